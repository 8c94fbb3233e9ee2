// Identification through a series. Frames do not depend on one another, so threads share them.
import { setImmediate } from 'node:timers/promises';
import type { Context, Skipped } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { WorkerPool } from '../../core/workers.js';
import { formatTree } from '../../match/tree-search.js';
import type { Identification } from '../../powder/identify.js';
import type { Pattern } from '../../powder/pattern.js';
import { loadCandidates } from '../library.js';
import type { Series } from '../powder/series.js';
import type { Outcome } from '../powder/stages.js';
import type { IdentifySettings } from './stage.js';
import type { Setup } from './worker.js';

export async function* identifyFrames(
  series: Series,
  frames: readonly number[],
  settings: IdentifySettings & { tree?: boolean },
  jobs: number,
  context: Context,
): AsyncGenerator<Outcome> {
  const { phases, pinned, skipped } = await loadCandidates(settings, { ...series.physics, jobs }, context);
  const bare = pinned.find((i) => phases[i].atomsInCell === 0);
  if (bare !== undefined)
    throw new UsageError(`--pin: ${phases[bare].path} lists no atoms. Fit it with gid refine --le-bail.`);
  const options = { ...settings, pinned };
  const threads = Math.min(jobs, frames.length);
  const pool = new WorkerPool<Setup, Pattern | Skipped, Identification | Skipped>(
    'pipeline/identify/worker',
    threads > 1 ? threads : 0,
  );
  function* tasks(): Generator<Pattern | Skipped> {
    for (const frame of frames) yield series.tryPattern(frame);
  }
  const warned = new Set<string>();
  let done = 0;
  try {
    for await (const result of pool.setup({ phases, options }).map(tasks())) {
      // Lets Ctrl-C through to the caller, who stops between frames.
      await setImmediate();
      const frame = frames[done];
      const unread = done++ === 0 ? skipped : [];
      if ('reason' in result) {
        yield { skipped: [...unread, result] };
        continue;
      }
      if (settings.tree) context.notice?.(formatTree(result.tree, (member) => phases[member].name));
      for (const { cif } of result.fits[0].phases.filter((phase) => !warned.has(phase.cif))) {
        warned.add(cif);
        for (const warning of phases.find(({ name }) => name === cif)?.warnings ?? [])
          context.warn?.(`${cif}: ${warning}.`);
      }
      yield { fitted: { frame, fits: result.fits }, skipped: unread };
    }
  } finally {
    await pool.close();
  }
}
