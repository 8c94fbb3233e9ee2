import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decimalsFor, fixed, percent, shortest } from '../../src/core/numbers.js';

it('prints no sign before a zero, and nothing for no number', () => {
  expect([fixed(-0.0004, 3), fixed(-0.0006, 3), fixed(-0.2, 0), fixed(Number.NaN, 1)]).toEqual([
    '0.000',
    '-0.001',
    '0',
    '',
  ]);
  expect(percent(-0.001)).toBe('0 %');
});

it('keeps two digits of an error that starts with 1', () => {
  expect([0.014, 0.03, 0.0196, 25].map(decimalsFor)).toEqual([3, 2, 2, 0]);
});

it('gives every 32-bit float back from its shortest decimal', () => {
  fc.assert(
    fc.property(fc.float({ noNaN: true }), (value) => Math.fround(shortest(value)) === value),
    { seed: 1 },
  );
  expect(shortest(Math.fround(0.1))).toBe(0.1);
});
