// A crystal structure: a cell, its symmetry, and every atom in it.
import { type Cell, cellVolume } from './cell.js';
import { element, LAST_DISPERSION } from './elements.js';
import { addTo, type Composition, formatFormula, greatestCommonDivisor, molarMass } from './formula.js';
import { type CrystalSystem, crystalSystem, type LaueGroup, laueGroup } from './laue.js';
import type { Matrix3, Vector3 } from './matrix3.js';
import type { Operation } from './operations.js';

export interface Atom {
  label: string;
  element: string;
  /** Fractional coordinates. */
  position: Vector3;
  occupancy: number;
  /** U in Å² if isotropic; otherwise β, for a factor exp(−hᵀ·β·h) on the amplitude. */
  displacement: number | Matrix3;
}

/** What is known of a structure without its atoms. */
export interface Phase {
  /** The file's name, with "#block" if the file holds several structures. */
  name: string;
  path: string;
  cell: Cell;
  /** In Å³. */
  volume: number;
  /** The Hermann–Mauguin symbol, or "unknown" for operations that no table lists and the file does not name. */
  spaceGroup: string;
  spaceGroupNumber?: number;
  crystalSystem: CrystalSystem;
  laue: LaueGroup;
  /** Of the atoms in the cell, for one formula unit; the stated one if there are no atoms. */
  formula: string;
  /** In alphabetical order, with deuterium as H. */
  elements: string[];
  /** The sum of the occupancies. With 0, only the positions of reflections are known, and each |F|² is 1. */
  atomsInCell: number;
  /** Of the cell's contents, in g/mol. */
  mass: number;
  warnings: string[];
}

export interface Structure extends Phase {
  operations: readonly Operation[];
  /** Every atom of the cell, symmetry copies included. */
  atoms: readonly Atom[];
}

export function compositionOf(atoms: readonly Atom[]): Composition {
  const composition: Composition = new Map();
  for (const atom of atoms) addTo(composition, atom.element, atom.occupancy);
  return composition;
}

/** The largest divisor of the amounts that are whole. */
function formulaUnits(composition: Composition): number {
  const whole = [...composition.values()].filter((amount) => Math.abs(amount - Math.round(amount)) < 1e-6);
  return whole.map(Math.round).reduce(greatestCommonDivisor, 0) || 1;
}

type Parts = Pick<
  Structure,
  'name' | 'path' | 'cell' | 'spaceGroup' | 'spaceGroupNumber' | 'operations' | 'atoms' | 'warnings'
>;

/** Derives the rest of a structure. `stated` is the formula and Z that its file gives. */
export function makeStructure(parts: Parts, stated: { formula?: Composition; units?: number } = {}): Structure {
  const { cell, operations, atoms } = parts;
  const contents = compositionOf(atoms);
  const known = atoms.length > 0 ? contents : (stated.formula ?? contents);
  const untabulated = [...contents.keys()].filter((symbol) => element(symbol).number > LAST_DISPERSION);
  return {
    ...parts,
    warnings: [
      ...parts.warnings,
      ...untabulated.map((symbol) => `${symbol} has no tabulated dispersion, and gets none`),
    ],
    volume: cellVolume(cell),
    crystalSystem: crystalSystem(operations.map(({ rotation }) => rotation)),
    laue: laueGroup(operations, cell),
    formula: formatFormula(known, atoms.length > 0 ? (stated.units ?? formulaUnits(contents)) : 1),
    elements: [...new Set([...known.keys()].map((symbol) => (symbol === 'D' ? 'H' : symbol)))].sort(),
    atomsInCell: Number(atoms.reduce((sum, atom) => sum + atom.occupancy, 0).toFixed(6)),
    mass: molarMass(known) * (atoms.length > 0 ? 1 : (stated.units ?? 0)),
  };
}
