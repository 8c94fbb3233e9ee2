// The profile or fit of the current frame, and the waterfall of all frames.
import { shortest } from '../../core/numbers.js';
import type { Range } from '../../core/values.js';
import { plainText } from '../../plot/label.js';
import { widened } from '../../plot/scale.js';
import { unpackColumns, unpackLevels } from '../codec.js';
import type { CurveSet, ImageSet } from '../data.js';
import { GREY, measured, short } from '../format.js';
import { Chart, cssColor, type Pen } from './chart.js';
import { box, button, card, checkbox, downloadCsv, titleMenu } from './dom.js';
import { drawErrors, drawLine, nearestIndex, rangeOver } from './lines.js';
import { fixed, radialReadOut } from './places.js';
import { filledRanges, intensityText, levelAt, Raster } from './raster.js';
import { data, frameBadge, listeners, loadBytes, nearest, onFrame, selectPeak, showFrame, state } from './store.js';

const FIT_COLOR = '#e5484d';

function placeReadOut({ isRadial, x: axis }: CurveSet, x: number): (Node | string)[] {
  return isRadial ? radialReadOut(x) : [axis.degrees ? `${fixed(x, 2)}°` : `${fixed(x, 4)} Å⁻¹`];
}

/** Under a fit stand the lines of its phases, and under a profile the peaks. */
function drawMarks(pen: Pen, chart: Chart, { id }: CurveSet): void {
  const { top, height } = chart.area;
  const fit = id === 'identify' || id === 'refine' ? state.analysis[id]?.[0] : undefined;
  for (const [row, { color, lines }] of fit?.phases.entries() ?? []) {
    pen.fillStyle = color;
    for (const q of lines) pen.fillRect(chart.left(q) - 0.5, top + height - 7 * (row + 1), 1.2, 6);
  }
  for (const { id: peak, q, phase } of fit ? [] : state.peaks) {
    pen.fillStyle = phase?.color ?? GREY;
    const length = peak === state.selected ? height : 9;
    pen.fillRect(chart.left(q) - 0.75, top + height - length, 1.5, length);
  }
}

export function curveView(): HTMLElement {
  const title = titleMenu(
    'Profile',
    data.curves.map((set) => set.title),
    () => showFrame(),
  );
  const log = checkbox('Log', false, () => chart.redraw());
  let [set] = data.curves;
  let columns: ArrayLike<number>[] = [[], [], []];
  let shown = 0;
  const chart: Chart = new Chart(
    'The profile of this frame',
    {
      axes(visible) {
        const [x, y] = columns;
        const filled = Array.from(x).filter((_, i) => Number.isFinite(y[i]));
        const range = widened([filled[0], filled[filled.length - 1]], 'linear');
        const scale = log.control.checked ? 'log' : 'linear';
        return {
          x: { ...set.x, range },
          y: { ...set.y, scale, range: rangeOver([{ x, y }], visible ?? range, scale) },
        };
      },
      zoom: () => 'x',
      draw(pen) {
        const [x, y, errors, calculated, background] = columns;
        if (set.isRadial) drawMarks(pen, chart, set);
        drawErrors(
          pen,
          chart,
          x,
          y,
          errors,
          cssColor('--ink'),
          Math.min(Math.max(chart.left(x[1]) - chart.left(x[0]), 1), 4),
        );
        drawLine(pen, chart, x, y, cssColor('--ink'), 1.2);
        if (background) drawLine(pen, chart, x, background, GREY, 1);
        if (calculated) drawLine(pen, chart, x, calculated, FIT_COLOR, 1.2);
      },
      readOut(at) {
        const [x, y, error, calculated] = columns.map((column) => column[nearestIndex(columns[0], at)]);
        const value = Number.isFinite(y) ? `${plainText(set.y.label)} ${measured(y, error)}` : 'no data';
        return [
          ...placeReadOut(set, x),
          value,
          ...(calculated === undefined ? [] : [`fit (red) ${short(calculated)}`]),
        ];
      },
      click(at) {
        const away = ({ q }: { q: number }): number => Math.abs(chart.left(q) - chart.left(at));
        const near = state.peaks.filter((peak) => away(peak) < 6).sort((a, b) => b.intensity - a.intensity || 0);
        if (set.isRadial) selectPeak(near[0]?.id);
      },
    },
    'Point for the value and its 1σ error.',
  );
  onFrame(async (frame) => {
    const next = data.curves[title.index()];
    const kept = nearest(next.frames, frame);
    const loaded = unpackColumns(await loadBytes(next, kept), next.columns.length);
    return () => {
      if (next !== set) chart.reset();
      [set, columns, shown] = [next, loaded, kept];
    };
  });
  for (const list of Object.values(listeners)) list.push(() => chart.redraw());
  const download = (): void => {
    const rows = Array.from(columns[0], (_, i) => columns.map((column) => shortest(column[i])));
    downloadCsv(`${data.name}-${set.title.split(' ')[0].toLowerCase()}-frame${shown}`, set.columns, rows);
  };
  const controls = box('controls', log, button('CSV', download, 'Download this curve'));
  return card('profile', [title.node, frameBadge('curve', () => data.curves[title.index()]), controls], chart.node);
}

export function waterfallView(sets: readonly CurveSet[]): HTMLElement {
  const title = titleMenu(
    'Waterfall',
    sets.map((set) => `${set.title} of every frame`),
    () => showFrame(),
  );
  const raster: Raster = new Raster(() => chart);
  let [set] = sets;
  let across: Range = [0, 1];
  const chart: Chart = new Chart(
    'The waterfall: the profiles of all frames',
    {
      axes() {
        const { x, y } = set.waterfall as ImageSet;
        return { x: { ...x, range: across }, y: { ...y, range: [y.edges[0], y.edges[y.edges.length - 1]] } };
      },
      zoom: () => 'plane',
      draw(pen) {
        raster.draw(pen);
        const [top, bottom] = [0.5, -0.5].map((side) => chart.top(state.frame + side));
        Object.assign(pen, { strokeStyle: '#ffffff', lineWidth: 1 }).strokeRect(
          chart.area.left - 2,
          top,
          chart.area.width + 4,
          bottom - top,
        );
      },
      drawMargin: (pen) => raster.drawColorBar(pen),
      readOut(x, y) {
        const { set: images, image } = raster;
        if (!images || !image) return [];
        const [bins, frames] = images.binning;
        const cell = [frames > 1 && `${frames} frames`, bins > 1 && `${bins} bins`].filter(Boolean).join(' and ');
        return [
          `frame ${Math.max(Math.round(y), 0)}`,
          ...placeReadOut(set, x),
          intensityText(images, image, levelAt(images, image, x, y), cell),
        ];
      },
      click: (_, y) => showFrame(y),
    },
    'Each row is a frame; a crystal shows as upright lines. Click to go to a frame.',
  );
  onFrame(async () => {
    const next = sets[title.index()];
    const images = next.waterfall as ImageSet;
    if (images === raster.set) return () => chart.redraw();
    const image = unpackLevels(await loadBytes(images));
    return () => {
      [set, across] = [next, filledRanges(images, image).x];
      chart.reset();
      raster.show(images, image);
    };
  });
  return card('waterfall', [title.node], chart.node, raster.controls);
}
