// The parts of a run that was split with --shard, and whether together they are that run.
import { existsSync } from 'node:fs';
import type { Context } from '../../core/context.js';
import { fileError } from '../../core/errors.js';
import { counted, snakeCase } from '../../core/names.js';
import { resolveOptions } from '../../core/options.js';
import { selectIndices } from '../../core/values.js';
import { isRecord } from '../../formats/yaml-value.js';
import { type Provenance, withResults } from '../../nexus/read.js';
import { comparable } from '../convert/destination.js';
import { frameKey, framesIn } from '../convert/history.js';
import { contentOptions, convertOptions } from '../convert/options.js';
import { readSeries } from '../convert/series.js';
import { shard } from '../convert/value-types.js';

export interface Part {
  file: string;
  index: number;
  count: number;
  /** The first source frame of each of its frames. */
  keys: string[];
  /** How many source frames it has used or skipped. */
  taken: number;
}

/** What all parts of a run have in common. */
export interface Identity {
  version: string;
  options: Record<string, unknown>;
  conversion: unknown;
  metadata: unknown;
}

export const wholeRecipe = ({ options: { shard: _, ...whole } }: Provenance): Record<string, unknown> => whole;

export function identityOf(provenance: Provenance): Identity {
  const { version, conversion, metadata } = provenance;
  return { version, options: wholeRecipe(provenance), conversion: comparable(conversion), metadata };
}

function changedKeys(a: unknown, b: unknown, path: string[] = []): string[] {
  if (JSON.stringify(a) === JSON.stringify(b)) return [];
  if (!isRecord(a) || !isRecord(b)) return [path.join('.')];
  return Object.keys({ ...a, ...b }).flatMap((key) => changedKeys(a[key], b[key], [...path, key]));
}

/** Names what differs, without the values: a list of inputs can be very long. */
export function differenceOf(a: Identity, b: Identity): string | undefined {
  const keys = changedKeys(a.options, b.options);
  // With the same options, only the content of the files that they name can differ.
  const found = keys.length > 0 ? keys : changedKeys({ ...a, options: 0 }, { ...b, options: 0 });
  return found.length === 0 ? undefined : found.slice(0, 4).join(', ') + (found.length > 4 ? ', …' : '');
}

/** Ascending numbers as 1-3,7, which is also how Slurm takes them. */
export function spans(numbers: readonly number[]): string {
  const starts = numbers.filter((number, i) => numbers[i - 1] !== number - 1);
  const ends = numbers.filter((number, i) => numbers[i + 1] !== number + 1);
  return starts.map((start, i) => (start === ends[i] ? start : `${start}-${ends[i]}`)).join(',');
}

function readPart(file: string): Promise<[Part, Provenance]> {
  return withResults(file, {}, ({ products: [first] }) => {
    const provenance = first?.provenance;
    if (provenance?.options.shard === undefined)
      throw fileError(file, 'it is not a part of a run', 'Join only files that were written with --shard');
    const { stored, skipped } = framesIn(first);
    const used = first.numbers('process/frames_averaged')?.reduce((sum, count) => sum + count, 0) ?? 0;
    return [{ file, ...shard.parse(provenance.options.shard), keys: stored, taken: used + skipped.length }, provenance];
  });
}

/** A stack that grew while the parts ran has moved their boundaries. Only the inputs can tell. */
async function checkBoundaries(parts: readonly Part[], { options }: Provenance, context: Context): Promise<void> {
  if (parts.every(({ keys }) => keys.every((key) => key.startsWith(frameKey('', 0)))) && !options.average) return;
  const stored = Object.fromEntries(Object.keys(contentOptions).map((key) => [key, options[snakeCase(key)]]));
  const settings = resolveOptions(convertOptions, { ...stored, output: parts[0].file });
  const absent = settings.inputs.find((file) => !existsSync(file));
  if (absent !== undefined) {
    context.warn?.(`${absent} is gone, so it was not checked that each part starts where the one before it ends.`);
    return;
  }
  const { frames } = await readSeries(settings.inputs, settings, { progress: context.progress });
  const selected = selectIndices(settings.frames, frames.length).map((i) => frameKey(frames[i].file, frames[i].index));
  let start = 0;
  for (const { file, keys, taken } of parts) {
    const due = new Set(selected.slice(start, start + taken));
    if (!keys.every((key) => due.has(key))) {
      throw fileError(
        file,
        'it does not start where the part before it ends, so the inputs changed while the parts ran',
        'Once they are complete, run all parts again with --force',
      );
    }
    start += taken;
  }
  if (start < selected.length)
    context.warn?.(`The inputs have gained ${counted(selected.length - start, 'frame')}, which no part holds.`);
}

/** All parts of one run, in order, and how the first was made. */
export async function findParts(files: readonly string[], context: Context): Promise<[Part[], Provenance]> {
  const [first, provenance] = await readPart(files[0]);
  const identity = identityOf(provenance);
  const finished = new Map<number, Part>();
  for (const file of files) {
    const [part, made] = await readPart(file);
    const difference = part.count === first.count ? differenceOf(identity, identityOf(made)) : 'the number of parts';
    if (difference) {
      throw fileError(
        file,
        `it differs from ${first.file} in ${difference}`,
        'Remove the parts of the other run, or run them again with --force',
      );
    }
    if (finished.has(part.index)) throw fileError(file, `part ${part.index} is given twice`, 'Leave one out');
    if (made.isComplete) finished.set(part.index, part);
  }
  const missing = partNumbers(first.count).filter((index) => !finished.has(index));
  if (missing.length > 0) {
    throw fileError(
      first.file,
      `of its run's ${counted(first.count, 'part')}, these are missing or unfinished: ${spans(missing)}`,
      'Submit again, or run them with --resume and then join',
    );
  }
  const parts = [...finished.values()].sort((a, b) => a.index - b.index);
  await checkBoundaries(parts, provenance, context);
  return [parts, provenance];
}

export const partNumbers = (count: number): number[] => Array.from({ length: count }, (_, i) => i + 1);
