// `identify` as a stage of a recipe. This file stays light.
import { grouped, option, type SettingsOf } from '../../core/options.js';
import { integer, number } from '../../core/values.js';
import { POWDER_FORMATS } from '../../nexus/powder.js';
import { checkLibrary, libraryOptions } from '../library.js';
import { fitOptions, fitPictureOptions, patternOptions } from '../powder/options.js';
import type { Stage } from '../stage.js';

const options = {
  ...libraryOptions,
  ...grouped('Search', {
    minGain: option(number('PART', { min: 0, max: 0.9 }), 'add a phase only if it lowers the R factor by this part', {
      default: 0.02,
    }),
    minSignal: option(number('PART', { min: 0, max: 1 }), 'stop when less of the signal is unexplained', {
      default: 0.002,
    }),
    solutions: option(integer('N', { min: 1, max: 20 }), 'the most solutions to report', { default: 3 }),
  }),
  ...fitOptions,
  ...patternOptions,
  ...fitPictureOptions,
};
export type IdentifySettings = SettingsOf<typeof options>;

export const identifyStage: Stage<typeof options> = {
  format: POWDER_FORMATS.identify,
  options,
  async check(settings) {
    (await import('../powder/prepare.js')).checkPatternSettings(settings);
    await checkLibrary(settings);
  },
  async *analyse(input, first) {
    const [{ batchesOf }, { identifyFrames }] = await Promise.all([
      import('../powder/stages.js'),
      import('./frames.js'),
    ]);
    yield* batchesOf(input, first, (series, frames) =>
      identifyFrames(series, frames, input.settings, input.jobs, input.context),
    );
  },
  present: async (input) => (await import('../powder/stages.js')).presentFits(input, 'identify'),
};
