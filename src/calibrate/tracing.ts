// Following a curve through a cloud of points, across gaps and from spot to spot.
import type { RidgePoint } from './ridges.js';

const CELL = 12;
/** How far from the curve a point may lie, in pixels. */
const CORRIDOR = 0.9;
/** The cosine of the largest angle between a point's normal and the curve's. */
const ALIGNED = 0.94;

/** The points that no curve has taken yet. */
export class Cloud {
  private readonly cells = new Map<number, RidgePoint[]>();
  readonly taken = new Set<RidgePoint>();

  constructor(points: readonly RidgePoint[]) {
    for (const point of points) {
      const key = Math.floor(point.row / CELL) * 2 ** 15 + Math.floor(point.column / CELL);
      const cell = this.cells.get(key);
      if (cell) cell.push(point);
      else this.cells.set(key, [point]);
    }
  }

  near(row: number, column: number, radius: number): RidgePoint[] {
    const found: RidgePoint[] = [];
    for (let i = Math.floor((row - radius) / CELL); i <= (row + radius) / CELL; i++) {
      for (let j = Math.floor((column - radius) / CELL); j <= (column + radius) / CELL; j++) {
        for (const point of this.cells.get(i * 2 ** 15 + j) ?? []) {
          const isNear = (point.row - row) ** 2 + (point.column - column) ** 2 <= radius * radius;
          if (isNear && !this.taken.has(point)) found.push(point);
        }
      }
    }
    return found;
  }
}

interface Place {
  row: number;
  column: number;
}

export function separation(a: Place, b: Place): number {
  return Math.sqrt((a.row - b.row) ** 2 + (a.column - b.column) ** 2);
}

/** y = offset + slope·x + bend·(x² + y²), with x along the unit vector from the origin. A line has no bend. */
export interface Circle {
  origin: Place;
  alongRow: number;
  alongColumn: number;
  offset: number;
  slope: number;
  bend: number;
}

/** The circle nearest to points that follow a curve for at most half a turn, seen from the last one. */
export function fitCircle(points: readonly Place[]): Circle {
  const [first, origin] = [points[0], points[points.length - 1]];
  const chord = separation(first, origin);
  const [alongRow, alongColumn] = [(origin.row - first.row) / chord, (origin.column - first.column) / chord];
  let [sx, sy, sz, xx, xz, zz, xy, zy] = [0, 0, 0, 0, 0, 0, 0, 0];
  for (const { row, column } of points) {
    const x = (row - origin.row) * alongRow + (column - origin.column) * alongColumn;
    const y = (column - origin.column) * alongRow - (row - origin.row) * alongColumn;
    const z = x * x + y * y;
    sx += x;
    sy += y;
    sz += z;
    xx += x * x;
    xz += x * z;
    zz += z * z;
    xy += x * y;
    zy += z * y;
  }
  const n = points.length;
  xx -= (sx * sx) / n;
  xz -= (sx * sz) / n;
  xy -= (sx * sy) / n;
  zy -= (sz * sy) / n;
  // The constant keeps a short stretch from bending with its noise.
  zz += 400 - (sz * sz) / n;
  const determinant = xx * zz - xz * xz;
  const slope = (xy * zz - zy * xz) / determinant;
  const bend = (zy * xx - xy * xz) / determinant;
  return { origin, alongRow, alongColumn, offset: (sy - slope * sx - bend * sz) / n, slope, bend };
}

/** The points of the cloud that continue a stretch of curve, nearest first. */
function ahead(cloud: Cloud, stretch: readonly RidgePoint[], reach: number): RidgePoint[] {
  const { origin, alongRow, alongColumn, offset, slope, bend } = fitCircle(stretch);
  const found: [step: number, point: RidgePoint][] = [];
  for (const point of cloud.near(origin.row, origin.column, reach)) {
    const x = (point.row - origin.row) * alongRow + (point.column - origin.column) * alongColumn;
    const y = (point.column - origin.column) * alongRow - (point.row - origin.row) * alongColumn;
    const step = (x + slope * y) / Math.sqrt(1 + slope * slope);
    if (step <= 0) continue;
    const normalX = -slope - 2 * bend * x;
    const normalY = 1 - 2 * bend * y;
    const size = Math.sqrt(normalX * normalX + normalY * normalY);
    if (Math.abs(y - offset - slope * x - bend * (x * x + y * y)) > (CORRIDOR + 0.015 * step) * size) continue;
    const ownX = point.normalRow * alongRow + point.normalColumn * alongColumn;
    const ownY = point.normalColumn * alongRow - point.normalRow * alongColumn;
    if (point.isSpot || Math.abs(ownX * normalX + ownY * normalY) > ALIGNED * size) found.push([step, point]);
  }
  return found.sort((a, b) => a[0] - b[0]).map(([, point]) => point);
}

/** The end of a curve that one circle describes: `span` pixels or a sixth of a turn, but at least a few points. */
function endOf(curve: readonly RidgePoint[], span: number): RidgePoint[] {
  const last = curve[curve.length - 1];
  let from = curve.length - 1;
  for (let path = 0; from > 0; from--) {
    const isEnough = curve.length - from >= 6;
    if (isEnough && (separation(curve[from], last) > span || path > 1.25 * separation(curve[from], last) + 6)) break;
    path += separation(curve[from], curve[from - 1]);
  }
  return curve.slice(from);
}

/** Extends a seed at both ends with the cloud's points, which it takes. No gap is longer than `longestGap`. */
export function trace(cloud: Cloud, seed: readonly RidgePoint[], longestGap: number): RidgePoint[] {
  const curve = [...seed];
  for (const point of curve) cloud.taken.add(point);
  // The first end gets a second turn, since a longer curve reaches farther.
  for (let turn = 0; turn < 3; turn++) {
    for (;;) {
      const stretch = endOf(curve, 2.5 * longestGap);
      const known = separation(stretch[0], stretch[stretch.length - 1]);
      const reach = Math.min(Math.max(known, 6), longestGap);
      let more = ahead(cloud, stretch, Math.max(reach / 3, 6));
      if (more.length === 0) more = ahead(cloud, stretch, reach).slice(0, 4);
      if (more.length === 0) break;
      for (const point of more) cloud.taken.add(point);
      curve.push(...more);
    }
    curve.reverse();
  }
  return curve;
}
