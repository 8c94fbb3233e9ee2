import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Scattering } from '../../src/geometry/scattering.js';
import { Random } from '../../src/math/random.js';
import { derive } from '../../src/peaks/describe.js';
import { findPeaks } from '../../src/peaks/find.js';
import { Layout } from '../../src/peaks/layout.js';
import { coverageAt } from '../../src/peaks/peak.js';
import { counted, expectation, gauss, layoutOf, lorentz, pattern, SETTINGS, search } from './maps.js';

const quadrant = layoutOf(0, 1.4, 1.4);
const half = layoutOf(-1.1, 1.1, 1.1);
const spot = { height: 100, q: 1, width: 0.03, angle: 40, spread: 3 };
const RADIAN = Math.PI / 180;

describe('a single peak', () => {
  test('is found wherever it lies, with its widths', () => {
    const place = fc.record({ q: fc.integer({ min: 50, max: 120 }), angle: fc.integer({ min: 15, max: 75 }) });
    fc.assert(
      fc.property(
        place,
        fc.integer({ min: 2, max: 7 }),
        fc.integer({ min: 2, max: 14 }),
        ({ q, angle }, width, spread) => {
          const { peaks } = search(quadrant, pattern([{ height: 200, q: q / 100, width: width / 100, angle, spread }]));
          expect(peaks).toHaveLength(1);
          expect(Math.abs(peaks[0].q - q / 100)).toBeLessThan(5 * peaks[0].qError);
          expect(Math.abs(peaks[0].angle - angle)).toBeLessThan(5 * peaks[0].angleError);
          expect(Math.abs((100 * peaks[0].fwhmQ) / width - 1)).toBeLessThan(0.12);
          expect(Math.abs(peaks[0].fwhmAngle / spread - 1)).toBeLessThan(0.12);
        },
      ),
      { numRuns: 10 },
    );
  });

  test.each([
    ['gaussian', gauss, Math.PI / (4 * Math.LN2)],
    ['lorentzian', lorentz, (Math.PI / 2) ** 2],
  ])('has the integral of a %s', (name, shape, area) => {
    for (const settings of [{}, { shape: name }]) {
      const { peaks } = search(quadrant, pattern([{ ...spot, height: 3000, shape }]), 1, settings);
      expect(peaks).toHaveLength(1);
      expect(peaks[0].intensity / (3000 * area * 0.03 * 3 * RADIAN)).toBeCloseTo(1, 1);
      expect(peaks[0].amplitude / 3000).toBeCloseTo(1, 1);
    }
  });

  test('with the flat top of a footprint stays one peak', () => {
    const box = (q, angle) => 20 + (400 * gauss(angle - 40, 2)) / (1 + Math.exp((Math.abs(q - 1) - 0.035) / 0.004));
    const { peaks } = search(quadrant, box);
    expect(peaks).toHaveLength(1);
    expect(peaks[0].fwhmQ).toBeCloseTo(0.07, 2);
    expect(peaks[0].etaQ).toBeLessThan(-0.5);
  });

  test('is fitted under one count a bin', () => {
    const { peaks } = search(quadrant, pattern([{ height: 2, q: 1, width: 0.06, angle: 40, spread: 8 }], 0.2));
    expect(peaks).toHaveLength(1);
    expect(Math.abs(peaks[0].amplitude - 2)).toBeLessThan(3 * peaks[0].amplitudeError);
  });
});

test('errors match the scatter of repeated frames whose bins share pixels', () => {
  const layout = layoutOf(0.5, 1, 0.9, 0.4);
  const { columns } = layout;
  const expected = expectation(layout, pattern([{ ...spot, height: 40, width: 0.04 }]));
  const fits = Array.from({ length: 80 }, (_, seed) => {
    const frame = counted(expected, seed);
    const noise = frame.values.map((value, bin) => value - expected[bin]);
    const shared = (bin) => [0, 1, columns, columns + 1].reduce((sum, step) => sum + (noise[bin + step] ?? 0) / 4, 0);
    const values = expected.map((mean, bin) => mean + shared(bin));
    return findPeaks(layout, { ...frame, values, isGrazing: false }, SETTINGS).peaks;
  });
  expect(fits.map(({ length }) => length)).toEqual(Array(80).fill(1));
  for (const key of ['q', 'angle', 'fwhmQ', 'fwhmAngle', 'amplitude', 'intensity']) {
    const mean = (of) => fits.reduce((sum, [peak]) => sum + of(peak), 0) / fits.length;
    const centre = mean((peak) => peak[key]);
    const ratio = Math.sqrt(mean((peak) => (peak[key] - centre) ** 2)) / mean((peak) => peak[`${key}Error`]);
    expect(ratio, key).toBeGreaterThan(0.65);
    expect(ratio, key).toBeLessThan(1.3);
  }
});

test('overlapping peaks and a ring under them are told apart', () => {
  const truth = [
    { ...spot, q: 0.96 },
    { height: 15, q: 0.99, width: 0.03 },
    { ...spot, q: 1.01, height: 60, angle: 41 },
  ];
  const { peaks } = search(quadrant, pattern(truth));
  expect(peaks.map(({ isRing }) => isRing)).toEqual([false, true, false]);
  peaks.forEach((peak, i) => {
    expect(Math.abs(peak.q - truth[i].q)).toBeLessThan(0.002);
    expect(Math.abs(peak.amplitude / truth[i].height - 1)).toBeLessThan(0.12);
  });
});

test('two equal peaks side by side are not one with a flat top', () => {
  const others = [15, 28, 55, 70].map((angle) => ({ ...spot, q: 0.8, angle }));
  const { peaks } = search(
    quadrant,
    pattern([...others, ...[0.982, 1.018].map((q) => ({ ...spot, q, height: 1000 }))]),
  );
  expect(peaks.slice(4).map(({ q }) => q.toFixed(3))).toEqual(['0.982', '1.018']);
});

test('gaps, hot pixels, a halo, the Yoneda band and a broken chip give no peak', () => {
  const frame = counted(
    expectation(quadrant, (q, _, x, z) => {
      if (Math.abs(x - 0.5) < 0.03) return Number.NaN;
      if (Math.abs(z - 0.7) < 0.04) return 0;
      if (x > 1.1 && z > 1.2) return 1e6;
      return (30 + 80 * gauss(q - 0.9, 0.5)) * (1 + 1.5 * gauss(z - 0.03, 0.015));
    }),
  );
  const random = new Random(3);
  for (let i = 0; i < 30; i++) frame.values[random.integer(frame.values.length)] *= 3 + 10 * i;
  expect(findPeaks(quadrant, frame, SETTINGS).peaks).toEqual([]);
});

test('a frame without data, without counts or without noise gives no peak', () => {
  for (const level of [Number.NaN, 0, 7]) {
    const values = new Float32Array(quadrant.q.length).fill(level);
    expect(findPeaks(quadrant, { values, isGrazing: true }, SETTINGS).peaks).toEqual([]);
  }
});

test('an arc and a ring that a gap cuts are one peak each, and the gap is not covered', () => {
  const whole = pattern([
    { ...spot, spread: 14 },
    { height: 20, q: 1.2, width: 0.03 },
  ]);
  const { peaks, coverage } = search(quadrant, (q, angle, _, z) =>
    Math.abs(z - 0.64) < 0.05 ? Number.NaN : whole(q, angle),
  );
  expect(peaks).toMatchObject([{ isRing: false, cutByMask: true, cutByWedge: false }, { isRing: true }]);
  expect(peaks[0].angle).toBeCloseTo(40, 0);
  expect(coverageAt(coverage, 0.3, 0.64).seen).toBe(0);
  expect(coverageAt(coverage, 0.3, 0.3).seen).toBe(1);
});

test('the detection limit is where spots begin to be found', () => {
  const { limit } = coverageAt(search(quadrant, pattern([spot])).coverage, 0.4, 0.9);
  const found = (height) => search(quadrant, pattern([spot, { ...spot, angle: 66, height }])).peaks.length - 1;
  expect([found(0.4 * limit), found(2 * limit)]).toEqual([0, 1]);
});

test('an arc across the wedge is one peak on the axis, and one on the horizon is flagged', () => {
  const scattering = new Scattering(1, { ai: 0.2 });
  const whole = pattern([
    { ...spot, q: 0.7, angle: 90, spread: 14 },
    { ...spot, angle: 0, spread: 8 },
  ]);
  const seen = (q, angle, x, z) => (scattering.toRay(x, z, new Float64Array(3)) ? whole(q, angle) : Number.NaN);
  const { peaks } = findPeaks(half, { ...counted(expectation(half, seen)), scattering }, SETTINGS);
  expect(peaks).toMatchObject([
    { cutByWedge: true, cutByHorizon: false },
    { cutByWedge: false, cutByHorizon: true },
  ]);
  expect(peaks[0].angle).toBeCloseTo(90, 0);
});

test('a strong peak is found though the wedge or the horizon hides most of it', () => {
  const scattering = new Scattering(1, { ai: 0.3 });
  const whole = pattern([90, 0].map((angle, i) => ({ height: 50000, q: 1 - 0.05 * i, width: 0.02, angle, spread: 5 })));
  const seen = (q, angle, x, z) => (scattering.toRay(x, z, new Float64Array(3)) ? whole(q, angle) : Number.NaN);
  const { peaks } = findPeaks(half, { ...counted(expectation(half, seen)), scattering }, SETTINGS);
  expect(peaks.map(({ angle }) => Math.round(angle))).toEqual([0, 90]);
});

test('the halves are paired, and give the tilt', () => {
  const pairs = [
    [0.6, 30],
    [0.8, 55],
    [1, 20],
  ];
  const leaning = pairs.flatMap(([q, angle]) =>
    [angle - 0.8, 180 - angle - 0.8].map((at) => ({ ...spot, q, angle: at })),
  );
  const { peaks, tilt, tiltError } = search(half, pattern(leaning));
  expect(peaks.map(({ partner }) => partner)).toEqual([1, 0, 3, 2, 5, 4]);
  expect(Math.abs(tilt - 0.8)).toBeLessThan(Math.min(0.05, 4 * tiltError));
});

test('the noise is taken from the data where counts are unknown, with a gain and with read noise', () => {
  const expected = expectation(quadrant, pattern([spot, { ...spot, angle: 70, height: 25 }]));
  const reference = findPeaks(quadrant, counted(expected), SETTINGS).peaks;
  const values = counted(expected).values.map((count) => count * 1e-4);
  const scaled = findPeaks(quadrant, { values, isGrazing: true }, SETTINGS).peaks;
  expect(scaled).toHaveLength(2);
  expect(Math.abs(scaled[0].significance / reference[0].significance - 1)).toBeLessThan(0.25);
  const random = new Random(2);
  const dark = expected.map((mean) => mean - 20 + random.normal(0, 8));
  expect(findPeaks(quadrant, { values: dark, isGrazing: true }, SETTINGS).peaks).toHaveLength(2);
});

test('a spot on the seam of a full circle is one peak', () => {
  const circle = layoutOf(-0.7, 0.7, 0.7, -0.7);
  const density = (q, angle) => 20 + 100 * gauss(q - 0.5, 0.03) * gauss(Math.abs(angle - 90) - 180, 10);
  const { peaks } = findPeaks(circle, { ...counted(expectation(circle, density)), isGrazing: false }, SETTINGS);
  expect(peaks).toHaveLength(1);
  expect(peaks[0].angle).toBeCloseTo(-90, 0);
});

test('a profile gives its lines, and not its halo', () => {
  const x = { start: 0.2, step: 0.002, length: 1400 };
  const line = new Layout({ coordinates: 'polar', x, y: { start: 0, step: 1, length: 1 } });
  const truth = [0.9, 1.5, 1.53, 2.4].map((q) => ({ height: 400, q, width: 0.02 }));
  const { values } = counted(expectation(line, (q) => pattern(truth, 300 + 500 * gauss(q - 1.8, 0.7))(q, 0)));
  const { peaks } = findPeaks(line, { values, errors: values.map(Math.sqrt), isGrazing: true }, SETTINGS);
  expect(peaks.map(({ q }) => q.toFixed(2))).toEqual(['0.90', '1.50', '1.53', '2.40']);
  expect(peaks[0].intensity / (400 * 0.02 * 1.0645)).toBeCloseTo(1, 0.7);
});

test('derives spacing, coherence length and paracrystallinity', () => {
  const peak = { q: 0.4, qError: 0.001, fwhmQ: 0.05, fwhmQError: 0.001, etaQ: 0 };
  const plain = derive(peak, { shapeFactor: 0.9 });
  expect(plain.dSpacing).toBeCloseTo(15.708, 3);
  expect(plain.coherenceLength).toBeCloseTo(113.097, 3);
  expect(plain.coherenceLengthError).toBeCloseTo(2.262, 3);
  expect(plain.paracrystallinity).toBeCloseTo(0.14105, 5);
  const instrument = { shapeFactor: 1, instrumentWidth: [0.03] };
  expect(derive(peak, instrument).coherenceLength).toBeCloseTo((2 * Math.PI) / 0.04, 6);
  expect(derive({ ...peak, etaQ: 1 }, instrument).coherenceLength).toBeCloseTo((2 * Math.PI) / 0.02, 6);
  expect(derive(peak, { shapeFactor: 1, instrumentWidth: [0, 0.2] }).coherenceLength).toBeNaN();
});
