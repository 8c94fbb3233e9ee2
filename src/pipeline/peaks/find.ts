// From converted frames to fitted peaks.
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { flagName, resolveOptions, storeOptions } from '../../core/options.js';
import { allottedCpus } from '../../core/workers.js';
import { isPatternName } from '../../formats/patterns/read.js';
import { toSnakeJson } from '../../nexus/layout.js';
import { PEAKS_FORMAT, peakTables, StoredPeaks, trackTables } from '../../nexus/peaks.js';
import { type Results, withResults } from '../../nexus/read.js';
import { joinTables } from '../../nexus/records.js';
import type { Tables } from '../../nexus/stages.js';
import type { FramePeaks, Peak } from '../../peaks/peak.js';
import { chosenFrames } from '../stored.js';
import { checkOutputs, checkPlotFrame, writeCsv, writeResult } from './files.js';
import { type PeaksOptions, type PeaksSettings, peaksOptions, stageOptions } from './options.js';
import { draw } from './present.js';
import { searchFrames, seriesToSearch } from './run.js';
import type { Series } from './source.js';
import { checkSettings } from './stage.js';

export interface ListedFrame extends Omit<FramePeaks, 'coverage' | 'peaks'> {
  /** `track` is −1 for a peak that belongs to none. */
  peaks: (Peak & { track: number })[];
}

export function* listedFrames(found: StoredPeaks): Generator<ListedFrame> {
  for (const { coverage: _, peaks, ...frame } of found) {
    const tracks = found.tracksOf(frame.frame);
    yield { ...frame, peaks: peaks.map((peak, i) => ({ ...peak, track: tracks[i] })) };
  }
}

/** `{frames: [{frame, …, peaks}], tracks}`, in pieces. */
export function* peaksJson(found: StoredPeaks): Generator<string> {
  yield '{"frames":[';
  for (const frame of listedFrames(found)) {
    const text = toSnakeJson(frame);
    yield frame.frame === found.frames[0] ? text : `,${text}`;
  }
  yield `],"tracks":${toSnakeJson(found.tracks)}}\n`;
}

async function search(
  series: Series,
  results: Results | undefined,
  settings: PeaksSettings,
  context: Context,
): Promise<StoredPeaks> {
  const { input, output, tracks, plot, plotFit, plotSeries, plotFrame, jobs = allottedCpus() } = settings;
  const frames = chosenFrames(input, series, settings.frames);
  checkPlotFrame(plotFrame, frames);
  const outputs = checkOutputs([output, tracks, plot, plotFit, plotSeries], settings.force, input);

  const batches: Tables[] = [];
  for await (const found of searchFrames({ series, frames, jobs, context }, settings))
    batches.push(peakTables([found]));
  const rows = joinTables(batches.splice(0));
  const tables = { ...rows, ...trackTables(new StoredPeaks(rows)) };
  const found = new StoredPeaks(tables, storeOptions(stageOptions, settings));
  if (output !== undefined) {
    const csv = { ...tables.peaks, track: tables.track_points.track };
    const stage = {
      format: PEAKS_FORMAT,
      stored: series.stored,
      settings: found.settings,
      frames: frames.length,
      tables,
    };
    await writeResult(output, { ...stage, csv, json: () => peaksJson(found) }, context);
  }
  if (tracks !== undefined) writeCsv(tracks, tables.tracks);
  await draw(found, series, results, settings, context);
  if (outputs.length > 0) context.notice?.(`Wrote ${outputs.join(', ')}.`);
  return found;
}

/** Finds and fits the spots, arcs and rings of each frame, and follows them through a series. */
export async function findPeaks(options: PeaksOptions, context: Context = {}): Promise<StoredPeaks> {
  const settings = resolveOptions(peaksOptions, options);
  const { input, product, entry } = settings;
  checkSettings(settings);
  const isText = isPatternName(input);
  const idle = (isText ? (['product', 'entry'] as const) : (['unit', 'wavelength', 'energy'] as const)).find(
    (key) => settings[key] !== undefined,
  );
  if (idle) throw new UsageError(`${flagName(idle)} does not apply to ${isText ? 'a text file' : 'converted frames'}.`);
  if (isText)
    return search((await import('./text-series.js')).textSeries(input, settings), undefined, settings, context);
  return withResults(input, context, (results) =>
    search(seriesToSearch(results, product, entry), results, settings, context),
  );
}
