// The intensity of a ring against χ, the angle from the surface normal, with both halves of the map folded together.
import type { Range } from '../core/values.js';
import { DEGREE } from '../math/constants.js';
import { binArea } from './coverage.js';
import type { Field } from './field.js';
import { angleOf, type Cell, gather, varianceOf } from './patch.js';

export interface PoleFigure {
  /** The centres of equal steps from 0° to 90°. */
  chi: Float64Array;
  /** The integral over q, less the background. NaN where it was not measured. */
  intensity: Float64Array;
  error: Float64Array;
}

/** Columns across the ring, and in each flank from which the background is taken. */
const [BAND, FLANK] = [16, 5];
/** The share of a step's ring that must be measured, on one side at least. */
const LEAST_SEEN = 0.5;
/** Divisors of 90°. */
const STEPS = [0.25, 0.5, 1, 1.5, 2, 3, 5, 6, 9, 10, 15];

/** A degree, or more where a pixel is larger. */
export function defaultChiStep([low]: Range, resolution: number): number {
  return STEPS.find((step) => step >= Math.max(1, angleOf(resolution, low))) ?? 15;
}

const total = (cells: readonly Cell[], of: (cell: Cell) => number): number =>
  cells.reduce((sum, cell) => sum + cell.bins * of(cell), 0);
const mean = (cells: readonly Cell[], of: (cell: Cell) => number): number => total(cells, of) / total(cells, () => 1);
const varianceOfMean = (cells: readonly Cell[]): number => {
  const level = mean(cells, ({ value }) => value);
  return total(cells, (cell) => cell.bins * varianceOf(cell, level)) / total(cells, () => 1) ** 2;
};

/** The ring's cells in one sector with the background taken out of `residual`, and the variance of their mean. */
function subtractFlanks(
  cells: readonly Cell[],
  withBackground: boolean,
): { band: Cell[]; variance: number } | undefined {
  const band = cells.filter(({ column }) => column >= FLANK && column < FLANK + BAND);
  if (band.length === 0) return undefined;
  if (!withBackground) return { band, variance: varianceOfMean(band) };
  const flanks = [cells.filter(({ column }) => column < FLANK), cells.filter(({ column }) => column >= FLANK + BAND)];
  if (flanks.some(({ length }) => length === 0)) return undefined;
  const [inner, outer] = flanks.map((flank) => ({
    q: mean(flank, ({ q }) => q),
    level: mean(flank, ({ value }) => value),
  }));
  const share = (q: number): number => (q - inner.q) / (outer.q - inner.q);
  const middle = share(mean(band, ({ q }) => q));
  return {
    band: band.map((cell) => ({
      ...cell,
      residual: cell.value - inner.level - share(cell.q) * (outer.level - inner.level),
    })),
    variance:
      varianceOfMean(band) + (1 - middle) ** 2 * varianceOfMean(flanks[0]) + middle ** 2 * varianceOfMean(flanks[1]),
  };
}

/** `step` is rounded to a whole part of 90°. */
export function poleFigure(field: Field, [low, high]: Range, step: number, withBackground: boolean): PoleFigure {
  const count = Math.max(1, Math.round(90 / step));
  const stepQ = (high - low) / BAND;
  const window = { lowQ: low - FLANK * stepQ, highQ: high + FLANK * stepQ, lowAngle: -90, highAngle: 270 };
  const rows = Array.from({ length: 4 * count }, (): Cell[] => []);
  for (const cell of gather(field, window, stepQ, 90 / count).cells) rows[cell.row].push(cell);
  const sectors = rows.map((cells) => subtractFlanks(cells, withBackground));
  const centre = (low + high) / 2;
  const full = ((high - low) * centre * (90 / count) * DEGREE) / binArea(field, centre);
  // The ring's profile along q, at a mean of 1, tells what share of it a sector has seen that a gap or the wedge cuts.
  const whole = sectors.flatMap((sector) => (sector && total(sector.band, () => 1) > 0.85 * full ? sector.band : []));
  const heights = Array.from({ length: BAND }, (_, i) => {
    const column = whole.filter((cell) => cell.column === FLANK + i);
    return Math.max(
      0,
      mean(column, ({ residual }) => residual),
    );
  });
  const average = heights.reduce((sum, height) => sum + height) / BAND;
  const shapeOf = ({ column }: Cell): number => (average > 0 ? heights[column - FLANK] / average : 1);
  const [sums, variances, seen] = [0, 1, 2].map(() => new Float64Array(count));
  sectors.forEach((sector, row) => {
    const weight = sector ? total(sector.band, shapeOf) : 0;
    if (!sector || weight < LEAST_SEEN * full) return;
    const fromPole = row % (2 * count);
    const index = fromPole < count ? fromPole : 2 * count - 1 - fromPole;
    sums[index] += total(sector.band, ({ residual }) => residual);
    variances[index] += sector.variance * total(sector.band, () => 1) ** 2;
    seen[index] += weight;
  });
  return {
    chi: sums.map((_, i) => ((i + 0.5) * 90) / count),
    intensity: sums.map((sum, i) => ((high - low) * sum) / seen[i]),
    error: variances.map((variance, i) => ((high - low) * Math.sqrt(variance)) / seen[i]),
  };
}
