// A conversion of files into one output. It can be called again with more files, and then keeps its threads and tables.

import { basename, resolve } from 'node:path';
import type { Context, Skipped } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { snakeCase } from '../../core/names.js';
import { storeOptions } from '../../core/options.js';
import { range } from '../../core/values.js';
import { allottedCpus } from '../../core/workers.js';
import { describeShape } from '../../formats/frame.js';
import { loadHdf5 } from '../../formats/hdf5/runtime.js';
import { readPoniText } from '../../formats/poni.js';
import { type Metadata, readMetadata } from '../../metadata/files.js';
import { createEntries, type RunHeader } from '../../nexus/entries.js';
import type { Conversion } from '../../nexus/layout.js';
import { Output } from '../../nexus/output.js';
import { RunWriter } from '../../nexus/writer.js';
import { AXIS_NAMES } from '../../remap/coverage.js';
import { BANDS, completeGridSettings, layOutGrids } from '../../remap/layout.js';
import { regionOf } from './calibration.js';
import { checkFields, checkResumable, checkSame, comparable, openDestination, type StoredRun } from './destination.js';
import { Engine, startFirstWorker, threadCount } from './engine.js';
import { checkIncidence, type FrameGroup, groupFrames, monitorOf, shardOf, warnOfAngles } from './groups.js';
import { History } from './history.js';
import { describeConversion } from './notes.js';
import { type ConvertSettings, contentOptions } from './options.js';
import { checkFilmAngle } from './physics.js';
import { noFrameError, normalisationOf, type Series } from './series.js';
import { plansOf, prepareSetup, type Setup } from './setup.js';
import { storeGroups, type Timings } from './store.js';

export interface ConvertResult {
  output: string;
  /** One for each product. */
  entries: string[];
  /** In the entries now. */
  frames: number;
  /** Of those, added by this call. */
  converted: number;
  skipped: Skipped[];
  /** What was assumed and applied. */
  notes: string[];
  warnings: string[];
  timings: Timings;
}

/** What `gid run`, `gid watch` and `gid join` add to a plain conversion. */
export interface Extension {
  /** The sections of later stages, for the stored recipe. */
  sections?: Record<string, unknown>;
  /** Later stages follow, so the file is not yet complete. */
  staysIncomplete?: boolean;
  /** More calls follow, so threads are worth starting for few frames. */
  isLive?: boolean;
}

/** The lowest and the highest αi, or the one `undefined` of transmission. */
function angleExtremes(groups: readonly FrameGroup[]): (number | undefined)[] {
  const angles = [...new Set(groups.flatMap(({ ai }) => ai ?? []))].sort((a, b) => a - b);
  return [...new Set([angles[0], angles.at(-1)])];
}

/** Ranges that neither call gave come from the file: those for another αi would differ by a bin or two. */
function withStoredRanges(settings: ConvertSettings, stored: StoredRun | undefined): ConvertSettings {
  const { defaulted = [], options = {} } = stored?.provenance ?? {};
  const keys = [...AXIS_NAMES, ...Object.values(BANDS)].filter(
    (key) => settings[key] === undefined && defaulted.includes(snakeCase(key)),
  );
  return { ...settings, ...Object.fromEntries(keys.map((key) => [key, range.parse(options[snakeCase(key)])])) };
}

export class FileConversion {
  private readonly warnings: string[] = [];
  private loggedWarnings = 0;
  /** Collects the warnings for the file, and gives each once. */
  readonly context: Context;
  private setup?: Setup;
  private engine?: Engine;
  private firstWorker?: ReturnType<typeof startFirstWorker>;

  constructor(
    private readonly settings: ConvertSettings,
    context: Context,
    private readonly extension: Extension = {},
  ) {
    checkIncidence(settings);
    normalisationOf(settings);
    if (settings.force && (settings.append || settings.resume))
      throw new UsageError('--force starts again, so it cannot go with --append or --resume.');
    if (settings.merge && !['auto', 'area'].includes(settings.method))
      throw new UsageError('--merge sums photons, so it needs --method area.');
    const warn = (message: string): void => {
      if (this.warnings.includes(message)) return;
      this.warnings.push(message);
      context.warn?.(message);
    };
    this.context = { ...context, warn };
  }

  private async loadMetadata(setup: Setup): Promise<Metadata> {
    const metadata = await readMetadata(this.settings);
    const { schema } = this.settings;
    return schema
      ? (await import('../../metadata/apply.js')).applySchemas(schema, metadata, setup.geometries[0])
      : metadata;
  }

  /** Checks everything that can be checked before the output is touched. */
  async plan(series: Series) {
    const { settings, context } = this;
    this.setup ??= await prepareSetup(settings, series.shape, series.header, context);
    const { setup } = this;
    if (describeShape(series.shape) !== describeShape(setup.geometries[0])) {
      throw new UsageError(
        `The frames have ${describeShape(series.shape)} pixels, but the earlier ones had ${describeShape(setup.geometries[0])}.`,
      );
    }
    const metadata = await this.loadMetadata(setup);
    const { groups, fields } = groupFrames(series, settings, metadata, context);
    const angles = angleExtremes(groups);
    warnOfAngles(angles, context);
    checkFilmAngle(setup, angles[0]);
    return { setup, metadata, groups, fields, angles, layout: this.layOut(setup, settings, angles) };
  }

  private layOut(
    setup: Setup,
    given: ConvertSettings,
    angles: (number | undefined)[],
  ): { complete: ConvertSettings; conversion: Conversion } {
    const { geometries, surface, corrections, calibration } = setup;
    const [geometry, ...merged] = geometries;
    const incidences = angles.map((ai) => ({ ...surface, ai }));
    const forced = merged.length > 0 ? { method: 'area' as const, errors: true } : {};
    const complete = completeGridSettings(
      { ...given, ...forced, up: geometry.up },
      geometries,
      incidences,
      regionOf(given.roi, geometry),
    );
    const conversion: Conversion = {
      geometry,
      merged: merged.length > 0 ? merged : undefined,
      isGrazing: !given.transmission,
      surface,
      corrections,
      grids: layOutGrids(complete, geometry),
      errors: complete.errors,
      ...calibration.checksums,
      countRange: given.countRange,
      invalidPixels: given.invalidPixels,
      normalisedBy: normalisationOf(given),
    };
    return { complete, conversion };
  }

  /** With `history`, the groups that it holds are left out. */
  async store(series: Series, history?: History): Promise<ConvertResult> {
    const { settings, context, extension } = this;
    if (!this.engine) this.firstWorker ??= startFirstWorker(settings.jobs ?? allottedCpus(), series.shape);
    const { setup, metadata, fields, angles, ...planned } = await this.plan(series);
    let groups = shardOf(planned.groups, settings.shard);
    if (history) groups = await history.absent(groups);
    const start = (conversion: Conversion) => {
      const engine = this.engineFor(setup, conversion, groups);
      return { engine, results: engine.convert(groups, (frame) => monitorOf(frame, settings)) };
    };
    // The first frames are converted while HDF5 loads, unless the output decides which those are.
    const early = this.engine || settings.resume || groups.length === 0 ? undefined : start(planned.layout.conversion);
    await Promise.all([loadHdf5(), early?.engine.underWay()]);
    const output = await Output.lock(settings.output, context);
    try {
      const { transaction, entry, stored } = await openDestination(output, settings, context);
      const { complete, conversion } = stored
        ? this.layOut(setup, withStoredRanges(settings, stored), angles)
        : planned.layout;
      const inputs = [...new Set(series.frames.map(({ file }) => file))];
      const recipe = { ...storeOptions(contentOptions, { ...complete, inputs }), ...extension.sections };
      const notes = describeConversion(conversion, settings, angles, setup.calibration.masked);
      if (stored) {
        checkSame(
          output.name,
          'its frames were converted',
          comparable(stored.provenance.conversion),
          comparable(conversion),
        );
        checkFields(output.name, stored, fields);
        const sumOfMonitors = (group: FrameGroup): number =>
          group.members.reduce((sum, frame) => sum + monitorOf(frame, settings), 0);
        if (settings.resume && settings.append) groups = await new History(output.name, stored).absent(groups);
        else if (settings.resume) {
          checkResumable(output.name, stored, recipe);
          const isPart = settings.shard !== undefined;
          groups = await new History(output.name, stored).remaining(groups, sumOfMonitors, isPart, context);
        }
      } else {
        const header: RunHeader = {
          ...{ entry, conversion, recipe, metadata, fields, notes },
          defaulted: Object.keys(recipe).filter((key) => !(key in storeOptions(contentOptions, settings))),
          givenPoni: settings.poni === undefined ? undefined : readPoniText(settings.poni),
          title: String(metadata.sample.name ?? basename(inputs[0])),
          compress: settings.compress,
        };
        transaction.change(() => createEntries(transaction.file, header));
      }
      const writer = new RunWriter(transaction, entry, fields);
      const before = writer.frames;
      const timings: Timings = { tables: 0, decode: 0, remap: 0, write: 0 };
      const result = (skipped: Skipped[]): ConvertResult => {
        const counts = { frames: writer.frames, converted: writer.frames - before };
        return {
          output: resolve(settings.output),
          entries: writer.entryNames,
          ...counts,
          skipped,
          notes,
          warnings: [...this.warnings],
          timings,
        };
      };
      if (stored?.provenance.isComplete && groups.length === 0 && !output.hasDraft) return result([]);
      // What an earlier call skipped still belongs to this run.
      const isRetried = ({ file, frame }: Skipped): boolean =>
        groups.some(({ members }) => members.some((one) => one.file === file && one.index === (frame ?? 0)));
      const isContinued = stored && settings.resume && !settings.append && !stored.provenance.isComplete;
      const earlier = isContinued ? stored.skipped().filter((one) => !isRetried(one)) : [];
      if (stored && groups.length > 0) writer.logCall(stored.provenance, recipe, metadata);
      const running =
        groups.length === 0
          ? undefined
          : early?.engine === this.engineFor(setup, conversion, groups)
            ? early
            : start(conversion);
      const skipped = running
        ? await storeGroups({ writer, output }, running.results, groups.length, settings, timings, context)
        : [];
      // A part may hold only damaged frames, and a watch goes on after one.
      const isFruitless = settings.append && !extension.isLive ? writer.frames === before : writer.frames === 0;
      if (isFruitless && skipped.length > 0 && !settings.shard) throw noFrameError(skipped);
      writer.logWarnings(this.warnings.slice(this.loggedWarnings));
      this.loggedWarnings = this.warnings.length;
      writer.setEndTime(metadata);
      writer.flush(!extension.staysIncomplete);
      output.finish();
      return result([...earlier, ...skipped]);
    } finally {
      output.close();
    }
  }

  /** The running engine, unless it was started on other grids than the output turned out to have. */
  private engineFor(setup: Setup, { grids, errors }: Conversion, groups: readonly FrameGroup[]): Engine {
    if (this.engine && JSON.stringify(this.engine.plans[0].grids) === JSON.stringify(grids)) return this.engine;
    void this.engine?.close();
    const { jobs = allottedCpus(), average = 1, aiFrom } = this.settings;
    const plans = plansOf(setup, grids, errors, average !== 1);
    const { isLive } = this.extension;
    const isScan = angleExtremes(groups).length > 1 || (isLive === true && aiFrom !== undefined);
    const ai = groups.find((group) => group.ai !== undefined)?.ai;
    this.engine = new Engine(
      setup.workspace,
      plans,
      threadCount(jobs, isLive ? jobs : groups.length, plans, isScan),
      ai,
      this.firstWorker,
    );
    this.firstWorker = undefined;
    return this.engine;
  }

  async close(): Promise<void> {
    await (this.engine ?? this.firstWorker)?.close();
  }
}
