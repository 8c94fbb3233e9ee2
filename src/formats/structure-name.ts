// Tells structure files by their names, without loading the crystallography.
import { basename } from 'node:path';

export function isStructureName(path: string): boolean {
  return /\.(cif|vasp|poscar)(#.*)?$|^(poscar|contcar)([-_.]|$)/i.test(basename(path));
}

/** Splits "Si:2.33" at its density. */
export function splitDensity(material: string): { substance: string; density?: string } {
  const [, substance, density] = /^(.+):([^:/\\]*)$/.exec(material.trim()) ?? [];
  return substance === undefined ? { substance: material.trim() } : { substance: substance.trim(), density };
}

export function isMaterialFile(material: string): boolean {
  return isStructureName(splitDensity(material).substance);
}
