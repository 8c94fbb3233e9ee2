// What a model leaves unexplained.
import { qOfTwoTheta } from '../geometry/scattering.js';
import { robustSigma } from '../math/statistics.js';
import type { Model } from './model.js';
import { blur, stepOf } from './pattern.js';
import { extentAbove } from './survey.js';
import type { Workspace } from './workspace.js';

export interface UnexplainedPeak {
  twoTheta: number;
  q: number;
  /** Above the calculated pattern. */
  height: number;
  /** Beside the highest peak of the pattern. */
  relativeHeight: number;
}

/** In σ. */
const CLEAR = 5;
/** A peak under a calculated one must be this part of it, or it is only a misfit. */
const MISFIT = 0.5;
const MOST_PEAKS = 50;

function differenceOf(
  { binned, survey }: Workspace,
  model: Model,
): Record<'excess' | 'noise' | 'peaks' | 'net', Float64Array> {
  const { intensity, errors } = binned.pattern;
  const { total, background } = binned.calculate(model);
  const points = Math.max(survey.peakWidth / stepOf(binned.pattern), 2.2);
  const excess = blur(
    intensity.map((value, i) => value - total[i]),
    points,
  );
  // Measured, since smoothing lowers the noise and stated errors may be too small.
  const scatter = robustSigma(excess.map((value, i) => value / errors[i]));
  return {
    excess,
    noise: blur(errors, points).map((error) => Math.max(scatter, 0.3) * error),
    peaks: blur(
      total.map((value, i) => value - background[i]),
      2 * points,
    ),
    net: intensity.map((value, i) => value - survey.baseline[i]),
  };
}

/** The part of the area above the background that the model lacks, beyond the noise. */
export function remainingSignal(workspace: Workspace, model: Model): number {
  const { excess, noise, net } = differenceOf(workspace, model);
  const lacking = excess.reduce((sum, value, i) => sum + (value > 2.5 * noise[i] ? value : 0), 0);
  return lacking / net.reduce((sum, value) => sum + Math.max(value, 0), 0) || 0;
}

/** The highest first. */
export function unexplainedPeaks(workspace: Workspace, model: Model): UnexplainedPeak[] {
  const { excess, noise, peaks, net } = differenceOf(workspace, model);
  const { twoTheta, instrument } = workspace.binned.pattern;
  const top = net.reduce((most, value) => Math.max(most, value), 0);
  const found: UnexplainedPeak[] = [];
  for (let i = 1; i < excess.length - 1; i++) {
    const height = excess[i];
    if (height < CLEAR * noise[i] || height < MISFIT * peaks[i]) continue;
    const [from, to] = extentAbove(excess, i, height / 2);
    if (excess.subarray(from, to + 1).some((value, j) => value > height || (value === height && from + j < i)))
      continue;
    const bend = excess[i - 1] - 2 * height + excess[i + 1];
    const offset = (excess[i - 1] - excess[i + 1]) / (2 * bend) || 0;
    const at = twoTheta[i] + offset * Math.min(twoTheta[i + 1] - twoTheta[i], twoTheta[i] - twoTheta[i - 1]);
    found.push({ twoTheta: at, q: qOfTwoTheta(at, instrument.wavelength), height, relativeHeight: height / top });
  }
  return found.sort((a, b) => b.height - a.height).slice(0, MOST_PEAKS);
}
