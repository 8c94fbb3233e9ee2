// A chosen quantity through the series.
import type { Range } from '../../core/values.js';
import { LABELS } from '../../plot/label.js';
import type { Trend } from '../data.js';
import { measured } from '../format.js';
import { Chart, cssColor } from './chart.js';
import { box, button, card, downloadCsv, element, fill, swatch } from './dom.js';
import { drawErrors, drawLine, nearestIndex, rangeOver } from './lines.js';
import { data, listeners, showFrame, state } from './store.js';

/** Points that lie farther apart than this many pixels are joined by a line. */
const SPARSE = 6;

export function trendView(trends: readonly Trend[]): HTMLElement {
  let [trend] = trends;
  const legend = box('legend');
  const chart: Chart = new Chart(
    'A quantity through the series',
    {
      axes(visible) {
        const range: Range = [-0.5, data.frameCount - 0.5];
        const curves = trend.curves.map(({ frames, values }) => ({ x: frames, y: values }));
        return {
          x: { label: LABELS.frame, integer: true, range },
          y: { ...trend.y, range: rangeOver(curves, visible ?? range, 'linear') },
        };
      },
      zoom: () => 'x',
      draw(pen) {
        pen.fillStyle = cssColor('--muted');
        pen.fillRect(chart.left(state.frame) - 0.5, chart.area.top, 1, chart.area.height);
        const isSparse = chart.left(1) - chart.left(0) > SPARSE;
        for (const { frames, values, errors, color } of trend.curves) {
          drawErrors(pen, chart, frames, values, errors, color, isSparse ? 3 : 1);
          if (isSparse) drawLine(pen, chart, frames, values, color);
          pen.fillStyle = color;
          for (const [i, frame] of frames.entries()) {
            const [left, top] = [chart.left(frame), chart.top(values[i])];
            // Thousands of squares are drawn much faster than circles.
            if (!isSparse) pen.fillRect(left - 1, top - 1, 2, 2);
            else {
              pen.beginPath();
              pen.arc(left, top, 3, 0, 2 * Math.PI);
              pen.fill();
            }
          }
        }
      },
      readOut(x, y) {
        const points = trend.curves.map((curve) => ({ curve, i: nearestIndex(curve.frames, x) }));
        const away = ({ curve, i }: (typeof points)[number]): number =>
          Math.hypot(chart.left(curve.frames[i]) - chart.left(x), chart.top(curve.values[i]) - chart.top(y));
        const [{ curve, i }] = points.sort((a, b) => away(a) - away(b));
        return [`frame ${curve.frames[i]}`, curve.name, measured(curve.values[i], curve.errors[i])];
      },
      click: (x) => showFrame(x),
    },
    'Point for a value. Click to go to a frame.',
  );
  const show = (index: number): void => {
    trend = trends[index];
    fill(legend, ...trend.curves.map(({ name, color }) => element('span', {}, swatch(color), name)));
    chart.redraw();
  };
  const groups = [...new Set(trends.map(({ group }) => group))].map((label) =>
    element(
      'optgroup',
      { label },
      ...trends.map(({ group, title }, i) => group === label && element('option', { value: String(i) }, title)),
    ),
  );
  const select = element('select', { ariaLabel: 'Quantity', onchange: () => show(Number(select.value)) }, ...groups);
  const download = (): void => {
    const rows = trend.curves.flatMap(({ name, frames, values, errors }) =>
      frames.map((frame, i) => [frame, trend.title, name, values[i], errors[i]]),
    );
    downloadCsv(`${data.name}-trend`, ['frame', 'quantity', 'name', 'value', 'error'], rows);
  };
  show(0);
  listeners.peaks.push(() => chart.redraw());
  const controls = box('controls', button('CSV', download, 'Download these curves'));
  return card('trends', [element('h2', {}, trends.length > 1 ? select : trend.title), controls], chart.node, legend);
}
