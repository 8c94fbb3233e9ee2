// Signs, in their headers, that files do not belong to one series.
import type { Context } from '../../core/context.js';
import type { FrameSource, HeaderGeometry } from '../../formats/frame.js';
import { DEGREE } from '../../math/constants.js';
import type { ConvertSettings } from './options.js';

/** Warns, once, of a file that is stored unlike the first: a folder or a glob easily catches a mask or a flat field. */
function storageCheck(context: Context): (source: FrameSource) => void {
  let first: { path: string; kind: string } | undefined;
  let isDone = false;
  return ({ path, format, dtype }) => {
    const kind = `${format.toUpperCase()} of ${dtype}`;
    first ??= { path, kind };
    if (isDone || kind === first.kind) return;
    isDone = true;
    context.warn?.(
      `${first.path} is ${first.kind}, but ${path} is ${kind}. Both are taken as frames: if one is a mask, give it as --mask, or narrow the inputs.`,
    );
  };
}

export function headerCheck(settings: ConvertSettings, context: Context): (source: FrameSource) => void {
  const checks = [storageCheck(context), geometryCheck(settings, context)];
  return (source) => {
    for (const check of checks) check(source);
  };
}

/** Warns, once, of a file whose header has another geometry than the first. Read-back noise and overruled values pass. */
function geometryCheck(settings: ConvertSettings, context: Context): (source: FrameSource) => void {
  let first: HeaderGeometry | undefined;
  let isDone = !settings.headerGeometry;
  return (source) => {
    if (isDone) return;
    const header = source.geometry();
    first ??= header;
    const isApart = (a = Number.NaN, b = Number.NaN, tolerance = 1e-3 * a): boolean => Math.abs(a - b) > tolerance;
    const { beamCenter, rotations } = first;
    const what = [
      settings.distance === undefined && isApart(first.distance, header.distance) && 'distance',
      (settings.wavelength ?? settings.energy) === undefined &&
        isApart(first.wavelength, header.wavelength) &&
        'wavelength',
      !settings.beamCenter &&
        [0, 1].some((i) => isApart(beamCenter?.[i], header.beamCenter?.[i], 0.5)) &&
        'beam centre',
      (isApart(first.twoTheta ?? 0, header.twoTheta ?? 0, 0.01) ||
        [0, 1, 2].some((i) => isApart(rotations?.[i] ?? 0, header.rotations?.[i] ?? 0, 0.01 * DEGREE))) &&
        'rotation',
    ].find(Boolean);
    if (!what) return;
    isDone = true;
    context.warn?.(
      `${source.path}: its header has another ${what} than the first frame's, which is used for all. Convert each set-up separately.`,
    );
  };
}
