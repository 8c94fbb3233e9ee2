// A recipe as the settings of all the stages that it names.
import { UsageError } from '../../core/errors.js';
import { camelCase } from '../../core/names.js';
import {
  type Declarations,
  type OptionsOf,
  option,
  resolveOptions,
  type SettingsOf,
  storeOptions,
} from '../../core/options.js';
import { path } from '../../core/values.js';
import type { Recipe } from '../../formats/recipe.js';
import { isRecord } from '../../formats/yaml-value.js';
import { convertOptions } from '../convert/options.js';
import type { Stage } from '../stage.js';

/** In the order in which they run. */
const STAGE_NAMES = ['peaks', 'texture', 'match', 'identify', 'refine'] as const;
type StageName = (typeof STAGE_NAMES)[number];

export async function loadStage(name: StageName): Promise<Stage> {
  const module: Record<string, Stage> = await import(`../${name}/stage.js`);
  return module[`${name}Stage`];
}

export interface PlannedStage {
  name: StageName;
  stage: Stage;
  settings: SettingsOf<Declarations>;
}

/** What follows the conversion. */
export interface Analysis {
  stages: PlannedStage[];
  /** As a recipe holds them. */
  sections: Record<string, Record<string, unknown>>;
}

export const recipeOption = option(path(), 'the YAML recipe: the keys of convert, and a section for each later stage', {
  operand: true,
});

/** Convert's options as flags that overrule a recipe. */
export const overridingOptions = {
  ...convertOptions,
  inputs: { ...convertOptions.inputs, operand: false, group: 'Frames' },
};

/** Options that are given overrule the recipe's. */
export function overlay<Options extends object>(below: Options, above: Options): Options {
  return { ...below, ...Object.fromEntries(Object.entries(above).filter(([, value]) => value !== undefined)) };
}

export async function openRecipe(path: string): Promise<Recipe> {
  return new (await import('../../formats/recipe.js')).Recipe(path);
}

type SectionReader = (name: StageName, declarations: Declarations) => OptionsOf<Declarations>;

async function planAnalysis(names: readonly StageName[], read: SectionReader): Promise<Analysis> {
  const analysis: Analysis = { stages: [], sections: {} };
  // Matching needs peaks, so naming it is enough.
  for (const name of STAGE_NAMES.filter((one) => names.includes(one) || (one === 'peaks' && names.includes('match')))) {
    const stage = await loadStage(name);
    const options = read(name, stage.options);
    try {
      const settings = resolveOptions(stage.options, options);
      await stage.check?.(settings);
      analysis.stages.push({ name, stage, settings });
      analysis.sections[name] = storeOptions(stage.options, settings);
    } catch (error) {
      throw error instanceof UsageError ? new UsageError(`In the recipe's section "${name}": ${error.message}`) : error;
    }
  }
  return analysis;
}

export function analysisOfRecipe(recipe: Recipe | undefined): Promise<Analysis> {
  return planAnalysis(
    STAGE_NAMES.filter((name) => recipe?.has(name)),
    (name, declarations) => recipe?.options(declarations, name) ?? {},
  );
}

/** From the recipe that a result file stores. */
export function analysisOfStored(options: Record<string, unknown>): Promise<Analysis> {
  const read: SectionReader = (name) =>
    Object.fromEntries(Object.entries(options[name] ?? {}).map(([key, value]) => [camelCase(key), value]));
  return planAnalysis(
    STAGE_NAMES.filter((name) => isRecord(options[name])),
    read,
  );
}
