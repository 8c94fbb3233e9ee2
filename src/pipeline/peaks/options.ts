import {
  forceOption,
  grouped,
  jobsOption,
  jsonOption,
  type OptionsOf,
  option,
  type SettingsOf,
} from '../../core/options.js';
import { choice, integer, list, number, path, pathEndingIn, resultPath, selection } from '../../core/values.js';
import { AXIS_UNITS } from '../../formats/patterns/pattern-file.js';
import { beamOptions } from '../../geometry/options.js';
import { SHAPES } from '../../peaks/shape.js';
import { pictureOptions, picturePath } from '../../plot/options.js';
import { storedOptions } from '../stored.js';

/** In 1/Å, and in degrees for an azimuthal profile. */
export const MAX_WIDTH = { q: 0.3, angle: 150 };

/** The keys of the `peaks` section of a recipe. */
export const stageOptions = {
  product: { ...storedOptions.product, help: 'the map or profile to search (default: the first map, else a profile)' },
  ...grouped('Search', {
    significance: option(number('N', { min: 4, max: 1000 }), 'the least amplitude of a peak, in units of its noise', {
      default: 6,
    }),
    shape: option(choice(SHAPES), 'the profile; auto is a pseudo-Voigt that may also have a flat top', {
      default: 'auto',
    }),
    maxWidth: option(
      number('FWHM', { above: 0 }),
      `what is wider along q, in 1/Å, is a halo (default: ${MAX_WIDTH.q})`,
    ),
  }),
  ...grouped('Coherence length', {
    instrumentWidth: option(
      list('A[,B]', number('A', { min: 0, max: 1 })),
      "the instrument's FWHM in 1/Å, √(A² + (B·q)²), to take out of the peaks'",
    ),
    shapeFactor: option(number('K', { min: 0.1, max: 3 }), "Scherrer's constant", { default: 0.9 }),
  }),
  ...pictureOptions,
  ...grouped('Picture', {
    plotFit: option(picturePath, "draw one peak's fit and residual"),
    plotSeries: option(picturePath, 'draw the waterfall I(q, t) and the strongest tracks'),
    plotFrame: option(integer('N', { min: 0 }), 'the frame to draw (default: the one with the most peaks)'),
    plotPeak: option(integer('ID', { min: 0 }), 'the peak for --plot-fit (default: the most significant)'),
  }),
};

/** What `gid peaks` and `gid texture` share. */
export const fileOptions = {
  output: option(resultPath, 'write the result as .h5, .csv or .json', {
    short: 'o',
  }),
  force: forceOption,
  json: jsonOption,
  jobs: jobsOption,
  entry: storedOptions.entry,
  frames: option(selection, 'the frames to take, such as 0,4,10:20 (default: all)'),
};

export const peaksOptions = {
  input: option(path(), 'converted frames from gid or pygid, or a 1D pattern as text', {
    operand: true,
    required: true,
  }),
  ...fileOptions,
  tracks: option(pathEndingIn('.csv'), 'also write the tracks of a series, with their onsets, as .csv'),
  ...stageOptions,
  ...grouped('What a text file does not say', {
    unit: option(choice(AXIS_UNITS), 'its axis: 2θ in degrees or radians, q in 1/Å or 1/nm'),
    ...beamOptions,
  }),
};

export type StageSettings = SettingsOf<typeof stageOptions>;
export type PeaksOptions = OptionsOf<typeof peaksOptions>;
export type PeaksSettings = SettingsOf<typeof peaksOptions>;
