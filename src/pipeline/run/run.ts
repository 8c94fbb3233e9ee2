// gid run: every stage that a recipe names, into one file.
import { join } from 'node:path';
import type { Context } from '../../core/context.js';
import { type OptionsOf, resolveOptions } from '../../core/options.js';
import type { ConvertResult } from '../convert/conversion.js';
import { convertFiles, drawResult } from '../convert/convert.js';
import { type ConvertSettings, convertOptions } from '../convert/options.js';
import { analyse, isAnalysed, present } from './analyse.js';
import {
  type Analysis,
  analysisOfRecipe,
  checkPresentations,
  openRecipe,
  overlay,
  overridingOptions,
  recipeOption,
} from './plan.js';

export const runOptions = { recipe: { ...recipeOption, required: true }, ...overridingOptions };
export type RunOptions = OptionsOf<typeof runOptions>;

export interface RunResult extends ConvertResult {
  /** A summary of each later stage, by its name. */
  stages: Record<string, string>;
}

/** Where the parts of an output go. */
export const partsFolder = (output: string): string => `${output}.parts`;
export const partFile = (output: string, index: number, count: number): string =>
  join(partsFolder(output), `part-${index}-of-${count}.h5`);

/** Reads and checks a recipe, with the options that overrule it. */
export async function planRun({
  recipe: path,
  ...options
}: RunOptions): Promise<{ settings: ConvertSettings; analysis: Analysis }> {
  const recipe = await openRecipe(resolveOptions({ recipe: runOptions.recipe }, { recipe: path }).recipe as string);
  // These choose one way to treat the output, so a flag for one sets aside the recipe's choice of another.
  const modes = options.force || options.append || options.resume ? { force: false, append: false, resume: false } : {};
  const settings = resolveOptions(convertOptions, overlay({ ...recipe.options(convertOptions), ...modes }, options));
  if (settings.shard && options.output === undefined)
    settings.output = partFile(settings.output, settings.shard.index, settings.shard.count);
  return {
    settings: settings.shard ? { ...settings, plot: undefined } : settings,
    analysis: await analysisOfRecipe(recipe),
  };
}

export async function run(options: RunOptions, context: Context = {}): Promise<RunResult> {
  const { settings, analysis } = await planRun(options);
  if (!settings.shard)
    checkPresentations(analysis, settings.output, settings.force || settings.append || settings.resume);
  const result = await convertFiles(settings, context, {
    sections: analysis.sections,
    staysIncomplete: analysis.stages.length > 0,
  });
  const target = { path: settings.output, entry: result.entries[0], jobs: settings.jobs };
  const isDone = result.converted === 0 && (await isAnalysed(target, analysis));
  const skipped = isDone
    ? result.skipped
    : [...result.skipped, ...(await analyse(target, analysis, settings.shard ? 'part' : 'all', context))];
  await drawResult(settings, result);
  return { ...result, skipped, stages: settings.shard ? {} : await present(target, analysis, context) };
}
