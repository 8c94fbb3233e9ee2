// What the instrument does to the place and the area of a line.

import { solidAngleFactor } from '../corrections/factors.js';
import type { ProfileCorrection } from '../formats/patterns/pattern-file.js';
import { DEGREE } from '../math/constants.js';
import { ANODES, type Anode, K_ALPHA, lorentzPolarization } from '../simulate/powder-factors.js';

export interface Instrument {
  /** In Å; Kα1 for a tube. */
  wavelength: number;
  /** A flat sample in a θ–2θ scan, or the profile of an area detector. */
  geometry: 'scan' | 'detector';
  /** Of a tube, whose Kα2 and Kβ lines are then in the pattern. */
  anode?: Anode;
  /** Kα2 over Kα1. It is refined if it is not given. */
  kAlpha2?: number;
  /** The 2θ of a monochromator crystal, in degrees. */
  monochromator?: number;
  variableSlit?: boolean;
  /** What a detector profile has been divided by. */
  corrected?: readonly ProfileCorrection[];
  /** U, V, W, X and Y from a standard; see `PhaseLines.widths`. Without them, W is refined. */
  widths?: readonly number[];
}

/** Kβ1,3 in Å, from the sources of `K_ALPHA`. */
const K_BETA: Record<Anode, number> = { Cr: 2.08488, Fe: 1.7566, Co: 1.62083, Cu: 1.39223, Mo: 0.63229, Ag: 0.49707 };

/** The anode whose Kα1, or mean Kα, a wavelength is when written to three digits or more. */
export function anodeOf(wavelength: number): Anode | undefined {
  return ANODES.find((anode) => {
    const [first, second] = K_ALPHA[anode];
    return wavelength > first - 0.0011 && wavelength < (2 * first + second) / 3 + 0.0005;
  });
}

/** The wavelengths in the beam, each with the parameter that is its strength beside the first. */
export function spectrum({ wavelength, anode, kAlpha2 }: Instrument): { wavelength: number; ratio?: string }[] {
  // What removes Kα2 removes Kβ as well.
  if (!anode || kAlpha2 === 0) return [{ wavelength }];
  return [
    { wavelength },
    { wavelength: K_ALPHA[anode][1], ratio: 'k_alpha2' },
    { wavelength: K_BETA[anode], ratio: 'k_beta' },
  ];
}

/**
 * The factor on multiplicity·|F|² in the area of a line over 2θ. A detector and a scan both count per solid angle, so
 * they share the Lorentz factor, and differ in what has been divided out since.
 */
export function intensityFactor(instrument: Instrument, twoTheta: number): number {
  const { geometry, monochromator, variableSlit, corrected = [] } = instrument;
  const sine = Math.sin((twoTheta * DEGREE) / 2);
  const both = lorentzPolarization(twoTheta, monochromator);
  if (geometry === 'scan') return variableSlit ? both * sine : both;
  // Over a ring, or a half or quarter of one, a polarized beam gives the factor of an unpolarized one.
  let factor = corrected.includes('polarization') ? lorentzPolarization(twoTheta, 90) : both;
  if (!corrected.includes('solid-angle')) factor *= solidAngleFactor(Math.max(Math.cos(twoTheta * DEGREE), 0));
  if (corrected.includes('lorentz')) factor *= sine * sine;
  if (corrected.includes('fibre-lorentz')) factor *= sine;
  return factor;
}

/** How a displaced sample moves a line: as cos θ in a scan, and as sin 4θ on a detector that faces the beam. */
export function displacementShape({ geometry }: Instrument, twoTheta: number): number {
  return geometry === 'scan' ? Math.cos((twoTheta * DEGREE) / 2) : Math.sin(2 * twoTheta * DEGREE);
}
