// gid watch: converts and analyses frames as they arrive.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context, Skipped } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { lockFile } from '../../core/lock.js';
import { counted } from '../../core/names.js';
import { grouped, type OptionsOf, option, resolveOptions, type SettingsOf } from '../../core/options.js';
import { number, path, several } from '../../core/values.js';
import { DEFAULT_ENTRY } from '../../nexus/layout.js';
import { withResults } from '../../nexus/read.js';
import { FileConversion } from '../convert/conversion.js';
import { checkOutputs, drawResult } from '../convert/convert.js';
import { History } from '../convert/history.js';
import { type ConvertSettings, convertOptions } from '../convert/options.js';
import { isReadable, type SeriesFrame, skipOtherShapes } from '../convert/series.js';
import { analyse, present } from './analyse.js';
import { Arrivals } from './arrivals.js';
import { type Analysis, analysisOfRecipe, checkPresentations, openRecipe, overlay, recipeOption } from './plan.js';

const seconds = number('SECONDS', { min: 0 });
const timingOptions = grouped('Watching', {
  interval: option(number('SECONDS', { min: 0.01 }), 'how often the folder is listed', { default: 0.25 }),
  settle: option(seconds, 'how long a file must stay unchanged before it is read', { default: 1 }),
  giveUp: option(seconds, 'how long an unreadable file may hold up later ones before it is skipped', { default: 60 }),
  idle: option(seconds, 'stop after so long without a change (default: run until Ctrl-C)'),
});

const {
  force: _force,
  append: _append,
  resume: _resume,
  frames: _frames,
  shard: _shard,
  ...liveOptions
} = convertOptions;

export const watchOptions = {
  ...liveOptions,
  inputs: option(several(path()), 'the folder or a quoted glob, or a recipe that names them', { operand: true }),
  recipe: { ...recipeOption, operand: false },
  ...timingOptions,
};

export interface WatchResult {
  output: string;
  /** In the output now. */
  frames: number;
  converted: number;
  skipped: Skipped[];
  stages: Record<string, string>;
}

/** Pictures and tables that span the series are redone at most this often, and take at most a fifth of the time. */
const REFRESH_MS = 5000;

async function planWatch(options: OptionsOf<typeof watchOptions>) {
  const { interval, settle, giveUp, idle, recipe: named, ...given } = options;
  const [first, ...others] = [given.inputs ?? []].flat();
  const isRecipe = named === undefined && others.length === 0 && /\.ya?ml$/i.test(first ?? '');
  const file = isRecipe ? first : named;
  const recipe = file === undefined ? undefined : await openRecipe(file);
  const merged = overlay(recipe?.options(convertOptions) ?? {}, {
    ...given,
    inputs: isRecipe ? undefined : given.inputs,
  });
  const settings = resolveOptions(convertOptions, { ...merged, force: false, resume: false, append: true });
  if (settings.frames || settings.shard || settings.average === 'all') {
    throw new UsageError('frames, shard and "average: all" need the whole series. Use gid run once it is there.');
  }
  return {
    settings,
    timing: resolveOptions(timingOptions, { interval, settle, giveUp, idle }),
    analysis: await analysisOfRecipe(recipe),
  };
}

async function readHistory({ output, entry = DEFAULT_ENTRY }: ConvertSettings): Promise<History> {
  if (!existsSync(output)) return new History(output, undefined);
  return withResults(
    output,
    {},
    ({ products }) =>
      new History(
        output,
        products.find((product) => product.entry === entry),
      ),
  );
}

async function follow(
  settings: ConvertSettings,
  timing: SettingsOf<typeof timingOptions>,
  analysis: Analysis,
  conversion: FileConversion,
): Promise<WatchResult> {
  const { context } = conversion;
  const history = await readHistory(settings);
  const arrivals = new Arrivals(settings, timing, history, { warn: context.warn });
  const target = { path: settings.output, entry: settings.entry ?? DEFAULT_ENTRY, jobs: settings.jobs };
  const result: WatchResult = {
    output: resolve(settings.output),
    frames: history.files.length,
    converted: 0,
    skipped: [],
    stages: {},
  };
  const groupSize = Number(settings.average ?? 1) * (settings.merge?.length ?? 1);
  let pending: SeriesFrame[] = [];
  let [offset, refreshAt, isStale] = [0, 0, history.files.length > 0];

  const convertPending = async (): Promise<void> => {
    const frames = pending.slice(0, pending.length - (pending.length % groupSize));
    if (!arrivals.series || frames.length === 0) return;
    skipOtherShapes(frames, arrivals.series.shape);
    if (result.frames === 0 && !frames.some(({ source }) => isReadable(source))) return;
    const stored = await conversion.store({ ...arrivals.series, frames, offset }, history);
    [pending, offset] = [pending.slice(frames.length), offset + frames.length];
    for (const note of result.converted === 0 && stored.converted > 0 ? stored.notes : []) context.notice?.(note);
    if (stored.converted > 0) context.notice?.(`${counted(stored.frames, 'frame')}, up to ${frames.at(-1)?.file}`);
    for (const { reason } of stored.skipped) context.notice?.(`skipped ${reason}`);
    [result.frames, result.converted, isStale] = [stored.frames, result.converted + stored.converted, true];
    result.skipped = result.skipped.concat(stored.skipped, await analyse(target, analysis, 'frames', context));
  };

  const refresh = async (): Promise<void> => {
    const began = performance.now();
    const quiet = { ...context, signal: undefined };
    result.skipped = result.skipped.concat(await analyse(target, analysis, 'all', quiet));
    await drawResult(settings, { output: settings.output, entries: [target.entry] });
    result.stages = await present(target, analysis, quiet);
    [refreshAt, isStale] = [performance.now() + Math.max(REFRESH_MS, 4 * (performance.now() - began)), false];
  };

  for (let isLast = false; !isLast && !context.signal?.aborted; ) {
    isLast =
      timing.idle !== undefined &&
      performance.now() - arrivals.lastChange > 1000 * Math.max(timing.idle, timing.settle);
    const before = arrivals.lastChange;
    const arrived = await arrivals.poll(isLast);
    pending = pending.concat(arrived);
    // A file that came while frames were converted means that the series goes on.
    if (arrivals.lastChange !== before) isLast = false;
    try {
      if (arrived.length > 0) await convertPending();
    } catch (error) {
      if (!context.signal?.aborted) throw error;
      return { ...result, frames: (await readHistory(settings)).files.length };
    }
    if (isStale && performance.now() > refreshAt) await refresh();
    if (arrived.length === 0 && !isLast) await sleep(1000 * timing.interval);
  }
  if (isStale) await refresh();
  for (const file of arrivals.orphans().slice(0, 1))
    context.warn?.(`${file} and its like were left out: they wait for their master file.`);
  const unused = pending.flatMap(({ source }) => (isReadable(source) ? [] : source));
  if (pending.length > unused.length)
    context.warn?.(
      `${counted(pending.length, 'frame')} did not fill an average or a merge, and wait for the next watch.`,
    );
  return { ...result, skipped: [...result.skipped, ...unused] };
}

/** Runs until `context.signal` is called off, or nothing has changed for `idle` seconds. */
export async function watch(options: OptionsOf<typeof watchOptions>, context: Context = {}): Promise<WatchResult> {
  const { settings, timing, analysis } = await planWatch(options);
  const extension = { sections: analysis.sections, staysIncomplete: analysis.stages.length > 0, isLive: true };
  const conversion = new FileConversion(settings, { ...context, progress: undefined }, extension);
  checkOutputs(settings, []);
  checkPresentations(analysis, settings.output, true);
  for (const input of settings.inputs.filter((name) => !existsSync(name) && !/[*?[{]/.test(name)))
    context.warn?.(`${input} does not exist yet.`);
  // Two watches of one output would each add every frame.
  const lock = await lockFile(`${settings.output}.watch`, context);
  try {
    context.notice?.(`Watching ${settings.inputs.join(', ')}. Ctrl-C stops.`);
    return await follow(settings, timing, analysis, conversion);
  } finally {
    lock.release();
    await conversion.close();
  }
}
