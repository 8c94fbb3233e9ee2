// Intensities from the pattern, not from the atoms. Le Bail, Duroy and Fourquet, Mater. Res. Bull. 23 (1988) 447.
import { sum } from '../math/statistics.js';
import { type Calculator, lineSetOf } from './calculate.js';
import type { Model, PhaseModel } from './model.js';

/** An intensity of 0 could never grow, so each starts with this part of the mean. */
const SEED = 0.05;

/** A phase whose intensities are free, starting from those of its structure. Their mean is at least `faintest`. */
export function withFreeIntensities(phase: PhaseModel, faintest: number): PhaseModel {
  const { strengths } = phase.lines;
  const mean = sum(strengths) / strengths.length;
  const values = { ...phase.values, scale: Math.max(phase.values.scale, faintest / mean || 0) };
  return { ...phase, values, extracted: strengths.map((area) => area + SEED * mean) };
}

/** Shares the counts above the background among the lines, as their calculated profiles are. */
export function extractIntensities(calculator: Calculator, model: Model): Model {
  const { total, background } = calculator.calculate(model);
  const { intensity, errors } = calculator.pattern;
  const { shape } = calculator;
  // Where the lines are far below the noise, the ratio would be noise alone.
  const ratios = total.map((value, i) => 1 + (intensity[i] - value) / (value - background[i] + errors[i]));
  const ones = ratios.map(() => 1);
  for (const curve of [ratios, ones]) calculator.tail(model.values.asymmetry)?.applyReversed(curve);
  const phases = model.phases.map((phase) => {
    const lines = lineSetOf(model.values, phase);
    const extracted = phase.extracted?.map((area, line) => {
      shape.set(lines, line, false);
      let [found, expected] = [0, 0];
      for (let i = 0; i < shape.length; i++) {
        found += shape.value[i] * ratios[shape.from + i];
        expected += shape.value[i] * ones[shape.from + i];
      }
      return expected > 0 ? area * Math.max(found / expected, 0.1) : area;
    });
    return { ...phase, extracted };
  });
  return { ...model, phases };
}
