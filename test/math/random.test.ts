import { expect, test } from 'vitest';
import { Random } from '../../src/math/random.js';

const DRAWS = 40_000;

function moments(draw) {
  const values = Array.from({ length: DRAWS }, draw);
  const mean = values.reduce((sum, value) => sum + value) / DRAWS;
  return { mean, variance: values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / DRAWS };
}

test('a seed and a stream fix the sequence', () => {
  expect(new Random(7).uniform()).toBe(new Random(7).uniform());
  expect(new Set([new Random(7), new Random(8), new Random(7, 1)].map((random) => random.uniform())).size).toBe(3);
});

test.each([
  ['uniform', (random) => random.uniform(2, 4), 3, 1 / 3],
  ['integer', (random) => random.integer(6), 2.5, 35 / 12],
  ['normal', (random) => random.normal(5, 2), 5, 4],
  ...[0.3, 9.9, 10, 47, 1e6].map((mean) => [`Poisson ${mean}`, (random) => random.poisson(mean), mean, mean]),
])('%s has the mean and variance of its law', (_, draw, mean, variance) => {
  const random = new Random(1);
  const found = moments(() => draw(random));
  expect(Math.abs(found.mean - mean)).toBeLessThan(4 * Math.sqrt(variance / DRAWS));
  expect(found.variance / variance).toBeCloseTo(1, 1);
});
