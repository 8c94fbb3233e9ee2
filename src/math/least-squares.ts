// Bounded nonlinear least squares by Levenberg–Marquardt, with Nielsen's rule for the damping
// (Madsen, Nielsen and Tingleff, Methods for Non-Linear Least Squares Problems, 2004).
import { factorise, substitute } from './cholesky.js';

export interface FitOptions {
  start: ArrayLike<number>;
  /** A parameter whose two bounds are equal is fixed. */
  lower?: ArrayLike<number>;
  upper?: ArrayLike<number>;
  maxIterations?: number;
  /** The fit ends when a step lowers χ² by less than this share of it. */
  tolerance?: number;
  /** It also ends when a step lowers χ² by less than this. With weights of 1/σ², 0.01 is a step of 0.1 σ. */
  smallestGain?: number;
}

export interface LeastSquaresProblem extends FitOptions {
  /** The number of observations. */
  count: number;
  /** Writes model − observation. */
  residuals(parameters: Float64Array, out: Float64Array): void;
  /** Writes ∂residual[i]/∂parameter[j] to `out[j * count + i]`, which starts as zeros. Default: finite differences. */
  jacobian?(parameters: Float64Array, out: Float64Array): void;
  /** 1/σ² of each observation. One with weight 0 is left out, and may be NaN. */
  weights?: ArrayLike<number>;
  /** The steps of finite differences. Default: 1e-7 of a parameter, and at least 1e-9. */
  steps?: ArrayLike<number>;
}

/** A problem that sums its own normal equations, as one with a sparse Jacobian does faster. */
export interface NormalProblem extends FitOptions {
  chiSquared(parameters: Float64Array): number;
  /**
   * Adds JᵀWJ to the lower triangle of `curvature` (n × n, by rows) and JᵀW(model − observation) to `gradient`. The
   * parameters are those of the last call of `chiSquared`.
   */
  linearise(parameters: Float64Array, curvature: Float64Array, gradient: Float64Array): void;
}

export interface Fit {
  parameters: Float64Array;
  chiSquared: number;
  iterations: number;
  converged: boolean;
  /**
   * (JᵀWJ)⁻¹, n × n by rows, not scaled by χ². It is 0 for a fixed parameter, and its diagonal is infinite for one that
   * has no effect. One that ended on a bound counts as free.
   */
  covariance: Float64Array;
}

export interface LeastSquaresFit extends Fit {
  /** χ² for each degree of freedom. */
  reducedChiSquared: number;
  /** 1σ of each parameter from the weights. Where those are only relative, multiply by √reducedChiSquared. */
  errors: Float64Array;
}

/** Keeps a matrix of exactly dependent parameters invertible; their variances come out huge. */
const RIDGE = 1e-13;

/** The Cholesky factor of the chosen rows and columns, with the diagonal raised by a share of itself. */
function dampedFactor(matrix: Float64Array, n: number, chosen: number[], damping: number): Float64Array | undefined {
  const m = chosen.length;
  const factor = new Float64Array(m * m);
  for (let a = 0; a < m; a++) {
    for (let b = 0; b <= a; b++) factor[a * m + b] = matrix[chosen[a] * n + chosen[b]];
    factor[a * m + a] *= 1 + damping;
  }
  return factorise(factor, m) ? factor : undefined;
}

function invert(curvature: Float64Array, n: number, free: number[]): Float64Array {
  const covariance = new Float64Array(n * n);
  const chosen = free.filter((j) => curvature[j * n + j] > 0);
  const factor = dampedFactor(curvature, n, chosen, RIDGE);
  for (const j of free) covariance[j * n + j] = Infinity;
  const column = new Float64Array(chosen.length);
  for (let a = 0; factor && a < chosen.length; a++) {
    column.fill(0)[a] = 1;
    substitute(factor, chosen.length, column);
    for (let b = 0; b < chosen.length; b++) covariance[chosen[a] * n + chosen[b]] = column[b];
  }
  return covariance;
}

/** The fall of χ² that the linear model expects from a step. */
function expectedGain(curvature: Float64Array, gradient: Float64Array, step: Float64Array): number {
  const n = step.length;
  let gain = 0;
  for (let i = 0; i < n; i++) {
    let sum = 2 * gradient[i] + curvature[i * n + i] * step[i];
    for (let j = 0; j < i; j++) sum += 2 * curvature[i * n + j] * step[j];
    gain -= sum * step[i];
  }
  return gain;
}

export function minimise(problem: NormalProblem): Fit {
  const { lower, upper, maxIterations = 100, tolerance = 1e-10, smallestGain = 0 } = problem;
  const n = problem.start.length;
  const [low, high] = [(j: number) => lower?.[j] ?? -Infinity, (j: number) => upper?.[j] ?? Infinity];
  const bounded = (value: number, j: number): number => Math.min(high(j), Math.max(low(j), value));
  const free = Array.from({ length: n }, (_, j) => j).filter((j) => low(j) < high(j));
  const [curvature, gradient, step] = [new Float64Array(n * n), new Float64Array(n), new Float64Array(n)];
  let parameters = Float64Array.from(problem.start, bounded);
  let chiSquared = problem.chiSquared(parameters);
  let [iterations, converged, damping, growth] = [0, false, 1e-3, 2];
  if (Number.isFinite(chiSquared)) problem.linearise(parameters, curvature, gradient);
  while (!converged && iterations < maxIterations && Number.isFinite(chiSquared)) {
    iterations++;
    const isPinned = (j: number): boolean => (gradient[j] > 0 ? parameters[j] <= low(j) : parameters[j] >= high(j));
    const moving = free.filter((j) => curvature[j * n + j] > 0 && !isPinned(j));
    const factor = dampedFactor(curvature, n, moving, damping);
    const trial = parameters.slice();
    if (factor) {
      const solution = new Float64Array(moving.length);
      for (let a = 0; a < moving.length; a++) solution[a] = -gradient[moving[a]];
      substitute(factor, moving.length, solution);
      for (let a = 0; a < moving.length; a++) trial[moving[a]] = bounded(trial[moving[a]] + solution[a], moving[a]);
    }
    for (let j = 0; j < n; j++) step[j] = trial[j] - parameters[j];
    const expected = expectedGain(curvature, gradient, step);
    const next = factor ? problem.chiSquared(trial) : Infinity;
    const gain = chiSquared - next;
    const enough = Math.max(smallestGain, tolerance * chiSquared);
    if (gain > 0) {
      // A small gain under heavy damping says nothing about the distance to the minimum.
      converged = gain <= enough && damping < 1;
      damping = Math.max(RIDGE, damping * Math.max(0.2, 1 - (2 * Math.min(1, gain / Math.abs(expected)) - 1) ** 3));
      [parameters, chiSquared, growth] = [trial, next, 2];
      problem.linearise(parameters, curvature.fill(0), gradient.fill(0));
    } else {
      converged = factor !== undefined && expected >= 0 && expected <= enough;
      damping = Math.max(damping * growth, 1e-4);
      growth *= 2;
      if (damping > 1e20) break;
    }
  }
  return { parameters, chiSquared, iterations, converged, covariance: invert(curvature, n, free) };
}

function differentiate(problem: LeastSquaresProblem, at: Float64Array, base: Float64Array, out: Float64Array): void {
  const { count, lower, upper, steps } = problem;
  const moved = at.slice();
  at.forEach((value, j) => {
    if (lower && upper && lower[j] === upper[j]) return;
    const size = steps?.[j] ?? Math.max(1e-7 * Math.abs(value), 1e-9);
    const column = out.subarray(j * count, (j + 1) * count);
    moved[j] = value + size <= (upper?.[j] ?? Infinity) ? value + size : value - size;
    problem.residuals(moved, column);
    for (let i = 0; i < count; i++) column[i] = (column[i] - base[i]) / (moved[j] - value);
    moved[j] = value;
  });
}

export function leastSquares(problem: LeastSquaresProblem): LeastSquaresFit {
  const { count, lower, upper, weights } = problem;
  const n = problem.start.length;
  const [residuals, weighted] = [new Float64Array(count), new Float64Array(count)];
  const jacobian = new Float64Array(n * count);
  const roots = weighted.map((_, i) => Math.sqrt(weights?.[i] ?? 1));
  const fit = minimise({
    ...problem,
    chiSquared(parameters) {
      problem.residuals(parameters, residuals);
      let sum = 0;
      for (let i = 0; i < count; i++) {
        weighted[i] = roots[i] > 0 ? roots[i] * residuals[i] : 0;
        sum += weighted[i] * weighted[i];
      }
      return sum;
    },
    linearise(parameters, curvature, gradient) {
      jacobian.fill(0);
      if (problem.jacobian) problem.jacobian(parameters, jacobian);
      else differentiate(problem, parameters, residuals, jacobian);
      for (let j = 0; j < n; j++) {
        const row = j * count;
        let [first, end] = [count, 0];
        for (let i = 0; i < count; i++) {
          jacobian[row + i] = roots[i] > 0 ? roots[i] * jacobian[row + i] : 0;
          if (jacobian[row + i] === 0) continue;
          first = Math.min(first, i);
          end = i + 1;
          gradient[j] += jacobian[row + i] * weighted[i];
        }
        for (let k = 0; k <= j; k++) {
          let sum = 0;
          for (let i = first; i < end; i++) sum += jacobian[row + i] * jacobian[k * count + i];
          curvature[j * n + k] = sum;
        }
      }
    },
  });
  const used = roots.reduce((sum, root) => sum + Number(root > 0), 0);
  const free = fit.parameters.filter((_, j) => !(lower && upper && lower[j] === upper[j])).length;
  return {
    ...fit,
    reducedChiSquared: used > free ? fit.chiSquared / (used - free) : Number.NaN,
    errors: fit.parameters.map((_, j) => Math.sqrt(fit.covariance[j * n + j])),
  };
}
