// X-rays in a stack of flat layers. Angles are in degrees from the surface, and lengths in Å.
import { DEGREE } from '../math/constants.js';
import type { OpticalConstants } from './material.js';

export interface Layer extends Pick<OpticalConstants, 'delta' | 'beta'> {
  /** Infinity for the substrate. */
  thickness: number;
  /** Of its upper surface, as a standard deviation. */
  roughness: number;
}

type Complex = readonly [real: number, imaginary: number];

const VACUUM: Layer = { delta: 0, beta: 0, thickness: Infinity, roughness: 0 };

const plus = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
const scaled = (a: Complex, factor: number): Complex => [a[0] * factor, a[1] * factor];
const times = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
const norm = (a: Complex): number => a[0] * a[0] + a[1] * a[1];
const over = (a: Complex, b: Complex): Complex => scaled(times(a, [b[0], -b[1]]), 1 / norm(b));
const exp = (a: Complex): Complex => scaled([Math.cos(a[1]), Math.sin(a[1])], Math.exp(a[0]));

/** k·√(n² − cos²α): the wave vector's part along the normal, in 1/Å. */
function normalWaveVector({ delta, beta }: Layer, angle: number, wavelength: number): Complex {
  const real = Math.sin(angle * DEGREE) ** 2 - delta * (2 - delta) - beta * beta;
  const imaginary = 2 * beta * (1 - delta);
  // The larger part first: the smaller would be lost in a difference.
  const larger = Math.sqrt((Math.hypot(real, imaginary) + Math.abs(real)) / 2);
  const smaller = larger > 0 ? imaginary / (2 * larger) : 0;
  return scaled(real >= 0 ? [larger, smaller] : [smaller, larger], (2 * Math.PI) / wavelength);
}

/**
 * The specular reflectivity of layers listed from the top, with vacuum above, and below unless the last is a substrate.
 * Parratt, Phys. Rev. 95 (1954) 359, with the roughness of Névot and Croce, Rev. Phys. Appl. 15 (1980) 761.
 */
export function reflectivity(layers: readonly Layer[], angle: number, wavelength: number): number {
  const media = [VACUUM, ...layers, ...(layers.at(-1)?.thickness === Infinity ? [] : [VACUUM])];
  const waves = media.map((medium) => normalWaveVector(medium, angle, wavelength));
  let ratio: Complex = [0, 0];
  for (let i = media.length - 1; i > 0; i--) {
    const [above, below] = [waves[i - 1], waves[i]];
    const { thickness, roughness } = media[i];
    const sum = plus(above, below);
    const sharp: Complex = norm(sum) > 0 ? over(plus(above, scaled(below, -1)), sum) : [0, 0];
    const fresnel = times(sharp, exp(scaled(times(above, below), -2 * roughness ** 2)));
    const returning: Complex = thickness === Infinity ? [0, 0] : times(ratio, exp(times(below, [0, 2 * thickness])));
    ratio = over(plus(fresnel, returning), plus([1, 0], times(fresnel, returning)));
  }
  return norm(ratio);
}

/** The depth at which the intensity of the inward wave has fallen to 1/e; Infinity if it passes through. */
export function penetrationDepth(layers: readonly Layer[], angle: number, wavelength: number): number {
  let [depth, left] = [0, 1];
  for (const layer of layers) {
    const decay = 2 * normalWaveVector(layer, angle, wavelength)[1];
    if (decay * layer.thickness >= left) return depth + left / decay;
    left -= decay * layer.thickness;
    depth += layer.thickness;
  }
  return Infinity;
}

/** The intensity just under the surface over that of the ray outside. Its peak at the critical angle is Yoneda's. */
export function surfaceGain(material: Pick<Layer, 'delta' | 'beta'>, angle: number): number {
  const outside = normalWaveVector(VACUUM, angle, 1);
  return (4 * norm(outside)) / norm(plus(outside, normalWaveVector({ ...VACUUM, ...material }, angle, 1)));
}

/** The measured q_z in 1/Å of the Yoneda band, where the exit angle is the critical one. */
export function yonedaQz(ai: number, criticalAngle: number, wavelength: number): number {
  return ((2 * Math.PI) / wavelength) * (Math.sin(ai * DEGREE) + Math.sin(criticalAngle * DEGREE));
}

/** The length of surface that a beam of this height lights, in the height's unit. */
export function footprint(beamHeight: number, ai: number): number {
  return beamHeight / Math.sin(ai * DEGREE);
}
