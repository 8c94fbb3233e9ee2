// Identifies the phases of one pattern.
import type { Skipped } from '../../core/context.js';
import type { CreateWorker } from '../../core/workers.js';
import type { LibraryPhase } from '../../crystal/library.js';
import { type Identification, type IdentifyOptions, identifyPattern } from '../../powder/identify.js';
import type { Pattern } from '../../powder/pattern.js';

export interface Setup {
  phases: LibraryPhase[];
  options: IdentifyOptions;
}

/** A frame without a pattern passes through, to keep its place among the results. */
export const createWorker: CreateWorker<Setup, Pattern | Skipped, Identification | Skipped> =
  ({ phases, options }) =>
  (task) =>
    'reason' in task ? task : identifyPattern(task, phases, options);
