// The marks of each kind of layer, in the points of the figure.
import type { Band, Ellipses, Image, Labels, Layer, Markers, Values } from './figure.js';
import { type Attributes, type Box, element, isFinitePoint, type Point, polyline, round } from './svg.js';

export type Drawn = Exclude<Layer, Image | Labels>;

/** Where a panel puts its data. */
export interface View {
  box: Box;
  x(value: number): number;
  y(value: number): number;
  onImage: boolean;
}

export const MARKER_RADIUS = 3.5;
export const TICK_ROW_HEIGHT = 10;
export const BAND_OPACITY = 0.25;
export const HALO = '#000';

export function pointsOf(view: View, x: Values, y: Values): Point[] {
  return Array.from(x, (value, i) => [view.x(value), view.y(y[i])]);
}

export function markerPath(shape: Markers['shape'], [x, y]: Point, radius: number): string {
  const [r, d] = [round(radius), round(2 * radius)];
  const circle = `m${-r} 0a${r} ${r} 0 1 0 ${d} 0a${r} ${r} 0 1 0 ${-d} 0z`;
  const outlines = {
    circle,
    dot: circle,
    square: `m${-r} ${-r}h${d}v${d}h${-d}z`,
    diamond: `m${-r} 0l${r} ${-r}l${r} ${r}l${-r} ${r}z`,
    cross: `m${-r} ${-r}l${d} ${d}m0 ${-d}l${-d} ${d}`,
    plus: `m${-r} 0h${d}m${-r} ${-r}v${d}`,
  };
  return `M${round(x)} ${round(y)}${outlines[shape ?? 'circle']}`;
}

function radiusOf({ radius = MARKER_RADIUS }: Markers, index: number): number {
  return typeof radius === 'number' ? radius : radius[index];
}

/** Strokes a path in a layer's style. On an image a dark edge keeps it visible over any colour. */
export function stroke(d: string, layer: Drawn, color: string, onImage: boolean): string {
  const width = layer.width ?? (layer.kind === 'line' && !onImage ? 1.2 : 0.9);
  const style: Attributes = { d, fill: 'none', 'stroke-dasharray': layer.dashed ? '4 3.5' : undefined };
  const halo = onImage ? element('path', { ...style, stroke: HALO, 'stroke-width': width + 0.9, opacity: 0.45 }) : '';
  const isFilled = layer.kind === 'markers' && layer.shape === 'dot';
  return halo + element('path', { ...style, fill: isFilled ? color : 'none', stroke: color, 'stroke-width': width });
}

function drawBand(view: View, { x, low, high }: Pick<Band, 'x' | 'low' | 'high'>, color: string): string {
  const [lower, upper] = [pointsOf(view, x, low), pointsOf(view, x, high)];
  let d = '';
  for (let i = 0, start = 0; i <= x.length; i++) {
    if (i < x.length && isFinitePoint(lower[i]) && isFinitePoint(upper[i])) continue;
    if (i > start) d += `${polyline([...upper.slice(start, i), ...lower.slice(start, i).reverse()])}z`;
    start = i + 1;
  }
  return element('path', { d, fill: color, opacity: BAND_OPACITY });
}

function ellipsePath(view: View, { x, y, rx, ry, angle = 0 }: Ellipses['items'][number], steps: number): string {
  const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
  return polyline(
    Array.from({ length: steps + 1 }, (_, i) => {
      const [u, v] = [rx * Math.cos((2 * Math.PI * i) / steps), ry * Math.sin((2 * Math.PI * i) / steps)];
      return [view.x(x + u * cos - v * sin), view.y(y + u * sin + v * cos)];
    }),
  );
}

const segment = (from: Point, to: Point): string => ([from, to].every(isFinitePoint) ? polyline([from, to]) : '');

/** `row` counts rows of ticks from the bottom of the panel. */
export function drawLayer(layer: Drawn, view: View, color: string, row: number): string {
  const { left, top, width, height } = view.box;
  const stroked = (paths: string[]): string => stroke(paths.join(''), layer, color, view.onImage);
  switch (layer.kind) {
    case 'line': {
      const { x, y, error } = layer;
      const [low, high] = [-1, 1].map((sign) => Array.from(error ?? [], (sigma, i) => y[i] + sign * sigma));
      return (error ? drawBand(view, { x, low, high }, color) : '') + stroked([polyline(pointsOf(view, x, y))]);
    }
    case 'band':
      return drawBand(view, layer, color);
    case 'markers': {
      const points = pointsOf(view, layer.x, layer.y);
      const bars = Array.from(layer.error ?? [], (sigma, i) =>
        segment([points[i][0], view.y(layer.y[i] - sigma)], [points[i][0], view.y(layer.y[i] + sigma)]),
      );
      const marks = points.map((at, i) => (isFinitePoint(at) ? markerPath(layer.shape, at, radiusOf(layer, i)) : ''));
      return stroked([...bars, ...marks]);
    }
    case 'ellipses':
      return stroked(layer.items.map((item) => ellipsePath(view, item, 48)));
    case 'rings':
      return stroked(Array.from(layer.radii, (r) => ellipsePath(view, { x: 0, y: 0, rx: r, ry: r }, 360)));
    case 'rules':
      return stroked([
        ...Array.from(layer.x ?? [], (x) => segment([view.x(x), top], [view.x(x), top + height])),
        ...Array.from(layer.y ?? [], (y) => segment([left, view.y(y)], [left + width, view.y(y)])),
      ]);
    case 'ticks': {
      const bottom = top + height - 4 - row * TICK_ROW_HEIGHT;
      return stroked(
        Array.from(layer.x, (x) => segment([view.x(x), bottom], [view.x(x), bottom - TICK_ROW_HEIGHT + 3])),
      );
    }
  }
}
