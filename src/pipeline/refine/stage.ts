// `refine` as a stage of a recipe. This file stays light.
import { flag, grouped, option, type SettingsOf } from '../../core/options.js';
import { path, several } from '../../core/values.js';
import { POWDER_FORMATS } from '../../nexus/powder.js';
import { fitOptions, fitPictureOptions, patternOptions } from '../powder/options.js';
import type { Stage } from '../stage.js';
import { loadSteps, stepsValue } from './steps.js';

const options = {
  ...grouped('Fit', {
    cifs: option(several(path()), 'the structures of the phases', { required: true }),
    steps: option(stepsValue, 'a YAML list of steps that set and clear parameters, in place of the default strategy'),
    leBail: flag('take the intensities from the pattern, for cells and widths without amounts'),
  }),
  ...fitOptions,
  ...patternOptions,
  ...fitPictureOptions,
};
export type RefineSettings = SettingsOf<typeof options>;

export const refineStage: Stage<typeof options> = {
  format: POWDER_FORMATS.refine,
  options,
  isSequential: true,
  async check(settings) {
    (await import('../powder/prepare.js')).checkPatternSettings(settings);
    (await import('../../crystal/library.js')).structureFiles(settings.cifs);
    if (settings.steps) await loadSteps(settings.steps);
  },
  async *analyse(input, first) {
    const [{ batchesOf, storedFits }, { refineFrames }] = await Promise.all([
      import('../powder/stages.js'),
      import('./frames.js'),
    ]);
    const stored = storedFits(input, 'refine');
    const last = stored?.frames.findLast((frame) => frame < first);
    const previous = last === undefined ? undefined : stored?.read(last, false).fits[0];
    yield* batchesOf(input, first, (series, frames) =>
      refineFrames(series, frames, input.settings, input.context, previous),
    );
  },
  present: async (input) => (await import('../powder/stages.js')).presentFits(input, 'refine'),
};
