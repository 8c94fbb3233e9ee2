// Measured intensities against computed ones. Absorption, thermal motion and what was corrected are not known, so a
// few smooth factors are fitted, and so is the scatter about them.
import { Belief } from './belief.js';
import type { Line } from './lattice.js';
import { ringRadius } from './pattern.js';
import { fitScatter, logStudent, robustWeight } from './scatter.js';

/** The usual scatter of a log intensity. */
const SIGMA = 0.6;

export interface Sample {
  line: number;
  logIntensity: number;
  weight: number;
}

export interface IntensityModel {
  /** The log intensity of each line. */
  expected: number[];
  /** Of a measured log intensity, for a line. */
  logDensity(line: number, logIntensity: number): number;
  occam: number;
}

/** What the log intensity may depend on, each scaled by how far it is expected to. */
export function factorsOf({ q, qZ }: Line, usual: number, isRing: boolean): number[] {
  return [0.15 * usual, isRing ? 0 : 0.4 * Math.log(ringRadius(q, qZ)), 0.5 * Math.log(q), 0.06 * q * q];
}

/** `level` is the mean log intensity of the whole list. */
export function fitIntensities(
  usual: readonly number[],
  factors: readonly number[][],
  samples: readonly Sample[],
  level: number,
): IntensityModel {
  const count = samples.reduce((sum, { weight }) => sum + weight, 0);
  const mean = (values: (line: number) => number): number =>
    samples.reduce((sum, { line, weight }) => sum + weight * values(line), 0) / count;
  const centres = factors[0].map((_, k) => mean((line) => factors[line][k]));
  const base = level - mean((line) => usual[line]);
  const rowOf = (line: number): number[] => [...factors[line].map((value, k) => value - centres[k]), 1.2];
  const rows = samples.map(({ line }) => rowOf(line));
  const targets = samples.map(({ line, logIntensity }) => logIntensity - usual[line] - base);
  let belief = new Belief(centres.length + 1);
  let scatter = { variance: 1, occam: 0 };
  let weights = samples.map(({ weight }) => weight);
  for (let round = 0; round < 2; round++) {
    belief = new Belief(belief.size);
    for (const [i, row] of rows.entries())
      belief.observe(row, targets[i], (SIGMA ** 2 * scatter.variance) / weights[i]);
    const squares = rows.map((row, i) => ((targets[i] - belief.expect(row)) / SIGMA) ** 2);
    weights = samples.map(({ weight }, i) => weight * robustWeight(squares[i] / scatter.variance, 1));
    const sum = squares.reduce((total, square, i) => total + weights[i] * square, 0);
    scatter = fitScatter(sum, Math.max(0, count - belief.determined));
  }
  const shift = base + belief.expect([...centres.map((centre) => -centre), 1.2]);
  const expected = usual.map((value, line) =>
    factors[line].reduce((sum, factor, k) => sum + factor * belief.mean[k], value + shift),
  );
  const variance = SIGMA ** 2 * scatter.variance;
  return {
    expected,
    logDensity: (line, logIntensity) => logStudent((logIntensity - expected[line]) ** 2 / variance, variance, 1),
    occam: belief.occam + scatter.occam,
  };
}
