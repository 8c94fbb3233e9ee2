// Curves with their errors.
import type { Range } from '../../core/values.js';
import { countBelow } from '../../math/search.js';
import { type FixedAxis, valueAt, widened } from '../../plot/scale.js';
import type { Chart, Pen } from './chart.js';

type Values = ArrayLike<number>;

/** The range of the curves' values over a range of x, with some room. A log axis leaves out what is far below the rest. */
export function rangeOver(
  curves: readonly { x: Values; y: Values }[],
  [from, to]: Range,
  scale: FixedAxis['scale'],
): Range {
  const values = curves.flatMap(({ x, y }) =>
    Array.from(y).filter(
      (value, i) => x[i] >= from && x[i] <= to && Number.isFinite(value) && (scale !== 'log' || value > 0),
    ),
  );
  const sorted = Float64Array.from(values).sort();
  const floor = scale === 'log' ? sorted[Math.floor(sorted.length / 20)] / 3 : -Infinity;
  const tight = { label: '', scale, range: widened([Math.max(sorted[0], floor), sorted[sorted.length - 1]], scale) };
  return [valueAt(tight, -0.1), valueAt(tight, 1.06)];
}

/** The line breaks at NaN. */
export function drawLine(pen: Pen, chart: Chart, x: Values, y: Values, color: string, lineWidth = 1.4): void {
  pen.beginPath();
  for (let i = 0; i < x.length; i++) {
    if (Number.isFinite(y[i])) pen[Number.isFinite(y[i - 1]) ? 'lineTo' : 'moveTo'](chart.left(x[i]), chart.top(y[i]));
  }
  Object.assign(pen, { strokeStyle: color, lineWidth, lineJoin: 'round' }).stroke();
}

export function drawErrors(
  pen: Pen,
  chart: Chart,
  x: Values,
  y: Values,
  errors: Values,
  color: string,
  lineWidth: number,
): void {
  pen.beginPath();
  for (let i = 0; i < x.length; i++) {
    if (!(errors[i] > 0 && Number.isFinite(y[i] + errors[i]))) continue;
    pen.moveTo(chart.left(x[i]), chart.top(y[i] - errors[i]));
    pen.lineTo(chart.left(x[i]), chart.top(y[i] + errors[i]));
  }
  Object.assign(pen, { strokeStyle: color, lineWidth, globalAlpha: 0.3 }).stroke();
  pen.globalAlpha = 1;
}

export function nearestIndex(x: Values, value: number): number {
  const after = Math.min(countBelow(x, value), x.length - 1);
  return after > 0 && value - x[after - 1] <= x[after] - value ? after - 1 : after;
}
