// Reading structure files, by their content.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { fileError, GidError } from '../core/errors.js';
import { readText } from '../formats/text.js';
import { hasCell, hasSites, structureFromCif } from './cif.js';
import { parseCif } from './cif-syntax.js';
import { someOf } from './fill-cell.js';
import { isPoscar, structureFromPoscar } from './poscar.js';
import type { Structure } from './structure.js';

/** The structures of a text: one for each block with atoms, or failing those with a cell; or that of the block `wanted`. */
export function parseStructures(text: string, path: string, wanted?: string): Structure[] {
  const name = basename(path);
  if (isPoscar(text)) return [structureFromPoscar(text, name, path)];
  const withCell = parseCif(text).filter(hasCell);
  if (withCell.length === 0)
    throw fileError(path, 'it holds no unit cell', 'Give a CIF with _cell_length_a, or a POSCAR');
  const blocks = withCell.some(hasSites) ? withCell.filter(hasSites) : withCell;
  const chosen =
    wanted === undefined ? blocks : withCell.filter((block) => block.name.toLowerCase() === wanted.toLowerCase());
  if (chosen.length === 0) {
    throw fileError(path, `it has no block "${wanted}"`, `Choose from ${someOf(withCell.map((block) => block.name))}`);
  }
  const structures: Structure[] = [];
  const faults: GidError[] = [];
  for (const block of chosen) {
    const suffix = blocks.length > 1 || wanted !== undefined ? `#${block.name}` : '';
    try {
      structures.push(structureFromCif(block, name + suffix, path + suffix));
    } catch (error) {
      if (!(error instanceof GidError)) throw error;
      faults.push(error);
    }
  }
  if (structures.length === 0) throw faults[0];
  structures[0].warnings.push(...faults.map(({ message }) => `left out a block: ${message}`));
  return structures;
}

/** Splits "file.cif#block", unless a file has that very name. */
export function splitBlock(source: string): { path: string; block?: string } {
  const [, path, block] = /^(.+)#([^#]*)$/.exec(source) ?? [];
  return path === undefined || existsSync(source) ? { path: source } : { path, block };
}

/** Every structure of a CIF or POSCAR. "file.cif#name" is one block. */
export function readStructures(source: string): Structure[] {
  const { path, block } = splitBlock(source);
  return parseStructures(readText(path), path, block);
}

/** The first structure of a CIF or POSCAR. "file.cif#name" is one block. */
export function readStructure(source: string): Structure {
  const [first, ...others] = readStructures(source);
  if (others.length > 0) {
    first.warnings.push(
      `the file holds ${others.length + 1} structures and the first is used; the next is ${others[0].name}`,
    );
  }
  return first;
}
