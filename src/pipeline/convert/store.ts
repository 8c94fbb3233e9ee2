// Converts groups of frames and commits them to the output as they come.

import type { Context, Skipped } from '../../core/context.js';
import { fileError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import type { Output } from '../../nexus/output.js';
import type { FrameRecord, RunWriter } from '../../nexus/writer.js';
import type { Converted } from './engine.js';
import type { ConvertSettings } from './options.js';

/** A kill loses at most so much work. */
const COMMIT_MS = 250;

/** Milliseconds, summed over the threads. */
export interface Timings {
  tables: number;
  decode: number;
  remap: number;
  write: number;
}

/** Numbers are averaged over the frames that were used; a text is that of the first. */
function recordOf({ group, used }: Converted): FrameRecord {
  const values = Object.entries(used[0].values).map(([path, first]) => {
    const mean = (): number => used.reduce((sum, frame) => sum + Number(frame.values[path]), 0) / used.length;
    return [path, typeof first === 'string' ? first : mean()];
  });
  return {
    filename: used[0].file,
    sourceFrame: used[0].index,
    framesAveraged: used.length,
    ai: group.ai ?? 0,
    values: Object.fromEntries(values),
  };
}

export async function storeGroups(
  { writer, output }: { writer: RunWriter; output: Output },
  results: AsyncIterable<Converted>,
  total: number,
  settings: ConvertSettings,
  timings: Timings,
  context: Context,
): Promise<Skipped[]> {
  const skipped: Skipped[] = [];
  const commit = (): void => {
    if (writer.frames === 0) return;
    writer.flush(false);
    output.commit();
    if (settings.append) output.publish();
  };
  let [done, due] = [0, performance.now() + COMMIT_MS];
  context.progress?.(0, total, 'frames');
  for await (const converted of results) {
    const began = performance.now();
    if (converted.used.length > 0) writer.add(recordOf(converted), converted.arrays);
    writer.skip(converted.skipped);
    for (const one of converted.skipped) skipped.push(one);
    if (converted.doubt) context.warn?.(converted.doubt);
    context.progress?.(++done, total, 'frames');
    if (done < total && context.signal?.aborted) {
      commit();
      const remedy = `Run the same command with --resume${settings.append ? ' added' : ''} to complete it`;
      throw fileError(output.name, `stopped with ${counted(writer.frames, 'frame')} stored`, remedy);
    }
    if (done < total && began > due) {
      commit();
      // Commits to a slow disk must not take over the run.
      due = performance.now() + Math.max(COMMIT_MS, 3 * (performance.now() - began));
    }
    timings.tables += converted.timings.tables;
    timings.decode += converted.timings.decode;
    timings.remap += converted.timings.remap;
    timings.write += performance.now() - began;
  }
  return skipped;
}
