// The mask, the flat field and the dark frame, as arrays in the workspace.
import { createHash } from 'node:crypto';
import type { Context } from '../../core/context.js';
import { fileError, UsageError } from '../../core/errors.js';
import type { SettingsOf } from '../../core/options.js';
import { isValid, validityOf } from '../../corrections/validity.js';
import { describeShape, type Shape } from '../../formats/frame.js';
import { copyFrame, openFrames } from '../../formats/frames.js';
import { findDetector, maskGaps } from '../../geometry/detectors.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { Workspace } from '../../kernels/workspace.js';
import type { Conversion } from '../../nexus/layout.js';
import type { Region } from '../../remap/coverage.js';
import type { RemapPlan, SharedArray } from '../../remap/tables.js';
import { countMasked, loadMask } from './masks.js';
import type { pixelOptions } from './options.js';

type PixelSettings = SettingsOf<typeof pixelOptions>;

/** Arrays that a program gives in place of files. */
export interface PixelArrays {
  mask?: ArrayLike<number>;
  dark?: ArrayLike<number>;
  flat?: ArrayLike<number>;
}

export interface PixelCalibration {
  arrays: Pick<RemapPlan, 'mask' | 'flat' | 'dark' | 'darkFrames'>;
  checksums: Pick<Conversion, 'mask' | 'flat' | 'dark'>;
  /** The share of the pixels that no frame uses. */
  masked: number;
}

/** The mean of a stack, with NaN where any of its frames is invalid. */
async function readMean(
  path: string,
  shape: Shape,
  markersCount: boolean,
): Promise<{ mean: Float64Array; frames: number }> {
  const source = await openFrames(path);
  try {
    if (describeShape(source) !== describeShape(shape)) {
      throw fileError(
        path,
        `it has ${describeShape(source)} pixels, but the frames have ${describeShape(shape)}`,
        'Use one that was taken with this detector and binning',
      );
    }
    const validity = validityOf(source, markersCount);
    const mean = new Float64Array(shape.rows * shape.columns);
    for (let index = 0; index < source.frames; index++) {
      const { data } = await copyFrame(source, index);
      for (let i = 0; i < mean.length; i++)
        mean[i] += isValid(data[i], validity) ? data[i] / source.frames : Number.NaN;
    }
    return { mean, frames: source.frames };
  } finally {
    source.close();
  }
}

export function regionOf(roi: Region | undefined, shape: Shape): Region {
  if (roi && (roi.rows[1] > shape.rows || roi.columns[1] > shape.columns)) {
    throw new UsageError(
      `--roi reaches beyond the frames, which have ${describeShape(shape)} pixels (rows × columns).`,
    );
  }
  return roi ?? { rows: [0, shape.rows], columns: [0, shape.columns] };
}

function maskOutside({ rows, columns }: Region, shape: Shape, mask: Uint8Array): void {
  let from = 0;
  for (let row = rows[0]; row < rows[1]; row++) {
    mask.fill(1, from, row * shape.columns + columns[0]);
    from = row * shape.columns + columns[1];
  }
  mask.fill(1, from);
}

function shared(array: Uint8Array | Float32Array): SharedArray {
  return { address: array.byteOffset, checksum: createHash('sha1').update(array).digest('hex') };
}

export async function loadCalibration(
  workspace: Workspace,
  settings: PixelSettings,
  geometry: Geometry,
  arrays: PixelArrays,
  context: Context,
): Promise<PixelCalibration> {
  const pixels = geometry.rows * geometry.columns;
  for (const [name, array] of Object.entries(arrays)) {
    if (array && array.length !== pixels)
      throw new UsageError(
        `The ${name} has ${array.length} values, but the frames have ${describeShape(geometry)} pixels.`,
      );
  }
  const read = (path?: string) => (path === undefined ? undefined : readMean(path, geometry, settings.invalidPixels));
  const flat = arrays.flat ?? (await read(settings.flat))?.mean;
  const { mean: darkMean, frames: darkFrames = 1 } = (await read(settings.dark)) ?? { mean: arrays.dark };
  const mask = await loadMask(settings, geometry, context, workspace.allocate(Uint8Array, pixels));
  if (arrays.mask) for (let i = 0; i < pixels; i++) if (arrays.mask[i]) mask[i] = 1;
  const model = settings.invalidPixels ? findDetector(geometry.detector ?? '') : undefined;
  if (model) maskGaps(model, geometry, mask);
  maskOutside(regionOf(settings.roi, geometry), geometry, mask);
  /** Copies the values above `lowest`, and masks the other pixels. */
  const usable = (values: ArrayLike<number>, lowest: number): SharedArray => {
    const copy = workspace.allocate(Float32Array, pixels);
    for (let i = 0; i < pixels; i++) {
      if (values[i] > lowest && values[i] < Infinity) copy[i] = values[i];
      else mask[i] = 1;
    }
    return shared(copy);
  };
  const given = { flat: flat && usable(flat, 0), dark: darkMean && usable(darkMean, -Infinity) };
  const masked = countMasked(mask) / pixels;
  if (masked === 1) throw new UsageError('Every pixel is masked. Check --mask, --invert-mask, --roi and --flat.');
  const all = { ...given, mask: masked > 0 ? shared(mask) : undefined };
  const checksums = { mask: all.mask?.checksum, flat: all.flat?.checksum, dark: all.dark?.checksum };
  return { arrays: { ...all, darkFrames }, checksums, masked };
}
