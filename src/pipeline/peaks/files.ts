// The tables of a stage as a file of their own.

import { resolve } from 'node:path';
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { significant } from '../../core/numbers.js';
import { checkOutput, writeOutput } from '../../core/output.js';
import { formatCsv } from '../../formats/csv.js';
import { addGroup } from '../../formats/hdf5/write.js';
import { DEFAULT_ENTRY } from '../../nexus/layout.js';
import { writeNexus } from '../../nexus/output.js';
import type { StoredProduct } from '../../nexus/read.js';
import { type StageFormat, StageWriter, type Tables } from '../../nexus/stages.js';
import type { Columns } from '../../nexus/tables.js';

/** A string could not hold all the rows of a long series. */
const ROWS_AT_ONCE = 4096;
/** Times since 1970 need more digits than any fitted value. */
const rounded = (name: string, value: number | string): number | string =>
  typeof value === 'string' || name.endsWith('time') || Number.isInteger(value) ? value : significant(value, 8);

export function writeCsv(path: string, columns: Columns): void {
  const names = Object.keys(columns);
  const { length } = columns[names[0]];
  const parts = [Buffer.from(formatCsv(names, []))];
  for (let first = 0; first < length; first += ROWS_AT_ONCE) {
    const rows = Array.from({ length: Math.min(ROWS_AT_ONCE, length - first) }, (_, i) =>
      names.map((name) => rounded(name, columns[name][first + i])),
    );
    parts.push(Buffer.from(formatCsv([], rows).slice(1)));
  }
  writeOutput(path, Buffer.concat(parts));
}

export interface StageResult {
  format: StageFormat;
  /** What was analysed. The result's entry has the name of its run. */
  stored?: StoredProduct;
  /** As `storeOptions` gives them. */
  settings: Record<string, unknown>;
  frames: number;
  tables: Tables;
  csv: Columns;
  /** The JSON text, in pieces. */
  json(): Iterable<string>;
}

/** Writes NeXus, CSV or JSON, by the path's ending. */
export async function writeResult(path: string, result: StageResult, context: Context): Promise<void> {
  if (/\.csv$/i.test(path)) return writeCsv(path, result.csv);
  if (/\.json$/i.test(path))
    return writeOutput(path, Buffer.concat(Array.from(result.json(), (text) => Buffer.from(text))));
  const { stored, format, settings, frames, tables } = result;
  const entry = stored?.provenance?.entries[0] ?? stored?.entry ?? DEFAULT_ENTRY;
  await writeNexus(
    path,
    'new',
    (transaction) =>
      new StageWriter(transaction, addGroup(transaction.file, entry, 'NXentry'), format, settings).append(
        frames,
        tables,
      ),
    context,
  );
}

/** Refuses outputs that may not be written, and gives those that are named. */
export function checkOutputs(paths: readonly (string | undefined)[], force: boolean, input: string): string[] {
  const named = paths.filter((path) => path !== undefined);
  const twice = named.find((path, i) => named.slice(0, i).some((other) => resolve(other) === resolve(path)));
  if (twice) throw new UsageError(`${twice} is named for two outputs. Give each a name of its own.`);
  for (const path of named) checkOutput(path, force, [input]);
  return named;
}

export function checkPlotFrame(frame: number | undefined, frames: readonly number[]): void {
  if (frame === undefined || frames.includes(frame)) return;
  throw new UsageError(`--plot-frame: frame ${frame} is not among the chosen frames.`);
}
