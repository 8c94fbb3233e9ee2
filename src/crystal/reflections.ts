// The reflections of a structure.
import { fileError } from '../core/errors.js';
import { countBelow } from '../math/search.js';
import { type Hkl, qOf, reciprocalMetric } from './cell.js';
import { conventionalOrder, equivalents, type LaueGroup, pointGroup, rotateIndices } from './laue.js';
import { type Matrix3, transpose } from './matrix3.js';
import { centrings, type Operation, rotationKey } from './operations.js';
import type { Structure } from './structure.js';
import { type Scattering, structureFactors } from './structure-factors.js';

/** One reflection of each family that symmetry makes equal, in ascending q. Those that the space group forbids are left out. */
export interface Reflections {
  /** Three indices for each. */
  hkl: Int16Array;
  /** In 1/Å. */
  q: Float64Array;
  /** |F|² in electrons², as the mean of h and −h. */
  f2: Float32Array;
  /** The size of the family, Friedel mates included. */
  multiplicity: Uint8Array;
}

export interface Reflection {
  hkl: Hkl;
  q: number;
  f2: number;
}

export interface ReflectionOptions extends Scattering {
  /** In 1/Å. */
  qMax: number;
}

/** Lattice points in the sphere; a protein to 3 Å has a tenth of it. */
const MOST_POINTS = 2e7;
const LARGEST_INDEX = 2000;

export function hklAt({ hkl }: { hkl: Int16Array }, i: number): Hkl {
  return [hkl[3 * i], hkl[3 * i + 1], hkl[3 * i + 2]];
}

/** The size of the family of hkl if it is the family's greatest member, else 0. */
function familySize(laue: Int32Array, h: number, k: number, l: number): number {
  let fixed = 0;
  for (let i = 0; i < laue.length; i += 9) {
    const order =
      laue[i] * h + laue[i + 1] * k + laue[i + 2] * l - h ||
      laue[i + 3] * h + laue[i + 4] * k + laue[i + 5] * l - k ||
      laue[i + 6] * h + laue[i + 7] * k + laue[i + 8] * l - l;
    if (order > 0) return 0;
    if (order === 0) fixed++;
  }
  return laue.length / 9 / fixed;
}

/** A test for reflections that an operation maps onto themselves with a shift of phase, which cancels them. */
function absenceTest(operations: readonly Operation[]): (h: number, k: number, l: number) => boolean {
  // With the centrings, one operation for each rotation is enough.
  const distinct = new Map(operations.toReversed().map((each) => [rotationKey(each.rotation), each])).values();
  const table = Float64Array.from(
    [...centrings(operations).map((translation) => ({ ...operations[0], translation })), ...distinct]
      .filter(({ translation }) => translation.some((shift) => shift !== 0))
      .flatMap(({ rotation, translation }) => [...transpose(rotation), ...translation]),
  );
  return (h, k, l) => {
    for (let i = 0; i < table.length; i += 12) {
      if (table[i] * h + table[i + 1] * k + table[i + 2] * l !== h) continue;
      if (table[i + 3] * h + table[i + 4] * k + table[i + 5] * l !== k) continue;
      if (table[i + 6] * h + table[i + 7] * k + table[i + 8] * l !== l) continue;
      const turns = table[i + 9] * h + table[i + 10] * k + table[i + 11] * l;
      if (Math.abs(turns - Math.round(turns)) > 1e-4) return true;
    }
    return false;
  };
}

/** The greatest member of each allowed family, in rows of ascending l, with |F|² of it and of its Friedel mate. */
function families(structure: Structure, options: ReflectionOptions) {
  const { cell, atoms } = structure;
  const { qMax } = options;
  const reach = [cell.a, cell.b, cell.c].map((length) => Math.floor((qMax * length) / (2 * Math.PI)));
  if ((structure.volume * qMax ** 3) / (6 * Math.PI ** 2) > MOST_POINTS || Math.max(...reach) > LARGEST_INDEX) {
    const cause = `its cell of ${structure.volume.toPrecision(3)} Å³ has too many reflections up to ${qMax} 1/Å`;
    throw fileError(structure.path, cause, 'Lower the range of q, or check the cell');
  }
  const g = reciprocalMetric(cell);
  const laue = Int32Array.from(structure.laue.flat());
  const isAbsent = absenceTest(structure.operations);
  const [hkl, q, multiplicity]: number[][] = [[], [], []];
  for (let h = 0; h <= reach[0]; h++) {
    for (let k = -reach[1]; k <= reach[1]; k++) {
      // The ends of the row are the roots of q²(l) = qMax².
      const middle = -(g[2] * h + g[5] * k) / g[8];
      const half = Math.sqrt(middle ** 2 + (qMax ** 2 - qOf(g, h, k, 0) ** 2) / g[8]);
      if (Number.isNaN(half)) continue;
      for (let l = Math.ceil(middle - half) | 0; l <= middle + half; l++) {
        const size = familySize(laue, h, k, l);
        if (size < 2 || isAbsent(h, k, l)) continue;
        hkl.push(h, k | 0, l);
        q.push(qOf(g, h, k, l));
        multiplicity.push(size);
      }
    }
  }
  const ones = (): Float64Array => new Float64Array(q.length).fill(1);
  const factors = atoms.length > 0 ? structureFactors(atoms, g, hkl, q, options) : { direct: ones(), mate: ones() };
  const order = Uint32Array.from(q.keys()).sort((a, b) => q[a] - q[b] || b - a);
  const indicesOf = (i: number): Hkl => [hkl[3 * i], hkl[3 * i + 1], hkl[3 * i + 2]];
  return { order, indicesOf, q, multiplicity, ...factors };
}

function conventional(laue: LaueGroup, hkl: Hkl): Hkl {
  // The greatest member is the conventional one, unless it has a negative index.
  return hkl[1] >= 0 && hkl[2] >= 0
    ? hkl
    : laue.reduce((best: Hkl, rotation: Matrix3) => {
        const image = rotateIndices(rotation, hkl);
        return conventionalOrder(image, best) < 0 ? image : best;
      }, hkl);
}

function allocateReflections(count: number): Reflections {
  return {
    hkl: new Int16Array(3 * count),
    q: new Float64Array(count),
    f2: new Float32Array(count),
    multiplicity: new Uint8Array(count),
  };
}

export function uniqueReflections(structure: Structure, options: ReflectionOptions): Reflections {
  const { order, indicesOf, q, multiplicity, direct, mate } = families(structure, options);
  const list = allocateReflections(order.length);
  for (let i = 0; i < order.length; i++) {
    const from = order[i];
    list.hkl.set(conventional(structure.laue, indicesOf(from)), 3 * i);
    list.q[i] = q[from];
    list.f2[i] = (direct[from] + mate[from]) / 2;
    list.multiplicity[i] = multiplicity[from];
  }
  return list;
}

/** Every allowed reflection, unmerged, in ascending q. */
export function allReflections(structure: Structure, options: ReflectionOptions): Reflection[] {
  const { order, indicesOf, direct, mate } = families(structure, options);
  const rotations = pointGroup(structure.operations, structure.cell);
  const g = reciprocalMetric(structure.cell);
  return Array.from(order).flatMap((i) => {
    const sameHand = equivalents(rotations, indicesOf(i));
    const isSameHand = (hkl: Hkl): boolean => sameHand.some((other) => conventionalOrder(hkl, other) === 0);
    return equivalents(structure.laue, indicesOf(i)).map((hkl) => ({
      hkl,
      q: qOf(g, ...hkl),
      f2: rotations.length === structure.laue.length || isSameHand(hkl) ? direct[i] : mate[i],
    }));
  });
}

/** A view of the reflections up to `qMax`. */
export function reflectionsUpTo(list: Reflections, qMax: number): Reflections {
  const count = countBelow(list.q, qMax * (1 + 1e-15));
  return {
    hkl: list.hkl.subarray(0, 3 * count),
    q: list.q.subarray(0, count),
    f2: list.f2.subarray(0, count),
    multiplicity: list.multiplicity.subarray(0, count),
  };
}
