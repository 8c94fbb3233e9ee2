// What identification and refinement share for one pattern: a start, and a way to add a phase to a model.
import { CELL_PARAMETERS } from '../crystal/cell.js';
import type { LibraryPhase } from '../crystal/library.js';
import { median } from '../math/statistics.js';
import { twoThetaPerQ } from '../simulate/powder-factors.js';
import { Calculator, type Variable } from './calculate.js';
import { fit } from './fit.js';
import { type Model, PATTERN_PARAMETERS, PHASE_PARAMETERS, type PhaseModel } from './model.js';
import { blur, type Pattern, stepOf } from './pattern.js';
import { type LineChoice, PhaseLines } from './phase-lines.js';
import { type Placement, Screen } from './screen.js';
import type { Freedom } from './steps.js';
import { peaksOf, type Survey, survey } from './survey.js';

export interface FitOptions {
  backgroundTerms: number;
  /** How far a cell may be from that of its file, as Δa/a. */
  maxStrain: number;
  /** Whether the default strategy refines preferred orientation. */
  texture: boolean;
  /** The diameter of the grains in metres, to correct the amounts for microabsorption. */
  particleSize?: number;
}

/** A phase whose lines stand less far out of the misfit, in σ, has only its scale refined. */
export const DETECTED = 6;
/** Where the misfit is this many times the usual one, a robust fit halves the weights. */
const OUTLIER = 4;
/** The strongest lines of a structure are enough to recognise it. */
const SCREENED_LINES = 64;

/** The norm of a phase's peaks, in units of the root mean square of the misfit. */
export function significances(calculator: Calculator, model: Model): number[] {
  const residual = calculator.residual(model);
  const variance = calculator.dot(residual, residual) / residual.length;
  return model.phases.map((phase) => {
    const peaks = peaksOf(calculator.curveOf(model.values, phase));
    return Math.sqrt(calculator.dot(peaks, peaks) / variance) || 0;
  });
}

/** The free parameters that have an effect. `isHeld` says which phases keep all but their scale. */
export function variablesOf(model: Model, freedom: Freedom, isHeld = (_phase: number): boolean => false): Variable[] {
  const hasLines = model.phases.some((_, i) => !isHeld(i));
  const own = model.phases.flatMap(({ lines, texturePlane, extracted }, phase) => {
    const unused = [...(extracted ? ['scale', 'b_overall'] : []), ...(texturePlane && !extracted ? [] : ['texture'])];
    return (isHeld(phase) ? ['scale'] : [...lines.freedom.names, ...Object.keys(PHASE_PARAMETERS)])
      .filter((name) => freedom.has(name, phase) && !unused.includes(name))
      .map((name) => ({ name, phase }));
  });
  return [
    ...(freedom.has('background') ? model.background.map((_, term) => ({ name: 'background', term })) : []),
    ...Object.keys(PATTERN_PARAMETERS).flatMap((name) => (hasLines && freedom.has(name) ? { name } : [])),
    ...own,
  ];
}

export class Workspace {
  readonly survey: Survey;
  readonly whole: Calculator;
  readonly binned: Calculator;
  /** Weights that keep the misfit of strong peaks from hiding a weak phase. */
  readonly tolerant: Calculator;
  readonly screen: Screen;
  private readonly step: number;

  constructor(
    readonly pattern: Pattern,
    readonly options: FitOptions,
  ) {
    this.survey = survey(pattern);
    this.whole = new Calculator(pattern);
    this.binned = new Calculator(this.survey.binned, pattern);
    this.tolerant = new Calculator(this.survey.tolerant, pattern);
    this.screen = new Screen(this.survey.binned, this.survey.peakWidth, options.maxStrain);
    this.step = stepOf(pattern);
  }

  linesOf(phase: LibraryPhase, choice: LineChoice = {}): PhaseLines {
    return new PhaseLines(phase, this.pattern, choice, this.step);
  }

  sticksOf(phase: LibraryPhase): PhaseLines {
    return this.linesOf(phase, { most: SCREENED_LINES });
  }

  /** No phase, and the background under the peaks. */
  start(): Model {
    const { binned, baseline, peakWidth } = this.survey;
    const { widths = [0, 0, (peakWidth / 2) ** 2, 0, 0], kAlpha2 = 0.5 } = this.pattern.instrument;
    const [u, v, w, x, y] = widths;
    const values = {
      zero: 0,
      displacement: 0,
      asymmetry: 0,
      k_alpha2: kAlpha2,
      k_beta: 0,
      roughness: 0,
      u,
      v,
      w,
      x,
      y,
    };
    const terms = Math.min(this.options.backgroundTerms, Math.ceil(baseline.length / 10));
    const model: Model = { values, background: new Array(terms).fill(0), phases: [] };
    const variables = model.background.map((_, term) => ({ name: 'background', term }));
    return fit(new Calculator({ ...binned, intensity: baseline }, this.pattern), model, variables).model;
  }

  /** The whole pattern, with less weight where the model fails by far more than it does elsewhere: Cauchy's weights. */
  discounting(model: Model): Calculator {
    const { errors } = this.pattern;
    const deviations = this.whole.residual(model).map((value, i) => (value / errors[i]) ** 2);
    const squares = blur(deviations, (2 * this.survey.peakWidth) / this.step);
    const limit = OUTLIER ** 2 * median(squares);
    return new Calculator({
      ...this.pattern,
      errors: errors.map((error, i) => error * Math.sqrt(1 + (squares[i] / limit || 0))),
    });
  }

  /** Makes what a model leaves unexplained the signal of the screen. */
  screenAgainst(model: Model): void {
    const { total, background } = this.binned.calculate(model);
    const { binned, baseline, allowFor } = this.survey;
    const under = model.phases.length > 0 ? total : baseline;
    const errors = allowFor(total.map((value, i) => value - background[i]));
    this.screen.setSignal(binned.intensity.map((value, i) => (value - under[i]) / errors[i]));
  }

  /** Makes one phase of a model the signal of the screen. */
  screenFor(model: Model, index: number): void {
    const { errors } = this.survey.binned;
    this.screen.setSignal(this.binned.curveOf(model.values, model.phases[index]).map((value, i) => value / errors[i]));
  }

  /** A phase without weight, with peaks about `width` degrees wide. */
  newPhase(lines: PhaseLines, width = this.survey.peakWidth): PhaseModel {
    const { twoTheta, instrument } = this.pattern;
    const cell = Object.fromEntries(lines.freedom.names.map((name) => [name, lines.phase.cell[name]]));
    const size = Math.min((0.6 * width) / twoThetaPerQ(twoTheta[0], instrument.wavelength), 0.2);
    return { lines, values: { ...cell, scale: 0, size, microstrain: 0, shape: 0.7, b_overall: 0, texture: 1 } };
  }

  /** The phase that a placement stands for. */
  placed(lines: PhaseLines, { cell, width }: Placement): PhaseModel {
    const phase = this.newPhase(lines, width > this.screen.widths[0] ? width : undefined);
    const moved = CELL_PARAMETERS.filter((name) => name in phase.values).map((name) => [name, cell[name]]);
    return { ...phase, values: { ...phase.values, ...Object.fromEntries(moved) } };
  }

  /** The phase with the scale that best takes up what a model leaves. */
  scaled(model: Model, phase: PhaseModel): PhaseModel {
    const { tolerant } = this;
    const curve = tolerant.curveOf(model.values, { ...phase, values: { ...phase.values, scale: 1 } });
    const scale = Math.max(tolerant.dot(curve, tolerant.residual(model)) / tolerant.dot(curve, curve), 0) || 0;
    return { ...phase, values: { ...phase.values, scale } };
  }
}
