// VASP's POSCAR and CONTCAR files. They list every atom and state no symmetry.
import { fileError, type GidError } from '../core/errors.js';
import { toNumber } from '../core/values.js';
import { cellFromMetric } from './cell.js';
import { capitalized, findElement } from './elements.js';
import { apply, determinant, IDENTITY, invert, multiply, transpose, type Vector3 } from './matrix3.js';
import { operation } from './operations.js';
import { type Atom, makeStructure, type Structure } from './structure.js';

/** The words of a line, up to a comment. */
const wordsOf = (line = ''): string[] => line.replace(/[!#].*/, '').match(/\S+/g) ?? [];

function leadingNumbers(line?: string): number[] {
  // Fortran writes 1.0D+00.
  const values = wordsOf(line).map((word) => toNumber(word.replace(/d/i, 'e')));
  const end = values.findIndex((value) => !Number.isFinite(value));
  return end < 0 ? values : values.slice(0, end);
}

export function isPoscar(text: string): boolean {
  const counts = text.split('\n', 5).map((line) => leadingNumbers(line).length);
  return counts.length === 5 && (counts[1] === 1 || counts[1] === 3) && counts.slice(2).every((count) => count === 3);
}

export function structureFromPoscar(text: string, name: string, path: string): Structure {
  const lines = text.split('\n');
  const fault = (index: number, cause: string, remedy = 'Correct that line'): GidError =>
    fileError(`${path}, line ${index + 1}`, cause, remedy);
  const vectorAt = (index: number): Vector3 => {
    const [x, y, z] = leadingNumbers(lines[index]);
    if (z === undefined) throw fault(index, 'three numbers were expected', 'Check that the file is whole');
    return [x, y, z];
  };

  const rows = [2, 3, 4].flatMap(vectorAt);
  const written = leadingNumbers(lines[1]);
  // A negative scale is the volume of the cell.
  const uniform = written[0] < 0 ? Math.cbrt(-written[0] / Math.abs(determinant(rows))) : written[0];
  const scales = written.length === 3 ? written : [uniform, uniform, uniform];
  const edges = rows.map((value, i) => value * scales[i % 3]);
  if (!(Math.abs(determinant(edges)) > 1e-6))
    throw fault(1, 'the scale and lattice vectors make no cell', 'Correct them');

  // Before VASP 5 the elements stood, by custom, in the title.
  const hasSymbols = leadingNumbers(lines[5]).length === 0;
  let next = hasSymbols ? 6 : 5;
  const counts = leadingNumbers(lines[next]);
  if (counts.length === 0 || !counts.every((count) => Number.isInteger(count) && count >= 0)) {
    throw fault(next, 'the number of atoms of each element was expected');
  }
  const symbols = wordsOf(lines[hasSymbols ? 5 : 0]).map((word) => capitalized(/^[a-z]*/i.exec(word)?.[0] ?? ''));
  if (!counts.every((_, i) => findElement(symbols[i] ?? ''))) {
    throw fault(5, 'the elements are not named', 'Put their symbols on the line above their counts');
  }
  next += /^\s*s/i.test(lines[next + 1] ?? '') ? 2 : 1;
  if (!/^\s*[dck]/i.test(lines[next] ?? '')) throw fault(next, '"Direct" or "Cartesian" was expected');
  const isCartesian = /^\s*[ck]/i.test(lines[next]);

  const toFractional = invert(transpose(rows));
  const atoms: Atom[] = [];
  for (const [kind, count] of counts.entries()) {
    for (let i = 1; i <= count; i++) {
      const position = isCartesian ? apply(toFractional, vectorAt(++next)) : vectorAt(++next);
      atoms.push({ label: `${symbols[kind]}${i}`, element: symbols[kind], position, occupancy: 1, displacement: 0 });
    }
  }
  const cell = cellFromMetric(multiply(edges, transpose(edges)));
  const symmetry = { spaceGroup: 'P 1', spaceGroupNumber: 1, operations: [operation(IDENTITY)] };
  return makeStructure({ name, path, cell, ...symmetry, atoms, warnings: [] });
}
