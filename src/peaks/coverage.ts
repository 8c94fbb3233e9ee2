// Where a frame could have shown a peak, for judging the reflections that were not found.
import { DEGREE } from '../math/constants.js';
import type { Field } from './field.js';
import { extent } from './layout.js';
import type { Coverage } from './peak.js';
import { areaOf, type Component } from './shape.js';

/** Along the longer side. */
const CELLS = 80;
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
  const { layout, value, unit, doubt, floor } = field;
  const [[left, right], [bottom, top]] = [extent(layout.qXy), extent(layout.qZ)];
  const step = Math.max((right - left) / CELLS, (top - bottom) / CELLS, 2 * layout.resolution);
  const [columns, rows] = [right - left, top - bottom].map((side) => Math.floor(side / step) + 1);
  const [bins, variance, doubts] = [0, 1, 2].map(() => new Float32Array(columns * rows));
  const { order, qXy, qZ } = layout;
  for (let i = 0, kept = 0; i < order.length; i++) {
    const bin = order[i];
    if (!Number.isFinite(values[bin])) continue;
    const cell = Math.floor((qZ[bin] - bottom) / step) * columns + Math.floor((qXy[bin] - left) / step);
    bins[cell]++;
    variance[cell] += unit[kept] * value[kept] + floor;
    doubts[cell] += doubt[kept++];
  }
  const qOf = (cell: number): number =>
    Math.hypot(left + ((cell % columns) + 0.5) * step, bottom + (Math.floor(cell / columns) + 0.5) * step);
  const seen = bins.map((count, cell) => Math.min(1, (count * binArea(field, qOf(cell))) / step ** 2));
  const limit = bins.map((count, cell) => {
    const q = qOf(cell);
    // The square of a Gaussian has half of its area.
    const weighed = (areaOf(0)[0] ** 2 * usual.fwhmQ * usual.fwhmAngle * DEGREE * q) / (2 * binArea(field, q));
    const noise = Math.sqrt(Math.max(0, variance[cell]) / (count * Math.max(1, weighed)));
    return threshold * BACKGROUND_COST * noise + (2 * doubts[cell]) / count;
  });
  return { qXy: left, qZ: bottom, step, columns, rows, seen, limit };
}
