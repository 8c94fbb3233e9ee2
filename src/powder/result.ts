// A finished fit as plain data: agreement, amounts and cells, each with its uncertainty.
import { CELL_PARAMETERS, type Cell, cellVolume, type Hkl } from '../crystal/cell.js';
import { qOfTwoTheta } from '../geometry/scattering.js';
import { sum } from '../math/statistics.js';
import { sizeWidth } from '../simulate/powder-factors.js';
import type { Fit } from './fit.js';
import { remainingSignal, type UnexplainedPeak, unexplainedPeaks } from './leftovers.js';
import { microabsorptionFactor } from './microabsorption.js';
import type { Model, Values } from './model.js';
import { DETECTED, significances, type Workspace } from './workspace.js';

/** A structure that gives nearly the same pattern as a phase of a solution. */
export interface Alternative {
  cif: string;
  formula: string;
  /** Of the solution with this structure in the phase's place. */
  score: number;
  /** The root mean square of Δq/q that its cell needs. */
  strain: number;
}

export interface Curves {
  twoTheta: Float64Array;
  q: Float64Array;
  observed: Float64Array;
  observedError: Float64Array;
  calculated: Float64Array;
  background: Float64Array;
}

/** An uncertainty is 1σ, and NaN for a value that was not refined. */
export interface RefinedPhase {
  /** The file's name. */
  cif: string;
  formula: string;
  spaceGroup: string;
  /** Among the phases of the fit. NaN after Le Bail's extraction. */
  weightFraction: number;
  weightFractionError: number;
  /** False if its lines do not stand out of the misfit; only its amount is then refined. */
  isDetected: boolean;
  cell: Cell;
  cellError: Cell;
  /** In Å³. */
  volume: number;
  volumeError: number;
  /** In nm; NaN if size gives no broadening. */
  size: number;
  sizeError: number;
  /** The full width of the spread of Δd/d. */
  microstrain: number;
  microstrainError: number;
  /** In Å². */
  bOverall: number;
  bOverallError: number;
  /** The March–Dollase ratio. */
  texture: number;
  textureError: number;
  texturePlane?: Hkl;
  /** The parameters as the model holds them. */
  values: Values;
  /** Those within the pattern. `intensity` is the area over 2θ of the first wavelength's line. */
  reflections: { hkl: Hkl; q: number; twoTheta: number; intensity: number }[];
  /** The look-alikes that identification found, the best first. */
  alternatives: Alternative[];
}

export interface Refinement {
  /** The figure of merit of an identification; NaN for named phases. */
  score: number;
  /** Σ|observed − calculated| / Σ|observed| */
  rp: number;
  rwp: number;
  /** Rwp over its expected value. */
  goodnessOfFit: number;
  phases: RefinedPhase[];
  /** Those of the whole pattern, and their uncertainties. */
  parameters: Values;
  parameterErrors: Values;
  /** The part of the area above the background that the fit lacks. */
  unexplainedSignal: number;
  unexplained: UnexplainedPeak[];
  /** Only the best fit of a frame keeps them. */
  curves?: Curves;
}

export interface FittedFrame {
  frame: number;
  /** The best first. If no phase was found, the one fit is of the background alone. */
  fits: Refinement[];
}

/** The uncertainty of any function of the model, from the covariance of the variables. */
function propagator({
  model,
  variables,
  covariance: matrix,
  moved,
}: Fit): (valueIn: (model: Model) => number) => number {
  const count = variables.length;
  // A thousandth of each uncertainty is a step on the variable's own scale.
  const steps = variables.map((_, i) => 1e-3 * Math.sqrt(matrix[i * count + i]));
  const neighbours = steps.map((step, i) => (step > 0 && step < Infinity ? moved(i, step) : model));
  return (valueIn) => {
    const now = valueIn(model);
    const rates = neighbours.flatMap((other, i) => {
      const change = valueIn(other) - now;
      return change === 0 ? [] : { i, rate: change / steps[i] };
    });
    const terms = rates.flatMap((a) => rates.map((b) => a.rate * b.rate * matrix[a.i * count + b.i]));
    return terms.length > 0 ? Math.sqrt(Math.max(sum(terms), 0)) : Number.NaN;
  };
}

export function describe(workspace: Workspace, fit: Fit): Refinement {
  const { whole, binned, pattern } = workspace;
  const { model, variables } = fit;
  const { intensity, twoTheta } = pattern;
  const { total, background } = whole.calculate(model);
  const residual = intensity.map((value, i) => value - total[i]);
  const chiSquare = whole.dot(residual, residual);
  const extractedCount = sum(model.phases.map(({ extracted }) => extracted?.length ?? 0));
  const errorOf = propagator(fit);
  const found = significances(binned, model);
  const { particleSize } = workspace.options;
  const factors = model.phases.map(({ lines }) =>
    particleSize ? microabsorptionFactor(lines.phase, pattern.instrument.wavelength, particleSize) : 1,
  );
  const massesIn = ({ phases }: Model): number[] => phases.map(({ values }, i) => values.scale * factors[i]);

  const phases = model.phases.map((phase, index): RefinedPhase => {
    const { lines, values, texturePlane, extracted } = phase;
    const valuesIn = (other: Model): Values => other.phases[index].values;
    const cellIn = (other: Model): Cell => lines.cellOf(valuesIn(other));
    const shareIn = (other: Model): number => (extracted ? Number.NaN : massesIn(other)[index] / sum(massesIn(other)));
    const ownError = (name: string): number => errorOf((other) => valuesIn(other)[name]);
    const size = values.size > 0 ? sizeWidth(10) / values.size : Number.NaN;
    const [q, centres, areas] = [
      lines.qOf(values),
      lines.centres(model.values, values),
      lines.areas(model.values, phase),
    ];
    const cellErrors = CELL_PARAMETERS.map((name) => [
      name,
      errorOf((other) => Number(cellIn(other)[name].toPrecision(15))),
    ]);
    return {
      cif: lines.phase.name,
      formula: lines.phase.formula,
      spaceGroup: lines.phase.spaceGroup,
      weightFraction: shareIn(model),
      weightFractionError: errorOf(shareIn),
      isDetected: found[index] >= DETECTED,
      cell: cellIn(model),
      cellError: Object.fromEntries(cellErrors) as Cell,
      volume: cellVolume(cellIn(model)),
      volumeError: errorOf((other) => cellVolume(cellIn(other))),
      size,
      sizeError: (size * ownError('size')) / values.size,
      microstrain: values.microstrain,
      microstrainError: ownError('microstrain'),
      bOverall: values.b_overall,
      bOverallError: ownError('b_overall'),
      texture: values.texture,
      textureError: ownError('texture'),
      texturePlane,
      values,
      reflections: lines.hkl
        .map((hkl, i) => ({ hkl, q: q[i], twoTheta: centres[i], intensity: areas[i] }))
        .filter((line) => line.twoTheta >= twoTheta[0] && line.twoTheta <= twoTheta[twoTheta.length - 1]),
      alternatives: [],
    };
  });
  return {
    score: Number.NaN,
    rp: sum(residual.map(Math.abs)) / sum(intensity.map(Math.abs)),
    rwp: Math.sqrt(chiSquare / whole.dot(intensity, intensity)),
    goodnessOfFit: Math.sqrt(chiSquare / Math.max(intensity.length - variables.length - extractedCount, 1)),
    phases,
    parameters: model.values,
    parameterErrors: Object.fromEntries(
      Object.keys(model.values).map((name) => [name, errorOf((other) => other.values[name])]),
    ),
    unexplained: unexplainedPeaks(workspace, model),
    unexplainedSignal: remainingSignal(workspace, model),
    curves: {
      twoTheta,
      q: twoTheta.map((angle) => qOfTwoTheta(angle, pattern.instrument.wavelength)),
      observed: intensity,
      observedError: pattern.errors,
      calculated: total,
      background,
    },
  };
}
