import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readFrame } from '../../src/formats/frames.js';
import { simulate } from '../../src/pipeline/simulate.js';
import { fibreDensity } from '../../src/simulate/frame.js';
import { marchDollase } from '../../src/simulate/powder-factors.js';
import { cifText, exampleCif, ROCK_SALT, symbol } from '../crystal/cifs.js';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';

const salt = scratchFile('salt.cif', cifText(ROCK_SALT));
const Q200 = (4 * Math.PI) / 5.64;
const DEGREE = Math.PI / 180;

function overSphere(density) {
  const step = Math.PI / 4000;
  let sum = 0;
  for (let chi = step / 2; chi < Math.PI; chi += step) sum += 2 * Math.PI * Math.sin(chi) * density(chi) * step;
  return sum;
}

test('texture moves intensity and makes none', () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  fc.assert(
    fc.property(between(0, Math.PI), between(0.02, 2), between(0.4, 2), (centre, sigma, ratio) => {
      expect(overSphere((chi) => fibreDensity(chi, centre, sigma))).toBeCloseTo(1, 3);
      expect(overSphere((chi) => marchDollase(ratio, Math.cos(chi) ** 2)) / (4 * Math.PI)).toBeCloseTo(1, 3);
    }),
  );
});

describe('a list of peaks', () => {
  test('has the spots of a cube on its face, with the specular one in the wedge', async () => {
    const { phases } = await simulate({ cifs: salt, contactPlane: [0, 0, 1], wavelength: 1, ai: 0.2, q: '2:2.5' });
    expect(phases[0].peaks.toSorted((a, b) => a.qZ - b.qZ)).toMatchObject([
      { hkl: [2, 0, 0], qXy: expect.closeTo(Q200, 9), qZ: 0, multiplicity: 4, inWedge: false, intensity: 100 },
      { hkl: [0, 0, 2], qXy: 0, qZ: expect.closeTo(Q200, 9), multiplicity: 1, inWedge: true },
    ]);
  });

  test('has the specular spot on the Ewald sphere only at its Bragg angle', async () => {
    const tilted = { cifs: salt, contactPlane: '20,1,0', wavelength: 1, q: '2:2.5' };
    const top = async (ai) => (await simulate({ ...tilted, ai })).phases[0].peaks.find(({ angle }) => angle > 80);
    expect([(await top(0.2)).inWedge, (await top(Math.asin(1 / 5.64) / DEGREE)).inWedge]).toEqual([true, false]);
  });

  test.each(['1,-1,0', '1-10', '(1 -1 0)', '1,-1,0,0', [1, -1, 0]])('takes %j as a plane', async (contactPlane) => {
    expect((await simulate({ cifs: salt, contactPlane })).phases[0].contactPlane).toEqual([1, -1, 0]);
  });

  test('tells a plane from an axis in an oblique cell', async () => {
    const cifs = scratchFile('m.cif', cifText({ cell: [5, 6, 7, 90, 110, 90], symmetry: symbol('P 2') }));
    const { phases } = await simulate({ cifs, contactPlane: '001/none', axis: 'none/001' });
    const angles = phases.map(({ peaks }) => peaks.find(({ hkl }) => String(hkl) === '0,0,1').angle);
    expect(angles).toEqual([90, expect.closeTo(70, 9)]);
  });

  test('is printed as JSON, with a bad file named and skipped', () => {
    const { stdout, stderr, status } = gid([
      'simulate',
      scratchFile('bad.cif', 'data_x'),
      salt,
      '--reflections',
      '--q',
      '2:2.5',
      '--json',
    ]);
    expect([status, stderr]).toEqual([3, expect.stringMatching(/skipped .*bad.cif: it holds no unit cell/)]);
    const [bad, { reflections }] = JSON.parse(stdout);
    expect(bad).toEqual({ cif: 'bad.cif', error: expect.stringContaining('no unit cell'), reflections: [] });
    expect(reflections).toHaveLength(6);
    expect(reflections[0]).toEqual({ hkl: [2, 0, 0], q: expect.closeTo(Q200, 9), f2: expect.any(Number) });
  });

  test('is written as CSV and drawn, and replaces nothing unasked', async () => {
    const [output, plot] = ['peaks.csv', 'peaks.svg'].map((name) => join(scratchFolder(), name));
    const options = { cifs: salt, contactPlane: '111/powder', energy: '12keV', ai: 0.2, output, plot };
    await simulate(options);
    expect(readFileSync(output, 'utf8')).toMatch(/^cif,orientation,h,k,l,q,d,two_theta,q_xy,.*\nsalt.cif,\(1 1 1\),/);
    expect(readFileSync(plot, 'utf8')).toContain('missing wedge');
    await expect(simulate(options)).rejects.toThrow(/--force/);
  });
});

describe('a 1D pattern', () => {
  /** The area, mean and Gaussian full width of what lies within `reach` of `centre`. */
  function lineOf({ x, patterns }, centre, reach) {
    const moment = (power, about) =>
      x.reduce(
        (sum, at, i) => (Math.abs(at - centre) < reach ? sum + patterns[0].intensity[i] * (at - about) ** power : sum),
        0,
      );
    const area = moment(0, 0);
    const mean = moment(1, 0) / area;
    return { area, mean, fwhm: 2.35482 * Math.sqrt(moment(2, mean) / area) };
  }
  const patternOf = (options) => simulate({ cifs: salt, pattern: true, shape: 'gaussian', ...options });

  test('has lines at the strained lattice, as wide as Scherrer and the microstrain say', async () => {
    const line = lineOf(
      await patternOf({ strain: 0.01, domainSize: '20nm', microstrain: 0.01, resolution: 0 }),
      Q200,
      0.15,
    );
    expect(line.mean).toBeCloseTo(Q200 / 1.01, 5);
    expect(line.fwhm).toBeCloseTo(Math.hypot((0.9 * 2 * Math.PI) / 200, 0.01 * line.mean), 5);
  });

  test.each([0.002, 0.05])('has Lorentzian lines of width %f, far into their tails', async (resolution) => {
    const cifs = scratchFile('one-line.cif', cifText({ cell: [Math.PI, 1, 1], sites: ['C 0 0 0'] }));
    const { x, patterns } = await patternOf({ cifs, shape: 'lorentzian', resolution, q: '1:3', counts: 1 });
    for (const [i, at] of x.entries()) {
      const expected = 1 / (1 + ((2 * (at - 2)) / resolution) ** 2);
      expect(Math.abs(patterns[0].intensity[i] - expected)).toBeLessThan(Math.min(0.001, 0.03 * expected + 3e-5));
    }
  });

  test('of a tube has the doublet, and the intensities of the powder file for halite', async () => {
    const pattern = await patternOf({ anode: 'Cu', twoTheta: '20:90', step: 0.005, resolution: 0.001 });
    const bragg = (wavelength, squares) => (2 * Math.asin((wavelength * Math.sqrt(squares)) / (2 * 5.64))) / DEGREE;
    const [first, second] = [1.540593, 1.544427].map((wavelength) => lineOf(pattern, bragg(wavelength, 20), 0.1));
    expect(second.mean).toBeCloseTo(bragg(1.544427, 20), 3);
    expect(second.area / first.area).toBeCloseTo(0.5, 2);
    // The 220 line is measured at 55 % of the 200 line; atoms at rest give a little more.
    const ratio = lineOf(pattern, bragg(1.542, 8), 0.5).area / lineOf(pattern, bragg(1.542, 4), 0.5).area;
    expect(ratio).toBeGreaterThan(0.55);
    expect(ratio).toBeLessThan(0.7);
  });

  test('of plates gains r⁻³ along their normal and r^1.5 across it', async () => {
    const ratio = async (options) => {
      const pattern = await patternOf({ cifs: exampleCif('PbI2'), ...options });
      return lineOf(pattern, 0.8994, 0.03).area / lineOf(pattern, 1.5918, 0.03).area;
    };
    expect((await ratio({ contactPlane: '001', marchDollase: 0.8 })) / (await ratio({}))).toBeCloseTo(0.8 ** -4.5, 3);
  });

  test('is the same for the same mass, whatever cell describes it', async () => {
    const sites = ['Na 0 0 0', 'Cl .5 .5 .5'];
    const primitive = scratchFile(
      'primitive.cif',
      cifText({ cell: [...Array(3).fill(5.64 / Math.SQRT2), 60, 60, 60], sites }),
    );
    const [one, other] = await Promise.all(
      ['1,0', '0,1'].map((weight) => patternOf({ cifs: [salt, primitive], weight, counts: 500 })),
    );
    expect(Math.max(...one.patterns[0].intensity)).toBeCloseTo(500, 2);
    expect(lineOf(other, Q200, 0.1).area / lineOf(one, Q200, 0.1).area).toBeCloseTo(1, 5);
  });

  test('comes in variations that a seed fixes, each with its labels', async () => {
    const [output, plot] = ['set.npy', 'set.svg'].map((name) => join(scratchFolder(), name));
    const options = {
      cifs: [salt, exampleCif('ZnO'), exampleCif('SnO2')],
      variations: 12,
      mix: 2,
      domainSize: '20nm:30nm',
      noise: true,
      q: '1:3',
      step: 0.01,
    };
    const { patterns } = await patternOf({ ...options, seed: 5, output, plot });
    expect((await patternOf({ ...options, seed: 5, variations: 3 })).patterns).toEqual(patterns.slice(0, 3));
    expect((await patternOf({ ...options, seed: 6 })).patterns[0].intensity).not.toEqual(patterns[0].intensity);
    expect(await readFrame(output)).toMatchObject({ rows: 12, columns: 200 });
    const labels = JSON.parse(readFileSync(`${output}.json`, 'utf8')).patterns.map(({ phases }) => phases);
    expect(new Set(labels.map((phases) => phases.length))).toEqual(new Set([1, 2]));
    for (const phases of labels) expect(phases.reduce((sum, { weight }) => sum + weight, 0)).toBeCloseTo(1, 9);
    expect(
      labels.flat().every(({ domain_size, cell }) => domain_size > 200 && domain_size < 300 && cell.a === cell.b),
    ).toBe(true);
  });
});

test.each([
  ['edf', -1],
  ['npy', -1],
  ['tif', Number.NaN],
])('a frame as .%s has Poisson counts, and %f in the gaps', async (extension, gap) => {
  const output = join(scratchFolder(), `frame.${extension}`);
  const detector = {
    detector: 'Pilatus200k',
    distance: '5m',
    beamCenter: [200, 200],
    wavelength: 1,
    transmission: true,
  };
  await simulate({ cifs: salt, ...detector, background: 50, noise: true, output });
  const { data, rows, columns } = await readFrame(output);
  expect([rows, columns, data[200 * columns]]).toEqual([407, 487, gap]);
  const module = data.subarray(0, 195 * columns);
  expect(module.reduce((sum, count) => sum + (count - 50) ** 2, 0) / module.length / 50).toBeCloseTo(1, 1);
});

test.each([
  [{ contactPlane: '0,0,0' }, /not all 0/],
  [{ contactPlane: '001', axis: '001' }, /not both/],
  [{ pattern: true, weight: '1,2' }, /2 values for 1 structure/],
  [{ strain: '0:0.01' }, /only with --variations/],
  [{ twoTheta: '10:60' }, /needs --wavelength/],
  [{ refraction: true }, /needs --ai/],
  [{ output: 'peaks.png' }, /A picture is --plot/],
  [{ distance: '1m', ai: 0.2 }, /--frame-shape/],
  [{ distance: '1m' }, /--ai or --transmission/],
  [{ pattern: true, step: 1e-9 }, /over the limit/],
])('wrong usage is named: %j', async (options, message) => {
  await expect(simulate({ cifs: salt, ...options })).rejects.toThrow(message);
});

test('an option that does nothing is named', async () => {
  const warnings = [];
  await simulate({ cifs: salt, noise: true }, { warn: (message) => warnings.push(message) });
  expect(warnings).toEqual(['No effect on a list of peaks: --noise.']);
});
