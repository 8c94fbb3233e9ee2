// The products, and the grids that they are computed on.
import { DEGREE } from '../math/constants.js';

export const PRODUCTS = ['q', 'polar', 'pseudopolar', 'radial', 'azimuthal', 'horizontal', 'vertical'] as const;
export type Product = (typeof PRODUCTS)[number];

export const METHODS = ['area', 'nearest', 'bilinear', 'cubic', 'lanczos'] as const;
export type Method = (typeof METHODS)[number];

/** Bin centres start, start + step, … */
export interface Axis {
  start: number;
  step: number;
  length: number;
}

/** (q_xy, q_z); (|q|, angle in degrees); (|q|, |q| × angle in radians). */
export type Coordinates = 'cartesian' | 'polar' | 'pseudopolar';

/** The coordinates of each product, and for a profile the one that it runs along. */
export const SPACES: Record<Product, { coordinates: Coordinates; along?: 'x' | 'y' }> = {
  q: { coordinates: 'cartesian' },
  polar: { coordinates: 'polar' },
  pseudopolar: { coordinates: 'pseudopolar' },
  radial: { coordinates: 'polar', along: 'x' },
  azimuthal: { coordinates: 'polar', along: 'y' },
  horizontal: { coordinates: 'cartesian', along: 'x' },
  vertical: { coordinates: 'cartesian', along: 'y' },
};

/** Bins are stored with x running fastest. A profile's other axis is one bin: the band that it averages over. */
export interface Grid {
  product: Product;
  method: Method;
  x: Axis;
  y: Axis;
}

/** A band that leaves nothing out. */
export const EVERYTHING: Axis = { start: 0, step: 1e9, length: 1 };

export const isProfile = (product: Product): boolean => SPACES[product].along !== undefined;

/** Profiles always have errors, and maps on request. */
export const hasErrors = (grid: Grid, { errors }: { errors: boolean }): boolean => errors || isProfile(grid.product);

export const binCount = ({ x, y }: Grid): number => x.length * y.length;

/** The axes of the stored array, slowest first. */
export function axesOf(grid: Grid): Axis[] {
  const { along } = SPACES[grid.product];
  return along ? [grid[along]] : [grid.y, grid.x];
}

export function centres({ start, step, length }: Axis): Float64Array {
  // Rounding removes the dust of start + i·step, so that 0 is 0 and 0.3 prints as 0.3.
  return Float64Array.from({ length }, (_, i) => Math.round((start + i * step) * 1e12) / 1e12 + 0);
}

/** Turns a point of the q map, in place, into the given coordinates. Angles are in (−180°, 180°]. */
export function fromCartesian(coordinates: Coordinates, point: Float64Array): void {
  if (coordinates === 'cartesian') return;
  const x = point[0];
  const y = point[1];
  const q = Math.sqrt(x * x + y * y);
  point[0] = q;
  point[1] = Math.atan2(y, x) * (coordinates === 'polar' ? 1 / DEGREE : q);
}

/** The inverse of `fromCartesian`; NaN for a point that has none. */
export function toCartesian(coordinates: Coordinates, point: Float64Array): void {
  if (coordinates === 'cartesian') return;
  const q = point[0];
  const angle = coordinates === 'polar' ? point[1] * DEGREE : point[1] === 0 ? 0 : point[1] / q;
  const radius = q < 0 || (coordinates === 'pseudopolar' && !(Math.abs(angle) <= Math.PI)) ? Number.NaN : q;
  point[0] = radius * Math.cos(angle);
  point[1] = radius * Math.sin(angle);
}
