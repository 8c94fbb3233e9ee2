// Matching the frames of a series, in threads. A frame's result depends on nothing but its own list.
import type { Context, Skipped } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import type { Range } from '../../core/values.js';
import { WorkerPool } from '../../core/workers.js';
import { ENERGY_RANGE } from '../../crystal/elements.js';
import type { MatchedFrame } from '../../match/result.js';
import { candidateTable } from '../../match/table-cache.js';
import type { Extent, View } from '../../match/view.js';
import { HC } from '../../math/constants.js';
import { loadCandidates } from '../library.js';
import type { PeakList, PeakSource } from './lists.js';
import type { StageSettings } from './options.js';
import type { Setup } from './worker.js';

/** In 1/Å. The number of reflections grows with its cube, and those beyond tell little more. */
const USUAL_Q_LIMIT = 6;
/** In 1/Å: frames whose extents agree to this share a table. */
const EXTENT_STEP = 0.1;
/** A thread's start and warming up cost about as much as this many frames. */
const FRAMES_PER_THREAD = 6;

function narrowed(view: View, [from, to]: Range = [0, USUAL_Q_LIMIT]): View {
  const q: Range = [Math.max(from, view.q[0]), Math.min(to, view.q[1])];
  if (!(q[0] < q[1])) {
    throw new UsageError(`--q: the peaks lie between ${view.q[0].toFixed(2)} and ${view.q[1].toFixed(2)} 1/Å.`);
  }
  const clipped = ([low, high]: Range): Range => (low < q[1] ? [low, Math.min(high, q[1])] : [0, q[1]]);
  return { ...view, q, qXy: clipped(view.qXy), qZ: clipped(view.qZ) };
}

function roundedExtent({ qXy, qZ, q }: Extent): Extent {
  const outward = ([from, to]: Range): Range => [
    EXTENT_STEP * Math.floor(from / EXTENT_STEP),
    EXTENT_STEP * Math.ceil(to / EXTENT_STEP - 1e-9),
  ];
  return { qXy: outward(qXy), qZ: outward(qZ), q: outward(q) };
}

/** In keV; none where dispersion is not tabulated. */
function energyOf({ wavelength }: View): number | undefined {
  const energy = wavelength && HC / wavelength;
  return energy && energy >= ENERGY_RANGE[0] && energy <= ENERGY_RANGE[1] ? energy : undefined;
}

/** The matches in the order of the frames. Structure files that cannot be read go to `onSkipped`, once. */
export async function* matchFrames(
  { frames, list }: PeakSource,
  settings: StageSettings,
  jobs: number,
  context: Context,
  onSkipped: (skipped: Skipped[]) => void,
): AsyncGenerator<MatchedFrame> {
  const threads = Math.min(jobs, Math.floor(frames.length / FRAMES_PER_THREAD));
  const pool = new WorkerPool<Setup, PeakList, MatchedFrame>('pipeline/match/worker', threads > 1 ? threads : 0);
  const { maxPhases, maxIndex, minProbability, tree } = settings;
  const tolerance = settings.tolerance / 100;

  async function* tasks(): AsyncGenerator<PeakList> {
    let prepared: string | undefined;
    let isCapped = false;
    for (const frame of frames) {
      const { peaks, view: whole } = list(frame);
      const view = peaks.length > 0 ? narrowed(whole, settings.q) : whole;
      if (!settings.q && !isCapped && peaks.some(({ q }) => q > USUAL_Q_LIMIT)) {
        context.notice?.(`Peaks beyond ${USUAL_Q_LIMIT} 1/Å are not matched; --q raises that limit.`);
        isCapped = true;
      }
      const [extent, energy] = [roundedExtent(view), energyOf(view)];
      const key = JSON.stringify([extent, energy]);
      if (key !== prepared && (peaks.length > 0 || prepared === undefined)) {
        const qMax = Math.min(extent.q[1], settings.q?.[1] ?? USUAL_Q_LIMIT) * (1 + tolerance / 2);
        // Files often give B for U, or neither, so one displacement factor is fitted in place of theirs.
        const physics = { qMax, energy, displacement: false, jobs };
        const { phases, pinned, skipped } = await loadCandidates(settings, physics, context);
        if (prepared === undefined) onSkipped(skipped);
        const table = candidateTable(phases, extent, maxIndex);
        pool.setup({ phases, table, search: { maxPhases, tolerance, minProbability, pinned, tree } });
        prepared = key;
      }
      yield { frame, peaks, view };
    }
  }

  try {
    let done = 0;
    for await (const matched of pool.map(tasks(), 4 * pool.size)) {
      context.progress?.(++done, frames.length, 'frames');
      yield matched;
      context.signal?.throwIfAborted();
    }
  } finally {
    await pool.close();
  }
}
