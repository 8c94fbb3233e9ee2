// Between rays and the plane of a q map: (q_xy, q_z) at grazing incidence, (q_x, q_y) in transmission.
import { DEGREE } from '../math/constants.js';
import { qzInside, qzMeasured } from './refraction.js';

/** How the beam meets the sample. Angles are in degrees. */
export interface Incidence {
  /** αi. Without it the geometry is transmission. */
  ai?: number;
  /** With it, q_z is that inside the film. */
  criticalAngle?: number;
  keepBelowHorizon?: boolean;
}

/** Rays are unit vectors (along the beam, horizontal, up), as `DetectorPlane` gives them. */
export class Scattering {
  /** 2π/λ in 1/Å. */
  readonly k: number;
  readonly isGrazing: boolean;
  readonly sinIncidence: number;
  private readonly cosIncidence: number;
  private readonly sinCritical: number;
  private readonly lowestExit: number;

  constructor(wavelength: number, { ai, criticalAngle, keepBelowHorizon }: Incidence) {
    this.k = (2 * Math.PI) / wavelength;
    this.isGrazing = ai !== undefined;
    this.sinIncidence = Math.sin((ai ?? 0) * DEGREE);
    this.cosIncidence = Math.cos((ai ?? 0) * DEGREE);
    this.sinCritical = this.isGrazing ? Math.sin((criticalAngle ?? 0) * DEGREE) : 0;
    this.lowestExit = !this.isGrazing || (keepBelowHorizon && this.sinCritical === 0) ? -2 : this.sinCritical;
  }

  /** sin αf. */
  sinExit(ray: Float64Array): number {
    return ray[2] * this.cosIncidence - ray[0] * this.sinIncidence;
  }

  /** Whether the ray is above the horizon, or the horizon does not count. */
  isVisible(ray: Float64Array): boolean {
    return this.sinExit(ray) >= this.lowestExit;
  }

  /** Writes the horizontal and the vertical coordinate of q. Their hypotenuse is |q| in both geometries. */
  toQ(ray: Float64Array, out: Float64Array): void {
    const { k, sinIncidence, cosIncidence, sinCritical } = this;
    const back = ray[0] - 1;
    const h = ray[1];
    const v = ray[2];
    if (!this.isGrazing) {
      // |q| / (k·sin 2θ) = 1/cos θ: a plain projection would draw rings too small.
      const stretch = k * Math.sqrt(2 / (2 + back));
      out[0] = stretch * h;
      out[1] = stretch * v;
      return;
    }
    const along = back * cosIncidence + v * sinIncidence;
    const inPlane = k * Math.sqrt(along * along + h * h);
    const qz = k * (v * cosIncidence - back * sinIncidence);
    out[0] = h < 0 ? -inPlane : inPlane;
    // A pixel's corner below the critical angle lands on the edge of the map.
    const lowest = k * (sinIncidence + sinCritical) * (1 + 1e-12);
    out[1] = sinCritical > 0 ? qzInside(Math.max(qz, lowest), k, sinIncidence, sinCritical) : qz;
  }

  /** Writes the ray that measures a point of the map. False in the missing wedge and below the horizon. */
  toRay(horizontal: number, vertical: number, out: Float64Array): boolean {
    const { k, sinIncidence, cosIncidence, sinCritical } = this;
    const x = horizontal / k;
    const z = (sinCritical > 0 ? qzMeasured(vertical, k, sinIncidence, sinCritical) : vertical) / k;
    const back = -0.5 * (x * x + z * z);
    out[0] = 1 + back;
    if (!this.isGrazing) {
      const shrink = Math.sqrt(1 + 0.5 * back);
      out[1] = shrink * x;
      out[2] = shrink * z;
      return back > -2;
    }
    const v = (z + back * sinIncidence) / cosIncidence;
    const squared = -back * (2 + back) - v * v;
    out[1] = x < 0 ? -Math.sqrt(squared) : Math.sqrt(squared);
    out[2] = v;
    return squared >= 0 && z - sinIncidence >= this.lowestExit;
  }

  /** The smallest |q_xy| that can be measured at a |q| and a measured q_z: the edge of the missing wedge. */
  wedge(q: number, qz: number): number {
    return Math.abs((q * q) / (2 * this.k) - qz * this.sinIncidence) / this.cosIncidence;
  }
}

/** |q| in 1/Å for a scattering angle 2θ in degrees and a wavelength in Å. */
export function qOfTwoTheta(twoTheta: number, wavelength: number): number {
  return ((4 * Math.PI) / wavelength) * Math.sin((twoTheta * DEGREE) / 2);
}

/** 2θ in degrees; NaN beyond backscattering. */
export function twoThetaOfQ(q: number, wavelength: number): number {
  return (2 * Math.asin((q * wavelength) / (4 * Math.PI))) / DEGREE;
}
