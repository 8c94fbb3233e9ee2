// Matching as a stage of `gid run`. The search loads only when there are frames for it.
import { fileError } from '../../core/errors.js';
import { MATCHES_FORMAT, matchTables, storedMatches } from '../../nexus/matches.js';
import { checkLibrary } from '../library.js';
import type { Batch, Stage } from '../stage.js';
import { stageOptions } from './options.js';
import { summaryOf } from './text.js';

export const matchStage: Stage<typeof stageOptions> = {
  format: MATCHES_FORMAT,
  options: stageOptions,
  check: checkLibrary,

  async *analyse({ results, entry, settings, jobs, context }, first) {
    const [{ storedPeaks }, { sourceOf }, { matchFrames }] = await Promise.all([
      import('../../nexus/peaks.js'),
      import('./lists.js'),
      import('./run.js'),
    ]);
    const peaks = storedPeaks(results, entry);
    if (!peaks) throw fileError(results.path, 'there are no peaks to match', 'Add a "peaks" section to the recipe');
    const source = { ...sourceOf(peaks), frames: peaks.frames.filter((frame) => frame >= first) };
    let skipped: Batch['skipped'];
    let next = first;
    const onSkipped = (files: Batch['skipped']): void => {
      // A run that goes on has named them before.
      if (first === 0) skipped = files;
    };
    for await (const matched of matchFrames(source, settings, jobs, context, onSkipped)) {
      yield { frames: matched.frame + 1 - next, tables: matchTables([matched]), skipped };
      [next, skipped] = [matched.frame + 1, undefined];
    }
  },

  async present({ results, entry, settings }) {
    const frames = storedMatches(results, entry) ?? [];
    if (settings.plot !== undefined && frames.length > 0) {
      const { drawMatches, mapOf } = await import('./figure.js');
      await drawMatches(settings.plot, frames, settings, mapOf(results, entry));
    }
    return summaryOf(frames);
  },
};
