// From a PONI, a header and flags to the geometry of frames of one shape.

import type { Context } from '../core/context.js';
import { fileError, UsageError } from '../core/errors.js';
import { nearestName } from '../core/names.js';
import { significant } from '../core/numbers.js';
import { describeShape, type HeaderGeometry, type Shape } from '../formats/frame.js';
import { type Poni, parsePoni, readPoniText } from '../formats/poni.js';
import { DEGREE } from '../math/constants.js';
import { detectorNames, findDetector } from './detectors.js';
import { defaultUp, flipsColumns, flipsRows, type Geometry, orientationOf, poniOfBeam } from './geometry.js';
import { type GeometrySettings, WAVELENGTHS, wavelengthOf } from './options.js';
import { binningOf, withDetector } from './poni.js';

/** Detectors whose pixels do not lie on a flat, even grid. */
const UNEVEN = /xpad|cirpad|^d5$|jungfrau|pixirad|aarhus|rapid/i;

function checkDistortion(poni: Poni, path: string, ignore: boolean, context: Context): void {
  const distortion =
    (poni.spline && `the distortion file ${poni.spline} (a spline or a pixel map)`) ||
    (poni.parallax && 'a parallax correction') ||
    (UNEVEN.test(poni.detector ?? '') && `the uneven pixels of ${poni.detector}`);
  if (!distortion) return;
  const cause = `the calibration relies on ${distortion}, which gid does not apply`;
  if (!ignore)
    throw fileError(path, cause, 'Calibrate without it, or add --ignore-distortion to accept shifted positions');
  context.warn?.(`${path}: ${cause}; positions may be off by a pixel or more.`);
}

/** The pixel of the frames, which may be a binned one of the detector. */
function framePixels(
  known: Partial<Poni>,
  shape: Shape,
  settings: GeometrySettings,
  context: Context,
): [number, number] | undefined {
  const { pixelSize, poni: path = '--detector' } = settings;
  if (pixelSize && pixelSize.length > 2) throw new UsageError('--pixel-size takes one length, or width,height.');
  const binning = known.shape ? binningOf(shape, known.shape, path, known.detector) : 1;
  if (pixelSize) return [pixelSize[1] ?? pixelSize[0], pixelSize[0]];
  if (known.pixel1 === undefined || known.pixel2 === undefined) return undefined;
  if (binning > 1 && known.shape) {
    const sizes = `${describeShape(shape)} pixels of the detector's ${describeShape(known.shape)}`;
    context.warn?.(`The frames have ${sizes}: taken as binned ${binning} × ${binning}, not as cropped.`);
  }
  return [known.pixel1 * binning, known.pixel2 * binning];
}

function loadPoni(settings: GeometrySettings, context: Context): Partial<Poni> {
  const { poni: path, detector, ignoreDistortion } = settings;
  if (detector !== undefined && !findDetector(detector)) {
    const nearest = nearestName(detector, detectorNames());
    throw new UsageError(
      `--detector: "${detector}" is not known; the nearest is ${nearest}. For another, give --pixel-size.`,
    );
  }
  const stated = path === undefined ? undefined : parsePoni(readPoniText(path), path);
  if (stated && path) checkDistortion(stated, path, ignoreDistortion, context);
  return withDetector({ ...stated, ...(detector !== undefined && { detector, shape: undefined }) });
}

export function resolveGeometry(
  settings: GeometrySettings,
  shape: Shape,
  context: Context,
  header: HeaderGeometry = {},
): Geometry {
  const { poni: path } = settings;
  if (path !== undefined && settings.headerGeometry)
    throw new UsageError('Give --poni or --header-geometry, not both.');
  if (header.twoTheta && settings.rot1 === undefined && settings.rot2 === undefined) {
    throw new UsageError(
      `The header says that the detector's arm is at ${header.twoTheta}°, but not about which axis. Give --rot1 or --rot2.`,
    );
  }
  // A header's model gives the gaps of a whole detector; frames of a part of it go without.
  const model = findDetector(header.detector ?? '');
  const headerModel = model && describeShape(model) === describeShape(shape) ? model.name : undefined;
  const poni = loadPoni({ ...settings, detector: settings.detector ?? headerModel }, context);
  const need = <T>(value: T | undefined, what: string, flags: string): T => {
    if (value !== undefined) return value;
    if (path !== undefined) throw fileError(path, `it does not give ${what}`, `Add ${flags}`);
    if (settings.headerGeometry) throw new UsageError(`The frame's header does not give ${what}. Add ${flags}.`);
    throw new UsageError(`The geometry lacks ${what}. Give --poni, or ${flags}.`);
  };
  const distance = need(settings.distance ?? poni.distance ?? header.distance, 'the distance', '--distance');
  const unknown =
    poni.detector && !findDetector(poni.detector) ? `, and the detector "${poni.detector}" is not known` : '';
  const [pixel1, pixel2] = need(
    framePixels(poni, shape, settings, context) ?? header.pixelSize,
    `the pixel size${unknown}`,
    '--pixel-size',
  );
  const stated = poni.wavelength === undefined ? header.wavelength : significant(poni.wavelength * 1e10, 15);
  const wavelength = need(wavelengthOf(settings) ?? stated, 'the wavelength', '--wavelength or --energy');
  if (wavelength < WAVELENGTHS.min || wavelength > WAVELENGTHS.max) {
    const cause = `a wavelength of ${wavelength.toPrecision(4)} Å is not plausible (a PONI gives it in metres)`;
    throw fileError(
      wavelength === stated ? (path ?? 'The header') : '--energy',
      cause,
      'Correct it, or give --wavelength',
    );
  }
  const [rot1, rot2, rot3] = (['rot1', 'rot2', 'rot3'] as const).map((key, axis) => {
    const degrees = settings[key];
    return degrees === undefined ? (poni[key] ?? header.rotations?.[axis] ?? 0) : degrees * DEGREE;
  });
  const rowsFlipped = flipsRows(poni.orientation ?? 3) !== settings.flipRows;
  const columnsFlipped = flipsColumns(poni.orientation ?? 3) !== settings.flipColumns;
  const beam = settings.beamCenter ?? header.beamCenter;
  // A header gives the point of normal incidence, which a turn of the detector does not move.
  const turned = settings.beamCenter ? {} : { rot1: 0, rot2: 0 };
  const pose = { distance, rot1, rot2, rot3, pixel1, pixel2 };
  const foot = beam
    ? poniOfBeam(
        {
          row: rowsFlipped ? shape.rows - beam[1] : beam[1],
          column: columnsFlipped ? shape.columns - beam[0] : beam[0],
        },
        { ...pose, ...turned },
      )
    : poni;
  const geometry: Geometry = {
    rows: shape.rows,
    columns: shape.columns,
    ...pose,
    poni1: need(foot.poni1, 'the beam centre', '--beam-center'),
    poni2: need(foot.poni2, 'the beam centre', '--beam-center'),
    wavelength,
    orientation: orientationOf(rowsFlipped, columnsFlipped),
    up: 'top',
    mirror: settings.mirror,
    tilt: settings.tilt,
    detector: poni.shape && findDetector(poni.detector ?? '')?.name,
  };
  return { ...geometry, up: settings.up ?? defaultUp(geometry) };
}
