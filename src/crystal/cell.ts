// The unit cell, and lengths in direct and reciprocal space.
import { DEGREE } from '../math/constants.js';
import { determinant, invert, type Matrix3, quadratic, scale, type Vector3 } from './matrix3.js';

/** Lengths in Å, angles in degrees. */
export interface Cell {
  a: number;
  b: number;
  c: number;
  alpha: number;
  beta: number;
  gamma: number;
}

export const CELL_PARAMETERS = ['a', 'b', 'c', 'alpha', 'beta', 'gamma'] as const;
export type CellParameter = (typeof CELL_PARAMETERS)[number];

/** Miller indices. */
export type Hkl = Vector3;

const cosine = (degrees: number): number => (degrees === 90 ? 0 : Math.cos(degrees * DEGREE));

/** The dot products of the cell's edges, in Å². */
export function metric({ a, b, c, alpha, beta, gamma }: Cell): Matrix3 {
  const [bc, ac, ab] = [b * c * cosine(alpha), a * c * cosine(beta), a * b * cosine(gamma)];
  return [a * a, ab, ac, ab, b * b, bc, ac, bc, c * c];
}

export function cellFromMetric(g: Matrix3): Cell {
  const [a, b, c] = [g[0], g[4], g[8]].map(Math.sqrt);
  // Rounding keeps 90° and 120° exact.
  const [alpha, beta, gamma] = [g[5] / (b * c), g[2] / (a * c), g[1] / (a * b)].map(
    (ratio) => Math.round((Math.acos(ratio) / DEGREE) * 1e11) / 1e11,
  );
  return { a, b, c, alpha, beta, gamma };
}

/** In Å³; NaN for angles that make no cell. */
export function cellVolume(cell: Cell): number {
  return Math.sqrt(determinant(metric(cell)));
}

/** The dot products of the reciprocal edges, with their factor 2π: q² = hᵀ·G*·h in 1/Å². */
export function reciprocalMetric(cell: Cell): Matrix3 {
  return scale(invert(metric(cell)), 4 * Math.PI ** 2);
}

export function cellFromReciprocalMetric(reciprocal: Matrix3): Cell {
  return cellFromMetric(scale(invert(reciprocal), 4 * Math.PI ** 2));
}

/** |q| = 2π/d in 1/Å. */
export function qOf(reciprocal: Matrix3, h: number, k: number, l: number): number {
  return Math.sqrt(quadratic(reciprocal, h, k, l));
}

/** Takes fractional coordinates to Å, with a along x and b in the xy plane. */
export function orthogonalization(cell: Cell): Matrix3 {
  const g = metric(cell);
  const [bx, cx] = [g[1] / cell.a, g[2] / cell.a];
  const by = Math.sqrt(g[4] - bx * bx);
  return [cell.a, bx, cx, 0, by, (g[5] - bx * cx) / by, 0, 0, cellVolume(cell) / (cell.a * by)];
}

/** Indices as people write them: "1-10", or "1 0 12" when one has two digits. */
export function formatIndices(indices: Vector3): string {
  return indices.join(indices.every((index) => Number.isInteger(index) && Math.abs(index) < 10) ? '' : ' ');
}
