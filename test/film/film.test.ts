import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { opticalConstants, parseMaterial } from '../../src/film/material.js';
import { penetrationDepth, reflectivity, surfaceGain } from '../../src/film/stack.js';
import { film } from '../../src/pipeline/film.js';
import { exampleCif } from '../crystal/cifs.js';
import { gid } from '../support/cli.js';
import { scratchFolder } from '../support/files.js';

const DEGREE = Math.PI / 180;
const off = (value, expected) => Math.abs(value / expected - 1);

// At 12.7 keV: δ, β and the critical angle from xrayutilities 1.7.4, and μ in 1/cm from XrayDB 4.4.7.
test.each([
  ['Si', 3.0194e-6, 2.9304e-8, 0.140799, 39.246],
  ['SiO2:2.2', 2.8448e-6, 1.5314e-8, 0.136667, 20.771],
  ['polystyrene', 1.4548e-6, 7.213e-10, 0.097733, 1.2185],
  ['MAPbI3:4.15', 4.3172e-6, 2.3842e-7, 0.168359, 318.19],
])('the constants of %s agree with other programs', (material, delta, beta, angle, attenuation) => {
  const found = opticalConstants(material, 12.7);
  expect(off(found.delta, delta)).toBeLessThan(0.003);
  expect(off(found.criticalAngle, angle)).toBeLessThan(0.002);
  // The two programs take f″ from different tables.
  expect(off(found.beta, beta)).toBeLessThan(0.07);
  expect(off(found.attenuation, 100 * attenuation)).toBeLessThan(0.003);
});

test('air has the attenuation that NIST tabulates, 5.12 cm²/g at 10 keV', () => {
  expect(off(opticalConstants('Air', 10).attenuation, 100 * 5.12 * 1.205e-3)).toBeLessThan(0.01);
});

test('a CIF gives its density, which may be replaced', () => {
  expect(parseMaterial(exampleCif('PbI2')).density).toBeCloseTo(6.09, 2);
  expect(parseMaterial(`${exampleCif('PbI2')}:5.5`).density).toBe(5.5);
});

test.each([
  ['SiO2', 10, /needs a density/],
  ['Si:2330', 10, /g\/cm³/],
  ['silcon', 10, /nearest is silicon/],
  ['Si', 12700, /outside the X-ray tables/],
])('%s at %f keV is refused', (material, energy, message) => {
  expect(() => opticalConstants(material, energy)).toThrow(message);
});

test('the reflectivity of a rough stack agrees with xrayutilities', async () => {
  const expected = { 0.05: 0.9994, 0.12: 0.9667, 0.2: 1.133e-3, 0.5: 2.852e-4, 1: 5.977e-6, 1.7: 1.806e-7 };
  const layers = ['C8H8:1.05,40nm,0.5nm', 'SiO2:2.2,2nm,0.3nm', 'Si:2.33,,0.2nm'];
  const { angles } = await film({ layers, energy: '12.7keV', ai: Object.keys(expected) });
  expect(angles).toHaveLength(6);
  for (const { ai, reflectivity } of angles) expect(off(reflectivity, expected[ai])).toBeLessThan(0.01);
});

test('a substrate has the limits of the textbook', () => {
  const substrate = { delta: 3e-6, beta: 1e-9, thickness: Infinity, roughness: 0 };
  const critical = Math.sqrt(6e-6);
  expect(off(reflectivity([substrate], 3, 1), (critical / (2 * Math.sin(3 * DEGREE))) ** 4)).toBeLessThan(0.005);
  expect(off(penetrationDepth([substrate], 0.001, 1), 1 / (4 * Math.PI * critical))).toBeLessThan(0.001);
  expect(off(penetrationDepth([substrate], 30, 1), 0.5 / (4 * Math.PI * 1e-9))).toBeLessThan(0.001);
  expect(surfaceGain({ delta: 3e-6, beta: 0 }, critical / DEGREE)).toBeCloseTo(4, 1);
});

test('cutting a layer in two changes nothing, and no stack reflects more than it gets', () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  const layer = fc.record({
    delta: between(1e-7, 2e-5),
    beta: between(1e-10, 1e-6),
    thickness: between(1, 3000),
    roughness: fc.constant(0),
  });
  fc.assert(
    fc.property(fc.array(layer, { minLength: 1, maxLength: 4 }), between(0.01, 3), ([top, ...rest], angle) => {
      const half = { ...top, thickness: top.thickness / 2 };
      const whole = reflectivity([top, ...rest], angle, 1);
      expect(whole).toBeLessThanOrEqual(1);
      expect(reflectivity([half, half, ...rest], angle, 1)).toBeCloseTo(whole, 10);
      expect(1 / penetrationDepth([half, half, ...rest], angle, 1)).toBeCloseTo(
        1 / penetrationDepth([top, ...rest], angle, 1),
        10,
      );
    }),
  );
});

test('the command reads a recipe, and gives the footprint, the Yoneda band, curves and a picture', () => {
  const folder = scratchFolder();
  copyFileSync(exampleCif('PbI2'), join(folder, 'PbI2.cif'));
  const lines = [
    'layers:',
    '  - PbI2.cif:5.5,80nm',
    '  - Si',
    'energy: 12.7keV',
    'ai: 0.5',
    'beam_height: 0.1mm',
    'sample_length: 10mm',
    'output: film.csv',
    'plot: film.svg',
  ];
  writeFileSync(join(folder, 'film.yaml'), lines.join('\n'));
  const {
    layers,
    angles: [angle],
  } = JSON.parse(gid(['film', '--config', join(folder, 'film.yaml'), '--json']).stdout);
  expect(layers).toMatchObject([{ density: 5.5, thickness: 80e-9 }, { thickness: null }]);
  expect(angle.footprint).toBeCloseTo(0.011459, 6);
  expect(angle.beam_fraction).toBeCloseTo(0.8727, 4);
  expect(angle.yoneda_q_z[1]).toBeCloseTo((2 * Math.PI * 0.6408 * DEGREE) / 0.97625, 4);
  expect(readFileSync(join(folder, 'film.csv'), 'utf8').split('\n')).toHaveLength(1002);
  expect(readFileSync(join(folder, 'film.svg'), 'utf8')).toContain('<svg');
});

test.each([
  [{ layers: ['Si'] }, /--energy/],
  [{ layers: ['PbI2', 'Si'], wavelength: 1 }, /Only the last layer/],
  [{ layers: ['PbI2,100'], wavelength: 1 }, /with a unit/],
])('wrong usage is named (%#)', async (options, message) => {
  await expect(film(options)).rejects.toThrow(message);
});
