import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { createConverter } from '../../src/pipeline/convert/converter.js';
import { buildAreaTable } from '../../src/remap/area-table.js';
import { EVERYTHING, METHODS, PRODUCTS, SPACES } from '../../src/remap/grid.js';
import { splitOver } from '../../src/remap/overlap.js';
import { buildSampleTable } from '../../src/remap/sample-table.js';
import { frameOf, K, pixelTruth, SHAPE, SMALL } from '../support/series.js';
import { interpolate, splitPixels } from './reference.js';

const GEOMETRY = {
  ...{ ...SHAPE, distance: 0.05, poni1: 0.0275, poni2: 0.01, rot1: 0, rot2: 0, rot3: 0, pixel1: 5e-4, pixel2: 5e-4 },
  ...{ wavelength: 1, orientation: 3, up: 'top', mirror: false, tilt: 0 },
};
const PIXELS = SHAPE.rows * SHAPE.columns;
const allocate = (bytes) => new Uint8Array(bytes);
const between = (min, max) => fc.double({ min, max, noNaN: true });
const plain = (options) => createConverter(SHAPE, { ...SMALL, solidAngle: false, ...options });
const finite = (values) => [...values].filter(Number.isFinite);

describe('the kernels agree with their plain reference', () => {
  const counts = Int32Array.from(
    fc.sample(fc.integer({ min: -1, max: 40 }), { numRuns: PIXELS, seed: 1, unbiased: true }),
  );
  counts.fill(0, 1000, 1400);
  counts.forEach((count, i) => {
    if (count < 0 && i < 2000) counts[i] = 7;
  });
  const flat = frameOf((row, column) => 1 + 0.3 * Math.sin(row * column)).data;
  const valid = (valueAt) => Float64Array.from(counts, (count, i) => (count < 0 ? 0 : valueAt(count, i)));
  const planes = [valid((count) => count), valid((_, i) => 2 * flat[i]), valid((count) => count)];

  it('area, for a profile', async () => {
    const converter = await plain({ transmission: true, products: 'vertical', flat, qZ: '-0.5:3.4', dq: 0.055 });
    const { vertical } = converter.convert(counts, { monitor: 2 });
    const grid = { product: 'vertical', x: EVERYTHING, y: { start: -0.5, step: 0.055, length: 71 } };
    const expected = splitPixels(buildAreaTable(GEOMETRY, {}, grid, allocate), 71, planes, true);
    const near = (value) => (Number.isNaN(value) ? value : expect.closeTo(value, 4));
    expect(expected.filter(({ value }) => value === 0).length).toBeGreaterThan(0);
    expect([...vertical.values]).toEqual(expected.map(({ value }) => near(value)));
    expect([...vertical.errors]).toEqual(expected.map(({ error }) => near(error)));
  });

  it.each(METHODS)('%s', async (method) => {
    const converter = await plain({
      transmission: true,
      products: 'q',
      method,
      errors: true,
      flat,
      qXy: '-1.5:2',
      qZ: '-0.5:3.4',
      dq: 0.055,
    });
    const { q } = converter.convert(counts, { monitor: 2 });
    const grid = {
      product: 'q',
      x: { start: -1.5, step: 0.055, length: 64 },
      y: { start: -0.5, step: 0.055, length: 71 },
    };
    const expected =
      method === 'area'
        ? splitPixels(buildAreaTable(GEOMETRY, {}, grid, allocate), q.values.length, planes)
        : interpolate(buildSampleTable(GEOMETRY, {}, grid, allocate), q.values.length, planes, SHAPE, method);
    expect([...q.values].map(Number.isNaN)).toEqual(expected.map(({ value }) => Number.isNaN(value)));
    const deviations = expected.flatMap(({ value, error }, bin) => [q.values[bin] - value, q.errors[bin] - error]);
    // Cubic and Lanczos weights are tabulated in steps of 1/1024 pixel.
    expect(Math.max(...finite(deviations).map(Math.abs))).toBeLessThan(
      ['cubic', 'lanczos'].includes(method) ? 0.03 : 1e-4,
    );
  });
});

describe('pixel splitting', () => {
  it('shares a square by area', () => {
    const shares = {};
    splitOver(Float64Array.of(1, 0.5, 1.5, 1, 1, 1.5, 0.5, 1), 3, 3, 1, {
      add: (x, y, share) => Object.assign(shares, { [[x, y]]: share }),
    });
    expect(shares).toEqual({ '0,0': 0.25, '1,0': 0.25, '0,1': 0.25, '1,1': 0.25 });
  });

  it('uses every photon once, in every product and geometry', () => {
    const poses = fc.record({
      rot1: between(-0.3, 0.3),
      rot2: between(-0.3, 0.3),
      rot3: between(-0.5, 0.5),
      poni1: between(0, 0.03),
    });
    fc.assert(
      fc.property(
        poses,
        fc.constantFrom(...PRODUCTS),
        fc.constantFrom(undefined, 0.2, 3),
        between(0.04, 0.3),
        (pose, product, ai, step) => {
          const { coordinates, along } = SPACES[product];
          const over = (from, to, by) => ({ start: from, step: by, length: Math.round((to - from) / by) });
          const y =
            coordinates === 'polar'
              ? over(0, 360, 4)
              : coordinates === 'pseudopolar'
                ? over(-20, 20, step)
                : over(-7, 7, step);

          const grid = {
            product,
            x: along === 'y' ? EVERYTHING : over(-7, 7, step),
            y: along === 'x' ? EVERYTHING : y,
          };
          const table = buildAreaTable({ ...GEOMETRY, ...pose }, { ai }, grid, allocate);
          const ones = new Float64Array(PIXELS).fill(1);
          const total = splitPixels(
            table,
            grid.x.length * grid.y.length,
            [ones, ones, ones],
            along !== undefined,
          ).reduce((sum, { weight }) => sum + weight, 0);
          expect(total / PIXELS).toBeCloseTo(1, 4);
        },
      ),
      { numRuns: 30 },
    );
  });

  it('gives a bin of whole pixels the error √N / n', async () => {
    const converter = await plain({ transmission: true, products: 'radial', q: '0:1', dq: 100 });
    const { radial } = converter.convert(frameOf(() => 9).data);
    expect([radial.values[0], radial.errors[0]]).toEqual([
      expect.closeTo(9, 4),
      expect.closeTo(Math.sqrt(9 * PIXELS) / PIXELS, 5),
    ]);
    expect(converter.convert(frameOf(() => 0).data).radial.errors[0]).toBeCloseTo(1 / PIXELS, 6);
  });
});

describe('products', () => {
  const angleOf = ({ qxy, qz }) => (Math.atan2(qz, qxy) * 180) / Math.PI;

  // Each pixel holds one of its own coordinates, so a right product holds its own axis, here to 0.1 pixel.
  it.each([
    ['q', 0, ({ qz }) => qz, 0.006],
    ['q', 1, ({ qxy }) => qxy, 0.006],
    ['polar', 0, angleOf, 0.2],
    ['polar', 1, ({ q }) => q, 0.006],
    ['pseudopolar', 0, (truth) => (truth.q * angleOf(truth) * Math.PI) / 180, 0.01],
    ['radial', 0, ({ q }) => q, 0.006],
    ['azimuthal', 0, angleOf, 0.2],
    ['horizontal', 0, ({ qxy }) => qxy, 0.006],
    ['vertical', 0, ({ qz }) => qz, 0.006],
  ])('%s holds its axis %d', async (product, axis, coordinate, tolerance) => {
    const ranges = { qXy: '0.6:1.4', qZ: '0.5:1.5', q: '1:1.6', angle: '20:70', arc: '0.5:1.2', dq: 0.1, dangle: 5 };
    const converter = await plain({ ai: 1, products: product, ...ranges });
    const { values, axes } = converter.convert(frameOf((row, column) => coordinate(pixelTruth(row, column, 1))).data)[
      product
    ];
    const width = axes.at(-1).values.length;
    const centreOf = (bin) =>
      axes[axis].values[axes.length === 2 && axis === 0 ? Math.floor(bin / width) : bin % width];
    expect(Math.max(...[...values].map((value, bin) => Math.abs(value - centreOf(bin))))).toBeLessThan(tolerance);
  });

  it('draws a ring at its |q| in transmission', async () => {
    const converter = await plain({ transmission: true, products: 'q', qXy: '0.5:1.2', qZ: '1:2.4', dq: 0.05 });
    const { values, axes } = converter.convert(frameOf((row, column) => pixelTruth(row, column).q).data).q;
    expect(axes.map(({ name }) => name)).toEqual(['q_y', 'q_x']);
    const radii = [...axes[0].values].flatMap((y) => [...axes[1].values].map((x) => Math.hypot(x, y)));
    expect([...values]).toEqual(radii.map((radius) => expect.closeTo(radius, 2)));
  });

  it('limits a profile to its band', async () => {
    const converter = await plain({
      ai: 0.2,
      products: 'radial,horizontal',
      radialBand: '100:120',
      horizontalBand: '1:1.2',
      q: '1:1.5',
      qXy: '0.5:1',
    });
    const { radial, horizontal } = converter.convert(
      frameOf((row, column) => (column < 20 ? 7 : pixelTruth(row, column, 0.2).qz)).data,
    );
    expect([...radial.values]).toEqual([...radial.values].map(() => expect.closeTo(7, 4)));
    expect([...horizontal.values]).toEqual([...horizontal.values].map(() => expect.closeTo(1.1, 2)));
  });

  it.each(METHODS)('leaves no holes in a fine grid, and the wedge empty (%s)', async (method) => {
    const converter = await plain({ ai: 0.2, products: 'q', method, qXy: '-0.6:0.6', qZ: '1.5:1.7', dq: 0.004 });
    const { values, axes } = converter.convert(frameOf(() => 5).data).q;
    const wrong = [...values].filter((value, bin) => {
      const [qz, qxy] = [axes[0].values[Math.floor(bin / 300)], axes[1].values[bin % 300]];
      const beyond = Math.abs(qxy) - ((qxy ** 2 + qz ** 2) / (2 * K) - qz * Math.sin(Math.PI / 900));
      return (beyond > 0.004 && !(Math.abs(value - 5) < 1e-4)) || (beyond < -0.004 && !Number.isNaN(value));
    });
    expect(wrong).toEqual([]);
  });

  it('chooses area for polar maps and coarse grids, and covers the detector with 0 on the grid', async () => {
    const { data } = frameOf(() => 1);
    const fine = (await plain({ ai: 0.2, products: 'q,polar' })).convert(data);
    expect([fine.q.method, fine.polar.method, (await plain({ ai: 0.2, dq: 0.1 })).convert(data).q.method]).toEqual([
      'bilinear',
      'area',
      'area',
    ]);
    const [qz, qxy] = fine.q.axes.map((axis) => [...axis.values]);
    expect([qz.includes(0), qxy.includes(0)]).toEqual([true, true]);
    expect(qz.at(-1)).toBeGreaterThan(pixelTruth(0, 20).qz);
    expect(qxy[0]).toBeLessThan(pixelTruth(0, 0).qxy);
    expect(qxy.at(-1)).toBeGreaterThan(pixelTruth(0, 49).qxy);
  });

  it('keeps what is below the horizon only on request, and refuses a vast grid', async () => {
    const below = async (keepBelowHorizon) => {
      const { q } = (await plain({ ai: 0.2, qZ: '-0.2:-0.1', keepBelowHorizon })).convert(frameOf(() => 1).data);
      return finite(q.values).length > 0;
    };
    expect([await below(false), await below(true)]).toEqual([false, true]);
    await expect(plain({ ai: 0.2, dq: 1e-5 })).rejects.toThrow(/over the limit.*--dq/);
  });
});
