// The cell parameters that symmetry leaves free, in any setting, for refinement.
import { CELL_PARAMETERS, type Cell, type CellParameter, cellFromMetric, metric } from './cell.js';
import type { LaueGroup } from './laue.js';
import { type Matrix3, transformTensor, transpose } from './matrix3.js';

/** Where a metric holds a², b², c², b·c, a·c and a·b: the order of CELL_PARAMETERS. */
const PLACES = [0, 4, 8, 5, 2, 1];

const symmetric = ([aa, bb, cc, bc, ac, ab]: readonly number[]): Matrix3 => [aa, ab, ac, ab, bb, bc, ac, bc, cc];

/** A basis of the symmetric tensors that the rotations keep. Each has a 1 at its `pivot`, where the others have 0. */
function invariantTensors(rotations: readonly Matrix3[]): { pivot: number; tensor: Matrix3 }[] {
  let rows = PLACES.map((_, unit) => {
    const seed = symmetric(PLACES.map((_, i) => Number(i === unit)));
    const images = rotations.map((rotation) => transformTensor(rotation, seed));
    return PLACES.map((place) => images.reduce((sum, image) => sum + image[place], 0));
  });
  const pivots: number[] = [];
  for (let column = 0; column < 6; column++) {
    const found = rows.findIndex((row, i) => i >= pivots.length && Math.abs(row[column]) > 1e-9);
    if (found < 0) continue;
    const lead = rows[found].map((value) => value / rows[found][column]);
    rows[found] = rows[pivots.length];
    rows = rows.map((row, i) => (i === pivots.length ? lead : row.map((value, j) => value - row[column] * lead[j])));
    pivots.push(column);
  }
  return pivots.map((pivot, i) => ({ pivot, tensor: symmetric(rows[i]) }));
}

export interface CellFreedom {
  /** Such as a and c for a hexagonal cell, or a and alpha on rhombohedral axes. */
  names: CellParameter[];
  valuesOf(cell: Cell): number[];
  /** The whole cell from the values of the free parameters. */
  cellOf(values: ArrayLike<number>): Cell;
}

export function cellFreedom(laue: LaueGroup): CellFreedom {
  const basis = invariantTensors(laue);
  const names = basis.map(({ pivot }) => CELL_PARAMETERS[pivot]);
  const combine = (cell: Cell): Cell => {
    const g = metric(cell);
    return cellFromMetric(
      g.map((_, i) => basis.reduce((sum, { pivot, tensor }) => sum + g[PLACES[pivot]] * tensor[i], 0)),
    );
  };
  return {
    names,
    valuesOf: (cell) => names.map((name) => cell[name]),
    cellOf(values) {
      const free = Object.fromEntries(names.map((name, i) => [name, values[i]]));
      // Lengths follow from the free lengths alone; the dot product of a free angle needs them all.
      const { a, b, c } = combine({ a: 1, b: 1, c: 1, alpha: 90, beta: 90, gamma: 90, ...free });
      return { ...combine({ a, b, c, alpha: 90, beta: 90, gamma: 90, ...free }), ...free };
    },
  };
}

/** For linear fits: every reciprocal metric that the symmetry allows is a weighted sum of these tensors. */
export function reciprocalMetricBasis(laue: LaueGroup): Matrix3[] {
  return invariantTensors(laue.map(transpose)).map(({ tensor }) => tensor);
}
