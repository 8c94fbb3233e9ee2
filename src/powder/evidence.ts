// Whether a phase has lines of its own. A lower R factor alone does not show it: among hundreds of structures, one will
// fit any stray peak, or any line that another phase's structure gets too weak.
import { robustSigma, sum } from '../math/statistics.js';
import { type Calculator, lineSetOf } from './calculate.js';
import type { Model } from './model.js';
import { extentAbove, peaksOf } from './survey.js';

/** The amplitude of any line may be off by half this part of its phase's strongest. */
const LINE_ERROR = 0.15;
/** In σ: of all the lines, of all but the clearest, and of a line that has to stand alone. */
const [ALL, OTHERS, ALONE] = [6, 3.5, 40];
/** The other lines must have this part of the height that the fit gives them. */
const LEAST_HEIGHT = 0.5;
/** Of a phase's squared signal, the part that must be peaks. Any large cell with broad lines fits the halo of a liquid. */
const LEAST_CONTRAST = 0.2;
/** Where the clearest line ends, beside its height. */
const FOOT = 0.05;

/** How far each phase's pattern may be off, at each point. */
function doubts(calculator: Calculator, { values, phases }: Model): Float64Array[] {
  return phases.map((phase) => {
    const lines = lineSetOf(values, phase);
    const strongest = lines.areas.reduce((most, area) => Math.max(most, area), 0);
    const areas = lines.areas.map((area) => LINE_ERROR * Math.sqrt(area * strongest));
    return calculator.curveOf(values, phase, {
      ...lines,
      areas,
      reaches: lines.reaches.map((reach) => Math.min(reach, 2)),
    });
  });
}

/** For each phase of a fitted model. */
export function hasOwnLines(calculator: Calculator, model: Model): boolean[] {
  const { errors } = calculator.pattern;
  const residual = calculator.residual(model);
  const noise = robustSigma(residual.map((value, i) => value / errors[i]));
  const doubt = doubts(calculator, model);
  return model.phases.map((phase, index) => {
    const whole = calculator.curveOf(model.values, phase);
    const curve = peaksOf(whole);
    if (calculator.dot(curve, curve) < LEAST_CONTRAST * calculator.dot(whole, whole)) return false;
    const others = doubt.toSpliced(index, 1);
    const expected = curve.map(
      (value, i) => value ** 2 / others.reduce((total, own) => total + own[i] ** 2, (noise * errors[i]) ** 2),
    );
    const found = expected.map((value, i) => value * (1 + residual[i] / curve[i]) || 0);
    const clearest = found.reduce((best, value, i) => (value > found[best] ? i : best), 0);
    const [from, to] = extentAbove(expected, clearest, FOOT ** 2 * expected[clearest]);
    const [allFound, allExpected] = [sum(found), sum(expected)];
    const [restFound, restExpected] = [
      allFound - sum(found.subarray(from, to)),
      allExpected - sum(expected.subarray(from, to)),
    ];
    const significance = allFound / Math.sqrt(allExpected);
    if (restExpected < OTHERS ** 2) return significance > ALONE;
    return significance > ALL && restFound > Math.max(OTHERS * Math.sqrt(restExpected), LEAST_HEIGHT * restExpected);
  });
}
