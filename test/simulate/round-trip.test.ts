// Simulate a frame, convert it, and compare the maps with what the lattice says. Positions are worked out here.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { element, formFactor } from '../../src/crystal/elements.js';
import { withResults } from '../../src/nexus/read.js';
import { convert } from '../../src/pipeline/convert/convert.js';
import { simulate } from '../../src/pipeline/simulate.js';
import { cifText, symbol } from '../crystal/cifs.js';
import { scratchFile, scratchFolder } from '../support/files.js';

const [A, C] = [6, 9];
const [ACROSS, UP] = [(2 * Math.PI) / A, (2 * Math.PI) / C];
/** With one atom in the cell, F is its form factor. */
const cif = scratchFile('lead.cif', cifText({ cell: [A, A, C], symmetry: symbol('P 4/m m m'), sites: ['Pb 0 0 0'] }));
const f2 = (q) => formFactor(element('Pb'), q) ** 2;
const BEAM = {
  distance: '130mm',
  pixelSize: '200um',
  beamCenter: [20, 380],
  rot1: -6,
  rot2: 4,
  wavelength: 1,
  ai: 0.4,
  polarization: 0.9,
};
const SPOTS = [
  [1, 0, 1, 4],
  [1, 0, 2, 4],
  [1, 1, 1, 4],
  [1, 1, 2, 4],
  [2, 0, 1, 4],
  [2, 1, 1, 8],
  [2, 1, 2, 8],
  [1, 1, 3, 4],
];

async function roundTrip(sample, conversion, product) {
  const [frame, output] = ['frame.edf', 'maps.h5'].map((name) => join(scratchFolder(), name));
  await simulate({
    cifs: cif,
    ...BEAM,
    frameShape: [400, 400],
    shape: 'gaussian',
    resolution: 0.025,
    dispersion: false,
    ...sample,
    output: frame,
  });
  await convert({ inputs: frame, ...BEAM, products: product, dq: 0.008, jobs: 1, ...conversion, output });
  return withResults(output, {}, (results) => {
    const stored = results.find([product]);
    return { data: stored.read(0), axes: stored.axes.map(({ values }) => values) };
  });
}

function spotAt({ data, axes: [qZ, qXy] }, x, z) {
  const sums = { area: 0, x: 0, z: 0 };
  for (const [i, value] of data.entries()) {
    const [atX, atZ] = [qXy[i % qXy.length], qZ[Math.floor(i / qXy.length)]];
    if (Math.hypot(atX - x, atZ - z) > 0.1) continue;
    sums.area += value;
    sums.x += value * atX;
    sums.z += value * atZ;
  }
  return { area: sums.area, x: sums.x / sums.area, z: sums.z / sums.area };
}

function expectEqualRatios(ratios, tolerance) {
  for (const ratio of ratios) expect(Math.abs(ratio / ratios[0] - 1)).toBeLessThan(tolerance);
}

test('spots lie where the lattice says, and the fibre correction recovers multiplicity × |F|²', async () => {
  const map = await roundTrip({ contactPlane: '001', mosaicity: 1 }, { lorentz: 'fibre' }, 'q');
  const ratios = SPOTS.map(([h, k, l, multiplicity]) => {
    const [x, z] = [ACROSS * Math.hypot(h, k), UP * l];
    const spot = spotAt(map, x, z);
    expect(Math.hypot(spot.x - x, spot.z - z)).toBeLessThan(0.001);
    return spot.area / (multiplicity * f2(Math.hypot(x, z)));
  });
  expectEqualRatios(ratios, 0.01);
});

test('the powder correction recovers multiplicity × |F|² from rings', async () => {
  const {
    data,
    axes: [q],
  } = await roundTrip({}, { lorentz: 'powder' }, 'radial');
  const ratios = [
    [0, 0, 1, 2],
    [1, 0, 0, 4],
    [1, 0, 1, 8],
    [1, 1, 1, 8],
    [1, 0, 2, 8],
  ].map(([h, k, l, multiplicity]) => {
    const centre = Math.hypot(ACROSS * h, ACROSS * k, UP * l);
    return (
      data.reduce((sum, value, i) => (Math.abs(q[i] - centre) < 0.05 ? sum + value : sum), 0) /
      (multiplicity * f2(centre))
    );
  });
  expectEqualRatios(ratios, 0.01);
});

test('refraction lifts a spot by Snell’s law, in frames and tables, and convert undoes it', async () => {
  const sample = { contactPlane: '001', mosaicity: 1, criticalAngle: 0.3 };
  const [k, incidence, critical] = [2 * Math.PI, ...[0.4, 0.3].map((degrees) => Math.sin((degrees * Math.PI) / 180))];
  const lifted = k * (incidence + Math.hypot(UP / k - Math.sqrt(incidence ** 2 - critical ** 2), critical));
  expect(lifted - UP).toBeGreaterThan(0.015);
  expect(spotAt(await roundTrip(sample, {}, 'q'), ACROSS, UP).z).toBeCloseTo(lifted, 3);
  expect(spotAt(await roundTrip(sample, { criticalAngle: 0.3 }, 'q'), ACROSS, UP).z).toBeCloseTo(UP, 3);
  const { phases } = await simulate({ cifs: cif, ...sample, wavelength: 1, ai: 0.4 });
  expect(phases[0].peaks.find(({ hkl }) => String(hkl) === '1,0,1').qZ).toBeCloseTo(lifted, 9);
});

test('the overlay takes the beam from the map, and draws on it', async () => {
  const [frame, map, plot] = ['frame.tif', 'maps.h5', 'overlay.svg'].map((name) => join(scratchFolder(), name));
  await simulate({
    cifs: cif,
    ...BEAM,
    frameShape: [400, 400],
    contactPlane: '001',
    background: 5,
    noise: true,
    output: frame,
  });
  await convert({ inputs: frame, ...BEAM, dq: 0.03, criticalAngle: 0.2, jobs: 1, output: map });
  expect(await simulate({ cifs: cif, contactPlane: '001/powder', map, plot })).toMatchObject({
    wavelength: 1,
    ai: expect.closeTo(0.4, 6),
  });
  expect(readFileSync(plot, 'utf8')).toContain('<image');
  await expect(simulate({ cifs: cif, map, refraction: true })).rejects.toThrow(/already corrected/);
});
