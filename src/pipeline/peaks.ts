// From converted frames to fitted peaks.
import type { Context } from '../core/context.js';
import { UsageError } from '../core/errors.js';
import { resolveOptions, storeOptions } from '../core/options.js';
import { allottedCpus } from '../core/workers.js';
import { toSnakeJson } from '../nexus/layout.js';
import { PEAKS_FORMAT, peakTables, StoredPeaks, trackTables } from '../nexus/peaks.js';
import { withResults } from '../nexus/read.js';
import { joinTables } from '../nexus/records.js';
import type { Tables } from '../nexus/stages.js';
import { checkOutputs, writeCsv, writeResult } from './peaks/files.js';
import { type PeaksOptions, peaksOptions, stageOptions } from './peaks/options.js';
import { present } from './peaks/present.js';
import { productToSearch, searchFrames } from './peaks/run.js';
import { checkSettings } from './peaks/stage.js';
import { chosenFrames } from './stored.js';

export { type PeaksOptions, peaksOptions };

/** `{frames: [{frame, …, peaks}], tracks}`, in pieces. */
export function* peaksJson(found: StoredPeaks): Generator<string> {
  yield '{"frames":[';
  for (const { coverage: _, peaks, ...frame } of found) {
    const tracks = found.tracksOf(frame.frame);
    const text = toSnakeJson({ ...frame, peaks: peaks.map((peak, i) => ({ ...peak, track: tracks[i] })) });
    yield frame.frame === found.frames[0] ? text : `,${text}`;
  }
  yield `],"tracks":${toSnakeJson(found.tracks)}}\n`;
}

/** Finds and fits the spots, arcs and rings of each frame, and follows them through a series. */
export async function peaks(options: PeaksOptions, context: Context = {}): Promise<StoredPeaks> {
  const settings = resolveOptions(peaksOptions, options);
  const { input, output, tracks, plot, plotFit, plotSeries, plotFrame, jobs = allottedCpus() } = settings;
  checkSettings(settings);
  return withResults(input, context, async (results) => {
    const stored = productToSearch(results, settings.product, settings.entry);
    const frames = chosenFrames(input, stored, settings.frames);
    if (plotFrame !== undefined && !frames.includes(plotFrame)) {
      throw new UsageError(`--plot-frame: frame ${plotFrame} is not among those to search.`);
    }
    const outputs = checkOutputs([output, tracks, plot, plotFit, plotSeries], settings.force, input);

    const batches: Tables[] = [];
    for await (const found of searchFrames({ path: input, stored, frames, jobs, context }, settings)) {
      batches.push(peakTables([found]));
    }
    const rows = joinTables(batches.splice(0));
    const tables = { ...rows, ...trackTables(new StoredPeaks(rows)) };
    const found = new StoredPeaks(tables, storeOptions(stageOptions, settings));
    if (output !== undefined) {
      const csv = { ...tables.peaks, track: tables.track_points.track };
      const entry = stored.provenance?.entries[0] ?? stored.entry;
      const stage = { format: PEAKS_FORMAT, entry, settings: found.settings, frames: frames.length, tables };
      await writeResult(output, { ...stage, csv, json: () => peaksJson(found) }, context);
    }
    if (tracks !== undefined) writeCsv(tracks, tables.tracks);
    await present(found, results, settings.entry, settings, context);
    if (outputs.length > 0) context.notice?.(`Wrote ${outputs.join(', ')}.`);
    return found;
  });
}
