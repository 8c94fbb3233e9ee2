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
import { checkOutput } from '../../core/output.js';
import { path } from '../../core/values.js';
import type { Group } from '../../formats/hdf5/runtime.js';
import type { Recipe } from '../../formats/recipe.js';
import { isRecord } from '../../formats/yaml-value.js';
import { readStage } from '../../nexus/stages.js';
import { picturePath } from '../../plot/options.js';
import { convertOptions } from '../convert/options.js';
import { pageBeside, reportSectionOptions } from '../report/options.js';
import type { Stage } from '../stage.js';

/** In the order in which they run. */
const STAGES = {
  peaks: async () => (await import('../peaks/stage.js')).peaksStage,
  texture: async () => (await import('../texture/stage.js')).textureStage,
  match: async () => (await import('../match/stage.js')).matchStage,
  identify: async () => (await import('../identify/stage.js')).identifyStage,
  refine: async () => (await import('../refine/stage.js')).refineStage,
};
type StageName = keyof typeof STAGES;
const STAGE_NAMES = Object.keys(STAGES) as StageName[];

const loadStage = (name: StageName): Promise<Stage> => STAGES[name]();

export interface PlannedStage {
  name: StageName;
  stage: Stage;
  settings: SettingsOf<Declarations>;
}

/** What follows the conversion. */
export interface Analysis {
  stages: PlannedStage[];
  report?: SettingsOf<typeof reportSectionOptions>;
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

type SectionName = StageName | 'report';
const SECTION_NAMES: readonly SectionName[] = [...STAGE_NAMES, 'report'];

/** The keys of each section of a recipe. */
export async function sectionOptions(): Promise<[SectionName, Declarations][]> {
  const stages = await Promise.all(STAGE_NAMES.map(loadStage));
  return SECTION_NAMES.map((name, index) => [name, stages[index]?.options ?? reportSectionOptions]);
}

type SectionReader = <D extends Declarations>(name: SectionName, declarations: D) => OptionsOf<D>;

async function planAnalysis(names: readonly SectionName[], read: SectionReader): Promise<Analysis> {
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
  if (names.includes('report')) {
    analysis.report = resolveOptions(reportSectionOptions, read('report', reportSectionOptions));
    analysis.sections.report = storeOptions(reportSectionOptions, analysis.report);
  }
  return analysis;
}

/** Refuses the pictures and the page that may not be written, before any work is done. */
export function checkPresentations({ stages, report }: Analysis, result: string, mayExist: boolean): void {
  const pictures = stages.flatMap(({ stage, settings }) =>
    Object.keys(stage.options)
      .filter((key) => stage.options[key].type === picturePath)
      .map((key) => settings[key]),
  );
  for (const file of [...pictures, report && (report.output ?? pageBeside(result))]) {
    if (typeof file === 'string') checkOutput(file, mayExist);
  }
}

export function analysisOfRecipe(recipe: Recipe | undefined): Promise<Analysis> {
  return planAnalysis(
    SECTION_NAMES.filter((name) => recipe?.has(name)),
    (name, declarations) => recipe?.options(declarations, name) ?? {},
  );
}

/** From the recipe that a result file stores. */
export function analysisOfStored(options: Record<string, unknown>): Promise<Analysis> {
  const read = <D extends Declarations>(name: SectionName): OptionsOf<D> =>
    Object.fromEntries(
      Object.entries(options[name] ?? {}).map(([key, value]) => [camelCase(key), value]),
    ) as OptionsOf<D>;
  return planAnalysis(
    SECTION_NAMES.filter((name) => isRecord(options[name])),
    read,
  );
}

/** The settings of the stages that an entry holds, which may have been added after its recipe was stored. */
export async function storedSections(path: string, entry: Group): Promise<Record<string, unknown>> {
  const stages = await Promise.all(STAGE_NAMES.map(loadStage));
  const sections = STAGE_NAMES.map((name, index) => [name, readStage(path, entry, stages[index].format)?.settings]);
  return Object.fromEntries(sections.filter(([, settings]) => settings !== undefined));
}
