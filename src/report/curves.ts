// Profiles, fits and pole figures, frame by frame, in single precision.
import type { PowderKind } from '../nexus/powder.js';
import type { StoredProduct } from '../nexus/read.js';
import { axisName, LABELS } from '../plot/label.js';
import { packColumns } from './codec.js';
import type { CurveSet } from './data.js';
import { everyFrame } from './images.js';
import { unitOf } from './names.js';
import { fitsAt } from './run.js';
import type { StageRows } from './stage-rows.js';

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

export function fitCurves(fits: StageRows, kind: PowderKind): CurveSource {
  return {
    id: kind,
    title: kind === 'identify' ? 'Identification fit' : 'Refinement fit',
    frames: fits.frames,
    x: { label: LABELS.q },
    y: { label: LABELS.intensity },
    columns: ['q', 'observed', 'observed_error', 'calculated', 'background'],
    isRadial: true,
    pack(frame) {
      const [{ curves }] = fitsAt(fits, frame, true);
      return packColumns(
        curves ? [curves.q, curves.observed, curves.observedError, curves.calculated, curves.background] : [],
      );
    },
  };
}

export function poleFigures(textures: StageRows): CurveSource {
  return {
    id: 'texture',
    title: 'Pole figure',
    frames: textures.frames,
    x: { label: LABELS.chi, degrees: true },
    y: { label: LABELS.intensity },
    columns: ['chi', 'intensity', 'intensity_error'],
    isRadial: false,
    pack(frame) {
      const { chi, intensity, intensity_error: error } = textures.numbers('pole_figure', frame);
      return packColumns([chi, intensity, error]);
    },
  };
}
