// Coarse grains that absorb more than their neighbours diffract less than their mass would. Brindley, Phil. Mag. 36
// (1945) 347, to first order, where the mixture's own attenuation cancels from the fractions.
import { parseFormula } from '../crystal/formula.js';
import type { Phase } from '../crystal/structure.js';
import { opticalConstants } from '../film/material.js';
import { AVOGADRO, HC } from '../math/constants.js';

/** The mean path into a sphere and out again, in diameters. */
const MEAN_PATH = 0.75;

/** What a phase's scale is multiplied by, for spheres with a diameter in metres. */
export function microabsorptionFactor({ formula, mass, volume }: Phase, wavelength: number, diameter: number): number {
  const composition = parseFormula(formula);
  if (!composition || !(mass > 0)) return Number.NaN;
  const { attenuation } = opticalConstants({ composition, density: mass / volume / AVOGADRO }, HC / wavelength);
  return Math.exp(MEAN_PATH * attenuation * diameter);
}
