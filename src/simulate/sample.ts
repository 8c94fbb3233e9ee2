// What a simulation is made of.
import type { Orientation } from '../crystal/fibre.js';
import type { Reflections } from '../crystal/reflections.js';
import type { Phase } from '../crystal/structure.js';
import { lorentzian, pseudoVoigt } from '../math/peak-shapes.js';
import { sizeWidth, strainWidth } from './powder-factors.js';

/** One phase in one texture. */
export interface Component {
  phase: Phase;
  reflections: Reflections;
  /** Without it, a powder. */
  orientation?: Orientation;
  /** Its mass, relative to that of the others. */
  weight: number;
  /** The full width of the tilt of the crystallites, in degrees. */
  mosaicity: number;
  /** In Å; Infinity for no broadening. */
  domainSize: number;
  /** The full width of the spread of Δd/d. */
  microstrain: number;
  /** For a 1D pattern: the March–Dollase ratio about the orientation. */
  marchDollase: number;
}

/** A broad ring, as of a liquid or a glass. At q = 0 it stands for the scattering of air. */
export interface Halo {
  q: number;
  fwhm: number;
  counts: number;
}

export interface Instrument {
  /** The full width of the sharpest line, in 1/Å. */
  resolution: number;
  /** The Lorentzian share of a line. */
  eta: number;
  /** The height that the strongest line would have at a weight of 1. */
  counts: number;
  background: number;
  halos: readonly Halo[];
}

/** In samples: a line this wide keeps its area to 1 %, wherever it falls between them. */
const NARROWEST = 1.3;
/** In full widths. A Lorentzian loses 0.6 % of its area there. */
const REACH = { gaussian: 3, lorentzian: 100 };

/** What multiplicity × |F|² is multiplied by for a unit of mass: the inverse of Z·M·V in Hill and Howard's relation. */
export function scalePerMass({ phase }: Component): number {
  // Without atoms |F|² is 1, which stands for |F|² per unit of mass: real crystals have values near that.
  return 1 / (phase.volume * (phase.atomsInCell > 0 ? phase.mass : 1));
}

/** The full width in 1/Å of a line at q, where the pattern is sampled every `step`. */
export function lineWidth(
  { domainSize, microstrain }: Component,
  q: number,
  { resolution }: Instrument,
  step: number,
): number {
  return Math.max(Math.hypot(resolution, sizeWidth(domainSize), strainWidth(microstrain, q)), NARROWEST * step);
}

/** A line of unit area, lowered so that it meets 0 at `reach` from its centre. */
export class LineShape {
  readonly reach: number;
  private readonly floor: number;

  constructor(
    readonly fwhm: number,
    private readonly eta: number,
    widths = REACH.lorentzian,
  ) {
    this.reach = fwhm * (eta > 0 ? widths : REACH.gaussian);
    this.floor = pseudoVoigt(this.reach, fwhm, eta);
  }

  at(offset: number): number {
    const { fwhm, eta } = this;
    // Far out the Gaussian is nothing, and its exponential is most of the cost.
    const value =
      Math.abs(offset) < REACH.gaussian * fwhm ? pseudoVoigt(offset, fwhm, eta) : eta * lorentzian(offset, fwhm);
    return Math.max(0, value - this.floor);
  }
}

export function backgroundAt({ background, halos }: Instrument, q: number): number {
  let sum = background;
  for (const halo of halos)
    sum += (halo.counts * pseudoVoigt(q - halo.q, halo.fwhm, 0.5)) / pseudoVoigt(0, halo.fwhm, 0.5);
  return sum;
}
