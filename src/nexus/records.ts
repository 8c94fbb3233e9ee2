// Between objects and the columns of a table. A column's kind is `index`, `flag`, the unit of a number, or '' for none.
import { snakeCase } from '../core/names.js';
import type { Numbers } from '../formats/hdf5/write.js';
import type { Tables } from './stages.js';
import type { Columns } from './tables.js';

export function unitsOf(kinds: Record<string, string>): Record<string, string> {
  const measured = Object.entries(kinds).filter(([, kind]) => !['', 'flag', 'index'].includes(kind));
  return Object.fromEntries(measured.map(([key, unit]) => [snakeCase(key), unit]));
}

export function toColumns<Key extends string>(
  kinds: Record<Key, string>,
  rows: readonly Record<NoInfer<Key>, number | boolean>[],
): Columns {
  const entries = (Object.keys(kinds) as Key[]).map((key) => {
    const Type = kinds[key] === 'flag' ? Uint8Array : kinds[key] === 'index' ? Int32Array : Float64Array;
    return [snakeCase(key), new Type(rows.map((row) => Number(row[key])))];
  });
  return Object.fromEntries(entries);
}

export function rowReader<Row>(kinds: Record<string, string>, columns: Columns): (row: number) => Row {
  const sources = Object.entries(kinds).map(([key, kind]) => ({ key, kind, values: columns[snakeCase(key)] }));
  return (row) => {
    const record: Record<string, unknown> = {};
    for (const { key, kind, values } of sources) record[key] = kind === 'flag' ? values[row] === 1 : values[row];
    return record as Row;
  };
}

export function rowsOf<Row>(kinds: Record<string, string>, columns: Columns): Row[] {
  const read = rowReader<Row>(kinds, columns);
  return Array.from({ length: Object.values(columns)[0]?.length ?? 0 }, (_, row) => read(row));
}

function joinColumn(parts: readonly Columns[string][]): Columns[string] {
  if (!ArrayBuffer.isView(parts[0])) return (parts as string[][]).flat();
  const Type = parts[0].constructor as new (length: number) => Numbers;
  const joined = new Type(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part as Numbers, at);
    at += part.length;
  }
  return joined;
}

/** The rows of one or more batches with the same tables, one after the other. */
export function joinTables(batches: readonly Tables[]): Tables {
  const joinTable = (name: string): Columns =>
    Object.fromEntries(
      Object.keys(batches[0][name]).map((key) => [key, joinColumn(batches.map((batch) => batch[name][key]))]),
    );
  return Object.fromEntries(Object.keys(batches[0]).map((name) => [name, joinTable(name)]));
}
