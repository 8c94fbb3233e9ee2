// Runs stored frames through threads.
import type { Context } from '../../core/context.js';
import { GidError } from '../../core/errors.js';
import { WorkerPool } from '../../core/workers.js';
import type { Results } from '../../nexus/read.js';
import type { FindSettings } from '../../peaks/find.js';
import type { FramePeaks } from '../../peaks/peak.js';
import type { Product } from '../../remap/grid.js';
import { MAPS, PROFILES } from '../stored.js';
import { MAX_WIDTH, type StageSettings } from './options.js';
import { type Series, type StoredFrame, storedSeries } from './source.js';
import type { Setup } from './worker.js';

export interface Work {
  series: Series;
  frames: readonly number[];
  jobs: number;
  context: Context;
}

/** The results of a worker module for each frame, in order. Only a few frames are in memory at a time. */
export async function* mapFrames<Result>(module: string, setup: unknown, work: Work): AsyncGenerator<Result> {
  const { series, frames, jobs, context } = work;
  const threads = Math.min(jobs, frames.length);
  const pool = new WorkerPool<unknown, StoredFrame, Result>(module, threads > 1 ? threads : 0).setup(setup);
  try {
    let done = 0;
    for await (const result of pool.map(series.read(frames))) {
      context.progress?.(++done, frames.length, 'frames');
      yield result;
      if (context.signal?.aborted && done < frames.length)
        throw new GidError(`Stopped after ${done} of ${frames.length} frames.`);
    }
  } finally {
    await pool.close();
  }
}

/** The frames from `first` on. */
export const framesFrom = (first: number, { frames }: Series): number[] =>
  Array.from({ length: frames - first }, (_, i) => first + i);

export function seriesToSearch(results: Results, product: Product | undefined, entry?: string): Series {
  return storedSeries(results.path, results.find(product ? [product] : [...MAPS, ...PROFILES], entry));
}

export function findSettings(settings: StageSettings, product: Product): FindSettings {
  const { shape, significance, instrumentWidth, shapeFactor } = settings;
  const maxWidth = settings.maxWidth ?? (product === 'azimuthal' ? MAX_WIDTH.angle : MAX_WIDTH.q);
  return { shape, significance, instrumentWidth, shapeFactor, maxWidth };
}

export function searchFrames(work: Work, settings: StageSettings): AsyncGenerator<FramePeaks> {
  const { source } = work.series;
  const setup: Setup = { source, settings: findSettings(settings, source.product) };
  return mapFrames('pipeline/peaks/worker', setup, work);
}
