// The pieces of rings in a frame, found without knowing the geometry.
import { median } from '../math/statistics.js';
import { halve, type RingImage } from './image.js';
import { findRidgePoints, type RidgePoint } from './ridges.js';
import { Cloud, separation, trace } from './tracing.js';

/** A piece of one ring, in the frame's pixels. */
export interface Arc {
  /** A few places along it, in order. */
  points: { row: number; column: number }[];
  /** How far from the ring they may be. */
  error: number;
  /** Grows with its length and its contrast. */
  weight: number;
}

interface Curve {
  points: RidgePoint[];
  binning: number;
  /** Without its gaps, in the frame's pixels. */
  length: number;
}

/** Larger frames are binned before the search. */
const MOST_PIXELS = 3e6;
const SCALES = 4;
const MOST_ARCS = 80;
const LINES = { longestGap: 32, fewestPoints: 12, shortest: 24 };
const SPOTS = { longestGap: 110, fewestPoints: 9, most: 4000, neighbours: 6 };
/** In pixels: the ring length that a lone point stands for. */
const POINT_SPAN = 8;

function traceLines(points: readonly RidgePoint[]): RidgePoint[][] {
  const cloud = new Cloud(points);
  const curves: RidgePoint[][] = [];
  for (const point of points) {
    if (point.isSpot || cloud.taken.has(point)) continue;
    const { row, column, normalRow, normalColumn } = point;
    const along = (other: RidgePoint): number => other.column * normalRow - other.row * normalColumn;
    const seed = cloud
      .near(row, column, 5)
      .filter((other) => Math.abs((other.row - row) * normalRow + (other.column - column) * normalColumn) < 1)
      .sort((a, b) => along(a) - along(b));
    if (seed.length < 4 || separation(seed[0], seed[seed.length - 1]) < 4) continue;
    const curve = trace(cloud, seed, LINES.longestGap);
    if (curve.length >= LINES.fewestPoints && lengthOf(curve) >= LINES.shortest) curves.push(curve);
    else for (const other of curve) if (other !== point) cloud.taken.delete(other);
  }
  return curves;
}

/** Rings of separate spots. Each spot is tried between pairs of its neighbours. */
function traceSpots(points: readonly RidgePoint[]): RidgePoint[][] {
  const strongest = points.filter(({ isSpot }) => isSpot).slice(0, SPOTS.most);
  const all = new Cloud(strongest);
  const spots = strongest.filter((spot) =>
    all.near(spot.row, spot.column, 2).every((other) => other.contrast <= spot.contrast),
  );
  const cloud = new Cloud(spots);
  const curves: RidgePoint[][] = [];
  for (const spot of spots) {
    if (cloud.taken.has(spot)) continue;
    const neighbours = cloud
      .near(spot.row, spot.column, SPOTS.longestGap / 2)
      .filter((other) => separation(spot, other) > 4)
      .sort((a, b) => separation(spot, a) - separation(spot, b))
      .slice(0, SPOTS.neighbours);
    let best: RidgePoint[] = [];
    neighbours.forEach((before, k) => {
      for (const after of neighbours.slice(k + 1)) {
        if (separation(before, after) < 0.98 * (separation(before, spot) + separation(spot, after))) continue;
        const curve = trace(cloud, [before, spot, after], SPOTS.longestGap);
        for (const other of curve) cloud.taken.delete(other);
        if (curve.length > best.length) best = curve;
      }
    });
    if (best.length < SPOTS.fewestPoints) continue;
    for (const other of best) cloud.taken.add(other);
    curves.push(best);
  }
  return curves;
}

function lengthOf(points: readonly RidgePoint[]): number {
  return points.slice(1).reduce((sum, point, k) => sum + Math.min(separation(point, points[k]), POINT_SPAN), 0);
}

/** The edges of modules and chips run along rows and columns. */
function followsPixels(points: readonly RidgePoint[]): boolean {
  return (['row', 'column'] as const).some((axis) => {
    const middle = median(points.map((point) => point[axis]));
    return points.filter((point) => Math.abs(point[axis] - middle) < 0.6).length > 0.8 * points.length;
  });
}

/** Leaves out the curves that repeat a better one from another scale. */
function distinct(curves: readonly Curve[], { rows, columns }: RingImage): Curve[] {
  const merit = ({ length, binning }: Curve): number => length / Math.sqrt(binning);
  const covered = new Uint8Array(rows * columns);
  const kept: Curve[] = [];
  for (const curve of curves.toSorted((a, b) => merit(b) - merit(a))) {
    const { points, binning } = curve;
    const places = points.map(({ row, column }) => Math.floor(row * binning) * columns + Math.floor(column * binning));
    if (places.filter((at) => covered[at]).length > 0.4 * places.length) continue;
    const reach = binning + 2;
    for (const at of places) {
      for (let i = -reach; i <= reach; i++) covered.fill(1, at + i * columns - reach, at + i * columns + reach + 1);
    }
    kept.push(curve);
  }
  return kept;
}

function arcOf({ points, binning, length }: Curve): Arc {
  const count = Math.min(points.length, 14, 5 + Math.floor(length / binning / 60));
  return {
    points: Array.from({ length: count }, (_, k) => {
      const { row, column } = points[Math.floor(((k + 0.5) * points.length) / count)];
      return { row: row * binning, column: column * binning };
    }),
    error: 0.3 + 0.3 * binning,
    weight: length * Math.sqrt(median(points.map(({ contrast }) => contrast))),
  };
}

/** The weightiest first. Sharp rings show in the frame itself, broad and faint ones in its binned copies. */
export function findArcs(frame: RingImage): Arc[] {
  const curves: Curve[] = [];
  let [image, binning] = [frame, 1];
  while (image.data.length > MOST_PIXELS) [image, binning] = [halve(image), 2 * binning];
  for (let scale = 0; scale < SCALES && Math.min(image.rows, image.columns) >= LINES.shortest; scale++) {
    const ridge = findRidgePoints(image).sort((a, b) => b.contrast - a.contrast);
    for (const points of [...traceLines(ridge), ...(scale < 2 ? traceSpots(ridge) : [])]) {
      if (!followsPixels(points)) curves.push({ points, binning, length: lengthOf(points) * binning });
    }
    [image, binning] = [halve(image), 2 * binning];
  }
  return distinct(curves, frame)
    .map(arcOf)
    .sort((a, b) => b.weight - a.weight)
    .slice(0, MOST_ARCS);
}
