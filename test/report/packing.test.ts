import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Budget, byPriority } from '../../src/report/blobs.js';
import {
  NO_DATA,
  packColumns,
  packLevels,
  quantise,
  roundingOfLevel,
  unpackColumns,
  unpackLevels,
  valueOfLevel,
} from '../../src/report/codec.js';
import { measured } from '../../src/report/format.js';
import { html } from '../../src/report/html.js';
import { blockMeans, everyFrame } from '../../src/report/images.js';

test('every value comes back within the stated rounding, and no data stays no data', () => {
  const knees = fc.constantFrom(0, Number.NaN, 1e-3, 5);
  fc.assert(
    fc.property(
      fc.float32Array({ maxLength: 200 }),
      fc.constantFrom(0.002, 0.02, 0.05),
      knees,
      (values, step, knee) => {
        const image = unpackLevels(packLevels(quantise(values, step, knee)));
        expect(image.levels).toHaveLength(values.length);
        for (const [i, level] of image.levels.entries()) {
          expect(level === NO_DATA).toBe(!Number.isFinite(values[i]));
          if (level === NO_DATA) continue;
          expect(Math.abs(valueOfLevel(image, level) - values[i])).toBeLessThanOrEqual(
            1.000001 * roundingOfLevel(image, level),
          );
        }
      },
    ),
  );
});

test('well above the knee the rounding is half a step, and 0 stays 0', () => {
  const image = quantise(Float32Array.of(0, 1000, -1e6), 0.02, 1);
  expect(valueOfLevel(image, image.levels[0])).toBe(0);
  expect(roundingOfLevel(image, image.levels[1]) / 1000).toBeCloseTo(0.01, 3);
  expect(roundingOfLevel(image, image.levels[2]) / 1e6).toBeCloseTo(0.01, 3);
});

test('columns keep every bit of single precision', () => {
  fc.assert(
    fc.property(fc.float32Array(), (values) => {
      const columns = [values, values.toReversed(), values];
      expect(unpackColumns(packColumns(columns), 3).map((column) => [...column])).toEqual(
        columns.map((column) => [...column]),
      );
    }),
  );
});

test('a block is the mean of the bins that have data, also at the edges', () => {
  const rows = [
    [1, 3, 5],
    [Number.NaN, 5, 7],
    [Number.NaN, Number.NaN, 9],
  ].map((row) => Float32Array.from(row));
  expect([...blockMeans((row) => rows[row], 3, 3, [2, 2])]).toEqual([3, 6, Number.NaN, 9]);
});

test('any number of kept frames holds the favoured and the ends, and is spread evenly', () => {
  fc.assert(
    fc.property(fc.integer({ min: 10, max: 3000 }), fc.integer({ min: 8, max: 300 }), (count, kept) => {
      const order = byPriority(everyFrame(count), [7]);
      expect(order.toSorted((a, b) => a - b)).toEqual(everyFrame(count));
      expect(order.slice(0, 3)).toEqual([7, 0, count - 1]);
      const frames = order.slice(0, kept).sort((a, b) => a - b);
      const widest = Math.max(...frames.slice(1).map((frame, i) => frame - frames[i]));
      expect(widest).toBeLessThanOrEqual(Math.ceil((2 * count) / (kept - 3)));
    }),
  );
});

test('a budget is never overdrawn, and says what it left out', () => {
  const budget = new Budget(1000, []);
  expect(budget.fill('maps', everyFrame(9), 520, () => 'x'.repeat(100))).toEqual([0, 2, 4, 6, 8]);
  expect(budget.left).toBeGreaterThanOrEqual(480);
  expect(budget.thinned).toEqual(['The page keeps the maps of 5 of 9 frames, at most 2 frames apart.']);
});

test('a value is rounded to the place of its error', () => {
  expect([measured(1.23456, 0.0052), measured(-1.23456, 0.0123), measured(90, 0), measured(2, Number.NaN)]).toEqual([
    '1.235 ± 0.005',
    '−1.235 ± 0.012',
    '90',
    '2',
  ]);
});

test('interpolated text never becomes markup', () => {
  const texts = fc.string({ unit: fc.constantFrom(...'<>&"\'/a #;') });
  fc.assert(
    fc.property(texts, (text) =>
      /^<p title="[^<>"']*">[^<>"']*<\/p>$/.test(html`<p title="${text}">${[text]}</p>`.source),
    ),
  );
});
