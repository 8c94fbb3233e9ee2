// What a pole figure says about the orientations. A film is taken to be symmetric about its normal, so the amount of
// material at χ is I(χ)·sin χ (Baker et al., Langmuir 26 (2010) 9146).
import type { Range } from '../core/values.js';
import { DEGREE } from '../math/constants.js';
import { leastSquares } from '../math/least-squares.js';
import type { PoleFigure } from './pole-figure.js';
import { heightAt } from './shape.js';

/** Errors are 1σ from counting noise; they leave out that of the unmeasured ranges. Angles are in degrees. */
export interface Texture {
  /** ∫ I(χ) sin χ dχ: what the ring's integral over q would be without texture. */
  total: number;
  totalError: number;
  /** (3⟨cos²χ⟩ − 1) / 2: 1 along the normal, 0 for a powder, −0.5 in the plane. */
  hermans: number;
  hermansError: number;
  /** Shares of `total`: the level that all χ have, and what exceeds it below and above 45°. */
  isotropic: number;
  isotropicError: number;
  outOfPlane: number;
  outOfPlaneError: number;
  inPlane: number;
  inPlaneError: number;
  /** The centre and the FWHM of the highest maximum; NaN if there is none. */
  mosaicChi: number;
  mosaicWidth: number;
  mosaicWidthError: number;
  /** The share of `total` that was measured and not filled in. */
  measuredShare: number;
}

/** A maximum or a ring must exceed its noise this many times. */
const CLEAR = 5;
/** The isotropic level is the lowest mean over this many degrees. */
const FLOOR_SPAN = 10;

interface Mosaic {
  centre: number;
  width: number;
  widthError: number;
  at(chi: number): number;
}

/** The ranges of χ without data. */
export function unmeasuredRanges({ chi, intensity }: Pick<PoleFigure, 'chi' | 'intensity'>): Range[] {
  const ranges: [number, number][] = [];
  const edge = (i: number): number => (90 * i) / chi.length;
  intensity.forEach((value, i) => {
    if (!Number.isNaN(value)) return;
    if (Number.isNaN(intensity[i - 1] ?? 0)) ranges[ranges.length - 1][1] = edge(i + 1);
    else ranges.push([edge(i), edge(i + 1)]);
  });
  return ranges;
}

/** A pseudo-Voigt on a constant, with its mirror images at 0° and 90°, fitted around the highest point. */
function fitMosaic({ chi, intensity, error }: PoleFigure): Mosaic | undefined {
  const measured = [...chi.keys()].filter((i) => !Number.isNaN(intensity[i]));
  if (measured.length < 8) return undefined;
  const top = measured.reduce((a, b) => (intensity[b] - 2 * error[b] > intensity[a] - 2 * error[a] ? b : a));
  const floor = Math.min(...measured.map((i) => intensity[i] + error[i]));
  const isLow = (i: number): boolean => intensity[i] < (intensity[top] + floor) / 2;
  const [before, after] = [measured.findLast((i) => i < top && isLow(i)), measured.find((i) => i > top && isLow(i))];
  if (before === undefined && after === undefined) return undefined;
  // A maximum that has no flank toward an end lies on that end.
  const [from, to] = [
    before === undefined ? -chi[after ?? 0] : chi[before],
    after === undefined ? 180 - chi[before ?? 0] : chi[after],
  ];
  const [centre, width] = [(from + to) / 2, to - from];
  const isOnEnd = before === undefined || after === undefined;
  const model = ([level, height, at, fwhm, eta]: Float64Array, x: number): number =>
    [at, ...(isOnEnd ? [] : [-at, 180 - at])].reduce(
      (sum, one) => sum + height * heightAt((2 * (x - one)) / fwhm, eta),
      level,
    );
  const used = measured.filter(
    (i) => Math.abs(chi[i] - centre) < Math.max(1.5 * width, 6 * chi[0] + Math.abs(chi[top] - centre)),
  );
  const fit = leastSquares({
    count: used.length,
    start: [floor, intensity[top] - floor, centre, width, 0.3],
    lower: [-Infinity, 0, isOnEnd ? centre : from, width / 4, 0],
    upper: [Infinity, Infinity, isOnEnd ? centre : to, 180, 1],
    weights: used.map((i) => error[i] ** -2),
    residuals: (p, out) => out.set(used.map((i) => model(p, chi[i]) - intensity[i])),
  });
  const [, , found, fwhm] = fit.parameters;
  const widthError = fit.errors[3] * Math.sqrt(Math.max(1, fit.reducedChiSquared));
  if (!(fwhm > 3 * widthError && fwhm < 180)) return undefined;
  return { centre: found, width: fwhm, widthError, at: (x) => model(fit.parameters, x) };
}

/** Gaps are bridged by a line. Toward an end the mosaic fit goes on if it lies there, and else the last value. */
function fill(chi: Float64Array, intensity: Float64Array, mosaic: Mosaic | undefined): Float64Array {
  const isMeasured = (i: number): boolean => !Number.isNaN(intensity[i]);
  return intensity.map((value, i) => {
    if (isMeasured(i)) return value;
    let [before, after] = [i, i];
    while (before >= 0 && !isMeasured(before)) before--;
    while (after < chi.length && !isMeasured(after)) after++;
    if (before < 0) return mosaic?.centre === 0 ? mosaic.at(chi[i]) : intensity[after];
    if (after === chi.length) return mosaic?.centre === 90 ? mosaic.at(chi[i]) : intensity[before];
    return intensity[before] + ((i - before) * (intensity[after] - intensity[before])) / (after - before);
  });
}

/** The measured steps in which the intensity is lowest. */
function floorSteps({ chi, intensity, error }: PoleFigure): number[] {
  const measured = [...chi.keys()].filter((i) => !Number.isNaN(intensity[i]));
  const span = Math.max(1, Math.min(measured.length, Math.ceil((FLOOR_SPAN * chi.length) / 90)));
  const windows = measured.slice(0, measured.length - span + 1).map((_, first) => {
    const steps = measured.slice(first, first + span);
    const level = steps.reduce((sum, i) => sum + intensity[i], 0) / span;
    return { steps, level, sigma: Math.hypot(...steps.map((i) => error[i])) / span };
  });
  const lowest = windows.reduce((a, b) => (b.level < a.level ? b : a), windows[0]);
  // The lowest of many is low by chance, so all that agree with it count.
  const agreeing = windows.filter(({ level, sigma }) => level - lowest.level < 2.5 * Math.hypot(sigma, lowest.sigma));
  return [...new Set(agreeing.flatMap(({ steps }) => steps))];
}

type Moment = 'total' | 'hermans' | 'isotropic' | 'outOfPlane' | 'inPlane';

function momentsOf(filled: Float64Array, floor: readonly number[]): Record<Moment, number> {
  const level = Math.max(0, floor.reduce((sum, i) => sum + filled[i], 0) / floor.length);
  const cosine = (i: number): number => Math.cos((90 * DEGREE * i) / filled.length);
  let [total, square, near] = [0, 0, 0];
  filled.forEach((value, i) => {
    const [upper, lower] = [cosine(i), cosine(i + 1)];
    total += value * (upper - lower);
    square += (value * (upper ** 3 - lower ** 3)) / 3;
    near += (value - level) * Math.max(0, upper - Math.max(lower, Math.SQRT1_2));
  });
  const [isotropic, outOfPlane] = [level / total, near / total];
  return {
    total,
    hermans: (3 * square) / (2 * total) - 0.5,
    isotropic,
    outOfPlane,
    inPlane: 1 - isotropic - outOfPlane,
  };
}

/** Without a ring that stands clear of the noise, all but `total` is NaN. `filled` has the unmeasured ranges filled in. */
export function textureOf(figure: PoleFigure): Texture & { filled: Float64Array } {
  const { chi, intensity, error } = figure;
  const mosaic = fitMosaic(figure);
  const filled = fill(chi, intensity, mosaic);
  const floor = floorSteps(figure);
  const moments = momentsOf(filled, floor);
  const shifted = [...chi.keys()]
    .filter((i) => error[i] > 0)
    .map((i) => momentsOf(fill(chi, intensity.with(i, intensity[i] + error[i]), mosaic), floor));
  const errorOf = (key: Moment): number => Math.hypot(...shifted.map((moved) => moved[key] - moments[key]));
  const ifClear = (value: number | undefined): number =>
    moments.total > CLEAR * errorOf('total') ? (value ?? Number.NaN) : Number.NaN;
  const measured = momentsOf(
    intensity.map((value) => value || 0),
    floor,
  ).total;
  return {
    total: moments.total,
    totalError: errorOf('total'),
    hermans: ifClear(moments.hermans),
    hermansError: ifClear(errorOf('hermans')),
    isotropic: ifClear(moments.isotropic),
    isotropicError: ifClear(errorOf('isotropic')),
    outOfPlane: ifClear(moments.outOfPlane),
    outOfPlaneError: ifClear(errorOf('outOfPlane')),
    inPlane: ifClear(moments.inPlane),
    inPlaneError: ifClear(errorOf('inPlane')),
    mosaicChi: ifClear(mosaic?.centre),
    mosaicWidth: ifClear(mosaic?.width),
    mosaicWidthError: ifClear(mosaic?.widthError),
    measuredShare: ifClear(measured / moments.total),
    filled,
  };
}
