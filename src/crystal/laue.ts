// The symmetry of a diffraction pattern. A Laue group is a list of matrices that act on Miller indices: h′ = m·h.
import { type Cell, type Hkl, metric } from './cell.js';
import { apply, determinant, type Matrix3, scale, transformTensor, transpose } from './matrix3.js';
import { closeGroup, type Operation, operation, rotationKey } from './operations.js';

/** The identity comes first. */
export type LaueGroup = readonly Matrix3[];

export type CrystalSystem =
  'triclinic' | 'monoclinic' | 'orthorhombic' | 'tetragonal' | 'trigonal' | 'hexagonal' | 'cubic';

/** Allows for cell parameters that were rounded, or refined without constraints. */
const METRIC_TOLERANCE = 0.004;

/** Whether the operation keeps the lengths and angles of the cell. */
export function fitsCell({ rotation }: Operation, cell: Cell): boolean {
  const g = metric(cell);
  const lengths = [cell.a, cell.b, cell.c];
  return transformTensor(transpose(rotation), g).every(
    (value, i) => Math.abs(value - g[i]) <= METRIC_TOLERANCE * lengths[i % 3] * lengths[Math.floor(i / 3)],
  );
}

/** The rotations of the operations that fit the cell, as they act on Miller indices. */
export function pointGroup(operations: readonly Operation[], cell: Cell): Matrix3[] {
  const distinct = [
    ...new Map(operations.map(({ rotation }) => [rotationKey(rotation), operation(rotation)])).values(),
  ];
  const group = closeGroup(distinct.filter((candidate) => fitsCell(candidate, cell))) ?? distinct;
  return group.map(({ rotation }) => transpose(rotation));
}

export function laueGroup(operations: readonly Operation[], cell: Cell): LaueGroup {
  const rotations = pointGroup(operations, cell);
  const all = [...rotations, ...rotations.map((rotation) => scale(rotation, -1))];
  return [...new Map(all.map((rotation) => [rotationKey(rotation), rotation])).values()];
}

export function crystalSystem(rotations: readonly Matrix3[]): CrystalSystem {
  const proper = rotations.map((rotation) => scale(rotation, determinant(rotation)));
  const traces = [...new Map(proper.map((m) => [rotationKey(m), m[0] + m[4] + m[8]])).values()];
  // A rotation by 360°/n has the trace 1 + 2·cos(360°/n).
  const [twofold, threefold, fourfold, sixfold] = [-1, 0, 1, 2].map(
    (trace) => traces.filter((t) => t === trace).length,
  );
  if (threefold === 8) return 'cubic';
  if (sixfold > 0) return 'hexagonal';
  if (threefold > 0) return 'trigonal';
  if (fourfold > 0) return 'tetragonal';
  return twofold > 1 ? 'orthorhombic' : twofold === 1 ? 'monoclinic' : 'triclinic';
}

/** Orders indices as tables name a family: the fewest negative ones first, then 100 before 010. */
export function conventionalOrder(a: Hkl, b: Hkl): number {
  const negatives = (hkl: Hkl): number => Number(hkl[0] < 0) + Number(hkl[1] < 0) + Number(hkl[2] < 0);
  return negatives(a) - negatives(b) || b[0] - a[0] || b[1] - a[1] || b[2] - a[2];
}

/** m·h, without −0. */
export function rotateIndices(rotation: Matrix3, hkl: Hkl): Hkl {
  const [h, k, l] = apply(rotation, hkl);
  return [h + 0, k + 0, l + 0];
}

/** The distinct reflections that symmetry makes equal to `hkl`, the conventional one first. */
export function equivalents(laue: LaueGroup, hkl: Hkl): Hkl[] {
  const images = laue.map((rotation) => rotateIndices(rotation, hkl)).sort(conventionalOrder);
  return images.filter((image, i) => i === 0 || conventionalOrder(images[i - 1], image) !== 0);
}
