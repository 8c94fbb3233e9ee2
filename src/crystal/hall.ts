// Hall symbols: Hall, Acta Cryst. A37 (1981) 517, and International Tables B, appendix A1.4.2.
import { apply, IDENTITY, type Matrix3, scale, transformTensor, type Vector3 } from './matrix3.js';
import { closeGroup, inBasis, type Operation, operation, parseTriplet } from './operations.js';

// Translations are in twelfths.
// biome-ignore format: a table
const LATTICES: Record<string, Vector3[]> = {
  p: [], a: [[0, 6, 6]], b: [[6, 0, 6]], c: [[6, 6, 0]], i: [[6, 6, 6]], f: [[0, 6, 6], [6, 0, 6]],
  r: [[8, 4, 4]], s: [[4, 4, 8]], t: [[4, 8, 4]], h: [[8, 4, 0]],
};
// biome-ignore format: a table
const SHIFTS: Record<string, Vector3> = {
  a: [6, 0, 0], b: [0, 6, 0], c: [0, 0, 6], n: [6, 6, 6], u: [3, 0, 0], v: [0, 3, 0], w: [0, 0, 3], d: [3, 3, 3],
};
/** By order, or by the mark of an axis that is not a cell edge; all for a principal axis along z. */
const ROTATIONS: Record<string, Matrix3> = {
  1: IDENTITY,
  2: [-1, 0, 0, 0, -1, 0, 0, 0, 1],
  3: [0, -1, 0, 1, -1, 0, 0, 0, 1],
  4: [0, -1, 0, 1, 0, 0, 0, 0, 1],
  6: [1, -1, 0, 1, 0, 0, 0, 0, 1],
  "'": [0, -1, 0, -1, 0, 0, 0, 0, -1],
  '"': [0, 1, 0, 1, 0, 0, 0, 0, -1],
  '*': [0, 0, 1, 1, 0, 0, 0, 1, 0],
};
/** The cyclic change of axes that takes z to each axis. */
const FROM_Z: Record<string, Matrix3> = { x: ROTATIONS['*'], y: [0, 1, 0, 0, 0, 1, 1, 0, 0], z: IDENTITY };

const fromTwelfths = ([x, y, z]: readonly number[]): Vector3 => [x / 12, y / 12, z / 12];

function impliedAxis(position: number, order: number, previousOrder: number): string {
  if (position === 1 && order === 2) return previousOrder % 3 === 0 ? "'" : 'x';
  return position === 2 && order === 3 ? '*' : 'z';
}

function generatorsOf(terms: readonly string[]): Operation[] | undefined {
  const generators: Operation[] = [];
  let [previousOrder, principal] = [0, 'z'];
  for (const [position, term] of terms.entries()) {
    const [, minus, digit, marks] = /^(-?)([12346])([1-5xyz'"*abcnuvwd]*)$/.exec(term) ?? [];
    if (digit === undefined) return undefined;
    const order = Number(digit);
    const axis = /['"*]/.exec(marks)?.[0] ?? /[xyz]/.exec(marks)?.[0] ?? impliedAxis(position, order, previousOrder);
    principal = /[xyz]/.exec(axis + marks)?.[0] ?? principal;
    const rotation = transformTensor(FROM_Z[principal], ROTATIONS[axis in FROM_Z ? digit : axis]);
    const screw = apply(FROM_Z[principal], [0, 0, (12 * Number(/[1-5]/.exec(marks) ?? 0)) / order]);
    const shift = screw.map((start, i) => [...marks].reduce((sum, mark) => sum + (SHIFTS[mark]?.[i] ?? 0), start));
    generators.push(operation(scale(rotation, minus ? -1 : 1), fromTwelfths(shift)));
    previousOrder = order;
  }
  return generators;
}

function parseChange(text: string): Operation | undefined {
  if (text.includes(',')) return parseTriplet(text);
  const shift = text.trim().split(/\s+/).map(Number);
  return shift.length === 3 && shift.every(Number.isFinite) ? operation(IDENTITY, fromTwelfths(shift)) : undefined;
}

/** The operations of a Hall symbol such as "-P 2ybc" or "P 31 2 (0 0 4)"; nothing if it is not one. */
export function hallOperations(symbol: string): Operation[] | undefined {
  const written = symbol.toLowerCase().replaceAll('_', ' ').replaceAll('=', '"').trim();
  const [, minus, lattice, terms, basis = '0 0 0'] = /^(-?)([pabcifrsth])([^(]+)(?:\((.*)\))?$/.exec(written) ?? [];
  const [generators, change] = [terms && generatorsOf(terms.trim().split(/\s+/)), parseChange(basis)];
  if (!generators || !change) return undefined;
  if (minus) generators.push(operation(scale(IDENTITY, -1)));
  // The old cell's edges become centring vectors when the new cell is larger.
  const edges = [0, 3, 6].map((i): Vector3 => [IDENTITY[i], IDENTITY[i + 1], IDENTITY[i + 2]]);
  const translations = [...LATTICES[lattice].map(fromTwelfths), ...edges];
  const all = [...generators, ...translations.map((translation) => ({ rotation: IDENTITY, translation }))];
  return closeGroup(all.map((generator) => inBasis(generator, change)));
}
