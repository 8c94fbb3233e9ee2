// Where a run's frames go, given --force, --append, --resume, --entry and what is on the disk.
import type { Context } from '../../core/context.js';
import { fileError } from '../../core/errors.js';
import { snakeCase } from '../../core/names.js';
import type { Transaction } from '../../formats/hdf5/transaction.js';
import { datasetAt, groupAt } from '../../formats/hdf5/write.js';
import { isRecord } from '../../formats/yaml-value.js';
import type { FrameField } from '../../nexus/entries.js';
import { type Conversion, DEFAULT_ENTRY, entryNames, toSnakeJson } from '../../nexus/layout.js';
import { draftOf, type Output } from '../../nexus/output.js';
import { type Provenance, readEntry, type StoredProduct } from '../../nexus/read.js';
import type { ConvertSettings } from './options.js';

export type StoredRun = StoredProduct & { provenance: Provenance };

export interface Destination {
  transaction: Transaction;
  entry: string;
  /** The run that the frames join. */
  stored?: StoredRun;
}

/** Whether the output is changed in place or joined, so that its existence is no fault. */
export const keepsOutput = ({ append, resume, entry }: ConvertSettings): boolean =>
  append || resume || entry !== undefined;

export async function openDestination(
  output: Output,
  settings: ConvertSettings,
  context: Context,
): Promise<Destination> {
  const { force, append, resume, entry = DEFAULT_ENTRY, products } = settings;
  const { name } = output;
  const continues = append || resume;
  // A draft replaces the file in the end, which --append must never do.
  const useDraft = output.hasDraft && (append ? !output.exists : resume);
  if (output.hasDraft && !continues && !force) {
    throw fileError(
      draftOf(name),
      'it holds the frames of a run that was cut off',
      'Complete it with --resume, or start again with --force',
    );
  }
  if (!useDraft && !(output.exists && keepsOutput(settings))) {
    if (output.exists && !force)
      throw fileError(name, 'the output exists', 'Use --force to replace it, or choose another name');
    return { transaction: await output.begin('new'), entry };
  }
  const transaction = await output.begin(useDraft ? 'draft' : 'existing');
  const roots = transaction.file.keys();
  const first = readEntry(name, transaction.file, entry);
  const stored = first?.provenance?.entries[0] === entry ? (first as StoredRun) : undefined;
  if (stored && continues) {
    if (!resume && !stored.provenance.isComplete)
      context.warn?.(`${name}: an earlier run was cut off, so some of its frames may be missing.`);
    return { transaction, entry, stored };
  }
  if (force && stored && roots.every((root) => stored.provenance.entries.includes(root))) {
    return { transaction: await output.begin('new'), entry };
  }
  const taken = entryNames(entry, [...new Set(products)]).find((candidate) => roots.includes(candidate));
  if (taken !== undefined) {
    const cause = stored
      ? `it has an entry "${taken}" already`
      : `its entry "${taken}" is not the first of a run of gid`;
    throw fileError(
      name,
      cause,
      `${stored ? 'Use --append or --resume, or choose' : 'Choose'} another name with --entry`,
    );
  }
  const [other] = roots;
  if (other !== undefined && (useDraft || !roots.some((root) => readEntry(name, transaction.file, root)))) {
    throw fileError(
      useDraft ? draftOf(name) : name,
      useDraft ? `it holds the unfinished entry "${other}"` : 'it holds no converted frames, so it may be raw data',
      useDraft ? 'Resume that one first' : 'Choose another output',
    );
  }
  if (other !== undefined && settings.entry === undefined) {
    throw fileError(name, `it has no entry "${entry}"`, `Name one with --entry, such as ${other}`);
  }
  return { transaction, entry };
}

function differences(stored: unknown, wanted: unknown, path: string): string[] {
  if (JSON.stringify(stored) === JSON.stringify(wanted)) return [];
  if (isRecord(stored) && isRecord(wanted)) {
    const keys = new Set([...Object.keys(stored), ...Object.keys(wanted)]);
    return [...keys].flatMap((key) => differences(stored[key], wanted[key], `${path} ${key}`.trim()));
  }
  if (/^(mask|flat|dark|merged)$/.test(path)) return [`the ${path} data differ`];
  return [`${path} is ${JSON.stringify(stored) ?? 'not set'} there and ${JSON.stringify(wanted) ?? 'not set'} now`];
}

/** Refuses settings that differ from the stored ones, naming the first few. */
export function checkSame(name: string, what: string, stored: unknown, wanted: unknown): void {
  const found = differences(stored, wanted, '');
  if (found.length === 0) return;
  const list = found.slice(0, 3).join('; ') + (found.length > 3 ? '; …' : '');
  throw fileError(
    name,
    `${what} with other settings (${list})`,
    'Use the same settings, another --entry or another output',
  );
}

/** A conversion as plain data whose keys read well in a message. */
export function comparable({ grids, ...rest }: Conversion): unknown {
  const products = grids.map(({ product }) => product).join(',');
  return JSON.parse(
    toSnakeJson({ products, grid: Object.fromEntries(grids.map(({ product, ...grid }) => [product, grid])), ...rest }),
  );
}

/** The options that decide which frames a run takes, and what is stored with them. A resumed run must repeat them. */
export function checkResumable(name: string, stored: StoredRun, recipe: Record<string, unknown>): void {
  const keys = ['frames', 'average', 'shard', 'dataset', 'record', 'monitorFrom'].map(snakeCase);
  const pick = (from: Record<string, unknown>): unknown => Object.fromEntries(keys.map((key) => [key, from[key]]));
  checkSame(name, 'its run was started', pick(stored.provenance.options), pick(recipe));
}

/** Refuses values for each frame that the entry could not store, or would mix with others of another kind. */
export function checkFields(name: string, stored: StoredRun, fields: readonly FrameField[]): void {
  const columns = stored.fields();
  for (const { path, unit, isText = false } of fields) {
    const column = columns.find((one) => one.path === path);
    const isFixed = !column && (datasetAt(stored.group, path) ?? groupAt(stored.group, path)) !== undefined;
    const cause =
      (isFixed && 'is one value for all frames') ||
      (column?.unit && unit && column.unit !== unit && `is in ${column.unit}, not in ${unit}`) ||
      (column && !column.isText && isText && 'holds numbers, not text');
    if (cause) throw fileError(name, `its ${path} ${cause}`, 'Give it as the first call did, or under another name');
  }
}
