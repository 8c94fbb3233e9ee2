// The cells of an image along one axis.
import type { Values } from './figure.js';

/** The edges of the cells that have these centres. */
export function edgesOf(centres: Values | undefined, count: number): Float64Array {
  if (!centres) return Float64Array.from({ length: count + 1 }, (_, i) => i);
  if (count === 1) return Float64Array.of(centres[0] - 0.5, centres[0] + 0.5);
  return Float64Array.from({ length: count + 1 }, (_, i) => {
    const inner = Math.min(Math.max(i, 1), count - 1);
    return (centres[inner - 1] + centres[inner]) / 2 + (i - inner) * (centres[inner] - centres[inner - 1]);
  });
}

/** The cell that holds a value: -1 before the first, and the number of cells after the last. */
export function cellAt(edges: Float64Array, value: number): number {
  let [below, above] = [-1, edges.length];
  while (above - below > 1) {
    const middle = (below + above) >> 1;
    if (edges[middle] <= value) below = middle;
    else above = middle;
  }
  return below;
}
