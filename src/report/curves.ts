// Profiles and fits, frame by frame, with every bit of their stored values.
import type { PowderKind, StoredPowder } from '../nexus/powder.js';
import type { StoredProduct } from '../nexus/read.js';
import { LABELS } from '../plot/label.js';
import { packColumns } from './codec.js';
import type { CurveSet } from './data.js';
import { everyFrame } from './images.js';
import { axisName, unitOf } from './names.js';

/** A set with all its frames, before it is thinned. */
export interface CurveSource extends CurveSet {
  pack(frame: number): Uint8Array;
}

export function profileCurves(profile: StoredProduct, id: string, title: string): CurveSource {
  const [axis] = profile.axes;
  const isRadial = profile.product === 'radial';
  return {
    id,
    title,
    frames: everyFrame(profile.frames),
    x: axisName(axis),
    y: { label: `Intensity (${unitOf(profile)})` },
    columns: [isRadial ? 'q' : axis.units === 'degree' ? 'angle' : axis.name, 'intensity', 'intensity_error'],
    isRadial,
    pack: (frame) =>
      packColumns([axis.values, profile.read(frame), profile.readErrors(frame) ?? axis.values.map(() => Number.NaN)]),
  };
}

export function fitCurves(fits: StoredPowder, kind: PowderKind): CurveSource {
  return {
    id: kind,
    title: kind === 'identify' ? 'Identification fit' : 'Refinement fit',
    frames: fits.frames,
    x: { label: LABELS.q },
    y: { label: LABELS.intensity },
    columns: ['q', 'observed', 'observed_error', 'calculated', 'background'],
    isRadial: true,
    pack(frame) {
      const { curves } = fits.read(frame).fits[0];
      return packColumns(
        curves ? [curves.q, curves.observed, curves.observedError, curves.calculated, curves.background] : [],
      );
    },
  };
}
