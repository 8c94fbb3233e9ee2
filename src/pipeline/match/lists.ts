// The peaks of a frame from any source, with where they were looked for.
import type { Range } from '../../core/values.js';
import type { ListedPeak } from '../../match/observations.js';
import type { Extent, View } from '../../match/view.js';
import { DEGREE } from '../../math/constants.js';
import type { StoredPeaks } from '../../nexus/peaks.js';
import type { Coverage, FramePeaks } from '../../peaks/peak.js';

export interface PeakList {
  frame: number;
  peaks: ListedPeak[];
  view: View;
}

export interface PeakSource {
  /** Ascending. */
  frames: number[];
  list(frame: number): PeakList;
}

/** In 1/Å: the outermost peak is inside what was searched, by about this much. */
const BEYOND = 0.03;

/** The magnitudes in a range. */
function folded([from, to]: Range): Range {
  return [Math.max(0, from, -to), Math.max(-from, to)];
}

/** The whole of a box of q_xy and q_z. */
export function boxExtent(qXy: Range, qZ: Range): Extent {
  const [across, up] = [folded(qXy), folded(qZ)];
  return { qXy: across, qZ: up, q: [Math.hypot(across[0], up[0]), Math.hypot(across[1], up[1])] };
}

/** What a list shows to have been searched: nothing is known of the rest. */
export function spannedExtent(peaks: readonly ListedPeak[]): Extent {
  const spots = peaks.filter(({ isRing }) => !isRing);
  const most = (some: readonly ListedPeak[], pick: (peak: ListedPeak) => number): number =>
    some.reduce((largest, peak) => Math.max(largest, Math.abs(pick(peak))), 0) + BEYOND;
  const q: Range = [0.8 * peaks.reduce((least, peak) => Math.min(least, peak.q), 1), most(peaks, (peak) => peak.q)];
  // A few spots say little of the detector's shape, and rings reach beyond them.
  if (spots.length < peaks.length && spots.length < 10) return { qXy: [0, q[1]], qZ: [0, q[1]], q };
  const width = most(spots, (peak) => peak.q * Math.cos(peak.angle * DEGREE));
  const height = most(spots, (peak) => peak.q * Math.sin(peak.angle * DEGREE));
  const stretch = Math.max(1, q[1] / Math.hypot(width, height));
  return { qXy: [0, Math.max(0.3, stretch * width)], qZ: [0, Math.max(0.3, stretch * height)], q };
}

export function coveredExtent({ qXy, qZ, step, columns, seen }: Coverage): Extent {
  let [width, height] = [step, step];
  for (const [cell, share] of seen.entries()) {
    if (!(share > 0)) continue;
    width = Math.max(width, Math.abs(qXy + step * ((cell % columns) + 0.5)) + step / 2);
    height = Math.max(height, Math.abs(qZ + step * (Math.floor(cell / columns) + 0.5)) + step / 2);
  }
  return boxExtent([0, width], [0, height]);
}

function listOfFrame({ frame, peaks, coverage, qMin, qMax, wavelength, ai, criticalAngle }: FramePeaks): PeakList {
  const extent = coverage ? coveredExtent(coverage) : boxExtent([0, qMax], [0, qMax]);
  const view: View = {
    ...extent,
    q: [qMin, Math.min(qMax, extent.q[1])],
    wavelength: wavelength || undefined,
    // In transmission there is neither a horizon nor refraction.
    ai: ai || 0,
    isRefractionCorrected: Number.isNaN(ai) || !Number.isNaN(criticalAngle),
    coverage,
  };
  return { frame, peaks, view };
}

export function sourceOf(peaks: StoredPeaks): PeakSource {
  return { frames: peaks.frames, list: (frame) => listOfFrame(peaks.frame(frame) as FramePeaks) };
}
