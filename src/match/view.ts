// Where reflections could have been seen. Everything is folded into the quadrant q_xy ≥ 0, q_z ≥ 0.
import type { Range } from '../core/values.js';
import { qzMeasured, sineInside } from '../geometry/refraction.js';
import { Scattering } from '../geometry/scattering.js';
import { DEGREE } from '../math/constants.js';
import { type Coverage, coverageAt } from '../peaks/peak.js';

/** The part of reciprocal space that was searched for peaks, in 1/Å. */
export interface Extent {
  /** Of |q_xy|. */
  qXy: Range;
  qZ: Range;
  q: Range;
}

export interface View extends Extent {
  /** In Å. */
  wavelength?: number;
  /** αi in degrees. */
  ai?: number;
  /** The peaks' q_z is that inside the film. */
  isRefractionCorrected?: boolean;
  coverage?: Coverage;
}

/** Stand in for what a list does not state. The fits leave room for other values. */
const USUAL = { wavelength: 1, ai: 0.2 };
/** The chance that a reflection in the missing wedge reaches its edge with the tail of its arc. */
const IN_WEDGE = 0.5;
/** In 1/Å: a beamstop may hide what is below. */
const BEAMSTOP = 0.15;
/** In 1/Å: this near to an edge, a peak is cut and may have been missed. */
const EDGE = 0.025;
/** In degrees: a shorter piece of a ring may have been missed. */
const CLEAR_ARC = 12;
const RING_STEP = 0.02;

const ramp = (inside: number): number => Math.min(1, Math.max(0, 0.5 + inside / (2 * EDGE)));

export class Sight {
  private readonly scattering: Scattering;
  /** The lowest q_z at which a peak is clear of the horizon. */
  private readonly lowest: number;
  private readonly rings: Float64Array;
  /** Of what is seen, in 1/Å². */
  readonly area: number;

  constructor(readonly view: View) {
    this.scattering = new Scattering(view.wavelength ?? USUAL.wavelength, { ai: view.ai ?? USUAL.ai });
    this.lowest = this.scattering.k * this.scattering.sinIncidence + 2 * EDGE;
    let area = 0;
    this.rings = Float64Array.from({ length: Math.ceil(view.q[1] / RING_STEP) + 3 }, (_, i) => {
      const q = i * RING_STEP;
      let arc = 0;
      for (let angle = 0.5; angle < 90; angle++) {
        arc += this.at(q * Math.cos(angle * DEGREE), q * Math.sin(angle * DEGREE), q);
      }
      area += arc * DEGREE * q * RING_STEP;
      return Math.min(q < BEAMSTOP ? 0.3 : 1, arc / CLEAR_ARC);
    });
    this.area = Math.max(area, 0.01);
  }

  /** The polar angle, in radians, at which the missing wedge begins. */
  wedgeAngle(q: number): number {
    return Math.acos(Math.min(1, this.scattering.wedge(q, q) / q));
  }

  /** How much higher a reflection is measured than it lies in a film whose critical q is given. */
  lift(qZ: number, criticalQ: number): number {
    const { k, sinIncidence } = this.scattering;
    const sinCritical = this.view.isRefractionCorrected ? 0 : criticalQ / (2 * k);
    // What lies below the horizon shows at the Yoneda band.
    const inside = Math.max(qZ, k * sineInside(sinIncidence, sinCritical) + 1e-9);
    return qzMeasured(inside, k, sinIncidence, sinCritical) - qZ;
  }

  private at(qXy: number, qZ: number, q: number): number {
    const { view } = this;
    const inside = Math.min(view.qXy[1] - qXy, view.qZ[1] - qZ, view.q[1] - q, q - view.q[0]);
    const seen = ramp(Math.min(inside, view.qXy[0] > 0 ? qXy - view.qXy[0] : 1, qZ + EDGE - view.qZ[0]));
    if (!view.coverage || seen === 0) return seen;
    return seen * Math.max(coverageAt(view.coverage, qXy, qZ).seen, coverageAt(view.coverage, -qXy, qZ).seen);
  }

  /** The angle nearest to a spot's at which it is clear of the wedge and the horizon. */
  private clearAngle(q: number, angle: number): number {
    const below = this.wedgeAngle(q) - (2 * EDGE) / q;
    return Math.max(Math.min(angle, below), Math.asin(Math.min(1, this.lowest / q)));
  }

  /** The log of the height that a spot needs to be found; NaN where that is not known. */
  logLimit(q: number, angle: number): number {
    const { coverage } = this.view;
    if (!coverage) return Number.NaN;
    const clear = this.clearAngle(q, angle);
    const [qXy, qZ] = [q * Math.cos(clear), q * Math.sin(clear)];
    const [right, left] = [coverageAt(coverage, qXy, qZ).limit, coverageAt(coverage, -qXy, qZ).limit];
    return Math.log(right < left || Number.isNaN(left) ? right : left);
  }

  /** From 0 to 1: how surely a strong spot would have been found. The angle is in radians. */
  spot(q: number, angle: number): number {
    const clear = this.clearAngle(q, angle);
    const seen = this.at(q * Math.cos(clear), q * Math.sin(clear), q);
    return seen * (angle >= this.wedgeAngle(q) ? IN_WEDGE : 1) * (q < BEAMSTOP ? 0.3 : 1);
  }

  ring(q: number): number {
    return this.rings[Math.round(q / RING_STEP)] ?? 0;
  }
}
