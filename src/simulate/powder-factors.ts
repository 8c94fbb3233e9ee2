// What turns |F|² into the area and width of a powder line. Simulation and refinement share these.
import { type Cell, type Hkl, qOf, reciprocalMetric } from '../crystal/cell.js';
import { normalImages, surfaceNormal } from '../crystal/fibre.js';
import type { LaueGroup } from '../crystal/laue.js';
import { dot } from '../crystal/matrix3.js';
import { DEGREE } from '../math/constants.js';

/** Scherrer's constant, for a full width at half maximum. */
const SCHERRER = 0.9;

/** Kα1 and Kα2 in Å: Hölzer et al., Phys. Rev. A 56 (1997) 4554; for Mo and Ag, Bearden, Rev. Mod. Phys. 39 (1967) 78. */
export const K_ALPHA = {
  Cr: [2.289726, 2.293651],
  Fe: [1.936041, 1.939973],
  Co: [1.788996, 1.792835],
  Cu: [1.540593, 1.544427],
  Mo: [0.7093, 0.71359],
  Ag: [0.559408, 0.563789],
} as const;
export type Anode = keyof typeof K_ALPHA;
export const ANODES = Object.keys(K_ALPHA) as Anode[];

export interface EmissionLine {
  /** In Å. */
  wavelength: number;
  /** Its part of the intensity; the parts add up to 1. */
  share: number;
}

/** The doublet of a tube. `ratio` is Kα2 over Kα1. */
export function kAlphaDoublet(anode: Anode, ratio = 0.5): [EmissionLine, EmissionLine] {
  const [first, second] = K_ALPHA[anode];
  return [
    { wavelength: first, share: 1 / (1 + ratio) },
    { wavelength: second, share: ratio / (1 + ratio) },
  ];
}

/** Degrees of 2θ in 1/Å of q, for widths. */
export function twoThetaPerQ(twoTheta: number, wavelength: number): number {
  return wavelength / (2 * Math.PI * Math.cos((twoTheta * DEGREE) / 2) * DEGREE);
}

/**
 * The factor on multiplicity·|F|² in the area, over 2θ, of a line in a laboratory scan with an unpolarized tube.
 * `monochromator` is the 2θ of a crystal in the beam. Over q, the line's area is this divided by `twoThetaPerQ`.
 * A profile that is already corrected for polarization and solid angle has the area multiplicity·|F|²/q² over q.
 */
export function lorentzPolarization(twoTheta: number, monochromator = 0): number {
  const theta = (twoTheta * DEGREE) / 2;
  const crystal = Math.cos(monochromator * DEGREE) ** 2;
  return (1 + crystal * Math.cos(2 * theta) ** 2) / ((1 + crystal) * Math.sin(theta) ** 2 * Math.cos(theta));
}

/**
 * The pole density at an angle α from the preferred direction; its mean over the sphere is 1. A `ratio` below 1
 * means plates. Dollase, J. Appl. Cryst. 19 (1986) 267.
 */
export function marchDollase(ratio: number, cosineSquared: number): number {
  return (ratio * ratio * cosineSquared + (1 - cosineSquared) / ratio) ** -1.5;
}

/**
 * The March–Dollase factor of a whole family, as a function, for a symmetric scan of crystallites whose `plane`
 * tends to lie flat.
 */
export function preferredOrientation(cell: Cell, laue: LaueGroup, plane: Hkl): (hkl: Hkl, ratio: number) => number {
  const images = normalImages(laue, surfaceNormal(cell, { contactPlane: plane }));
  const reciprocal = reciprocalMetric(cell);
  return (hkl, ratio) => {
    const q = qOf(reciprocal, ...hkl);
    return images.reduce((sum, { normal, share }) => sum + share * marchDollase(ratio, (dot(hkl, normal) / q) ** 2), 0);
  };
}

/** The full width in 1/Å of the lines of domains of `size` Å. */
export function sizeWidth(size: number): number {
  return (2 * Math.PI * SCHERRER) / size;
}

/** The full width in 1/Å of a line at q, where `microstrain` is the full width of the spread of Δd/d. */
export function strainWidth(microstrain: number, q: number): number {
  return microstrain * q;
}
