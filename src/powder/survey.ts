// A first look at a pattern, before any phase is known: its background and the width of its peaks.
import { blur, boxMean, type Pattern, rebin, spanOf, stepOf } from './pattern.js';

export interface Survey {
  /** The pattern in bins as wide as its peaks allow. */
  binned: Pattern;
  /** The same, with errors that also allow for an imperfect model of each peak. */
  tolerant: Pattern;
  /** Under `binned`. */
  baseline: Float64Array;
  /** The full width of the sharper peaks, in degrees. */
  peakWidth: number;
  /** The errors of `binned` with an allowance for the misfit of these peaks. */
  allowFor(peaks: Float64Array): Float64Array;
}

const BINS_PER_PEAK = 3.5;
/** The half-width of the widest peak, as a part of the whole range. */
const WIDEST_PEAK = 1 / 30;
/** The part of a peak's height by which a model with fixed atoms may be expected to miss it. */
const MODEL_ERROR = 0.05;
/** The same for a polynomial and the background. It matters for a detector, whose profiles have little noise. */
const BACKGROUND_ERROR = 0.004;

/** Clips the peaks off. Ryan et al., Nucl. Instrum. Methods B 34 (1988) 396; the window shrinks, after Morháč. */
function baselineOf(values: Float64Array): Float64Array {
  const widest = Math.max(4, Math.round(values.length * WIDEST_PEAK));
  // Unsmoothed, the line would follow the lowest of the noise.
  let line = boxMean(values, Math.floor(widest / 12));
  for (let half = widest; half >= 1; half = Math.floor(half * 0.85)) {
    const last = line;
    line = last.map((value, i) => {
      const reach = Math.min(half, i, last.length - 1 - i);
      return Math.min(value, (last[i - reach] + last[i + reach]) / 2);
    });
  }
  return line;
}

/** What stands above the baseline. The rest of a phase's curve could as well be background. */
export function peaksOf(curve: Float64Array): Float64Array {
  const baseline = baselineOf(curve);
  return curve.map((value, i) => Math.max(value - baseline[i], 0));
}

/** The first points on either side of a summit that are below `level`, or the ends. */
export function extentAbove(values: Float64Array, summit: number, level: number): [from: number, to: number] {
  let [from, to] = [summit, summit];
  while (from > 0 && values[from] > level) from--;
  while (to < values.length - 1 && values[to] > level) to++;
  return [from, to];
}

function measureWidth(pattern: Pattern): number {
  const { twoTheta, intensity, errors } = pattern;
  const baseline = baselineOf(intensity);
  const half = Math.floor(intensity.length / 3000);
  const net = boxMean(
    intensity.map((value, i) => value - baseline[i]),
    half,
  );
  const left = net.slice();
  const widths: number[] = [];
  for (let tries = 0; tries < 12 && widths.length < 6; tries++) {
    const summit = left.reduce((best, value, i) => (value > left[best] ? i : best), 0);
    if (left[summit] < (8 * errors[summit]) / Math.sqrt(2 * half + 1)) break;
    const [from, to] = extentAbove(net, summit, net[summit] / 2);
    // A spike of one point is no peak, and nor is the flank of an earlier one.
    const isOwn = net.subarray(from, to).every((value) => value <= net[summit]);
    if (isOwn && to - from > 2) widths.push(((twoTheta[to] - twoTheta[from]) * (to - from - 1)) / (to - from));
    left.fill(0, Math.max(2 * from - to, 0), 2 * to - from);
  }
  widths.sort((a, b) => a - b);
  const width = widths[widths.length > 3 ? 1 : 0] ?? spanOf(pattern) / 400;
  return Math.max(Math.min(width, spanOf(pattern) / 40), 1.5 * stepOf(pattern));
}

export function survey(pattern: Pattern): Survey {
  const peakWidth = measureWidth(pattern);
  const binned = rebin(pattern, peakWidth / BINS_PER_PEAK);
  const baseline = baselineOf(binned.intensity);
  const points = (1.5 * peakWidth) / stepOf(binned);
  const allowFor = (peaks: Float64Array): Float64Array =>
    blur(peaks, points).map((height, i) =>
      Math.hypot(binned.errors[i], MODEL_ERROR * Math.max(height, 0), BACKGROUND_ERROR * baseline[i]),
    );
  const errors = allowFor(binned.intensity.map((value, i) => value - baseline[i]));
  return { binned, tolerant: { ...binned, errors }, baseline, peakWidth, allowFor };
}
