import { UsageError } from '../core/errors.js';
import { flag, grouped, option, type SettingsOf } from '../core/options.js';
import { choice, energy, length, list, number, path, text } from '../core/values.js';
import { HC } from '../math/constants.js';
import { EDGES } from './geometry.js';

/** In Å. Wide enough for electrons and soft X-rays, narrow enough to catch metres. */
export const WAVELENGTHS = { min: 0.01, max: 100 } as const;

export const beamOptions = {
  wavelength: option(number('Å', WAVELENGTHS), 'the wavelength in Å'),
  energy: option(energy, 'the photon energy, such as 12.7keV, in place of --wavelength'),
};

/** The wavelength in Å, from whichever of the two options is given. */
export function wavelengthOf({ wavelength, energy }: Partial<SettingsOf<typeof beamOptions>>): number | undefined {
  if (wavelength !== undefined && energy !== undefined)
    throw new UsageError('Give --wavelength or --energy, not both.');
  return energy === undefined ? wavelength : HC / energy;
}

const rotation = (name: string) => option(number('DEG', { min: -360, max: 360 }), `pyFAI's ${name}, in degrees`);

export const geometryOptions = grouped('Geometry', {
  poni: option(path(), "the calibration, as pyFAI's PONI or its JSON form; the flags below replace its values"),
  headerGeometry: flag("take the geometry from the first frame's header"),
  distance: option(length, "from the sample to the detector's plane, such as 228.2mm"),
  beamCenter: option(list('COL,ROW', number('PIXEL'), 2), 'the direct beam in the stored frame; pixel 0 spans 0 to 1'),
  pixelSize: option(list('LENGTH[,LENGTH]', length), 'such as 172um; width,height for pixels that are not square'),
  detector: option(text('NAME'), 'a model such as Pilatus1M or Eiger2_4M, for its pixel size and gaps'),
  rot1: rotation('rot1'),
  rot2: rotation('rot2'),
  rot3: rotation('rot3'),
  ...beamOptions,
  up: option(
    choice(EDGES),
    'the edge of the stored frame that the surface normal points to (default: top or bottom, whichever is farther from the beam)',
  ),
  mirror: flag('negate q_xy'),
  flipRows: flag('the PONI was made on an image with its rows flipped'),
  flipColumns: flag('the PONI was made on an image with its columns flipped'),
  tilt: option(number('DEG', { min: -45, max: 45 }), "the sample's rotation about the beam, positive toward +q_xy", {
    default: 0,
  }),
  ignoreDistortion: flag("go on without the PONI's spline or parallax correction"),
});

export type GeometrySettings = SettingsOf<typeof geometryOptions>;
