// Finds and fits the peaks of one frame.
import { median } from '../math/statistics.js';
import { coverageOf } from './coverage.js';
import { type Broadening, describe } from './describe.js';
import type { Layout } from './layout.js';
import { pairHalves } from './pairs.js';
import type { FramePeaks } from './peak.js';
import { type MapFrame, type Prepared, prepare } from './prepare.js';
import { Search } from './search.js';
import type { Shape } from './shape.js';
import { peaksAmong } from './verdict.js';

export interface FindSettings extends Broadening {
  shape: Shape;
  /** The least amplitude, in units of its noise. */
  significance: number;
  /** The largest FWHM along q; what is wider is a halo. */
  maxWidth: number;
}

export type Found = Pick<FramePeaks, 'peaks' | 'tilt' | 'tiltError' | 'noiseScale' | 'qMin' | 'qMax' | 'coverage'>;

/** The peaks in the order of their ids, and the frame with all that was fitted taken out of its residual. */
export function searchFrame(
  layout: Layout,
  frame: MapFrame,
  settings: FindSettings,
): Prepared & Pick<Search, 'peaks' | 'rules'> {
  const { shape, significance: threshold, maxWidth: widest } = settings;
  const prepared = prepare(layout, frame);
  const angles = frame.isGrazing && layout.firstAngle > -45 ? ([0, 180] as const) : ([-Infinity, Infinity] as const);
  const { peaks, rules } = new Search(prepared.field, {
    shape,
    threshold,
    widest,
    resolution: layout.resolution,
    angles,
  });
  const found = peaksAmong(peaks, prepared.field, { ...frame, values: prepared.values }, rules);
  return { ...prepared, rules, peaks: found.sort((a, b) => a.q - b.q) };
}

export function findPeaks(layout: Layout, frame: MapFrame, settings: FindSettings): Found {
  const { resolution, isProfile } = layout;
  const { field, values, noiseScale, peaks: fitted } = searchFrame(layout, frame, settings);
  const peaks = fitted.map((peak, id) => ({ ...describe(peak, layout, { ...frame, values }, settings), id }));
  const spots = peaks.filter(({ isRing }) => !isRing);
  const usual = {
    fwhmQ: median(spots.map(({ fwhmQ }) => fwhmQ)) || 8 * resolution,
    fwhmAngle: median(spots.map(({ fwhmAngle }) => fwhmAngle)) || 3,
  };
  return {
    peaks,
    ...pairHalves(peaks),
    noiseScale,
    qMin: field.q[0] ?? Number.NaN,
    qMax: field.q.at(-1) ?? Number.NaN,
    coverage: isProfile ? undefined : coverageOf(field, values, usual, settings.significance),
  };
}
