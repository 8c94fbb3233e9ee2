// The legend of a panel, and the labels beside its points.
import { resolveColor } from './colors.js';
import type { Labels } from './figure.js';
import { BAND_OPACITY, type Drawn, HALO, MARKER_RADIUS, markerPath, pointsOf, stroke, type View } from './layers.js';
import { GAPS, placeLabels } from './placement.js';
import { type Box, contains, element, INK, type Point, placed, polyline } from './svg.js';
import { drawText, FONT_SIZE, textWidth } from './text.js';

export interface Colored {
  layer: Drawn;
  color: string;
}

const LEGEND = { line: 14, swatch: 18, padding: 5, inset: 7 };

function drawSwatch({ layer, color }: Colored, [x, y]: Point): string {
  const { swatch } = LEGEND;
  if (layer.kind === 'band') {
    return element('rect', { x, y: y - 4, width: swatch, height: 8, fill: color, opacity: BAND_OPACITY });
  }
  let d = `M${x} ${y}h${swatch}`;
  if (layer.kind === 'ticks') d = `M${x + swatch / 2} ${y - 4}v8`;
  if (layer.kind === 'ellipses') d = markerPath('circle', [x + swatch / 2, y], MARKER_RADIUS);
  if (layer.kind === 'markers') d = markerPath(layer.shape, [x + swatch / 2, y], layer.shape === 'dot' ? 2 : 3.5);
  return stroke(d, layer, color, false);
}

/** The legend, in the place where it hides the fewest points. `floor` is the height kept free at the bottom. */
export function drawLegend(series: readonly Colored[], view: View, floor: number): { svg: string; box?: Box } {
  const { line, swatch, padding, inset } = LEGEND;
  const named = series.filter(({ layer }) => layer.name !== undefined);
  if (named.length === 0) return { svg: '' };
  const perColumn = Math.max(1, Math.floor((view.box.height - floor - 2 * inset - padding) / line));
  const columns = Math.ceil(named.length / perColumn);
  const maxWidth = ((columns > 1 ? 0.9 : 0.7) * view.box.width) / columns - swatch - 3 * padding;
  const widest = Math.max(...named.map(({ layer }) => textWidth(layer.name ?? '', FONT_SIZE.legend)));
  const columnWidth = Math.min(widest, maxWidth) + swatch + 3 * padding;
  const [width, height] = [columns * columnWidth, Math.min(named.length, perColumn) * line + padding];
  const points = series.flatMap(({ layer }): Point[] => {
    if (layer.kind === 'ellipses') return layer.items.map(({ x, y }) => [view.x(x), view.y(y)]);
    return layer.kind === 'line' || layer.kind === 'markers' ? pointsOf(view, layer.x, layer.y) : [];
  });
  const places = [0, 1].flatMap((down) =>
    [1, 0, 0.5].map((across) => {
      const left = view.box.left + inset + across * (view.box.width - width - 2 * inset);
      const top = view.box.top + inset + down * (view.box.height - floor - height - 2 * inset);
      const box = { left, top, width, height };
      return { box, hidden: points.filter((point) => contains(box, point)).length };
    }),
  );
  const { box } = places.reduce((best, place) => (place.hidden < best.hidden ? place : best));
  const [paper, color] = view.onImage ? ['#222', '#fff'] : ['#fff', INK];
  const entries = named.map((entry, i) => {
    const x = box.left + padding + Math.floor(i / perColumn) * columnWidth;
    const y = box.top + padding / 2 + ((i % perColumn) + 0.5) * line;
    const name = drawText(entry.layer.name ?? '', [x + swatch + padding, y], FONT_SIZE.legend, { color, maxWidth });
    return drawSwatch(entry, [x, y]) + name;
  });
  return { box, svg: element('rect', { ...placed(box), rx: 2, fill: paper, opacity: 0.8 }) + entries.join('') };
}

export function drawLabels(layers: readonly Labels[], view: View, obstacles: readonly Box[]): string {
  const size = FONT_SIZE.note;
  const items = layers
    .flatMap(({ items, color }) => items.map((item) => ({ ...item, color: item.color ?? color })))
    .map((item) => ({ ...item, at: [view.x(item.x), view.y(item.y)] as const }))
    .filter(({ at }) => contains(view.box, at));
  const wishes = items.map(({ at, text }) => ({ at, width: textWidth(text, size) + 3, height: 1.3 * size }));
  const drawn = placeLabels(wishes, view.box, obstacles).map((place, i) => {
    if (!place) return '';
    const { left, top, width, height } = place.box;
    const { at, text, color: wanted = view.onImage ? '#fff' : INK } = items[i];
    const color = resolveColor(wanted, view.onImage);
    const nearest: Point = [
      Math.min(Math.max(at[0], left), left + width),
      Math.min(Math.max(at[1], top), top + height),
    ];
    const share = MARKER_RADIUS / place.gap;
    const start: Point = [at[0] + share * (nearest[0] - at[0]), at[1] + share * (nearest[1] - at[1])];
    const leader = element('path', { d: polyline([start, nearest]), stroke: color, 'stroke-width': 0.5 });
    const style = { anchor: 0.5, color, halo: view.onImage ? HALO : '#fff' };
    return (place.gap > GAPS[0] ? leader : '') + drawText(text, [left + width / 2, top + 0.56 * height], size, style);
  });
  return drawn.join('');
}
