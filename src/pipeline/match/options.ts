import {
  flag,
  forceOption,
  grouped,
  jobsOption,
  jsonOption,
  type OptionsOf,
  option,
  type SettingsOf,
} from '../../core/options.js';
import { integer, number, path, range, resultPath, selection } from '../../core/values.js';
import { beamOptions } from '../../geometry/options.js';
import { pictureOptions } from '../../plot/options.js';
import { libraryOptions } from '../library.js';
import { storedOptions } from '../stored.js';

/** The keys of the `match` section of a recipe. */
export const stageOptions = {
  ...libraryOptions,
  ...grouped('Search', {
    maxIndex: option(integer('N', { min: 1, max: 6 }), 'the largest index of a contact plane', { default: 3 }),
    tolerance: option(
      number('PERCENT', { min: 0.1, max: 8 }),
      "how far a cell edge may be from its file's, by strain and by the calibration together",
      { default: 3 },
    ),
    minProbability: option(number('P', { min: 0.001, max: 0.9999 }), 'report no phase that is less probable', {
      default: 0.5,
    }),
    q: option(range, 'use only this range of |q|, in 1/Å (default: all up to 6)'),
    tree: flag('show the combinations that were tried'),
  }),
  ...pictureOptions,
  ...grouped('Picture', {
    plotFrame: option(integer('N', { min: 0 }), 'the frame to draw (default: the one with the highest score)'),
    plotLabels: option(integer('N', { min: 0 }), 'how many peaks of each phase get their hkl', { default: 14 }),
  }),
};

export const matchOptions = {
  input: option(path(), "peaks: the output of gid peaks, a CSV, or a file with mlgid's fitted_peaks", {
    operand: true,
    required: true,
  }),
  output: option(resultPath, 'write the result as .h5, .csv or .json', { short: 'o' }),
  force: forceOption,
  json: jsonOption,
  jobs: jobsOption,
  entry: storedOptions.entry,
  frames: option(selection, 'the frames to match, such as 0,4,10:20 (default: all)'),
  ...stageOptions,
  ...grouped('Picture', { map: option(path(), 'the converted frames to draw the peaks on, if the input has none') }),
  ...grouped('What a CSV does not say', {
    ...beamOptions,
    ai: option(number('DEG', { min: 0, max: 45 }), 'the angle of incidence in degrees'),
    qXy: option(range, 'the range of q_xy that was searched for peaks, in 1/Å (default: what the peaks span)'),
    qZ: option(range, 'the same for q_z'),
  }),
};

export type StageSettings = SettingsOf<typeof stageOptions>;
export type MatchOptions = OptionsOf<typeof matchOptions>;
export type MatchSettings = SettingsOf<typeof matchOptions>;
