// From peaks to phases and orientations.
import type { Context, Skipped } from '../core/context.js';
import { fileError, UsageError } from '../core/errors.js';
import { resolveOptions } from '../core/options.js';
import { checkOutput } from '../core/output.js';
import { allottedCpus } from '../core/workers.js';
import type { MatchedFrame } from '../match/result.js';
import { checkLibrary } from './library.js';
import { writeMatches } from './match/files.js';
import { type Input, readInput } from './match/input.js';
import { type MatchOptions, type MatchSettings, matchOptions } from './match/options.js';
import { matchFrames } from './match/run.js';

export { type MatchOptions, matchOptions };

export interface MatchResult {
  frames: MatchedFrame[];
  /** Structure files that could not be read. */
  skipped: Skipped[];
}

async function draw(path: string, frames: MatchedFrame[], input: Input, settings: MatchSettings, context: Context) {
  const { drawMatches, mapOf } = await import('./match/figure.js');
  const source = settings.map ?? (input.entry === undefined ? undefined : settings.input);
  if (source === undefined) return drawMatches(path, frames, settings);
  const { withResults } = await import('../nexus/read.js');
  await withResults(source, context, (results) => {
    const map = mapOf(results, input.entry);
    if (!map && settings.map) throw fileError(source, 'it holds no q map', 'Make one with gid convert --products q');
    if (!map) context.notice?.('Add --map to draw the peaks on the converted frames.');
    return drawMatches(path, frames, settings, map);
  });
}

/** Finds the structures of a library, and their contact planes, that explain the peaks of each frame. */
export async function match(options: MatchOptions, context: Context = {}): Promise<MatchResult> {
  const settings = resolveOptions(matchOptions, options);
  const { output, plot, plotFrame, map, jobs = allottedCpus() } = settings;
  await checkLibrary(settings);
  const input = await readInput(settings, context);
  if (plotFrame !== undefined && !input.frames.includes(plotFrame)) {
    throw new UsageError(`--plot-frame: frame ${plotFrame} is not among those to match.`);
  }
  const outputs = [output, plot].filter((path) => path !== undefined);
  for (const path of outputs) checkOutput(path, settings.force, [settings.input, ...(map ? [map] : [])]);

  const result: MatchResult = { frames: [], skipped: [] };
  for await (const matched of matchFrames(input, settings, jobs, context, (files) => result.skipped.push(...files))) {
    result.frames.push(matched);
  }
  if (output !== undefined) await writeMatches(output, result.frames, settings, input.entry, context);
  if (plot !== undefined && result.frames.length > 0) await draw(plot, result.frames, input, settings, context);
  if (outputs.length > 0) context.notice?.(`Wrote ${outputs.join(' and ')}.`);
  return result;
}
