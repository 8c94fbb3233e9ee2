// Peak shapes of unit area. `offset` is the distance from the centre, `fwhm` the full width at half maximum.
import { FWHM_PER_SIGMA } from './constants.js';

const ROOT_TWO_PI = Math.sqrt(2 * Math.PI);

export function gaussian(offset: number, fwhm: number): number {
  const inverseSigma = FWHM_PER_SIGMA / fwhm;
  const z = offset * inverseSigma;
  return (Math.exp(-0.5 * z * z) * inverseSigma) / ROOT_TWO_PI;
}

export function lorentzian(offset: number, fwhm: number): number {
  return (2 * fwhm) / (Math.PI * (fwhm * fwhm + 4 * offset * offset));
}

/** `eta` is the Lorentzian share of the area, from 0 to 1. */
export function pseudoVoigt(offset: number, fwhm: number, eta: number): number {
  return eta * lorentzian(offset, fwhm) + (1 - eta) * gaussian(offset, fwhm);
}

/**
 * The pseudo-Voigt that stands for a Gaussian convolved with a Lorentzian, from their full widths.
 * Thompson, Cox and Hastings, J. Appl. Cryst. 20 (1987) 79.
 */
export function voigtAsPseudoVoigt(gaussianFwhm: number, lorentzianFwhm: number): { fwhm: number; eta: number } {
  const [g, l] = [gaussianFwhm, lorentzianFwhm];
  const fifth =
    g ** 5 + l * (2.69269 * g ** 4 + l * (2.42843 * g ** 3 + l * (4.47163 * g * g + l * (0.07842 * g + l))));
  const fwhm = fifth ** 0.2;
  const share = l / fwhm;
  return { fwhm, eta: share * (1.36603 + share * (-0.47719 + share * 0.11116)) };
}
