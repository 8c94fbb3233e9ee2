// Fits overlapping peaks together, on a local background.
import { FWHM_PER_SIGMA } from '../math/constants.js';
import { type Fit, minimise } from '../math/least-squares.js';
import type { Habit } from './habit.js';
import { Model, SIZE } from './model.js';
import { angleOf, type Cell, isNear, type Patch } from './patch.js';
import { type Component, heightAt, PARAMETERS, type Shape, valueAt } from './shape.js';

export interface FitRules {
  shape: Shape;
  resolution: number;
  /** The widest FWHM along q that is fitted. */
  widest: number;
  /** Where a centre may lie. */
  angles: readonly [low: number, high: number];
  habit?: Habit;
}

export interface Fitted extends Component {
  /** Of `PARAMETERS`, by rows. */
  covariance: Float64Array;
  background: number;
  /** Over the cells near this peak. */
  reducedChiSquared: number;
  cellCount: number;
}

export interface GroupFit {
  peaks: Fitted[];
  chiSquared: number;
  /** By cell: the data less the model. */
  misfit: Float64Array;
}

export const WIDEST_ARC = 120;
/** The FWHM, in 1/Å, from which the halos under a peak are no longer flat. */
const BROAD = 0.06;
const ROUGHNESS = { least: 0.04, most: 0.15 };
const ETA_RANGES: Record<Shape, [number, number]> = {
  auto: [-1, 1],
  gaussian: [0, 0],
  lorentzian: [1, 1],
  'pseudo-voigt': [0, 1],
};
/** The standard deviations of the priors: of η, and of a width as a share of the usual one. */
const [ETA_SPREAD, WIDTH_SPREAD] = [0.3, 0.4];

function boundsOf(peak: Component, { shape, resolution, widest, angles }: FitRules): [number, number][] {
  const [lowEta, highEta] = ETA_RANGES[shape];
  const { q, fwhmQ, angle, fwhmAngle } = peak;
  const radial: [number, number][] = [
    [0, Infinity],
    [q - fwhmQ, q + fwhmQ],
    [Math.max(0.8 * resolution, fwhmQ / 4), Math.min(widest, 2.5 * fwhmQ)],
    // The window of a broad spot is too narrow to tell long tails from the background.
    [lowEta, shape === 'auto' && !peak.isRing && fwhmQ > 1.4 * BROAD ? 0.5 : highEta],
  ];
  if (peak.isRing) return [...radial, [0, 0], [360, 360], [0, 0]];
  return [
    ...radial,
    [Math.max(angles[0], angle - 1.5 * fwhmAngle), Math.min(angles[1], angle + 1.5 * fwhmAngle)],
    [Math.max(angleOf(0.8 * resolution, q), fwhmAngle / 4), Math.min(WIDEST_ARC, 2.5 * fwhmAngle)],
    [Math.max(0, lowEta), highEta],
  ];
}

/** Averaging over a cell adds its spread to a peak's variance. `sign` −1 takes that out again. */
function widened(peak: Component, patch: Patch, sign: 1 | -1): Component {
  const { q, etaQ, angle, etaAngle, isRing, significance, roughness } = peak;
  const widen = (fwhm: number, spread: number): number =>
    Math.sqrt(Math.max(fwhm ** 2 + sign * FWHM_PER_SIGMA ** 2 * spread, fwhm ** 2 / 2));
  const fwhmQ = widen(peak.fwhmQ, patch.spreadQ);
  const fwhmAngle = isRing ? peak.fwhmAngle : widen(peak.fwhmAngle, patch.spreadAngle);
  const amplitude = (peak.amplitude * peak.fwhmQ * peak.fwhmAngle) / (fwhmQ * fwhmAngle);
  return { amplitude, q, fwhmQ, etaQ, angle, fwhmAngle, etaAngle, isRing, significance, roughness };
}

/**
 * A plane. That is not enough under a broad peak: there the background may also follow the halos that the frame has at
 * all angles, and hold a sloping streak along q, such as the one on the q_z axis. Under a ring it may bend.
 */
function backgroundTerms(cells: readonly Cell[], peaks: readonly Component[]): Float64Array[] {
  const broadest = peaks.reduce((a, b) => (b.fwhmQ > a.fwhmQ ? b : a));
  const { q, fwhmQ, angle, fwhmAngle, etaAngle, isRing } = broadest;
  const term = (of: (cell: Cell) => number): Float64Array => {
    const values = new Float64Array(cells.length);
    for (let i = 0; i < cells.length; i++) values[i] = of(cells[i]);
    return values;
  };
  const terms = [term(() => 1), term((cell) => (cell.q - q) / fwhmQ)];
  if (!isRing) terms.push(term((cell) => (cell.angle - angle) / fwhmAngle));
  if (isRing && fwhmQ > BROAD / 4) terms.push(term((cell) => ((cell.q - q) / fwhmQ) ** 2));
  if (isRing || fwhmQ <= BROAD) return terms;
  const level = Math.abs(cells[0].halo) || 1;
  const streak = term((cell) => heightAt((2 * (cell.angle - angle)) / fwhmAngle, etaAngle));
  return [...terms, term(({ halo }) => halo / level), streak, streak.map((height, i) => height * terms[1][i])];
}

function addPriors({ priors }: Model, peak: Component, first: number, habit?: Habit): void {
  const add = (key: keyof Habit, centre: number, sigma: number): number =>
    priors.push({ index: first + PARAMETERS.indexOf(key), centre, sigma });
  add('etaQ', habit?.etaQ ?? 0, ETA_SPREAD);
  if (peak.isRing) return;
  add('etaAngle', habit?.etaAngle ?? 0, ETA_SPREAD);
  if (!habit) return;
  add('fwhmQ', habit.fwhmQ(peak.q), WIDTH_SPREAD * habit.fwhmQ(peak.q));
  add('fwhmAngle', habit.fwhmAngle, WIDTH_SPREAD * habit.fwhmAngle);
}

/** The mean under a peak of all that is not this peak: the background and its neighbours. */
function levelUnder(peak: Component, cells: readonly Cell[], misfit: Float64Array): number {
  let [sum, weights] = [0, 0];
  cells.forEach((cell, i) => {
    const height = valueAt(peak, cell.q, cell.angle);
    sum += height * (cell.value - misfit[i] - height);
    weights += height;
  });
  return sum / weights;
}

/** Undefined if the patch has too few cells. `isRough` stops early, for a first look. */
export function fitGroup(
  patch: Patch,
  peaks: readonly Component[],
  rules: FitRules,
  isRough = false,
): GroupFit | undefined {
  const { cells } = patch;
  const [{ isRing }] = peaks;
  const free = isRing ? 4 : SIZE;
  if (cells.length < 4 + free * peaks.length) return undefined;
  const terms = backgroundTerms(cells, peaks);
  const model = new Model(cells, terms, peaks.length, isRing);
  const starts = peaks.map((peak) => widened(peak, patch, 1));
  const bounds = [...terms.map(() => [-Infinity, Infinity]), ...starts.flatMap((peak) => boundsOf(peak, rules))];
  const [lower, upper] = [bounds.map(([low]) => low), bounds.map(([low, high]) => Math.max(low, high))];
  const start = new Float64Array([
    ...terms.map(() => 0),
    ...starts.flatMap((peak) => PARAMETERS.map((key) => peak[key])),
  ]);
  for (const [k, peak] of peaks.entries()) addPriors(model, peak, terms.length + SIZE * k, rules.habit);
  const [chiSquared, linearise] = [model.chiSquared.bind(model), model.linearise.bind(model)];
  const solve = (from: Float64Array, maxIterations: number): Fit =>
    minimise({ start: from, lower, upper, chiSquared, linearise, maxIterations, smallestGain: 0.5, tolerance: 2e-3 });
  const run = (from: Float64Array, maxIterations: number): Fit => {
    model.reweigh(cells, from);
    return solve(from, maxIterations);
  };
  const isSoft = isRough && model.soften();
  model.solveLinear(start);
  const first = run(isSoft ? solve(start, 6).parameters : start, isRough ? 6 : 10);
  const { parameters, covariance } = isRough || first.iterations < 4 ? first : run(first.parameters, 3);
  const noise = model.solveLinear(parameters.slice());
  const misfit = model.data.map((value, i) => value - model.values[i]);
  const squares = misfit.map((value, i) => (value * model.roots[i]) ** 2);
  const fitted = peaks.map((_, k): Fitted => {
    const at = terms.length + SIZE * k;
    const [amplitude, q, fwhmQ, etaQ, angle, fwhmAngle, etaAngle] = parameters.subarray(at);
    const significance = amplitude / noise[k];
    const found = { amplitude, q, fwhmQ, etaQ, angle, fwhmAngle, etaAngle, isRing, significance, roughness: 0 };
    let [sum, cellCount] = [0, 0];
    for (let i = 0; i < cells.length; i++) {
      if (!isNear(cells[i], found, 1.5)) continue;
      sum += squares[i];
      cellCount++;
    }
    const block = new Float64Array(SIZE * SIZE);
    for (let j = 0; j < SIZE; j++)
      block.set(covariance.subarray((at + j) * model.size + at).subarray(0, SIZE), j * SIZE);
    // The share of the peak's signal that the model leaves unexplained.
    const unexplained = Math.sqrt(Math.max(0, sum - cellCount)) / significance || 0;
    const roughness = Math.min(ROUGHNESS.most, Math.max(ROUGHNESS.least, unexplained));
    return Object.assign(widened(found, patch, -1), {
      roughness: Math.max(roughness, patch.roughness ?? 0),
      covariance: block,
      background: levelUnder(found, cells, misfit),
      reducedChiSquared: sum / Math.max(1, cellCount - free),
      cellCount,
    });
  });
  return { peaks: fitted, chiSquared: squares.reduce((sum, value) => sum + value, 0), misfit };
}
