// Panels that show raw frames and stored products. Other commands add their own layers to them.

import type { Range } from '../core/values.js';
import { isValid, validityOf } from '../corrections/validity.js';
import type { Frame, FrameSource } from '../formats/frame.js';
import { quantile } from '../math/quantile.js';
import type { StoredAxis, StoredProduct } from '../nexus/read.js';
import { edgesOf } from '../plot/edges.js';
import type { Line, Panel } from '../plot/figure.js';
import { axisName, LABELS, type Label } from '../plot/label.js';

/** A profile whose highest point is this many times its median gets a log scale. */
const LOG_CONTRAST = 30;

function intensityLabel({ units }: StoredProduct): Label {
  return units?.startsWith('counts') ? `Intensity (${units})` : LABELS.intensity;
}

/** A frame as it is stored, row 0 on top, in pixels. With its source, invalid pixels are left empty. */
export function framePanel({ data, rows, columns }: Frame, source?: FrameSource): Panel {
  const validity = source && validityOf(source, true);
  const mask = source?.pixelMask();
  const shown = new Float32Array(data);
  for (let i = 0; validity && i < data.length; i++) {
    if (mask?.[i] || !isValid(data[i], validity)) shown[i] = Number.NaN;
  }
  return {
    x: { label: LABELS.column, integer: true },
    y: { label: LABELS.row, integer: true, reversed: true },
    equalAspect: true,
    layers: [{ kind: 'image', data: shown, rows, columns, label: LABELS.counts }],
  };
}

/** The part of an axis that has data, and the origin if that is near. */
function filledRange({ values }: StoredAxis, isFilled: Uint8Array): Range {
  const edges = edgesOf(values, values.length);
  const [first, last] = [isFilled.indexOf(1), isFilled.lastIndexOf(1)];
  if (first < 0) return [edges[0], edges[values.length]];
  const [low, high] = [edges[first], edges[last + 1]];
  return [low > 0 && low < (high - low) / 4 ? 0 : low, high];
}

/** One frame of a stored map, in the units of its axes and without empty margins. `overlays` are drawn on it. */
export function mapPanel(map: StoredProduct, frame: number, overlays: Panel['layers'] = []): Panel {
  // Light marks need a dark ground where they lie in a gap or the wedge.
  const ground = overlays.length > 0 ? '#2a2e37' : undefined;
  const [y, x] = map.axes;
  const shape = { rows: y.values.length, columns: x.values.length };
  const data = map.read(frame);
  const [rows, columns] = [new Uint8Array(shape.rows), new Uint8Array(shape.columns)];
  for (let row = 0, i = 0; row < shape.rows; row++) {
    for (let column = 0; column < shape.columns; column++) {
      if (!Number.isNaN(data[i++])) rows[row] = columns[column] = 1;
    }
  }
  return {
    x: { ...axisName(x), range: filledRange(x, columns) },
    y: { ...axisName(y), range: filledRange(y, rows) },
    equalAspect: x.units === y.units,
    height: 0.75,
    layers: [
      { kind: 'image', data, ...shape, x: x.values, y: y.values, label: intensityLabel(map), ground },
      ...overlays,
    ],
  };
}

export interface Curve {
  profile: StoredProduct;
  frame: number;
  name?: Label;
}

/** Profiles of one kind, with their 1σ bands. */
export function profilePanel(curves: readonly Curve[]): Panel {
  const layers = curves.map(({ profile, frame, name }): Line => {
    return { kind: 'line', x: profile.axes[0].values, y: profile.read(frame), error: profile.readErrors(frame), name };
  });
  const values = layers.flatMap(({ y }) => Array.from(y).filter(Number.isFinite));
  const [low, median, high] = [0.05, 0.5, 1].map((share) => quantile(values, share));
  const [{ profile }] = curves;
  return {
    x: axisName(profile.axes[0]),
    y: { label: intensityLabel(profile), scale: low > 0 && high > LOG_CONTRAST * median ? 'log' : 'linear' },
    layers,
  };
}

/** Profiles as the rows of an image: against αi in a rising angle scan, else against the frame. */
export function waterfallPanel(profile: StoredProduct, frames: readonly number[]): Panel {
  const [{ values: x }] = profile.axes;
  const data = new Float32Array(frames.length * x.length);
  for (const [row, frame] of frames.entries()) data.set(profile.read(frame), row * x.length);
  const angles = profile.incidenceAngles() ?? [];
  const isScan = frames.length > 1 && frames.every((frame, i) => i === 0 || angles[frame] > angles[frames[i - 1]]);
  const y = isScan ? frames.map((frame) => angles[frame]) : frames;
  return {
    x: axisName(profile.axes[0]),
    y: isScan ? { label: LABELS.alphaI } : { label: LABELS.frame, integer: true },
    height: 0.75,
    layers: [{ kind: 'image', data, rows: frames.length, columns: x.length, x, y, label: intensityLabel(profile) }],
  };
}
