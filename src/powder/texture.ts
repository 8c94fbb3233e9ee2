// Finding the plane of a phase's preferred orientation.
import type { Hkl } from '../crystal/cell.js';
import { contactPlanes } from '../crystal/fibre.js';
import { greatestCommonDivisor } from '../crystal/formula.js';
import { type Calculator, lineSetOf } from './calculate.js';
import { type Model, type PhaseModel, withPhase } from './model.js';

/** The first order vanishes in a cubic crystal, so plates and needles are tried apart. */
const RATIOS = [0.55, 0.8, 1.25];
/** Under a phase's peaks, texture must mend as much as so many of its lines hold: some plane always mends a few. */
const LINES_MENDED = 6;
/** In χ² at a goodness of fit of 1. */
const SIGNIFICANT = 30;

/** The simplest planes, and that of the strongest line, which is often a cleavage plane. */
function planesOf({ lines }: PhaseModel): Hkl[] {
  const { strengths, hkl, phase } = lines;
  const [h, k, l] = hkl[strengths.reduce((best, area, i) => (area > strengths[best] ? i : best), 0)];
  const divisor = greatestCommonDivisor(greatestCommonDivisor(h, k), l);
  const planes: Hkl[] = [...contactPlanes(phase.laue, 1), [h / divisor, k / divisor, l / divisor]];
  return [...new Map(planes.map((plane) => [`${plane}`, plane])).values()];
}

/** The model with the best plane for one phase; the same model if no plane helps. */
export function withBestPlane(calculator: Calculator, model: Model, index: number): Model {
  const phase = model.phases[index];
  const residual = calculator.residual(model);
  const lines = lineSetOf(model.values, phase);
  const plain = calculator.curveOf(model.values, phase, lines);
  const [plainSquare, alongPlain] = [calculator.dot(plain, plain), calculator.dot(plain, residual)];
  const trials = planesOf(phase).flatMap((texturePlane) =>
    RATIOS.map((texture) => {
      const areas = phase.lines.areas(model.values, { texturePlane, values: { ...phase.values, texture } });
      const change = calculator.curveOf(model.values, phase, { ...lines, areas });
      // Only what the scale cannot do counts.
      const shared = calculator.dot(change, plain) / plainSquare;
      const along = calculator.dot(change, residual) - shared * alongPlain;
      const square = calculator.dot(change, change) - shared * shared * plainSquare;
      const amount = Math.min(Math.max(along / square, 0), 4);
      return { texturePlane, texture, gain: amount * (2 * along - amount * square) || 0 };
    }),
  );
  const { texturePlane, texture, gain } = trials.reduce((best, next) => (next.gain > best.gain ? next : best));
  const top = plain.reduce((most, value) => Math.max(most, value), 0);
  const strongest = phase.lines.strengths.reduce((most, area) => Math.max(most, area), 0);
  const underPeaks = residual.map((value, i) => (plain[i] > 0.02 * top ? value : 0));
  const variance = calculator.dot(residual, residual) / residual.length;
  const clearLines = phase.lines.strengths.filter((area) => area > 0.03 * strongest).length;
  const part = LINES_MENDED / (clearLines + LINES_MENDED);
  const helps = gain > Math.max(part * calculator.dot(underPeaks, underPeaks), SIGNIFICANT * variance);
  return helps ? withPhase(model, index, { texturePlane, values: { texture } }) : model;
}
