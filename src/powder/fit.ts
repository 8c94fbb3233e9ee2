// Least squares on the variables of a model.
import { DEGREE } from '../math/constants.js';
import { minimise } from '../math/least-squares.js';
import { sum } from '../math/statistics.js';
import { type Calculator, parameterOf, type Variable } from './calculate.js';
import type { Model } from './model.js';

export interface Fit {
  model: Model;
  variables: readonly Variable[];
  /** χ², raised a little by the restraints. */
  cost: number;
  /** By rows. It is scaled by χ² per degree of freedom and by `correlation`, so a poor model widens the uncertainties. */
  covariance: Float64Array;
  /** The model with one variable changed by a step. */
  moved(variable: number, step: number): Model;
}

/** How far a cell may go from its file's, as Δa/a or in radians. */
const CELL_REACH = 0.1;

/** A restraint is Student's distribution with about so many degrees of freedom: it gives way to a clear demand. */
const TAILS = 4;
/** What `correlationOf` would give for white noise. */
const WHITE_RUNS = 1 + 4 / Math.PI;

/**
 * How many neighbouring points count as one, since a misfit peak is one error and not many. Each run of one sign is
 * summed before it is squared, after Bérar and Lelann, J. Appl. Cryst. 24 (1991) 1.
 */
export function correlationOf(calculator: Calculator, model: Model): number {
  const { errors } = calculator.pattern;
  const residual = calculator.residual(model);
  let [run, squares] = [0, 0];
  residual.forEach((value, i) => {
    if (value * run < 0) [run, squares] = [0, squares + run * run];
    run += value / errors[i];
  });
  return Math.max((squares + run * run) / (WHITE_RUNS * calculator.dot(residual, residual)) || 1, 1);
}

function valueIn(model: Model, { name, phase, term }: Variable): number {
  return term === undefined ? (phase === undefined ? model : model.phases[phase]).values[name] : model.background[term];
}

function modelAt(start: Model, variables: readonly Variable[], parameters: Float64Array): Model {
  const [values, background] = [{ ...start.values }, [...start.background]];
  const phases = start.phases.map((phase) => ({ ...phase, values: { ...phase.values } }));
  variables.forEach(({ name, phase, term }, i) => {
    if (term !== undefined) background[term] = parameters[i];
    else (phase === undefined ? values : phases[phase].values)[name] = parameters[i];
  });
  return { values, background, phases };
}

function boundsOf(model: Model, variable: Variable): readonly [number, number] {
  const { name, phase } = variable;
  const cell: Record<string, number> = phase === undefined ? {} : { ...model.phases[phase].lines.phase.cell };
  if (!(name in cell)) return parameterOf(variable).bounds;
  const reach = CELL_REACH * (name.length === 1 ? cell[name] : 1 / DEGREE);
  return [cell[name] - reach, cell[name] + reach];
}

/** The products of `weighted` with the first `count` curves, four at a time to save passes over it. */
function addProducts(weighted: Float64Array, curves: readonly Float64Array[], count: number, out: Float64Array): void {
  for (let k = 0; k < count; k += 4) {
    const a = curves[k];
    const b = curves[k + 1] ?? a;
    const c = curves[k + 2] ?? a;
    const d = curves[k + 3] ?? a;
    let sumA = 0;
    let sumB = 0;
    let sumC = 0;
    let sumD = 0;
    for (let i = 0; i < weighted.length; i++) {
      const value = weighted[i];
      sumA += value * a[i];
      sumB += value * b[i];
      sumC += value * c[i];
      sumD += value * d[i];
    }
    out.set([sumA, sumB, sumC, sumD].slice(0, count - k), k);
  }
}

export function fit(
  calculator: Calculator,
  start: Model,
  variables: readonly Variable[],
  { iterations = 40, tolerance = 1e-4, correlation = 1 } = {},
): Fit {
  const { weights } = calculator;
  const n = variables.length;
  const bounds = variables.map((variable) => boundsOf(start, variable));
  const priors = variables.map((variable) => parameterOf(variable).prior ?? [0, Infinity]);
  // A variable with almost no effect would otherwise be sent so far that every trial fails.
  const strides = variables.map((variable) => parameterOf(variable).stride ?? Infinity);
  const weighted = new Float64Array(weights.length);
  let residual = weighted as Float64Array;
  let misfit = 0;
  // The cost is χ²·exp(restraints/points), so that a restraint weighs as much whatever the scale of the errors.
  const points = weights.length / correlation;
  const slackAt = (at: Float64Array, j: number): number => 1 + ((at[j] - priors[j][0]) / priors[j][1]) ** 2 / TAILS;
  const raise = (at: Float64Array): number =>
    Math.exp((TAILS * sum(at.map((_, j) => Math.log(slackAt(at, j))))) / points);
  const { parameters, chiSquared, covariance } = minimise({
    start: variables.map((variable) => valueIn(start, variable)),
    lower: bounds.map(([low]) => low),
    upper: bounds.map(([, high]) => high),
    maxIterations: iterations,
    tolerance,
    chiSquared(at) {
      residual = calculator.residual(modelAt(start, variables, at));
      misfit = calculator.dot(residual, residual);
      return misfit * raise(at);
    },
    linearise(at, curvature, gradient) {
      const { slopes } = calculator.calculate(modelAt(start, variables, at), variables);
      const factor = raise(at);
      slopes.forEach((slope, j) => {
        for (let i = 0; i < weighted.length; i++) weighted[i] = factor * weights[i] * slope[i];
        addProducts(weighted, slopes, j + 1, curvature.subarray(j * n));
        const [mean, sigma] = priors[j];
        const stiffness = misfit / (points * sigma * sigma * slackAt(at, j));
        curvature[j * n + j] += factor * stiffness + misfit / (weights.length * strides[j] ** 2);
        gradient[j] = factor * (stiffness * (at[j] - mean) - calculator.dot(slope, residual));
      });
    },
  });
  const variance = (correlation * chiSquared) / Math.max(weights.length - n, 1);
  return {
    model: modelAt(start, variables, parameters),
    variables,
    cost: chiSquared,
    covariance: covariance.map((value) => value * variance),
    moved: (j, step) => modelAt(start, variables, parameters.with(j, parameters[j] + step)),
  };
}
