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
import { PEAKS_FORMAT, StoredPeaks } from '../nexus/peaks.js';
import { POWDER_FORMATS, type PowderKind, StoredPowder } from '../nexus/powder.js';
import type { Results, StoredProduct } from '../nexus/read.js';
import { readStage, type StageFormat, type StoredStage, type Tables } from '../nexus/stages.js';

const FORMATS = { peaks: PEAKS_FORMAT, match: MATCHES_FORMAT, ...POWDER_FORMATS } satisfies Record<string, StageFormat>;
type StageName = keyof typeof FORMATS;
const ONE_RUN = 'Give the files of one run, and make a report for each run';

const tablesOf = ({ tableNames, table }: StoredStage): Tables =>
  Object.fromEntries(tableNames.map((name) => [name, table(name)]));

/** Matches stay in columns, and a frame becomes objects only while it is used. */
export class MatchesByFrame {
  readonly frames: number[];
  /** By table and frame. The rows of a frame follow one another. */
  private readonly spans = new Map<string, [from: number, to: number]>();

  constructor(private readonly tables: Tables) {
    this.frames = Array.from((tables.frames?.frame ?? []) as Int32Array).sort((a, b) => a - b);
    for (const [name, { frame: frames = [] }] of Object.entries(tables)) {
      for (let from = 0, to = 1; from < frames.length; to++) {
        if (frames[to] === frames[from]) continue;
        this.spans.set(`${name} ${frames[from]}`, [from, to]);
        from = to;
      }
    }
  }

  frame(frame: number): MatchedFrame | undefined {
    const tables = Object.entries(this.tables).map(([name, columns]) => {
      const span = this.spans.get(`${name} ${frame}`) ?? [0, 0];
      return [name, Object.fromEntries(Object.entries(columns).map(([key, values]) => [key, values.slice(...span)]))];
    });
    return framesOfTables(Object.fromEntries(tables))[0];
  }
}

export interface Run {
  /** The names of the files. */
  files: string[];
  frameCount: number;
  products: StoredProduct[];
  stages: Partial<Record<StageName, StoredStage & { path: string }>>;
  peaks?: StoredPeaks;
  /** Those of the mlgid tools. */
  foreignPeaks: Map<number, ListedPeak[]>;
  matches?: MatchesByFrame;
  fits: Partial<Record<PowderKind, StoredPowder>>;
  warnings: string[];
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
  const names = (product: StoredProduct): string => `${product.frames} ${product.filenames().map((f) => basename(f))}`;
  if (earlier.length > 0 && products.length > 0 && names(earlier[0]) !== names(products[0])) {
    throw fileError(file.path, `it holds other frames than ${run.files[0]}`, ONE_RUN);
  }
  for (const product of products.filter(({ frames }) => frames > 0)) {
    if (!earlier.some(({ signal }) => signal === product.signal)) run.products.push(product);
    else
      run.warnings.push(
        `The ${product.product} product of ${basename(file.path)} is not shown: an earlier file has one.`,
      );
  }
  const others = file.products.filter((product) => !products.includes(product)).map(({ entry }) => entry);
  if (others.length > 0) {
    run.warnings.push(`${basename(file.path)} holds other runs, which --entry shows: ${others.join(', ')}.`);
  }
}

/** Results of different runs would give overlays that look right and are not. */
function checkBelonging({ products: [product], frameCount, stages, peaks, matches }: Run): void {
  const differ = (a: number | undefined, b: number | undefined): boolean =>
    Math.abs((a as number) - (b as number)) > 1e-6;
  if (product && peaks && stages.peaks) {
    const angles = product.incidenceAngles();
    const { wavelength = [], ai = [] } = (peaks.tables.frames ?? {}) as Record<string, ArrayLike<number>>;
    if (peaks.frames.some((frame, i) => differ(wavelength[i], product.wavelength) || differ(ai[i], angles?.[frame]))) {
      throw fileError(stages.peaks.path, 'its peaks are for another wavelength or angle than the frames', ONE_RUN);
    }
  }
  for (const frame of peaks && matches ? [matches.frames[0], matches.frames[matches.frames.length - 1]] : []) {
    const found = new Map(peaks?.frame(frame)?.peaks.map(({ id, q }) => [id, q]));
    if (matches?.frame(frame)?.peaks.some(({ id, q }) => !(Math.abs(q - (found.get(id) ?? 0)) < 1e-4))) {
      throw fileError(
        stages.match?.path ?? '',
        `it was matched to other peaks than ${stages.peaks?.path} has`,
        ONE_RUN,
      );
    }
  }
  for (const [name, stage] of product ? Object.entries(stages) : []) {
    const last = lastFrameOf(stage);
    if (last < frameCount) continue;
    throw fileError(
      stage.path,
      `its stage "${name}" has a frame ${last}, but the run has ${counted(frameCount, 'frame')}`,
      ONE_RUN,
    );
  }
}

function lastFrameOf({ table, tableNames }: StoredStage): number {
  const frames = table(tableNames.includes('frames') ? 'frames' : 'fits').frame as Int32Array | undefined;
  return frames?.reduce((last, frame) => Math.max(last, frame), -1) ?? -1;
}

/** The files must stay open while the run is used. */
export function gatherRun(files: readonly Results[], entry: string | undefined, context: Context): Run {
  const run: Run = {
    files: [],
    frameCount: 0,
    products: [],
    stages: {},
    foreignPeaks: new Map(),
    fits: {},
    warnings: [],
  };
  for (const file of files) {
    const products = file.products.length > 0 ? file.run(entry) : [];
    addProducts(run, file, products);
    let isUsed = products.some(({ frames }) => frames > 0);
    const groups = entriesOf(file, entry, products);
    for (const [name, format] of Object.entries(FORMATS) as [StageName, StageFormat][]) {
      const [stage] = groups.flatMap((group) => readStage(file.path, group, format) ?? []);
      isUsed ||= stage !== undefined;
      // A stage that was run again, into a file of its own, is given after the run.
      const replaced = stage && run.stages[name];
      if (replaced)
        run.warnings.push(`The stage "${name}" is that of ${basename(file.path)}, not of ${basename(replaced.path)}.`);
      if (stage) run.stages[name] = { ...stage, path: file.path };
    }
    for (const { group } of products)
      if (run.foreignPeaks.size === 0) run.foreignPeaks = readFittedPeaks(file.path, group);
    if (!isUsed)
      throw fileError(
        file.path,
        'it holds no converted frames, peaks or phases',
        'Give the output of gid convert or gid run',
      );
    run.files.push(basename(file.path));
  }
  const { peaks, match, identify, refine } = run.stages;
  run.peaks = peaks && new StoredPeaks(tablesOf(peaks));
  run.matches = match && new MatchesByFrame(tablesOf(match));
  run.fits = { identify: identify && new StoredPowder(identify), refine: refine && new StoredPowder(refine) };
  const counts = run.products.map(({ frames }) => frames);
  run.frameCount = Math.max(
    1,
    ...(counts.length > 0 ? counts : Object.values(run.stages).map((s) => lastFrameOf(s) + 1)),
  );
  checkBelonging(run);
  for (const warning of run.warnings) context.warn?.(warning);
  return run;
}
