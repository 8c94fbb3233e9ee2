// Tables of plain columns, each a group of datasets of one length.
import type { Group, Hdf5 } from '../formats/hdf5/runtime.js';
import {
  type Attributes,
  addColumn,
  addGroup,
  appendRows,
  datasetAt,
  groupAt,
  type Numbers,
} from '../formats/hdf5/write.js';

export type Columns = Record<string, Numbers | readonly string[]>;

export interface TableLayout {
  /** By column. */
  units?: Record<string, string>;
  /** Of the group, when it is created: a table's format version goes here. */
  attributes?: Attributes;
}

/** Adds rows to a table, which is created if it is absent. */
export function appendTable(
  library: Hdf5,
  parent: Group,
  name: string,
  columns: Columns,
  layout: TableLayout = {},
): void {
  const table = groupAt(parent, name) ?? addGroup(parent, name, 'NXcollection', layout.attributes);
  for (const [key, values] of Object.entries(columns)) {
    const column =
      datasetAt(table, key) ?? addColumn(table, key, values, { attributes: { units: layout.units?.[key] } });
    appendRows(library, column, values);
  }
}

/** The numbers of a dataset of any numeric type, flat. */
export function readNumbers(parent: Group, path: string): Float64Array | undefined {
  const value: unknown = datasetAt(parent, path)?.value;
  if (typeof value === 'number' || typeof value === 'bigint') return Float64Array.of(Number(value));
  return ArrayBuffer.isView(value) ? Float64Array.from(value as Float64Array, Number) : undefined;
}

export function readTexts(parent: Group, path: string): string[] | undefined {
  const value: unknown = datasetAt(parent, path)?.value;
  if (typeof value === 'string') return [value];
  return Array.isArray(value) ? value.map(String) : undefined;
}

export function readAttribute(owner: { attrs: Group['attrs'] }, name: string): unknown {
  return owner.attrs[name]?.value;
}
