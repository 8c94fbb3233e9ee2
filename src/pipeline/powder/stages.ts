// What the stages `identify` and `refine` share.
import type { Skipped } from '../../core/context.js';
import type { Declarations } from '../../core/options.js';
import { type PowderKind, powderTables, readPowder, type StoredPowder } from '../../nexus/powder.js';
import type { FittedFrame } from '../../powder/result.js';
import type { Batch, StageInput } from '../stage.js';
import type { PatternSettings, PictureSettings } from './options.js';
import { drawFits, summaryOf, warnOfPoorFits } from './present.js';
import { type Series, storedSeries } from './series.js';

/** A frame's fits, or none and the reason. Structures that could not be read are named with the first frame. */
export interface Outcome {
  fitted?: FittedFrame;
  skipped: Skipped[];
}

type Input<Settings> = Omit<StageInput<Declarations>, 'settings'> & { settings: Settings };

export function storedFits({ results, entry }: Input<unknown>, kind: PowderKind): StoredPowder | undefined {
  return readPowder(results.path, results.run(entry)[0].group, kind);
}

export async function* batchesOf(
  { results, entry, settings, context }: Input<PatternSettings>,
  first: number,
  analyse: (series: Series, frames: number[]) => AsyncIterable<Outcome>,
): AsyncGenerator<Batch> {
  const profile = results.find(['radial'], entry);
  const frames = Array.from({ length: profile.frames - first }, (_, i) => first + i);
  if (frames.length === 0) return;
  for await (const { fitted, skipped } of analyse(storedSeries(results.path, profile, settings, context), frames)) {
    yield { frames: 1, tables: powderTables(fitted ? [fitted] : []), skipped };
  }
}

export async function presentFits(input: Input<PictureSettings>, kind: PowderKind): Promise<string> {
  const stored = storedFits(input, kind);
  const frames = stored?.frames.map((frame) => stored.read(frame, false)) ?? [];
  warnOfPoorFits(frames, input.context);
  if (stored) await drawFits(frames, (frame) => stored.read(frame), 'q', input.settings);
  return summaryOf(frames);
}
