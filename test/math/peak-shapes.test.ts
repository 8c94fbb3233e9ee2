import { expect, test } from 'vitest';
import { gaussian, lorentzian, pseudoVoigt, voigtAsPseudoVoigt } from '../../src/math/peak-shapes.js';

function integrate(curve, reach, step) {
  let sum = 0;
  for (let x = -reach; x <= reach; x += step) sum += curve(x) * step;
  return sum;
}

test.each([0, 0.4, 1])('a pseudo-Voigt with η = %f has unit area and its stated width', (eta) => {
  expect(integrate((x) => pseudoVoigt(x, 0.3, eta), 1000, 0.02)).toBeCloseTo(1, 3);
  expect(pseudoVoigt(0.15, 0.3, eta) / pseudoVoigt(0, 0.3, eta)).toBeCloseTo(0.5, 12);
});

test('the pseudo-Voigt follows the convolution that it stands for', () => {
  const { fwhm, eta } = voigtAsPseudoVoigt(1, 0.7);
  for (const offset of [0, 0.5, 1, 2]) {
    const voigt = integrate((x) => gaussian(x, 1) * lorentzian(offset - x, 0.7), 5, 0.01);
    expect(Math.abs(pseudoVoigt(offset, fwhm, eta) - voigt)).toBeLessThan(0.015 * pseudoVoigt(0, fwhm, eta));
  }
});
