// From the options of `gid calibrate` to the problem that it solves.
import type { Calibrant } from '../../calibrate/calibrant.js';
import { asStored, readingsOf } from '../../calibrate/check.js';
import { blankFilledZeros, type RingImage } from '../../calibrate/image.js';
import type { Problem } from '../../calibrate/problem.js';
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { resolveOptions } from '../../core/options.js';
import { selectIndices } from '../../core/values.js';
import { isValid, validityOf } from '../../corrections/validity.js';
import { copyFrame, type FrameSource, openFrames, type Shape } from '../../formats/frames.js';
import { findDetector, maskGaps } from '../../geometry/detectors.js';
import type { Geometry } from '../../geometry/geometry.js';
import { geometryOptions } from '../../geometry/options.js';
import { resolveGeometry } from '../../geometry/resolve.js';
import { loadMask } from '../convert/masks.js';
import type { CalibrateSettings } from './options.js';

export function checkUsage(settings: CalibrateSettings): void {
  const { check, poni, output, fix, distance, refineWavelength, flipRows, flipColumns } = settings;
  if (check !== undefined && (poni !== undefined || output !== undefined || refineWavelength)) {
    throw new UsageError(
      '--check only judges: it takes no --poni, --output or --refine-wavelength. To refine a PONI, give it as --poni.',
    );
  }
  if (check !== undefined || poni !== undefined) return;
  if (flipRows || flipColumns)
    throw new UsageError('--flip-rows and --flip-columns describe a PONI: add --poni or --check.');
  if (fix?.includes('distance') && distance === undefined)
    throw new UsageError('--fix distance needs --distance or --poni.');
}

/** That of the PONI if one is given. Without one, only the pixels and the wavelength mean anything. */
function givenGeometry(settings: CalibrateSettings, shape: Shape, context: Context): Geometry {
  const { wavelength, energy, pixelSize, detector, flipRows, flipColumns, ignoreDistortion } = settings;
  const poni = settings.check ?? settings.poni;
  return resolveGeometry(
    {
      ...resolveOptions(geometryOptions, poni === undefined ? { distance: '1m', beamCenter: [0, 0] } : { poni }),
      ...{ wavelength, energy, pixelSize, detector, flipRows, flipColumns, ignoreDistortion },
    },
    shape,
    context,
  );
}

async function meanFrame(source: FrameSource, settings: CalibrateSettings, context: Context): Promise<RingImage> {
  const { rows, columns, path, frames } = source;
  const { invalidPixels, countRange } = settings;
  const chosen = settings.frames ? selectIndices(settings.frames, frames) : [0];
  if (!settings.frames && frames > 1)
    context.notice?.(`${path} holds ${frames} frames: the first is used. --frames averages others.`);
  const validity = validityOf(source, invalidPixels, countRange);
  const mean = new Float32Array(rows * columns);
  for (const index of chosen) {
    const { data } = await copyFrame(source, index);
    for (let i = 0; i < mean.length; i++) mean[i] += isValid(data[i], validity) ? data[i] : Number.NaN;
  }
  const image = { data: mean, rows, columns };
  // Before the division, while a single count is still 1.
  if (invalidPixels) blankFilledZeros(image);
  for (let i = 0; i < mean.length; i++) mean[i] /= chosen.length;
  return image;
}

async function maskedFrame(source: FrameSource, given: Geometry, settings: CalibrateSettings, context: Context) {
  const mask = await loadMask(settings, source, context);
  const model = settings.invalidPixels ? findDetector(given.detector ?? '') : undefined;
  if (model) maskGaps(model, source, mask);
  const own = settings.invalidPixels ? source.pixelMask() : undefined;
  const image = await meanFrame(source, settings, context);
  for (let i = 0; i < mask.length; i++) if (mask[i] || own?.[i]) image.data[i] = Number.NaN;
  return image;
}

export async function loadProblem(
  settings: CalibrateSettings,
  calibrant: Calibrant,
  context: Context,
): Promise<{ problem: Problem; given: Geometry }> {
  const source = await openFrames(settings.input, settings);
  try {
    for (const warning of source.warnings) context.warn?.(warning);
    const given = givenGeometry(settings, source, context);
    const setup = asStored(given);
    const hasPoni = (settings.check ?? settings.poni) !== undefined;
    const values = { ...setup, distance: settings.distance ?? setup.distance };
    const fixed = [...(settings.fix ?? []), ...(settings.refineWavelength ? [] : (['wavelength'] as const))];
    const problem = {
      image: await maskedFrame(source, given, settings, context),
      calibrant,
      setup,
      held: Object.fromEntries(fixed.map((name) => [name, values[name]])),
      roughDistance: hasPoni ? values.distance : settings.distance,
      starts: hasPoni ? readingsOf(given) : [],
    };
    return { problem, given };
  } finally {
    source.close();
  }
}
