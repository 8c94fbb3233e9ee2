import { GidError } from '../../core/errors.js';
import { calibrate } from '../../pipeline/calibrate/calibrate.js';
import { calibrateOptions } from '../../pipeline/calibrate/options.js';
import { type Calibration, describeFit, ringTable } from '../../pipeline/calibrate/result.js';
import { defineCommand } from '../command.js';
import { formatTable, print, printJson } from '../terminal.js';

/** The geometry has a PONI's units, as in `gid info`. */
function jsonOf({
  calibrant,
  geometry,
  errors,
  held,
  beamCenter,
  residual,
  explained,
  rings,
  output,
  check,
}: Calibration) {
  const { distance, poni1, poni2, rot1, rot2, rot3, wavelength, pixel1, pixel2 } = geometry;
  return {
    calibrant,
    ...{ distance, poni1, poni2, rot1, rot2, rot3, wavelength: wavelength * 1e-10, pixel1, pixel2 },
    errors: { ...errors, wavelength: errors.wavelength * 1e-10 },
    held,
    beam_center: beamCenter ? [beamCenter.column, beamCenter.row] : null,
    beam_center_error: beamCenter ? [beamCenter.columnError, beamCenter.rowError] : null,
    residual,
    explained,
    rings: rings.map(({ hkl = null, qOffset, ...ring }) => ({ hkl, ...ring, q_offset: qOffset })),
    output,
    check: check && { ...check, flags: check.flags ?? null },
  };
}

export const command = defineCommand({
  description:
    'It needs the wavelength and the pixel size, and no start. A poor or ambiguous fit fails, and writes no PONI.',
  options: calibrateOptions,
  examples: [
    'gid calibrate lab6.tif --calibrant LaB6 --energy 12.7keV --pixel-size 172um -o lab6.poni --plot lab6.png',
    'gid calibrate ceria.h5 --calibrant CeO2 --poni monday.poni --refine-wavelength -o tuesday.poni',
    'gid calibrate ceria.tif --calibrant CeO2 --check theirs.poni',
  ],
  async run(options, context) {
    const result = await calibrate(options, context);
    const { check } = result;
    const { heading, rows } = ringTable(result);
    const fit = `${describeFit(result).join('\n')}\n\n${formatTable(heading, rows)}`;
    if (options.json) printJson(jsonOf(result));
    else print(check ? `The best fit:\n${fit}${check.fits ? `\n\n${check.message}` : ''}` : fit);
    if (check && !check.fits) throw new GidError(check.message);
    return undefined;
  },
});
