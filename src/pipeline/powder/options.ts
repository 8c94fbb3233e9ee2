// The options that `gid identify` and `gid refine` share. This file stays light.
import { flag, forceOption, grouped, jsonOption, option, type SettingsOf } from '../../core/options.js';
import {
  choice,
  expected,
  integer,
  length,
  list,
  number,
  path,
  pathEndingIn,
  range,
  selection,
  several,
  toggle,
} from '../../core/values.js';
import { AXIS_UNITS, PROFILE_CORRECTIONS } from '../../formats/patterns/pattern-file.js';
import { beamOptions } from '../../geometry/options.js';
import { pictureOptions } from '../../plot/options.js';
import { ANODES } from '../../simulate/powder-factors.js';
import { storedOptions } from '../stored.js';

/** Brindley's correction does not hold for coarser powders. */
const grainSize: typeof length = {
  ...length,
  parse(given) {
    if (length.parse(given) <= 50e-6) return length.parse(given);
    throw expected('at most 50um', given);
  },
};

/** What a stage of a recipe may say of its patterns. Each replaces what the file states. */
export const patternOptions = {
  ...grouped('Range', {
    q: option(range, 'fit only this range of q, in 1/Å'),
    twoTheta: option(range, 'fit only this range of 2θ, in degrees'),
    excludeQ: option(several(range), 'leave out these ranges of q, such as the lines of a substrate'),
    excludeTwoTheta: option(several(range), 'leave out these ranges of 2θ'),
  }),
  ...grouped('Instrument', {
    ...beamOptions,
    anode: option(choice(ANODES), 'a laboratory tube, with its Kα doublet (default: from the wavelength)'),
    kAlpha2: option(number('RATIO', { min: 0, max: 0.6 }), 'Kα2 over Kα1; 0 for Kα1 alone (default: refined)'),
    geometry: option(
      choice(['scan', 'detector']),
      'a θ–2θ scan, or the profile of an area detector (default: scan for a tube)',
    ),
    monochromator: option(
      number('DEG', { min: 0, max: 90 }),
      "the 2θ of a scan's monochromator crystal, for the polarization",
    ),
    variableSlit: option(toggle, "the scan's divergence slit opened with the angle"),
    corrected: option(
      list('NAME,…', choice([...PROFILE_CORRECTIONS, 'none'])),
      `what a detector profile was divided by: ${PROFILE_CORRECTIONS.join(', ')} or none`,
    ),
    instrumentWidths: option(
      list('U,V,W,X,Y', number('WIDTH', { min: -25, max: 25 }), 5),
      'the widths that a standard gave, so that sizes and strains are those of the sample',
    ),
  }),
};
export type PatternSettings = SettingsOf<typeof patternOptions>;

export const fitOptions = grouped('Fit', {
  backgroundTerms: option(integer('N', { min: 1, max: 48 }), 'the Chebyshev terms of the background', { default: 16 }),
  maxStrain: option(number('E', { min: 0, max: 0.04 }), "how far from its file's a cell is sought, as Δa/a", {
    default: 0.03,
  }),
  particleSize: option(
    grainSize,
    'the diameter of the grains, such as 3um, to correct the amounts for microabsorption',
  ),
  texture: flag('refine no preferred orientation', true),
});

export const fitPictureOptions = {
  ...pictureOptions,
  ...grouped('Picture', {
    plotFrame: option(integer('N', { min: 0 }), 'draw the fit of this frame, in place of the course of a series'),
  }),
};
export type PictureSettings = SettingsOf<typeof fitPictureOptions>;

/** What only the commands have. */
export const fileOptions = {
  inputs: option(several(path()), 'converted frames (.h5), or .xy, .xye, .chi, .csv, .dat, .xrdml or GSAS files', {
    operand: true,
    required: true,
  }),
  output: option(pathEndingIn('.h5', '.nxs', '.csv', '.json'), 'the result, as .h5, .csv or .json', { short: 'o' }),
  curves: option(pathEndingIn('.csv'), 'the observed and calculated curves, as .csv'),
  fxye: option(pathEndingIn('.fxye'), 'the observed pattern for GSAS-II, as .fxye; numbered for a series'),
  unit: option(choice(AXIS_UNITS), 'the axis of a text file: 2θ in degrees or radians, q in 1/Å or 1/nm'),
  frames: option(selection, 'the frames to fit, from 0, such as 0,10:20 (default: all)'),
  entry: storedOptions.entry,
  force: forceOption,
  json: jsonOption,
};
export type FileSettings = SettingsOf<typeof fileOptions>;
