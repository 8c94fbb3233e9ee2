// Refinement through a series, each frame starting from the last.
import { setImmediate } from 'node:timers/promises';
import type { Context } from '../../core/context.js';
import { fileError, GidError, UsageError } from '../../core/errors.js';
import { type LibraryPhase, loadLibrary, structureFiles } from '../../crystal/library.js';
import { refinePattern } from '../../powder/refine.js';
import type { Refinement } from '../../powder/result.js';
import type { Series } from '../powder/series.js';
import type { Outcome } from '../powder/stages.js';
import type { RefineSettings } from './stage.js';
import { loadSteps, resolveSteps } from './steps.js';

const MOST_PHASES = 16;

async function loadPhases({ cifs, leBail }: RefineSettings, series: Series, context: Context): Promise<LibraryPhase[]> {
  const { length } = structureFiles(cifs);
  if (length > MOST_PHASES) {
    throw new UsageError(
      `--cifs names ${length} structures, and a refinement takes ${MOST_PHASES}. Choose with gid identify.`,
    );
  }
  const { phases, skipped } = await loadLibrary(cifs, series.physics);
  if (skipped.length > 0) throw new GidError(skipped[0].reason);
  for (const { path, atomsInCell, warnings, reflections } of phases) {
    if (atomsInCell === 0 && !leBail)
      throw fileError(path, 'it lists no atoms', 'Use --le-bail, which needs only the cell');
    if (reflections.q.length === 0)
      throw fileError(path, 'it has no reflection in the range', 'Leave it out, or widen the range');
    for (const warning of warnings) context.warn?.(`${path}: ${warning}.`);
  }
  return phases;
}

/** `start` is the fit of the frame before the first, if there is one. */
export async function* refineFrames(
  series: Series,
  frames: readonly number[],
  settings: RefineSettings,
  context: Context,
  start?: Refinement,
): AsyncGenerator<Outcome> {
  const written = settings.steps === undefined ? undefined : await loadSteps(settings.steps);
  const phases = await loadPhases(settings, series, context);
  const steps =
    written &&
    resolveSteps(
      written,
      phases.map(({ name }) => name),
    );
  let previous = start;
  for (const frame of frames) {
    // Lets Ctrl-C through to the caller, who stops between frames.
    await setImmediate();
    const pattern = series.tryPattern(frame);
    if ('reason' in pattern) {
      yield { skipped: [pattern] };
      continue;
    }
    previous = refinePattern(pattern, phases, { ...settings, steps }, previous);
    yield { fitted: { frame, fits: [previous] }, skipped: [] };
  }
}
