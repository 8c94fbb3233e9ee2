// What the given files hold of one run.
import { basename } from 'node:path';
import type { Context } from '../core/context.js';
import { fileError } from '../core/errors.js';
import { counted, naturalOrder } from '../core/names.js';
import type { Group } from '../formats/hdf5/runtime.js';
import { groupAt } from '../formats/hdf5/write.js';
import type { ListedPeak } from '../match/observations.js';
import type { MatchedFrame } from '../match/result.js';
import { readFittedPeaks } from '../nexus/fitted-peaks.js';
import { framesOfTables, MATCHES_FORMAT } from '../nexus/matches.js';
import { PEAKS_FORMAT } from '../nexus/peaks.js';
import { POWDER_FORMATS, StoredPowder } from '../nexus/powder.js';
import type { Results, StoredProduct } from '../nexus/read.js';
import { readStage } from '../nexus/stages.js';
import { TEXTURE_FORMAT } from '../nexus/texture.js';
import type { Refinement } from '../powder/result.js';
import { StageRows } from './stage-rows.js';

const FORMATS = { peaks: PEAKS_FORMAT, texture: TEXTURE_FORMAT, match: MATCHES_FORMAT, ...POWDER_FORMATS };
type StageName = keyof typeof FORMATS;
const ONE_RUN = 'Give the files of one run, and make a report for each run';

export interface Run {
  /** The names of the files. */
  files: string[];
  frameCount: number;
  products: StoredProduct[];
  stages: Partial<Record<StageName, StageRows>>;
  /** Those of the mlgid tools. */
  foreignPeaks: Map<number, ListedPeak[]>;
  warnings: string[];
}

export const matchAt = (rows: StageRows, frame: number): MatchedFrame | undefined =>
  framesOfTables(rows.tables(frame))[0];

/** The best first. With `detailed`, it has its curves and reflections. */
export function fitsAt(rows: StageRows, frame: number, detailed: boolean): Refinement[] {
  return new StoredPowder({ ...rows.stage, table: (name) => rows.rows(name, frame) }).read(frame, detailed).fits;
}

/** A file of a later stage has no products, and its entry is named as that of its input. */
function entriesOf(file: Results, entry: string | undefined, run: readonly StoredProduct[]): Group[] {
  if (run.length > 0) return run.map(({ group }) => group);
  const names = file.file.keys().sort(naturalOrder);
  if (entry !== undefined && !names.includes(entry)) {
    throw fileError(file.path, `it has no entry "${entry}"`, `Choose from ${names.join(', ')}`);
  }
  return (entry === undefined ? names : [entry]).flatMap((name) => groupAt(file.file, name) ?? []);
}

function addProducts(run: Run, file: Results, products: readonly StoredProduct[]): void {
  const earlier = [...run.products];
  const names = (product: StoredProduct): string =>
    `${product.frames} ${product.filenames().map((name) => basename(name))}`;
  if (earlier.length > 0 && products.length > 0 && names(earlier[0]) !== names(products[0])) {
    throw fileError(file.path, 'it holds other frames than the files before it', ONE_RUN);
  }
  for (const product of products) {
    if (!earlier.some(({ signal }) => signal === product.signal)) run.products.push(product);
    else
      run.warnings.push(
        `The ${product.product} product of ${basename(file.path)} is not shown: an earlier file has one.`,
      );
    if (run.foreignPeaks.size === 0) run.foreignPeaks = readFittedPeaks(file.path, product.group);
  }
}

/** Gives how many stages the entries hold. A stage that was run again, into a file of its own, replaces the run's. */
function addStages(run: Run, path: string, entries: readonly Group[]): number {
  let count = 0;
  for (const name of Object.keys(FORMATS) as StageName[]) {
    const entry = entries.find((group) => groupAt(group, FORMATS[name].group));
    const stage = entry && readStage(path, entry, FORMATS[name]);
    if (!stage) continue;
    count++;
    const rows = new StageRows(path, stage, groupAt(entry, FORMATS[name].group) as Group);
    const earlier = run.stages[name];
    if (rows.frames.length === 0) continue;
    if (earlier)
      run.warnings.push(`The stage "${name}" is that of ${basename(path)}, not of ${basename(earlier.path)}.`);
    run.stages[name] = rows;
  }
  return count;
}

/** Results of different runs would give overlays that look right and are not. */
function checkBelonging({ products: [product], frameCount, stages }: Run): void {
  for (const [name, { path, frames }] of Object.entries(stages)) {
    const last = frames[frames.length - 1];
    if (last >= frameCount)
      throw fileError(
        path,
        `its stage "${name}" has a frame ${last}, but the run has ${counted(frameCount, 'frame')}`,
        ONE_RUN,
      );
  }
  const { peaks, match } = stages;
  if (!peaks) return;
  const differ = (a = Number.NaN, b = Number.NaN): boolean => Math.abs(a - b) > 1e-5;
  const angles = product?.incidenceAngles();
  for (const frame of peaks.frames) {
    const { wavelength, ai } = peaks.numbers('frames', frame);
    if (differ(wavelength[0], product?.wavelength) || differ(ai[0], angles?.[frame])) {
      throw fileError(peaks.path, 'its peaks are for another wavelength or angle than the frames', ONE_RUN);
    }
  }
  for (const frame of match && match.path !== peaks.path ? match.frames : []) {
    const [found, { id = [], q } = {}] = [peaks, match].map((rows) => rows?.numbers('peaks', frame));
    if (Array.from(id).some((peak, row) => differ(q[row], found?.q[peak] ?? 0))) {
      throw fileError(match?.path ?? '', `it was matched to other peaks than those in ${peaks.path}`, ONE_RUN);
    }
  }
}

/** The files must stay open while the run is used. */
export function gatherRun(files: readonly Results[], entry: string | undefined, context: Context): Run {
  const run: Run = { files: [], frameCount: 0, products: [], stages: {}, foreignPeaks: new Map(), warnings: [] };
  for (const file of files) {
    const chosen = file.products.length > 0 ? file.run(entry) : [];
    const products = chosen.filter(({ frames }) => frames > 0);
    addProducts(run, file, products);
    if (addStages(run, file.path, entriesOf(file, entry, chosen)) + products.length === 0) {
      throw fileError(
        file.path,
        'it holds no converted frames, peaks or phases',
        'Give the output of gid convert or gid run',
      );
    }
    const others = file.products.filter((product) => !chosen.includes(product)).map((product) => product.entry);
    if (others.length > 0)
      run.warnings.push(`${basename(file.path)} has more entries, which --entry shows: ${others.join(', ')}.`);
    run.files.push(basename(file.path));
  }
  const analysed = Object.values(run.stages).map(({ frames }) => frames[frames.length - 1] + 1);
  run.frameCount = Math.max(1, ...(run.products.length > 0 ? run.products.map(({ frames }) => frames) : analysed));
  checkBelonging(run);
  for (const warning of run.warnings) context.warn?.(warning);
  return run;
}
