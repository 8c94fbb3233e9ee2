// Reads converted frames from our files and from pygid's.

import { existsSync, realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context, Skipped } from '../core/context.js';
import { explain, fileError } from '../core/errors.js';
import { naturalOrder } from '../core/names.js';
import { significant } from '../core/numbers.js';
import { withBytes } from '../formats/frames/file-bytes.js';
import { recognise } from '../formats/frames/recognise.js';
import { journalOf } from '../formats/hdf5/journal.js';
import { type Dataset, type Group, type Hdf5File, loadHdf5 } from '../formats/hdf5/runtime.js';
import { datasetAt, groupAt } from '../formats/hdf5/write.js';
import type { Metadata } from '../metadata/files.js';
import { type Method, PRODUCTS, type Product } from '../remap/grid.js';
import { type FrameField, parseRecipe, STATUS } from './entries.js';
import { type Conversion, FORMAT_VERSION, fromSnakeJson, MONITOR_FIELDS, namesOf, unitsOfAxis } from './layout.js';
import { draftOf, Output } from './output.js';
import { readAttribute, readNumbers, readTexts } from './tables.js';
import { frameFieldsOf } from './writer.js';

export interface StoredAxis {
  name: string;
  units: string;
  /** Bin centres, ascending. */
  values: Float64Array;
}

/** How gid made an entry. */
export interface Provenance {
  version: string;
  date: string;
  /** False while a run is writing, and after one was cut off. */
  isComplete: boolean;
  /** The entries of the same run; tables of results go into the first. */
  entries: string[];
  conversion: Conversion;
  /** YAML that makes the entry again. */
  recipe: string;
  /** The same, by key. */
  options: Record<string, unknown>;
  defaulted: string[];
  /** The geometry that was used, as a PONI for the frames as they are stored. */
  poni: string;
  metadata: Metadata;
  notes: string[];
}

/** One entry: a stack of maps or profiles. Whatever grows with the frames is read only when asked for. */
export class StoredProduct {
  readonly entry: string;
  readonly signal: string;
  readonly frames: number;
  /** Slowest first: (q_z, q_xy), (angle, q), or the one axis of a profile. */
  readonly axes: StoredAxis[];
  readonly hasErrors: boolean;
  readonly method?: Method;
  /** Of the intensity. */
  readonly units?: string;
  readonly title?: string;
  /** In Å. */
  readonly wavelength?: number;
  /** Absent in files of other programs. */
  readonly provenance?: Provenance;
  private readonly stack: Dataset;

  constructor(
    private readonly path: string,
    readonly group: Group,
    readonly product: Product,
    readonly isGrazing: boolean,
  ) {
    const [signal, ...axes] = namesOf(product, isGrazing);
    this.entry = group.path.slice(1);
    this.signal = signal;
    this.stack = datasetAt(group, `data/${signal}`) as Dataset;
    const shape = this.stack.shape ?? [];
    this.frames = shape.length > axes.length ? shape[0] : 1;
    this.axes = axes.map((name, index) => {
      const values = readNumbers(group, `data/${name}`);
      const isSound =
        values?.length === shape.at(index - axes.length) &&
        values?.every((value, i) => i === 0 || value > values[i - 1]);
      if (values && isSound) return { name, units: unitsOfAxis(name), values };
      throw fileError(
        path,
        `${this.entry}/data/${name} is not an ascending axis of ${signal}`,
        'Convert the frames again',
      );
    });
    this.hasErrors = datasetAt(group, `data/${signal}_errors`) !== undefined;
    this.method = readAttribute(this.stack, 'method') as Method | undefined;
    this.units = readAttribute(this.stack, 'units') as string | undefined;
    this.title = readTexts(group, 'title')?.[0];
    const metres = readNumbers(group, 'instrument/monochromator/wavelength')?.[0];
    this.wavelength = metres ? significant(metres * 1e10, 15) : undefined;
    this.provenance = readProvenance(path, group);
  }

  /** One frame, with the last axis running fastest. NaN is no data. */
  read(frame: number): Float32Array {
    return this.slice(this.stack, frame);
  }

  /** 1σ. */
  readErrors(frame: number): Float32Array | undefined {
    return this.hasErrors
      ? this.slice(datasetAt(this.group, `data/${this.signal}_errors`) as Dataset, frame)
      : undefined;
  }

  private slice(dataset: Dataset, frame: number): Float32Array {
    if (!(Number.isInteger(frame) && frame >= 0 && frame < this.frames)) {
      throw fileError(this.path, `there is no frame ${frame}`, `Its frames are numbered 0 to ${this.frames - 1}`);
    }
    try {
      const values = dataset.slice(dataset.shape?.length === this.axes.length ? [] : [[frame, frame + 1]]);
      return values instanceof Float32Array ? values : Float32Array.from(values as Float64Array, Number);
    } catch {
      throw fileError(this.path, `frame ${frame} of ${this.entry} cannot be read`, 'Copy or convert the file again');
    }
  }

  /** A number for each frame from a path in the entry; a single value stands for all. */
  numbers(path: string): Float64Array | undefined {
    const values = readNumbers(this.group, path);
    if (values?.length === 1) return new Float64Array(this.frames).fill(values[0]);
    return values?.length === this.frames ? values : undefined;
  }

  /** αi in degrees for each frame. */
  incidenceAngles(): Float64Array | undefined {
    return this.isGrazing ? this.numbers('instrument/angle_of_incidence') : undefined;
  }

  /** What each frame's counts were divided by, besides the corrections: its monitor or exposure, summed over an average. */
  exposures(): Float64Array {
    const by = this.provenance?.conversion.normalisedBy;
    const monitors = by && this.numbers(MONITOR_FIELDS[by]);
    const counts = this.numbers('process/frames_averaged') ?? new Float64Array(this.frames).fill(1);
    return counts.map((count, frame) => count * (monitors?.[frame] ?? 1));
  }

  filenames(): string[] {
    return readTexts(this.group, 'data/filename') ?? [];
  }

  /** The other values that are stored with every frame, such as `instrument/time`. */
  fields(): FrameField[] {
    return frameFieldsOf(this.group);
  }

  warnings(): string[] {
    return [...new Set(readTexts(this.group, 'process/warnings'))];
  }

  skipped(): Skipped[] {
    const [files = [], reasons = []] = ['file', 'reason'].map((name) =>
      readTexts(this.group, `process/skipped/${name}`),
    );
    const frames = readNumbers(this.group, 'process/skipped/frame') ?? [];
    return files.map((file, row) => ({ file, ...(frames[row] >= 0 && { frame: frames[row] }), reason: reasons[row] }));
  }
}

function readProvenance(path: string, entry: Group): Provenance | undefined {
  const text = (name: string): string => readTexts(entry, `process/${name}`)?.[0] ?? '';
  const format = readNumbers(entry, 'process/format_version')?.[0];
  if (format === undefined || text('program') !== 'gid') return undefined;
  if (format > FORMAT_VERSION)
    throw fileError(path, `gid ${text('version')} wrote it, in a newer format`, 'Update gid');
  if (text('conversion') === '') return undefined;
  return {
    version: text('version'),
    date: text('date'),
    isComplete: text('status') === STATUS.finished,
    entries: readTexts(entry, 'process/entries') ?? [],
    conversion: fromSnakeJson(text('conversion')),
    recipe: text('recipe'),
    options: parseRecipe(text('recipe')),
    defaulted: text('defaulted').split(','),
    poni: text('poni'),
    metadata: JSON.parse(text('metadata')),
    notes: text('notes').split('\n'),
  };
}

/** The product that an entry holds, if it holds one. */
export function readEntry(path: string, file: Hdf5File, entry: string): StoredProduct | undefined {
  const group = groupAt(file, entry);
  const members = new Set(group && groupAt(group, 'data')?.keys());
  for (const isGrazing of [true, false]) {
    const product = PRODUCTS.find((name) => members.has(namesOf(name, isGrazing)[0]));
    if (group && product) return new StoredProduct(path, group, product, isGrazing);
  }
  return undefined;
}

export class Results {
  readonly products: StoredProduct[];

  /** Use `openResults`, unless the file is open already, as in a transaction. */
  constructor(
    readonly path: string,
    readonly file: Hdf5File,
  ) {
    this.products = file
      .keys()
      .sort(naturalOrder)
      .flatMap((entry) => readEntry(path, file, entry) ?? []);
  }

  /** The products of the run that an entry belongs to; without a name, those of the first run. */
  run(entry?: string): StoredProduct[] {
    const named = entry === undefined ? this.products[0] : this.products.find((product) => product.entry === entry);
    if (!named && entry !== undefined) {
      throw fileError(
        this.path,
        `it has no entry "${entry}"`,
        `Choose from ${this.products.map((product) => product.entry).join(', ')}`,
      );
    }
    const entries = named?.provenance?.entries;
    const others = this.products.filter(
      (other) => other !== named && (entries ? entries.includes(other.entry) : entry === undefined),
    );
    return named ? [named, ...others] : [];
  }

  /** The first of the wanted products that the run has. A named entry wins if it is among them. */
  find(wanted: readonly Product[], entry?: string): StoredProduct {
    const run = this.run(entry);
    const named = entry !== undefined && wanted.includes(run[0].product) ? run[0] : undefined;
    const found = named ?? wanted.flatMap((product) => run.filter((stored) => stored.product === product))[0];
    if (found) return found;
    if (run.length === 0) throw fileError(this.path, 'it holds no converted frames', 'Give the output of gid convert');
    const held = run.map(({ product }) => product).join(', ');
    throw fileError(this.path, `it holds only ${held}`, `Make one with gid convert --products ${wanted[0]}`);
  }

  close(): void {
    this.file.close();
  }
}

/** Lets a commit pass, or completes one that a crash cut off. Only the second needs the lock, which a run holds for long. */
async function settle(path: string, context: Context): Promise<void> {
  const journal = journalOf(realpathSync(path));
  for (let tries = 0; tries < 50 && existsSync(journal); tries++) await sleep(10);
  if (existsSync(journal)) (await Output.lock(path, context)).close();
}

/** Opens a file for reading; the caller closes it. It may hold no products. */
export async function openResults(path: string, context: Context = {}): Promise<Results> {
  if (!existsSync(path) && existsSync(draftOf(path))) {
    throw fileError(path, 'the run that writes it has not finished', 'Wait for it, or complete it with --resume');
  }
  try {
    statSync(path);
  } catch (error) {
    throw explain(error, path);
  }
  await settle(path, context);
  const library = await loadHdf5();
  let file: Hdf5File;
  try {
    file = new library.File(resolve(path), 'r');
  } catch {
    if (![undefined, 'hdf5'].includes(withBytes(path, recognise)))
      throw fileError(path, 'it is an image, not a result', 'Convert frames with gid convert, and give its output');
    throw fileError(path, 'it is not an HDF5 file, or it is damaged', 'Give a file that gid or pygid wrote');
  }
  try {
    const results = new Results(path, file);
    if (results.products.some(({ provenance }) => provenance?.isComplete === false)) {
      context.warn?.(`${path}: the run that writes it has not finished, so frames may be missing.`);
    }
    return results;
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Opens a file for the length of one piece of work. */
export async function withResults<Result>(
  path: string,
  context: Context,
  use: (results: Results) => Result | Promise<Result>,
): Promise<Result> {
  const results = await openResults(path, context);
  try {
    return await use(results);
  } finally {
    results.close();
  }
}
