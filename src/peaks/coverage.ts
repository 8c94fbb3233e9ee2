// Where a frame could have shown a peak, for judging the reflections that were not found.
import { DEGREE } from '../math/constants.js';
import type { Field } from './field.js';
import { extent } from './layout.js';
import type { Coverage } from './peak.js';
import { areaOf, type Component } from './shape.js';

/** Along the longer side. */
const CELLS = 80;
/** One bin in this many tells the noise of a cell. */
const SAMPLING = 5;
/** The noise of an amplitude, over that with a known background. */
const BACKGROUND_COST = 1.15;

/** The area of the q plane that a bin at this q stands for. */
export function binArea({ layout }: Field, q: number): number {
  const { coordinates, x, y } = layout.axes;
  return x.step * y.step * (coordinates === 'polar' ? q * DEGREE : 1);
}

/** `usual` are the widths of the spot whose detection limit is given. */
export function coverageOf(
  field: Field,
  values: Float32Array,
  usual: Pick<Component, 'fwhmQ' | 'fwhmAngle'>,
  threshold: number,
): Coverage {
  const { layout, q, angle, value, unit, doubt, floor } = field;
  const [[left, right], [bottom, top]] = [layout.qXy, layout.qZ]
    .map(extent)
    .map(([low, high]) => [low - layout.axes.x.step / 2, high]);
  // Whole bins to a cell, so that a cell that is all measured counts as such.
  const bin = layout.axes.x.step;
  const step = bin * Math.max(6, Math.ceil(Math.max(right - left, top - bottom) / (CELLS * bin)));
  const [columns, rows] = [right - left, top - bottom].map((side) => Math.floor(side / step) + 1);
  const [bins, sampled, variance, doubts] = [0, 1, 2, 3].map(() => new Float32Array(columns * rows));
  const { qXy, qZ } = layout;
  const perStep = 1 / step;
  const cellOf = (x: number, z: number): number =>
    (((z - bottom) * perStep) | 0) * columns + (((x - left) * perStep) | 0);
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(values[i])) bins[cellOf(qXy[i], qZ[i])]++;
  for (let i = 0; i < value.length; i += SAMPLING) {
    const cell = cellOf(q[i] * Math.cos(angle[i] * DEGREE), q[i] * Math.sin(angle[i] * DEGREE));
    sampled[cell]++;
    variance[cell] += unit[i] * value[i] + floor;
    doubts[cell] += doubt[i];
  }
  const qOf = (cell: number): number =>
    Math.hypot(left + ((cell % columns) + 0.5) * step, bottom + (Math.floor(cell / columns) + 0.5) * step);
  const seen = bins.map((count, cell) => sampled[cell] && Math.min(1, (count * binArea(field, qOf(cell))) / step ** 2));
  const limit = sampled.map((count, cell) => {
    const centre = qOf(cell);
    // The square of a Gaussian has half of its area.
    const weighed =
      (areaOf(0)[0] ** 2 * usual.fwhmQ * usual.fwhmAngle * DEGREE * centre) / (2 * binArea(field, centre));
    const noise = Math.sqrt(Math.max(0, variance[cell]) / (count * Math.max(1, weighed)));
    return threshold * BACKGROUND_COST * noise + (2 * doubts[cell]) / count;
  });
  return { qXy: left, qZ: bottom, step, columns, rows, seen, limit };
}
