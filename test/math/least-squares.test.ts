import fc from 'fast-check';
import { expect, test } from 'vitest';
import { leastSquares } from '../../src/math/least-squares.js';
import { quantile } from '../../src/math/quantile.js';

const rosenbrock = {
  count: 2,
  start: [-1.2, 1],
  residuals: ([x, y], out) => out.set([10 * (y - x * x), 1 - x]),
};

test("finds the minimum of Rosenbrock's valley", () => {
  const { parameters, converged } = leastSquares(rosenbrock);
  expect(converged).toBe(true);
  expect(parameters[0]).toBeCloseTo(1, 7);
  expect(parameters[1]).toBeCloseTo(1, 7);
});

test('stops on a bound, and holds a fixed parameter', () => {
  const bounded = leastSquares({ ...rosenbrock, upper: [0.5, Infinity] });
  expect(bounded.parameters[0]).toBe(0.5);
  expect(bounded.parameters[1]).toBeCloseTo(0.25, 6);
  const fixed = leastSquares({ ...rosenbrock, lower: [2, -Infinity], upper: [2, Infinity] });
  expect(fixed.parameters[1]).toBeCloseTo(4, 6);
  expect(fixed.errors[0]).toBe(0);
});

test('gives the textbook errors of a weighted line, and leaves out what has no weight', () => {
  fc.assert(
    fc.property(fc.integer({ min: -50, max: 50 }), fc.integer({ min: 1, max: 20 }), (slope, sigma) => {
      const xs = [-2, -1, 0, 1, 2, Number.NaN];
      const fit = leastSquares({
        count: 6,
        start: [0, 0, 7],
        weights: xs.map((x) => (Number.isNaN(x) ? 0 : sigma ** -2)),
        residuals: ([a, b], out) => out.set(xs.map((x) => a + b * x - (3 + slope * x))),
        jacobian: (_, out) => out.set([...xs.map(() => 1), ...xs]),
      });
      expect(fit.parameters[1]).toBeCloseTo(slope, 7);
      expect(fit.errors[0]).toBeCloseTo(sigma / Math.sqrt(5), 7);
      expect(fit.errors[1]).toBeCloseTo(sigma / Math.sqrt(10), 7);
      expect(fit.errors[2]).toBe(Infinity);
    }),
  );
});

test('a quantile is the value of that rank', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 2 }), fc.nat(), (values, pick) => {
      const rank = pick % values.length;
      const found = quantile([Number.NaN, ...values], rank / (values.length - 1));
      expect(found).toBeCloseTo(values.toSorted((a, b) => a - b)[rank], 9);
    }),
  );
  expect(quantile([4, 1, 2, 3], 0.5)).toBe(2.5);
  expect(quantile([], 0.5)).toBeNaN();
});
