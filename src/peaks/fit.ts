// Fits overlapping peaks together, on a local background: a plane that may bend along q, as it does on a halo.
import { factorise, substitute } from '../math/cholesky.js';
import { FWHM_PER_SIGMA } from '../math/constants.js';
import { minimise } from '../math/least-squares.js';
import { extent } from './layout.js';
import { angleOf, isNear, type Patch, varianceOf } from './patch.js';
import { type Component, PARAMETERS, profile, type Shape } from './shape.js';

/** What is usual in a frame. It steers only the parameters that the data leave open, as under a gap. */
export type Habit = Pick<Component, 'fwhmQ' | 'fwhmAngle' | 'etaQ' | 'etaAngle'>;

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
  /** By cell: the data less the model, and less the background alone. */
  misfit: Float64Array;
  net: Float64Array;
}

export const WIDEST_ARC = 120;
const SIZE = PARAMETERS.length;
/** Level, slope and bend along q, slope along the angle. */
const TERMS = 4;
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
    [lowEta, highEta],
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
function widened<Peak extends Component>(peak: Peak, patch: Patch, sign: 1 | -1): Peak {
  const widen = (fwhm: number, spread: number): number =>
    Math.sqrt(Math.max(fwhm ** 2 + sign * FWHM_PER_SIGMA ** 2 * spread, fwhm ** 2 / 2));
  const fwhmQ = widen(peak.fwhmQ, patch.spreadQ);
  const fwhmAngle = peak.isRing ? peak.fwhmAngle : widen(peak.fwhmAngle, patch.spreadAngle);
  return { ...peak, fwhmQ, fwhmAngle, amplitude: (peak.amplitude * peak.fwhmQ * peak.fwhmAngle) / (fwhmQ * fwhmAngle) };
}

/** The model on the cells of a patch, with its sparse Jacobian. The background's parameters come first. */
class Model {
  readonly count: number;
  readonly size: number;
  readonly q: Float64Array;
  readonly angle: Float64Array;
  readonly data: Float64Array;
  readonly weights: Float64Array;
  readonly values: Float64Array;
  readonly priors: { index: number; centre: number; sigma: number }[] = [];
  /** For each cell, the slopes along all parameters. */
  private readonly slopes: Float64Array;
  private readonly frame: number[];

  constructor(
    { cells }: Patch,
    private readonly peaks: readonly Component[],
  ) {
    this.count = cells.length;
    this.size = TERMS + SIZE * peaks.length;
    [this.q, this.angle, this.data, this.weights, this.values] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(cells.length),
    );
    this.slopes = new Float64Array(this.count * this.size);
    cells.forEach((cell, i) => {
      this.q[i] = cell.q;
      this.angle[i] = cell.angle;
      this.data[i] = cell.residual;
      // A few counts are added, so that a cell that is low by chance does not weigh more.
      this.weights[i] = 1 / varianceOf(cell, cell.value + 2 * cell.unit);
    });
    this.frame = [extent(this.q), extent(this.angle)].flatMap(([low, high]) => [(low + high) / 2, high - low || 1]);
    for (let i = 0; i < this.count; i++) this.terms(this.q[i], this.angle[i], this.slopes, i * this.size);
  }

  private terms(q: number, angle: number, out: Float64Array, at: number): void {
    const x = (q - this.frame[0]) / this.frame[1];
    out[at] = 1;
    out[at + 1] = x;
    out[at + 2] = x * x;
    out[at + 3] = (angle - this.frame[2]) / this.frame[3];
  }

  background(p: Float64Array, q: number, angle: number): number {
    const x = (q - this.frame[0]) / this.frame[1];
    return p[0] + x * (p[1] + x * p[2]) + (p[3] * (angle - this.frame[2])) / this.frame[3];
  }

  private addPeak(p: Float64Array, first: number, isRing: boolean): void {
    const { q, angle, values, slopes, size, count } = this;
    const height = p[first];
    const perQ = 2 / p[first + 2];
    const perAngle = 2 / p[first + 5];
    angular[0] = 1;
    angular[1] = angular[2] = 0;
    for (let i = 0, at = first; i < count; i++, at += size) {
      const u = (q[i] - p[first + 1]) * perQ;
      const v = (angle[i] - p[first + 4]) * perAngle;
      profile(u, p[first + 3], radial);
      if (!isRing) profile(v, p[first + 6], angular);
      const shape = radial[0] * angular[0];
      values[i] += height * shape;
      slopes[at] = shape;
      slopes[at + 1] = -height * angular[0] * radial[1] * perQ;
      slopes[at + 2] = 0.5 * u * slopes[at + 1];
      slopes[at + 3] = height * angular[0] * radial[2];
      slopes[at + 4] = -height * radial[0] * angular[1] * perAngle;
      slopes[at + 5] = 0.5 * v * slopes[at + 4];
      slopes[at + 6] = height * radial[0] * angular[2];
    }
  }

  chiSquared(p: Float64Array): number {
    const { q, angle, values, data, weights, count } = this;
    for (let i = 0; i < count; i++) values[i] = this.background(p, q[i], angle[i]);
    for (let k = 0; k < this.peaks.length; k++) this.addPeak(p, TERMS + SIZE * k, this.peaks[k].isRing);
    let sum = 0;
    for (let i = 0; i < count; i++) sum += weights[i] * (values[i] - data[i]) ** 2;
    // Cauchy priors, which give way to a peak that is plainly unusual.
    for (const { index, centre, sigma } of this.priors) sum += 2 * Math.log1p(0.5 * ((p[index] - centre) / sigma) ** 2);
    return sum;
  }

  linearise(p: Float64Array, curvature: Float64Array, gradient: Float64Array): void {
    const { slopes, size, values, data, weights, count } = this;
    const active = new Int32Array(size);
    for (let j = 0; j < TERMS; j++) active[j] = j;
    for (let i = 0, at = 0; i < count; i++, at += size) {
      let used = TERMS;
      for (let first = TERMS; first < size; first += SIZE) {
        const isFelt =
          slopes[at + first] > 1e-4 || Math.abs(slopes[at + first + 3] + slopes[at + first + 6]) > 5e-3 * p[first];
        for (let j = 0; isFelt && j < SIZE; j++) active[used++] = first + j;
      }
      for (let a = 0; a < used; a++) {
        const row = active[a] * size;
        const weighted = weights[i] * slopes[at + active[a]];
        gradient[active[a]] += weighted * (values[i] - data[i]);
        for (let b = 0; b <= a; b++) curvature[row + active[b]] += weighted * slopes[at + active[b]];
      }
    }
    for (const { index, centre, sigma } of this.priors) {
      const weight = 1 / (sigma ** 2 + 0.5 * (p[index] - centre) ** 2);
      gradient[index] += weight * (p[index] - centre);
      curvature[index * size + index] += weight;
    }
  }

  /** Sets the background and the amplitudes to their best values for the shapes in `p`, and gives the amplitudes' σ. */
  solveLinear(p: Float64Array, isBent: boolean): number[] {
    const { slopes, size, data, weights, count } = this;
    const chosen = [0, 1, 3, ...(isBent ? [2] : []), ...this.peaks.map((_, k) => TERMS + SIZE * k)];
    const n = chosen.length;
    const [matrix, vector] = [new Float64Array(n * n), new Float64Array(n)];
    for (let i = 0, at = 0; i < count; i++, at += size) {
      for (let a = 0; a < n; a++) {
        const weighted = weights[i] * slopes[at + chosen[a]];
        vector[a] += weighted * data[i];
        for (let b = 0; b <= a; b++) matrix[a * n + b] += weighted * slopes[at + chosen[b]];
      }
    }
    for (let a = 0; a < n; a++) matrix[a * n + a] += 1e-11 * matrix[0];
    if (!factorise(matrix, n)) return this.peaks.map(() => Infinity);
    substitute(matrix, n, vector);
    for (const [a, index] of chosen.entries()) p[index] = index < TERMS || vector[a] > 0 ? vector[a] : p[index] / 2;
    return this.peaks.map((_, k) => {
      const a = n - this.peaks.length + k;
      vector.fill(0)[a] = 1;
      substitute(matrix, n, vector);
      return Math.sqrt(vector[a]);
    });
  }
}

const [radial, angular] = [new Float64Array(3), new Float64Array(3)];

function addPriors({ priors }: Model, peak: Component, first: number, habit?: Habit): void {
  const add = (key: keyof Habit, centre: number, sigma: number): number =>
    priors.push({ index: first + PARAMETERS.indexOf(key), centre, sigma });
  add('etaQ', habit?.etaQ ?? 0, ETA_SPREAD);
  if (peak.isRing) return;
  add('etaAngle', habit?.etaAngle ?? 0, ETA_SPREAD);
  for (const key of ['fwhmQ', 'fwhmAngle'] as const) if (habit) add(key, habit[key], WIDTH_SPREAD * habit[key]);
}

/** Undefined if the patch has too few cells. `isRough` stops early, for a first look. */
export function fitGroup(
  patch: Patch,
  peaks: readonly Component[],
  rules: FitRules,
  isRough = false,
): GroupFit | undefined {
  const { cells } = patch;
  const free = peaks[0].isRing ? 4 : SIZE;
  if (cells.length < TERMS + free * peaks.length + 1) return undefined;
  const model = new Model(patch, peaks);
  const starts = peaks.map((peak) => widened(peak, patch, 1));
  // Under a sharp peak no halo bends enough to matter, and the freedom would only add noise.
  const isBent = Math.max(...peaks.map(({ fwhmQ }) => fwhmQ)) > rules.widest / (peaks[0].isRing ? 20 : 5);
  const open: [number, number] = [-Infinity, Infinity];
  const bounds = [open, open, isBent ? open : [0, 0], open, ...starts.flatMap((peak) => boundsOf(peak, rules))];
  const [lower, upper] = [0, 1].map((end) => bounds.map((bound) => (end ? Math.max(...bound) : bound[0])));
  const start = Float64Array.from([0, 0, 0, 0, ...starts.flatMap((peak) => PARAMETERS.map((key) => peak[key]))]);
  for (const [k, peak] of peaks.entries()) addPriors(model, peak, TERMS + SIZE * k, rules.habit);
  model.chiSquared(start);
  model.solveLinear(start, isBent);
  const run = (from: Float64Array, maxIterations: number): ReturnType<typeof minimise> => {
    model.chiSquared(from);
    // Weights from the model and not the data, as the Poisson likelihood has them.
    cells.forEach((cell, i) => {
      const expected = model.values[i] + cell.value - cell.residual;
      model.weights[i] = 1 / varianceOf(cell, Math.max(expected, 0.6 * cell.value));
    });
    const [chiSquared, linearise] = [model.chiSquared.bind(model), model.linearise.bind(model)];
    return minimise({
      start: from,
      lower,
      upper,
      chiSquared,
      linearise,
      maxIterations,
      smallestGain: 0.2,
      tolerance: 5e-4,
    });
  };
  const first = run(start, isRough ? 8 : 14);
  const { parameters, covariance } = isRough || first.iterations < 3 ? first : run(first.parameters, 6);
  model.chiSquared(parameters);
  const noise = model.solveLinear(parameters.slice(), isBent);
  const misfit = model.data.map((value, i) => value - model.values[i]);
  const squares = misfit.map((value, i) => value * value * model.weights[i]);
  const fitted = peaks.map((peak, k): Fitted => {
    const at = TERMS + SIZE * k;
    const found = { ...peak };
    for (const [j, key] of PARAMETERS.entries()) found[key] = parameters[at + j];
    const near = squares.filter((_, i) => isNear(cells[i], found, 1.5));
    const reducedChiSquared = near.reduce((sum, value) => sum + value, 0) / Math.max(1, near.length - free);
    return {
      ...widened(found, patch, -1),
      significance: found.amplitude / noise[k],
      covariance: new Float64Array(SIZE * SIZE).map(
        (_, i) => covariance[(at + Math.floor(i / SIZE)) * model.size + at + (i % SIZE)],
      ),
      background: model.background(parameters, found.q, found.isRing ? cells[0].angle : found.angle),
      reducedChiSquared,
      cellCount: near.length,
    };
  });
  const net = model.data.map((value, i) => value - model.background(parameters, cells[i].q, cells[i].angle));
  return { peaks: fitted, chiSquared: squares.reduce((sum, value) => sum + value, 0), misfit, net };
}
