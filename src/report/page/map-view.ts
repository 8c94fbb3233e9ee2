// The map of the current frame with its overlays, and the small maps at the top of the page.
import type { Range } from '../../core/values.js';
import { LABELS, label, millerLabel } from '../../plot/label.js';
import { NO_DATA, unpackLevels } from '../codec.js';
import type { MapSet } from '../data.js';
import { Chart } from './chart.js';
import { box, card, checkbox, element, fill, labelled, swatch, titleMenu } from './dom.js';
import { Overlay, UNEXPLAINED } from './overlay.js';
import { fixed, fromPlane, radialReadOut, toPlane } from './places.js';
import { filledRanges, intensityText, levelAt, Raster, render } from './raster.js';
import { data, frameBadge, listeners, loadBytes, nearest, onFrame, selectPeak, showFrame, state } from './store.js';

type Extent = { x: Range; y: Range };

/** Ranges only grow, so that the view does not jump from frame to frame. */
function joined(a: Extent | undefined, b: Extent): Extent {
  const both = (key: 'x' | 'y'): Range => [
    Math.min(a?.[key][0] ?? Infinity, b[key][0]),
    Math.max(a?.[key][1] ?? -Infinity, b[key][1]),
  ];
  return { x: both('x'), y: both('y') };
}

/** Without a map, peaks are drawn on an empty plane. */
function extentOfPeaks(): Extent {
  const reach = 1.08 * state.peaks.reduce((most, { q }) => Math.max(most, q), 1);
  return { x: [state.peaks.some(({ angle }) => angle > 90) ? -reach : 0, reach], y: [0, reach] };
}

function legendOfPeaks(): HTMLElement[] {
  const { match } = state.analysis;
  if (!match) return [];
  const phases = match[state.solution]?.phases ?? [];
  const keys = [
    ...phases.map(({ name, orientation, color }) => [`${name} ${orientation}`, color]),
    ['unexplained', UNEXPLAINED],
  ];
  return keys.map(([name, color]) => element('span', {}, swatch(color), name));
}

export function mapView(): HTMLElement {
  const title = titleMenu('Map', data.maps.length > 0 ? data.maps.map((set) => set.title) : ['Peak positions'], () =>
    showFrame(),
  );
  const raster: Raster = new Raster(() => chart);
  let set: MapSet | undefined;
  let extent: Extent | undefined;
  const coordinates = (): MapSet['coordinates'] => set?.coordinates ?? 'cartesian';
  const level = (x: number, y: number): number => (set && raster.image ? levelAt(set, raster.image, x, y) : 0);
  const overlay = (): Overlay => new Overlay(chart, coordinates(), (x, y) => level(x, y) !== NO_DATA);
  const [peaks, labels, missing] = ['Peaks', 'hkl', 'Missing lines'].map((name, i) =>
    checkbox(name, i < 2, () => chart.redraw()),
  );
  missing.title = 'Crosses and dotted rings: lines that the phase should show, but that were not found';
  const chart: Chart = new Chart(
    'The map of the scattered intensity',
    {
      axes: () => ({
        x: { label: LABELS.qXy, ...set?.x, range: extent?.x ?? [0, 1] },
        y: { label: LABELS.qZ, ...set?.y, range: extent?.y ?? [0, 1] },
      }),
      zoom: () => (coordinates() === 'cartesian' ? 'square' : 'plane'),
      draw(pen) {
        raster.draw(pen);
        if (peaks.control.checked) overlay().drawPeaks(pen);
        if (missing.control.checked) overlay().drawMissing(pen);
        if (labels.control.checked) overlay().drawLabels(pen);
        overlay().drawSelection(pen);
      },
      drawMargin: (pen) => raster.drawColorBar(pen),
      readOut(x, y) {
        const [q, angle] = fromPlane(coordinates(), x, y);
        const [across, up] = toPlane('cartesian', q, angle).map((value) => fixed(value, 3));
        const { hkl, phase } = overlay().peakAt(q, angle) ?? {};
        const cell = set && set.binning[0] > 1 ? `${set.binning.join(' × ')} bins` : '';
        return [
          ...radialReadOut(q),
          `angle ${fixed(angle, 1)}°`,
          ...(data.isGrazing
            ? [label`*q*_{*xy*} ${across}`, label`*q*_{*z*} ${up}`]
            : [label`*q*_{*x*} ${across}`, label`*q*_{*y*} ${up}`]
          ).map(labelled),
          ...(set && raster.image ? [intensityText(set, raster.image, level(x, y), cell)] : []),
          ...(hkl && phase ? [labelled(label`${phase.name} ${millerLabel(hkl)}`)] : []),
        ];
      },
      click: (x, y) => selectPeak(overlay().peakAt(...fromPlane(coordinates(), x, y))?.id),
    },
    'Point for q, d and the angle. Click, then scroll to zoom; drag to move.',
  );
  const chosen = (): MapSet | undefined => data.maps[title.index()];
  const legend = box('legend');
  let shown: number | undefined;
  onFrame(async (frame) => {
    const next = chosen();
    const kept = next && nearest(next.frames, frame);
    if (!next || (next === set && kept === shown)) return () => {};
    const image = unpackLevels(await loadBytes(next, kept));
    return () => {
      if (next !== set) chart.reset();
      extent = joined(next === set ? extent : undefined, filledRanges(next, image));
      [set, shown] = [next, kept];
      raster.show(next, image);
    };
  });
  listeners.peaks.push(() => {
    if (!set) extent = joined(extent, extentOfPeaks());
    const shape =
      extent && coordinates() === 'cartesian' ? (extent.y[1] - extent.y[0]) / (extent.x[1] - extent.x[0]) : 0.65;
    chart.node.style.setProperty('--shape', String(shape));
    fill(legend, ...legendOfPeaks());
    labels.hidden = missing.hidden = state.analysis.match === undefined;
    chart.redraw();
  });
  listeners.selection.push(() => {
    const peak = state.peaks.find(({ id }) => id === state.selected);
    if (peak && !peak.isRing) chart.reveal(...toPlane(coordinates(), peak.q, peak.angle));
    chart.redraw();
  });
  const switches = data.hasPeaks && box('controls', peaks, labels, missing);
  return card(
    'map',
    [title.node, frameBadge('map', chosen), switches],
    legend,
    chart.node,
    data.maps.length > 0 && raster.controls,
  );
}

/** They share one colour scale, so that growth shows. */
export async function keyFrameViews(captions: readonly string[]): Promise<HTMLElement[]> {
  const [set] = data.maps;
  const frames = data.keyFrames.filter((frame) => set?.frames.includes(frame));
  if (frames.length < 2) return [];
  const images = await Promise.all(frames.map(async (frame) => unpackLevels(await loadBytes(set, frame))));
  const { x, y } = images.map((image) => filledRanges(set, image)).reduce(joined);
  const shape = set.coordinates === 'cartesian' ? (y[1] - y[0]) / (x[1] - x[0]) : 0.6;
  return frames.map((frame, i) => {
    const canvas = element('canvas', { width: 560, height: Math.min(Math.max(Math.round(560 * shape), 1), 2000) });
    render(set, images[i], { colormap: 'inferno', axis: { label: '', scale: 'log', range: set.limits } }, x, y, canvas);
    const onclick = (): void => {
      showFrame(frame);
      document.querySelector('main')?.scrollIntoView({ behavior: 'smooth' });
    };
    const caption = element('span', {}, element('b', {}, `Frame ${frame} `), captions[frame] ?? '');
    return element('button', { type: 'button', onclick, title: captions[frame] ?? '' }, canvas, caption);
  });
}
