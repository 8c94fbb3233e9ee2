// The atom sites that a CIF lists.
import { fileError } from '../core/errors.js';
import { type Cell, orthogonalization, reciprocalMetric } from './cell.js';
import { type CifBlock, cifColumn, cifNumber } from './cif-syntax.js';
import { capitalized, element, findElement } from './elements.js';
import { someOf } from './fill-cell.js';
import type { Composition } from './formula.js';
import { apply, determinant, invert, type Matrix3 } from './matrix3.js';
import type { Atom } from './structure.js';

const B_PER_U = 8 * Math.PI ** 2;
/** In Å². More is in another unit, such as 10⁻⁴ Å², and would silence the atom. */
const LARGEST_U = 2;
/** In Å². Beyond this an atom heavier than calcium would be all but molten. */
const SUSPECT_U = 0.4;
/** Labels of points that are no atoms. The case matters: CG1 is a carbon of valine. */
const CENTROID = /^(Cg|Ct|Cnt|CNT|Cent|CENT|Dum|DUM|dum)/;
const COMPONENTS = ['11', '12', '13', '12', '22', '23', '13', '23', '33'];

/** The element that a type symbol or label names. The `formula` decides whether "CA1" or "Ho2" has one letter or two. */
export function elementOfLabel(label: string, formula?: Composition): string | undefined {
  const letters = /[a-z]+/i.exec(label)?.[0] ?? '';
  if (/^(wat|h2o)/i.test(label)) return 'O';
  const readings = [letters.slice(0, 2), letters.slice(0, 1)].map(capitalized).filter((symbol) => findElement(symbol));
  return readings.find((symbol) => formula?.has(symbol)) ?? readings[0];
}

/** The β tensor of each label that has a valid one. */
function anisotropicDisplacements(block: CifBlock, cell: Cell, warnings: string[]): Map<string | undefined, Matrix3> {
  const reciprocal = reciprocalMetric(cell);
  // a*·b* without the factors 2π.
  const lengths = COMPONENTS.map(
    (_, i) => Math.sqrt(reciprocal[4 * (i % 3)] * reciprocal[4 * Math.floor(i / 3)]) / (4 * Math.PI ** 2),
  );
  const toBeta = { u: (i: number) => (B_PER_U / 4) * lengths[i], b: (i: number) => lengths[i] / 4, beta: () => 1 };
  const tensors = new Map<string | undefined, Matrix3>();
  if (block.ragged.has('_atom_site_aniso_label')) {
    warnings.push('the loop of anisotropic displacements lacks values, and is not used');
    return tensors;
  }
  const faulty: string[] = [];
  for (const [kind, factor] of Object.entries(toBeta)) {
    const columns = COMPONENTS.map((indices) => cifColumn(block, `_atom_site_aniso_${kind}_${indices}`));
    if (columns[0].length === 0) continue;
    for (const [row, label] of cifColumn(block, '_atom_site_aniso_label', '_atom_site_label').entries()) {
      const beta = columns.map((column, i) => (cifNumber(column[row]) ?? 0) * factor(i));
      const isPositive = beta[0] > 0 && beta[0] * beta[4] > beta[1] ** 2 && determinant(beta) > 0;
      if (isPositive && [0, 4, 8].every((i) => beta[i] <= LARGEST_U * toBeta.u(i))) tensors.set(label, beta);
      else if (beta.some((value) => value !== 0)) faulty.push(label ?? '?');
    }
  }
  if (faulty.length > 0)
    warnings.push(`took isotropic displacements in place of impossible anisotropic ones (${someOf(faulty)})`);
  return tensors;
}

export function readSites(
  block: CifBlock,
  cell: Cell,
  formula: Composition | undefined,
  path: string,
  warnings: string[],
): Atom[] {
  const column = (...names: string[]): (string | undefined)[] =>
    cifColumn(block, ...names.map((name) => `_atom_site_${name}`));
  const system = column('fract_x').length > 0 ? 'fract' : 'cartn';
  const line = block.ragged.get(`_atom_site_${system}_x`);
  if (line !== undefined) {
    throw fileError(
      `${path}, line ${line}`,
      'the values of the atom loop do not fill its columns',
      'Look for a missing value, a missing quote or a cut file',
    );
  }
  const coordinates = ['x', 'y', 'z'].map((axis) => column(`${system}_${axis}`));
  const [labels, types, flags, occupancies] = ['label', 'type_symbol', 'calc_flag', 'occupancy'].map((name) =>
    column(name),
  );
  const [us, bs] = ['u', 'b'].map((kind) =>
    column(`${kind}_iso_or_equiv`, `${kind}iso_or_equiv`, `${kind}_equiv_geom_mean`),
  );
  const tensors = anisotropicDisplacements(block, cell, warnings);
  const notes = new Map<string, string[]>();
  const sites: Atom[] = [];

  for (let row = 0; row < coordinates[0].length; row++) {
    const label = labels[row] ?? types[row] ?? `site ${row + 1}`;
    const note = (message: string): unknown => notes.set(message, [...(notes.get(message) ?? []), label]);
    const numberIn = (values: (string | undefined)[]): number | undefined => {
      const value = cifNumber(values[row]);
      if (Number.isNaN(value))
        throw fileError(path, `"${values[row]}" in the site ${label} is not a number`, 'Correct it');
      return value;
    };
    const u = cifNumber(us[row]) ?? (cifNumber(bs[row]) ?? 0) / B_PER_U;
    const tensor = tensors.get(labels[row]);
    if (flags[row]?.toLowerCase() === 'dum') continue;
    if (CENTROID.test(types[row] ?? '') || (CENTROID.test(label) && !(types[row] && (u > 0 || tensor)))) {
      note('left out sites whose labels mark dummy atoms');
      continue;
    }
    const [x, y, z] = coordinates.map(numberIn);
    // A type symbol means what it says, whatever the formula.
    const symbol = elementOfLabel(types[row] ?? '') ?? elementOfLabel(labels[row] ?? '', formula);
    if (x === undefined || y === undefined || z === undefined || symbol === undefined) {
      note(symbol ? 'left out sites without coordinates' : 'left out sites of no known element');
      continue;
    }
    let occupancy = numberIn(occupancies) ?? 1;
    // SHELX adds 10 to a parameter that is held fixed.
    if (occupancy > 10 && occupancy <= 11) occupancy -= 10;
    if (occupancy > 1.001) note('kept occupancies above 1');
    if (occupancy < 0) note('left out sites of negative occupancy');
    if (occupancy <= 0) continue;
    const isPossible = u >= 0 && u <= LARGEST_U;
    if (!isPossible && !tensor) note('took impossible displacement parameters as 0');
    if (isPossible && !tensor && u > SUSPECT_U && element(symbol).number > 20) {
      note('kept displacements U that are so large for heavy atoms that they may be B values');
    }
    const position = system === 'fract' ? ([x, y, z] as const) : apply(invert(orthogonalization(cell)), [x, y, z]);
    sites.push({ label, element: symbol, position, occupancy, displacement: tensor ?? (isPossible ? u : 0) });
  }
  for (const [message, names] of notes) warnings.push(`${message} (${someOf(names)})`);
  return sites;
}
