import type { Context } from '../../core/context.js';
import { flag, jobsOption, type OptionsOf, resolveOptions, storeOptions } from '../../core/options.js';
import { allottedCpus } from '../../core/workers.js';
import { checkLibrary } from '../library.js';
import { type PowderResult, runCommand } from '../powder/command.js';
import { fileOptions } from '../powder/options.js';
import { identifyFrames } from './frames.js';
import { identifyStage } from './stage.js';

export const identifyOptions = {
  ...fileOptions,
  tree: flag('show the combinations that were tried, with their scores'),
  jobs: jobsOption,
  ...identifyStage.options,
};

/** Finds the phases of a library, and their amounts, in each 1D pattern. */
export async function identify(
  options: OptionsOf<typeof identifyOptions>,
  context: Context = {},
): Promise<PowderResult> {
  const settings = resolveOptions(identifyOptions, options);
  await checkLibrary(settings);
  const { jobs = allottedCpus() } = settings;
  const stored = storeOptions(identifyStage.options, settings);
  return runCommand(
    'identify',
    settings,
    stored,
    (series, frames) => identifyFrames(series, frames, settings, jobs, context),
    context,
  );
}
