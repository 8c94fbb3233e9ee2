// The part of reciprocal space that a detector sees.
import type { Range } from '../core/values.js';
import { DetectorPlane, type Geometry } from '../geometry/geometry.js';
import { type Incidence, Scattering } from '../geometry/scattering.js';
import { DEGREE } from '../math/constants.js';
import { fromCartesian } from './grid.js';

export const AXIS_NAMES = ['qXy', 'qZ', 'q', 'angle', 'arc'] as const;
export type AxisName = (typeof AXIS_NAMES)[number];

/** Rows and columns of the stored frame; each range stops before its end. */
export interface Region {
  rows: Range;
  columns: Range;
}

/** Lines across the region along each side. Extremes lie on its border, on the horizon or at the beam. */
const LINES = 24;

/** The extent of each axis over the visible pixels, or nothing if none is visible. */
export function coverage(
  geometries: readonly Geometry[],
  incidences: readonly Incidence[],
  { rows, columns }: Region,
): Record<AxisName, Range> | undefined {
  const [ray, point, at] = [new Float64Array(3), new Float64Array(2), new Float64Array(2)];
  const low = new Float64Array(AXIS_NAMES.length).fill(Infinity);
  const high = new Float64Array(AXIS_NAMES.length).fill(-Infinity);
  const include = (axis: number, value: number): void => {
    if (value < low[axis]) low[axis] = value;
    if (value > high[axis]) high[axis] = value;
  };
  for (const [geometry, incidence] of geometries.flatMap((one) => incidences.map((each) => [one, each] as const))) {
    const plane = new DetectorPlane(geometry);
    const scattering = new Scattering(geometry.wavelength, incidence);
    const visit = (row: number, column: number): void => {
      plane.ray(row, column, ray);
      if (!scattering.isVisible(ray)) return;
      scattering.toQ(ray, point);
      include(0, point[0]);
      include(1, point[1]);
      fromCartesian('polar', point);
      include(2, point[0]);
      include(3, point[1]);
      include(4, point[0] * point[1] * DEGREE);
    };
    const between = ([from, to]: Range, line: number): number => from + ((to - from) * line) / LINES;
    const rowLines = Array.from({ length: LINES + 1 }, (_, line) => between(rows, line));
    const columnLines = Array.from({ length: LINES + 1 }, (_, line) => between(columns, line));
    if (plane.hit(Float64Array.of(1, 0, 0), at)) {
      rowLines.push(Math.min(Math.max(at[0], rows[0]), rows[1]));
      columnLines.push(Math.min(Math.max(at[1], columns[0]), columns[1]));
    }
    for (const row of rowLines) for (let column = columns[0]; column <= columns[1]; column++) visit(row, column);
    for (const column of columnLines) for (let row = rows[0]; row <= rows[1]; row++) visit(row, column);
  }
  if (low[0] > high[0]) return undefined;
  const extent = (axis: number): Range => [low[axis], high[axis]];
  return { qXy: extent(0), qZ: extent(1), q: extent(2), angle: extent(3), arc: extent(4) };
}
