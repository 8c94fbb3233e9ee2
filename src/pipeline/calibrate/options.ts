import { CALIBRANT_NAMES, isCalibrantFile } from '../../calibrate/calibrant.js';
import { flag, forceOption, grouped, jsonOption, option, type SettingsOf } from '../../core/options.js';
import { choice, length, list, path, selection, text } from '../../core/values.js';
import { beamOptions, geometryOptions } from '../../geometry/options.js';
import { pictureOptions } from '../../plot/options.js';
import { pixelOptions } from '../convert/options.js';

const { pixelSize, detector, flipRows, flipColumns, ignoreDistortion } = geometryOptions;
const { mask, invertMask, countRange, invalidPixels } = pixelOptions;

export const calibrateOptions = {
  input: option(path(), 'a frame of the calibrant', { operand: true, required: true }),
  calibrant: option(
    { ...text('NAME'), isPath: isCalibrantFile },
    `${CALIBRANT_NAMES.join(', ')}, a CIF, or a file of spacings in Å`,
    { required: true },
  ),
  output: option(path(), 'the PONI to write', { short: 'o' }),
  check: option(path(), 'judge this PONI against the frame, and fail unless it fits as given'),
  force: forceOption,
  json: jsonOption,
  ...grouped('Geometry', {
    ...beamOptions,
    pixelSize,
    detector,
    distance: option(length, 'roughly, to within a quarter; it is needed only where the rings are few'),
    poni: option(path(), 'an earlier calibration to start from; it gives the wavelength and the pixels too'),
    fix: option(
      list('NAME[,NAME]', choice(['distance', 'rot1', 'rot2'])),
      'do not refine distance, rot1 or rot2: keep --distance, the values of --poni, or no tilt',
    ),
    refineWavelength: flag('refine the wavelength too, which takes rings at wide angles or --fix distance'),
    flipRows,
    flipColumns,
    ignoreDistortion,
  }),
  ...grouped('Pixels', {
    dataset: option(text('PATH'), 'the frames in an HDF5 file whose layout leaves a choice'),
    frames: option(selection, 'the frames of the file to average, such as 0:10 (default: the first)'),
    mask,
    invertMask,
    countRange,
    invalidPixels,
  }),
  ...pictureOptions,
};

export type CalibrateSettings = SettingsOf<typeof calibrateOptions>;
