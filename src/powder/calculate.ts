// The pattern of a model, and its derivatives.
import {
  type Model,
  PATTERN_PARAMETERS,
  type Parameter,
  PHASE_PARAMETERS,
  type PhaseModel,
  type Values,
} from './model.js';
import { type Pattern, spanOf } from './pattern.js';
import { AxialTail, type LineSet, LineShape, type Slope } from './profile.js';

/** A parameter of the whole pattern, of the phase at an index, or the background term at an index. */
export interface Variable {
  name: string;
  phase?: number;
  term?: number;
}

export interface Calculated {
  total: Float64Array;
  background: Float64Array;
  /** One curve for each variable. */
  slopes: Float64Array[];
}

const CELL_PARAMETER: Parameter = { effect: 'centre', bounds: [0, Infinity], step: 1e-6, stride: 1 };
const BACKGROUND_TERM: Parameter = { effect: 'area', bounds: [-Infinity, Infinity], step: 1 };

export function parameterOf({ name, phase, term }: Variable): Parameter {
  if (term !== undefined) return BACKGROUND_TERM;
  const table: Record<string, Parameter> = phase === undefined ? PATTERN_PARAMETERS : PHASE_PARAMETERS;
  return table[name] ?? CELL_PARAMETER;
}

export function lineSetOf(shared: Values, phase: PhaseModel): LineSet {
  const { lines, values } = phase;
  return {
    centres: lines.centres(shared, values),
    areas: lines.areas(shared, phase),
    ...lines.widths(shared, values),
    reaches: lines.reaches,
  };
}

/** By a finite step in the numbers of each line, which costs little beside drawing them. */
function slopeOf(variable: Variable, shared: Values, phase: PhaseModel, now: LineSet, out: Float64Array): Slope {
  const { name } = variable;
  const { lines } = phase;
  if (name === 'scale') return { out, areas: lines.areas(shared, { ...phase, values: { ...phase.values, scale: 1 } }) };
  const { effect, step } = parameterOf(variable);
  const stepped = (values: Values): Values => ({ ...values, [name]: values[name] + step });
  const [common, values] =
    variable.phase === undefined ? [stepped(shared), phase.values] : [shared, stepped(phase.values)];
  const rate = (after: Float64Array, before: Float64Array): Float64Array => {
    for (let i = 0; i < after.length; i++) after[i] = (after[i] - before[i]) / step;
    return after;
  };
  if (effect === 'area') return { out, areas: rate(lines.areas(common, { ...phase, values }), now.areas) };
  if (effect === 'centre') return { out, centres: rate(lines.centres(common, values), now.centres) };
  const { fwhm, eta } = lines.widths(common, values);
  return { out, fwhm: rate(fwhm, now.fwhm), eta: rate(eta, now.eta) };
}

/** Calculates models on the points of one pattern. */
export class Calculator {
  readonly shape: LineShape;
  /** 1/σ². */
  readonly weights: Float64Array;
  private readonly polynomials: Float64Array[];
  private lastTail?: { asymmetry: number; tail: AxialTail };

  /** The background's polynomials span the range of `whole`, of which `pattern` may be a binned form. */
  constructor(
    readonly pattern: Pattern,
    whole = pattern,
  ) {
    const [start, span] = [whole.twoTheta[0], spanOf(whole)];
    this.shape = new LineShape(pattern.twoTheta);
    this.weights = pattern.errors.map((error) => 1 / (error * error));
    this.polynomials = [pattern.twoTheta.map(() => 1), pattern.twoTheta.map((x) => (2 * (x - start)) / span - 1)];
  }

  /** Chebyshev's, of the first kind. */
  polynomial(order: number): Float64Array {
    const known = this.polynomials;
    for (let n = known.length; n <= order; n++)
      known.push(known[1].map((x, i) => 2 * x * known[n - 1][i] - known[n - 2][i]));
    return known[order];
  }

  tail(asymmetry: number): AxialTail | undefined {
    if (asymmetry === 0) return undefined;
    if (this.lastTail?.asymmetry !== asymmetry) {
      this.lastTail = { asymmetry, tail: new AxialTail(this.pattern.twoTheta, asymmetry) };
    }
    return this.lastTail.tail;
  }

  private blank(): Float64Array {
    return new Float64Array(this.weights.length);
  }

  /** One phase alone, without the background. */
  curveOf(shared: Values, phase: PhaseModel, lines = lineSetOf(shared, phase)): Float64Array {
    const curve = this.blank();
    this.shape.draw(lines, curve);
    return this.tail(shared.asymmetry)?.apply(curve) ?? curve;
  }

  calculate(model: Model, variables: readonly Variable[] = []): Calculated {
    const { values } = model;
    const total = this.blank();
    const slopes = variables.map(({ term }) => (term === undefined ? this.blank() : this.polynomial(term)));
    const isOfLines = ({ name, term }: Variable): boolean => term === undefined && name !== 'asymmetry';
    model.phases.forEach((phase, index) => {
      const lines = lineSetOf(values, phase);
      const own = variables.flatMap((variable, i) =>
        isOfLines(variable) && (variable.phase ?? index) === index
          ? slopeOf(variable, values, phase, lines, slopes[i])
          : [],
      );
      this.shape.draw(lines, total, own);
    });
    const byAsymmetry = slopes[variables.findIndex(({ name }) => name === 'asymmetry')];
    const { step } = PATTERN_PARAMETERS.asymmetry;
    const longer = byAsymmetry && new AxialTail(this.pattern.twoTheta, values.asymmetry + step).apply(total.slice());
    for (const curve of [total, ...slopes.filter((_, i) => isOfLines(variables[i]))])
      this.tail(values.asymmetry)?.apply(curve);
    if (longer) for (let i = 0; i < total.length; i++) byAsymmetry[i] = (longer[i] - total[i]) / step;

    const background = this.blank();
    model.background.forEach((coefficient, order) => {
      const polynomial = this.polynomial(order);
      for (let i = 0; i < background.length; i++) background[i] += coefficient * polynomial[i];
    });
    for (let i = 0; i < total.length; i++) total[i] += background[i];
    return { total, background, slopes };
  }

  /** Observed less calculated. */
  residual(model: Model): Float64Array {
    const { total } = this.calculate(model);
    const { intensity } = this.pattern;
    for (let i = 0; i < total.length; i++) total[i] = intensity[i] - total[i];
    return total;
  }

  /** Σ a·b/σ² */
  dot(a: Float64Array, b: Float64Array): number {
    const { weights } = this;
    let sum = 0;
    for (let i = 0; i < weights.length; i++) sum += weights[i] * a[i] * b[i];
    return sum;
  }
}
