import { readFileSync } from 'node:fs';
import { packageFile } from '../core/package.js';

const loaded = new Map<string, string[][]>();

/** The rows of a table in `tables/`, read at first use. Each table names its columns and its source. */
export function tableRows(name: 'elements' | 'dispersion' | 'attenuation' | 'space-groups'): string[][] {
  let rows = loaded.get(name);
  if (!rows) {
    const lines = readFileSync(packageFile(`dist/crystal/tables/${name}.tsv`), 'latin1').split(/\r?\n/);
    rows = lines.filter((line) => line !== '' && !line.startsWith('#')).map((line) => line.split('\t'));
    loaded.set(name, rows);
  }
  return rows;
}

export function numbersOf(field: string): number[] {
  return field.split(' ').map(Number);
}
