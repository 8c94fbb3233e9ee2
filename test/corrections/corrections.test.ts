import { describe, expect, it } from 'vitest';
import { drawShapes, readShapes } from '../../src/corrections/shapes.js';
import { createConverter } from '../../src/pipeline/convert/converter.js';
import { scratchFile } from '../support/files.js';
import { frameOf, K, pixelTruth, SHAPE, SMALL } from '../support/series.js';

/** The mean of f over 0…1, by the midpoint rule. */
function mean(f) {
  let sum = 0;
  for (let step = 0; step < 2000; step++) sum += f((step + 0.5) / 2000) / 2000;
  return sum;
}

/** Converts a frame that holds 1000 × the factor: all of its map must then be 1000. */
async function worstDeviation(options, factorAt, frame = {}) {
  const converter = await createConverter(SHAPE, { ...SMALL, ai: 0.4, solidAngle: false, ...options });
  const { data } = frameOf((row, column) => 1000 * factorAt(pixelTruth(row, column, frame.ai ?? 0.4)));
  const { q, radial } = converter.convert(data, frame);
  const values = [...q.values, ...radial.values].filter(Number.isFinite);
  expect(values.length).toBeGreaterThan(1500);
  return values.reduce((worst, value) => Math.max(worst, Math.abs(value / 1000 - 1)), 0);
}

/** The mean transmission over the depth of a film, summed layer by layer. */
const throughFilm =
  (muT, ai) =>
  ({ qz }) => {
    const sine = Math.sin((ai * Math.PI) / 180);
    return mean((depth) => Math.exp(-muT * depth * (1 / sine + 1 / Math.max(qz / K - sine, 1e-9))));
  };

describe('each correction undoes its effect', () => {
  it.each([
    // A pixel's area, foreshortened, over the square of its distance.
    ['solid angle', { solidAngle: true }, ({ cos, path }) => (cos / path ** 2) * 0.05 ** 2],
    // A dipole radiates as the squared sine of the angle from its field.
    [
      'polarization',
      { polarization: 0.8 },
      ({ h, v, path }) => 0.9 * (1 - (h / path / 1000) ** 2) + 0.1 * (1 - (v / path / 1000) ** 2),
    ],
    ['air', { air: '0.2/cm' }, ({ path }) => Math.exp(-20 * path) / Math.exp(-20 * 0.05)],
    [
      'sensor',
      { sensor: '2/mm', sensorThickness: '450um' },
      ({ cos }) => mean((depth) => Math.exp((-0.9 * depth) / cos) / cos) / mean((depth) => Math.exp(-0.9 * depth)),
    ],
    ['film absorption', { film: '400/cm', filmThickness: '300nm' }, throughFilm(0.012, 0.4)],
    ['Lorentz, fibre', { lorentz: 'fibre' }, ({ qxy }) => 1 / Math.abs(qxy)],
    ['Lorentz, powder', { lorentz: 'powder' }, ({ q }) => q ** -2],
  ])('%s', async (_, options, factorAt) => {
    expect(await worstDeviation(options, factorAt)).toBeLessThan(1e-4);
  });

  it("takes a material's coefficient as xraydb has it", async () => {
    const muT = 4207.67 * 450e-6;
    const efficiency = ({ cos }) => (1 - Math.exp(-muT / cos)) / (1 - Math.exp(-muT));
    expect(await worstDeviation({ sensor: 'Si', sensorThickness: '450um' }, efficiency)).toBeLessThan(1e-3);
  });

  it('follows the incidence angle from frame to frame', async () => {
    expect(
      await worstDeviation({ film: '400/cm', filmThickness: '300nm' }, throughFilm(0.012, 1.5), { ai: 1.5 }),
    ).toBeLessThan(1e-4);
  });

  it('subtracts the dark, then divides by the flat and the monitor', async () => {
    const [dark, flat] = [frameOf((row) => 5 + row).data, frameOf((_, column) => 0.8 + column / 100).data];
    const converter = await createConverter(SHAPE, { ...SMALL, ai: 0.4, solidAngle: false, dark, flat });
    const { q } = converter.convert(
      flat.map((sensitivity, i) => dark[i] + 70 * 4 * sensitivity),
      { monitor: 4 },
    );
    expect(new Set(q.values.filter(Number.isFinite).map((value) => Math.round(value * 1000)))).toEqual(
      new Set([70000]),
    );
  });

  it('moves q_z to its value inside the film', async () => {
    const sine = (degrees) => Math.sin((degrees * Math.PI) / 180);
    const inside = ({ qz }) =>
      K * (Math.sqrt(sine(2) ** 2 - sine(1) ** 2) + Math.sqrt((qz / K - sine(2)) ** 2 - sine(1) ** 2));
    const converter = await createConverter(SHAPE, {
      ...SMALL,
      ai: 2,
      criticalAngle: 1,
      solidAngle: false,
      qXy: [1, 1.01],
      qZ: [0.6, 2],
      dq: 0.05,
    });
    const { q } = converter.convert(frameOf((row, column) => inside(pixelTruth(row, column, 2))).data);
    expect([...q.values]).toEqual([...q.axes[0].values].map((qz) => expect.closeTo(qz, 3)));
  });
});

describe('invalid pixels', () => {
  const highest = async (Type, marker, options = {}) => {
    const converter = await createConverter(SHAPE, { ...SMALL, ai: 0.2, solidAngle: false, ...options });
    const { q, radial } = converter.convert(frameOf((row) => (row === 20 || row === 21 ? marker : 10), Type).data);
    return Math.max(...[...q.values, ...radial.values].filter(Number.isFinite).map((value) => Math.abs(value - 10)));
  };

  it.each([
    [Int32Array, -1],
    [Int16Array, -2],
    [Int8Array, -2],
    [Uint16Array, 65535],
    [Uint32Array, 2 ** 32 - 1],
    [Float32Array, Number.NaN],
    [Float64Array, Infinity],
  ])('%o: %d is no count', async (Type, marker) => {
    expect(await highest(Type, marker)).toBeLessThan(1e-4);
  });

  it('keeps what is a count', async () => {
    expect(await highest(Uint8Array, 255)).toBeGreaterThan(200);
    expect(await highest(Float32Array, -1)).toBeGreaterThan(10);
    expect(await highest(Int32Array, -1, { invalidPixels: false })).toBeGreaterThan(10);
    expect(await highest(Int32Array, 500, { countRange: '0:499' })).toBeLessThan(1e-4);
  });
});

describe('mask shapes', () => {
  const count = (yaml) =>
    drawShapes(readShapes(scratchFile('mask.yaml', yaml)), { rows: 200, columns: 300 }).reduce(
      (sum, bit) => sum + bit,
      0,
    );

  it('cover their areas', () => {
    expect(count('- rectangle: {rows: [10, 20], columns: "290:400"}')).toBe(100);
    expect(count('shapes:\n  - Rectangle: {rows: [0, 2]}')).toBe(600);
    expect(count('- circle: {center: [150, 100], radius: 50}') / (Math.PI * 2500)).toBeCloseTo(1, 2);
    expect(count('- polygon: [[0, 0], [250, 0], [0, 100]]')).toBe(12500);
  });

  it('show the right form for a mistyped one', () => {
    expect(() => count('- circel: {center: [1, 1], radius: 5}')).toThrow(/shape 1.*circle: \{center/);
    expect(() => count('- circle: {center: [1, 1], raduis: 5}')).toThrow(/shape 1/);
  });
});
