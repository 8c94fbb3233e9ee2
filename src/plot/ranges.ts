// What part of the plane a panel shows when its axes do not say.
import { UsageError } from '../core/errors.js';
import type { Range } from '../core/values.js';
import { edgesOf } from './edges.js';
import type { Axis, Image, Layer, Panel, Values } from './figure.js';
import { type FixedAxis, valueAt, widened } from './scale.js';

const MARGIN = 0.05;
/** The share of a curve's values that an automatic log axis may cut off, if they lie far below the rest. */
const STRAYS = 0.02;

export function imageOf({ layers }: Panel): Image | undefined {
  return layers.find((layer) => layer.kind === 'image');
}

/** The points that a layer needs in view, as pairs of x and y values. */
function extentsOf(layer: Layer, withErrors: boolean): [x: Values, y: Values][] {
  switch (layer.kind) {
    case 'line':
    case 'markers': {
      const { x, y, error } = layer;
      const signs = error && withErrors && layer.kind === 'markers' ? [-1, 0, 1] : [0];
      return signs.map((sign) => [x, Array.from(y, (value, i) => value + (sign * (error?.[i] ?? 0) || 0))]);
    }
    case 'band':
      return [layer.low, layer.high].map((y) => [layer.x, y]);
    case 'ellipses':
    case 'labels':
      return [[layer.items.map(({ x }) => x), layer.items.map(({ y }) => y)]];
    default:
      return [];
  }
}

export function checkedAxis(axis: FixedAxis): FixedAxis {
  if (axis.scale === 'log' && axis.range[0] <= 0) {
    throw new UsageError(`A log scale cannot start at ${axis.range[0]}. Start above 0, or use --plot-scale linear.`);
  }
  return axis;
}

function fitted(axis: Axis, values: number[], margin: number): FixedAxis {
  if (axis.range) return checkedAxis({ ...axis, range: axis.range });
  const { scale } = axis;
  const sorted = Float64Array.from(values.filter((v) => Number.isFinite(v) && (scale !== 'log' || v > 0))).sort();
  const floor = scale === 'log' && margin > 0 ? sorted[Math.floor(STRAYS * sorted.length)] / 100 : -Infinity;
  const tight = { scale, range: widened([Math.max(sorted[0], floor), sorted[sorted.length - 1]], scale) };
  return { ...axis, range: [valueAt(tight, -margin), valueAt(tight, 1 + margin)] };
}

function outerEdges(centres: Values | undefined, count: number): Range {
  const edges = edgesOf(centres, count);
  return [edges[0], edges[count]];
}

export function fixX(panel: Panel): FixedAxis {
  const image = imageOf(panel);
  if (image) return checkedAxis({ ...panel.x, range: panel.x.range ?? outerEdges(image.x, image.columns) });
  const values = panel.layers
    .flatMap((layer) => extentsOf(layer, false))
    .flatMap(([x, y]) => Array.from(x).filter((_, i) => Number.isFinite(y[i])));
  // Curves run from edge to edge; a few points need room around them.
  const isCurve = panel.layers.some((layer) => layer.kind === 'line' && layer.x.length > 50);
  return fitted(panel.x, values, isCurve ? 0 : MARGIN);
}

export function fixY(panel: Panel, [left, right]: Range): FixedAxis {
  const image = imageOf(panel);
  if (image) return checkedAxis({ ...panel.y, range: panel.y.range ?? outerEdges(image.y, image.rows) });
  const values = panel.layers
    .flatMap((layer) => extentsOf(layer, panel.y.scale !== 'log'))
    .flatMap(([x, y]) => Array.from(y).filter((_, i) => x[i] >= left && x[i] <= right));
  return fitted(panel.y, values, MARGIN);
}
