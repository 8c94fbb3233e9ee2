// A measured pattern over 2θ, and its weights.
import { median, robustSigma } from '../math/statistics.js';
import type { Instrument } from './instrument.js';

export interface Pattern {
  /** In degrees, ascending, evenly spaced or not. */
  twoTheta: Float64Array;
  /** Finite. */
  intensity: Float64Array;
  /** 1σ, positive. */
  errors: Float64Array;
  instrument: Instrument;
}

export function spanOf({ twoTheta }: Pattern): number {
  return twoTheta[twoTheta.length - 1] - twoTheta[0];
}

export function stepOf({ twoTheta }: Pattern): number {
  return median(twoTheta.subarray(1).map((x, i) => x - twoTheta[i]));
}

/** A computed pattern has no noise, so it gets this part of its highest point. */
const LEAST_NOISE = 1e-4;

/**
 * Errors for a pattern that has none. Whole numbers are taken for counts. Other values are taken for scaled counts, and
 * the scale follows from the scatter between neighbours.
 */
export function estimateErrors(intensity: Float64Array): Float64Array {
  if (intensity.every((value) => Number.isInteger(value) && value >= 0)) {
    return intensity.map((count) => Math.sqrt(Math.max(count, 1)));
  }
  const top = intensity.reduce((most, value) => Math.max(most, Math.abs(value)), Number.MIN_VALUE);
  // A subtracted background leaves values near 0 that are as noisy as before.
  const hasLostBackground = intensity.some((value) => value <= 0);
  const floor = hasLostBackground ? 0.02 * top : 0.5 * median(intensity);
  const shape = intensity.map((value) => Math.sqrt(Math.max(value, floor)));
  const bends = intensity.subarray(2).map((next, i) => (next - 2 * intensity[i + 1] + intensity[i]) / shape[i + 1]);
  const scale = Math.max(robustSigma(bends) / Math.sqrt(6), LEAST_NOISE * Math.sqrt(top));
  return shape.map((value) => scale * value);
}

/** Means of neighbours that lie within `width` degrees. */
export function rebin(pattern: Pattern, width: number): Pattern {
  const { twoTheta, intensity, errors } = pattern;
  const [x, y, sigma]: number[][] = [[], [], []];
  const reach = width - stepOf(pattern);
  for (let i = 0; i < twoTheta.length; ) {
    const first = i;
    let [place, sum, variance] = [0, 0, 0];
    do {
      place += twoTheta[i];
      sum += intensity[i];
      variance += errors[i++] ** 2;
    } while (twoTheta[i] - twoTheta[first] <= reach);
    x.push(place / (i - first));
    y.push(sum / (i - first));
    sigma.push(Math.sqrt(variance) / (i - first));
  }
  const [places, means, deviations] = [x, y, sigma].map((values) => Float64Array.from(values));
  return { ...pattern, twoTheta: places, intensity: means, errors: deviations };
}

/** The mean over `half` points on either side, or as many as there are. */
export function boxMean(values: Float64Array, half: number): Float64Array {
  const sums = new Float64Array(values.length + 1);
  for (let i = 0; i < values.length; i++) sums[i + 1] = sums[i] + values[i];
  return values.map((_, i) => {
    const [from, to] = [Math.max(i - half, 0), Math.min(i + half + 1, values.length)];
    return (sums[to] - sums[from]) / (to - from);
  });
}

/** Close to a Gaussian blur with a full width of `points`. */
export function blur(values: Float64Array, points: number): Float64Array {
  // Three boxes of 2h + 1 points have the variance h(h + 1).
  const half = Math.round(Math.sqrt(0.25 + 0.18 * points * points) - 0.5);
  return boxMean(boxMean(boxMean(values, half), half), half);
}
