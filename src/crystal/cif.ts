// The structure that a CIF block describes.
import { fileError } from '../core/errors.js';
import { type Cell, cellVolume } from './cell.js';
import { readSites } from './cif-sites.js';
import { readSymmetry } from './cif-symmetry.js';
import { type CifBlock, cifColumn, cifNumber, cifText } from './cif-syntax.js';
import { fillCell } from './fill-cell.js';
import { addTo, type Composition, formatFormula, parseFormula } from './formula.js';
import { fitsCell } from './laue.js';
import { type Atom, compositionOf, makeStructure, type Structure } from './structure.js';

/** Stated formulas are rounded, and often idealised. */
const FORMULA_TOLERANCE = 0.05;
const VOLUME_TOLERANCE = 0.01;

export function hasCell(block: CifBlock): boolean {
  return cifText(block, '_cell_length_a') !== undefined;
}

export function hasSites(block: CifBlock): boolean {
  return cifColumn(block, '_atom_site_fract_x', '_atom_site_cartn_x').length > 0;
}

function readCell(block: CifBlock, path: string, warnings: string[]): Cell {
  const read = (tag: string, preset?: number): number => {
    const written = cifText(block, tag);
    const value = cifNumber(written) ?? preset;
    if (value !== undefined && value > 0 && (preset === undefined || value < 180)) return value;
    const cause = written === undefined ? `${tag} is missing` : `${tag} cannot be "${written}"`;
    throw fileError(path, cause, 'Give the six cell parameters, in Å and degrees, with decimal points');
  };
  const [a, b, c] = ['a', 'b', 'c'].map((name) => read(`_cell_length_${name}`));
  const [alpha, beta, gamma] = ['alpha', 'beta', 'gamma'].map((name) => read(`_cell_angle_${name}`, 90));
  const cell = { a, b, c, alpha, beta, gamma };
  const volume = cellVolume(cell);
  if (!(volume > 1e-3 * a * b * c && volume < Infinity)) {
    throw fileError(path, `the angles ${alpha}°, ${beta}° and ${gamma}° make no cell`, 'Correct them');
  }
  const stated = cifNumber(cifText(block, '_cell_volume'));
  if (stated && Math.abs(stated / volume - 1) > VOLUME_TOLERANCE) {
    warnings.push(`its cell has a volume of ${volume.toFixed(1)} Å³, but it states ${stated} Å³`);
  }
  return cell;
}

/** Hydrogen is often not located, and hardly scatters. */
function withoutHydrogen(composition: Composition): Composition {
  return new Map([...composition].filter(([symbol]) => symbol !== 'H' && symbol !== 'D'));
}

const total = (composition: Composition): number => [...composition.values()].reduce((sum, amount) => sum + amount, 0);

/** The share of the atoms in which the cell differs from `units` times the formula, or from any multiple without Z. */
function misfit(atoms: readonly Atom[], formula: Composition, units?: number): number {
  const [differences, wanted] = [withoutHydrogen(compositionOf(atoms)), withoutHydrogen(formula)];
  const multiple = units ?? total(differences) / total(wanted);
  for (const [symbol, amount] of wanted) addTo(differences, symbol, -amount * multiple);
  return [...differences.values()].reduce((sum, amount) => sum + Math.abs(amount), 0) / (multiple * total(wanted)) || 0;
}

export function structureFromCif(block: CifBlock, name: string, path: string): Structure {
  const warnings: string[] = [];
  const cell = readCell(block, path, warnings);
  const formula = parseFormula(cifText(block, '_chemical_formula_sum') ?? '');
  const z = cifNumber(cifText(block, '_cell_formula_units_z')) ?? 0;
  const units = z > 0 ? z : undefined;
  const symmetries = readSymmetry(block, cell, path, warnings);
  const sites = readSites(block, cell, formula, path, warnings);

  const readings = symmetries.map((symmetry) => {
    const filled = fillCell(sites, symmetry.operations, cell);
    const agrees = !formula || sites.length === 0 || misfit(filled.atoms, formula, units) <= FORMULA_TOLERANCE;
    return { symmetry, ...filled, agrees };
  });
  // On the wrong origin, atoms miss their special positions and multiply. Origin 2 is the commoner.
  const [best] = readings
    .toReversed()
    .sort((a, b) => Number(b.agrees) - Number(a.agrees) || a.atoms.length - b.atoms.length);
  const { symmetry, atoms } = best;
  if (readings.length > 1 && sites.length > 0) {
    warnings.push(
      `it does not state the origin choice; ${symmetry.spaceGroup} is assumed. List the operations to be sure`,
    );
  }
  warnings.push(...best.warnings);
  if (!symmetry.operations.every((operation) => fitsCell(operation, cell))) {
    warnings.push(`its cell does not have the symmetry of ${symmetry.spaceGroup}; both are used as stated`);
  }
  if (formula && !best.agrees) {
    const stated = `${units ? `${units} × ` : ''}${formatFormula(formula)}`;
    warnings.push(`its cell holds ${formatFormula(compositionOf(atoms))}, but it states ${stated}`);
  }
  if (sites.length === 0) warnings.push('it lists no atoms, so reflections have positions but no intensities');
  return makeStructure(
    { name, path, cell, ...symmetry, atoms, warnings },
    { formula, units: best.agrees ? units : undefined },
  );
}
