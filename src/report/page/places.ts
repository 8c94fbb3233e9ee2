// Between (|q|, polar angle) and the plane of each kind of map, and the read-out of a place.
import { fixed as plainFixed, withMinus } from '../../core/numbers.js';
import { twoThetaOfQ } from '../../geometry/scattering.js';
import { DEGREE } from '../../math/constants.js';
import { label } from '../../plot/label.js';
import type { Coordinates } from '../../remap/grid.js';
import { labelled } from './dom.js';
import { data } from './store.js';

export function toPlane(coordinates: Coordinates, q: number, angle: number): [x: number, y: number] {
  if (coordinates === 'cartesian') return [q * Math.cos(angle * DEGREE), q * Math.sin(angle * DEGREE)];
  return [q, coordinates === 'polar' ? angle : q * angle * DEGREE];
}

export function fromPlane(coordinates: Coordinates, x: number, y: number): [q: number, angle: number] {
  if (coordinates === 'cartesian') return [Math.hypot(x, y), Math.atan2(y, x) / DEGREE];
  return [x, coordinates === 'polar' ? y : y / x / DEGREE];
}

export const spacingOf = (q: number): number => (2 * Math.PI) / q;

/** Empty for what is not a number. */
export const fixed = (value: number, decimals: number): string => withMinus(plainFixed(value, decimals));

export function radialReadOut(q: number): HTMLElement[] {
  const twoTheta = twoThetaOfQ(q, data.wavelength);
  return [
    label`*q* ${fixed(q, 4)} Å⁻¹`,
    ...(q > 0 ? [label`*d* ${fixed(spacingOf(q), 3)} Å`] : []),
    ...(twoTheta > 0 ? [label`2*θ* ${fixed(twoTheta, 2)}°`] : []),
  ].map(labelled);
}
