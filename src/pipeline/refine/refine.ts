import type { Context } from '../../core/context.js';
import { type OptionsOf, resolveOptions, storeOptions } from '../../core/options.js';
import { type PowderResult, runCommand } from '../powder/command.js';
import { fileOptions } from '../powder/options.js';
import { refineFrames } from './frames.js';
import { refineStage } from './stage.js';

export const refineOptions = { ...fileOptions, ...refineStage.options };

/** Refines named phases against each 1D pattern, each starting from the one before. */
export async function refine(options: OptionsOf<typeof refineOptions>, context: Context = {}): Promise<PowderResult> {
  const settings = resolveOptions(refineOptions, options);
  const stored = storeOptions(refineStage.options, settings);
  return runCommand(
    'refine',
    settings,
    stored,
    (series, frames) => refineFrames(series, frames, settings, context),
    context,
  );
}
