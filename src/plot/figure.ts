// A picture as plain data. `saveFigure` in save.ts draws it. Lengths are in points; the text is 13 points high.
import type { Range } from '../core/values.js';
import type { Label } from './label.js';
import type { Colormap, Scale } from './options.js';

/** Not-a-number is never drawn: it leaves a gap. */
export type Values = ArrayLike<number>;

export interface Figure {
  /** From the top. The panels of a row share its width equally. */
  rows: readonly (readonly Panel[])[];
  title?: Label;
  /** All images get the same colour bar, so that they can be compared. */
  sharedColors?: boolean;
  /** In points. The default, 480 for a single panel, suits one column of a journal; 800 suits two. */
  width?: number;
  /** In pixels. The text grows with the picture. The default is 3 pixels a point. */
  size?: readonly [width: number, height?: number];
}

export interface Panel {
  x: Axis;
  y: Axis;
  /** Drawn in this order. Labels always come last. */
  layers: readonly Layer[];
  title?: Label;
  /** One unit is as long on x as on y. */
  equalAspect?: boolean;
  /** Height over width, without `equalAspect`. Default 0.62. */
  height?: number;
  /** Hangs under the panel above it and takes its x axis, as a residual does. */
  joined?: boolean;
}

export interface Axis {
  label?: Label;
  /** Default: that of the panel's image, or else what holds the data. */
  range?: Range;
  scale?: Scale;
  /** Grows leftward or downward, as the rows of a raw frame do. */
  reversed?: boolean;
  /** Only whole numbers are ticked. */
  integer?: boolean;
  /** An angle, ticked at parts of 90° where it is wide enough. */
  degrees?: boolean;
  /** Ticks with names in place of numbers; `[]` for none. */
  ticks?: readonly { at: number; label: Label }[];
}

export type Layer = Image | Line | Band | Markers | Ellipses | Rings | Rules | TickRow | Labels;

export interface Image {
  kind: 'image';
  /** Row by row. */
  data: Values;
  rows: number;
  columns: number;
  /** The ascending centres of the columns, evenly spaced or not. Default: 0.5, 1.5, … */
  x?: Values;
  /** The same for the rows. */
  y?: Values;
  /** Beside the colour bar. */
  label?: Label;
  /** Default: log, or linear if many values are negative. */
  scale?: Scale;
  /** Default: percentiles that hot pixels and zeros do not move. */
  limits?: Range;
  colormap?: Colormap;
  /** The colour where there is no data. Default: the paper's. */
  ground?: string;
  /** For a residual: linear, blue to red, white at 0, whatever the picture options say. */
  diverging?: boolean;
}

export interface Series {
  /** The entry in the legend. */
  name?: Label;
  /** A CSS colour, or a place in the palette so that layers can share one. Default: the next of the palette. */
  color?: string | number;
  dashed?: boolean;
  /** Of the stroke. */
  width?: number;
}

export interface Line extends Series {
  kind: 'line';
  x: Values;
  y: Values;
  /** Drawn as a band of y ± error. */
  error?: Values;
}

/** The area between two curves. */
export interface Band extends Series {
  kind: 'band';
  x: Values;
  low: Values;
  high: Values;
}

export interface Markers extends Series {
  kind: 'markers';
  x: Values;
  y: Values;
  /** Drawn as bars of y ± error. */
  error?: Values;
  /** Only the dot is filled. Default: circle. */
  shape?: 'circle' | 'dot' | 'square' | 'diamond' | 'cross' | 'plus';
  /** One for all, or one each. Default 3.5. */
  radius?: number | Values;
}

export interface Ellipses extends Series {
  kind: 'ellipses';
  /** In the axes' units. `angle` turns the `rx` half-axis from +x toward +y, in degrees. */
  items: readonly { x: number; y: number; rx: number; ry: number; angle?: number }[];
}

/** Circles about the origin. For rings on a raw frame, give a `line` with NaN between them. */
export interface Rings extends Series {
  kind: 'rings';
  radii: Values;
}

/** Lines across the whole panel. */
export interface Rules extends Series {
  kind: 'rules';
  x?: Values;
  y?: Values;
}

/** Short strokes at the reflections of a phase. Each such layer gets a row of its own under the data. */
export interface TickRow extends Series {
  kind: 'ticks';
  x: Values;
}

/** Texts beside points, placed so that none collide. Put the important first: one that finds no room is left out. */
export interface Labels {
  kind: 'labels';
  items: readonly { x: number; y: number; text: Label; color?: Series['color'] }[];
  color?: Series['color'];
}
