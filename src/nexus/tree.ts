// Nested metadata as NeXus groups.
import type { Group } from '../formats/hdf5/runtime.js';
import { addGroup, addValue, groupAt, type Value } from '../formats/hdf5/write.js';
import { isRecord } from '../formats/yaml-value.js';
import { asQuantity, type Tree } from '../metadata/files.js';

/** HDF5 reads "/" and "." as parts of a path. */
export function safeName(key: string): string {
  return key.replace(/[/\0]/g, '_').replace(/^\.*$/, '_$&');
}

function leafOf(value: unknown): { data: Value; shape?: number[] } {
  if (typeof value === 'number')
    return Number.isInteger(value) && Math.abs(value) < 2 ** 31
      ? { data: Int32Array.of(value), shape: [] }
      : { data: value };
  if (typeof value === 'boolean') return { data: Uint8Array.of(Number(value)), shape: [] };
  if (!Array.isArray(value)) return { data: value instanceof Date ? value.toISOString() : String(value) };
  const isTable = value.length > 0 && value.every((row) => Array.isArray(row) && row.length === value[0].length);
  const cells: unknown[] = isTable ? value.flat() : value;
  const shape = isTable ? [value.length, value[0].length] : undefined;
  if (cells.every((cell) => typeof cell === 'number')) return { data: Float64Array.from(cells), shape };
  return { data: cells.map((cell) => (typeof cell === 'object' ? JSON.stringify(cell) : String(cell))), shape };
}

/** Writes a tree into a group. A name that the group has already, for what gid computed, gets `_stated` added. */
export function writeTree(group: Group, tree: Tree): void {
  const taken = new Set(group.keys());
  for (const [key, given] of Object.entries(tree)) {
    const { value, unit } = asQuantity(given) ?? { value: given, unit: undefined };
    if (value === null || value === undefined) continue;
    const isList = Array.isArray(value) && value.some(isRecord);
    const children = isList ? Object.fromEntries(value.map((item, index) => [`item_${index}`, item])) : value;
    const isGroup = isRecord(children) && !(children instanceof Date);
    let name = safeName(key);
    const shared = isGroup && taken.has(name) ? groupAt(group, name) : undefined;
    while (!shared && taken.has(name)) name += '_stated';
    taken.add(name);
    if (isGroup) {
      writeTree(shared ?? addGroup(group, name, 'NXcollection'), children);
    } else {
      const { data, shape } = leafOf(value);
      addValue(group, name, data, { units: unit }, shape);
    }
  }
}
