// The first half of the search, which needs no calibrant: for each distance, the placement that makes the arcs concentric.
import type { Arc } from './arcs.js';
import { type ArcOnCones, type Cones, type Placement, rangeOf, type Sensor } from './cones.js';
import { fitCircle } from './tracing.js';

export interface Concentric {
  placement: Placement;
  arcs: ArcOnCones[];
}

/** From one distance to the next. */
export const RANGE_STEP = 1.25;
/** In diagonals of the detector. */
const RANGES = { nearest: 0.12, farthest: 150 };
const SEEDS = 8;

/** The centre of an arc's circle, in metres from the detector's middle. */
function centreOf({ points }: Arc, { rows, columns, pixel1, pixel2 }: Sensor): [number, number] {
  const places = points.map(({ row, column }) => ({ row, column: (column * pixel2) / pixel1 }));
  // `fitCircle` takes at most half a turn.
  const [first, middle, last] = [0, places.length >> 1, places.length - 1].map((k) => places[k]);
  const isBent =
    (first.row - middle.row) * (last.row - middle.row) +
      (first.column - middle.column) * (last.column - middle.column) >
    0;
  const { origin, alongRow, alongColumn, slope, bend } = fitCircle(
    isBent ? places.slice(0, Math.max(3, Math.ceil(places.length / 3))) : places,
  );
  const [x, y] = [-slope / (2 * bend), 1 / (2 * bend)];
  return [
    (origin.row + x * alongRow - y * alongColumn - rows / 2) * pixel1,
    (origin.column + x * alongColumn + y * alongRow) * pixel1 - (columns * pixel2) / 2,
  ];
}

/** With the beam at the centre: a detector square to the beam, and one on an arm that faces the sample. */
function startsAt([u, v]: [number, number], range: number): Placement[] {
  const length = Math.hypot(u, v, range);
  const [a, b, c] = [-u / length, -v / length, range / length];
  const onArm = [a * range, b * range, c * range, Math.asin(b), Math.atan2(-a, c)];
  const depth = range ** 2 - u * u - v * v;
  if (depth <= 0) return [onArm];
  return c > 0.98 ? [[-u, -v, Math.sqrt(depth), 0, 0]] : [[-u, -v, Math.sqrt(depth), 0, 0], onArm];
}

/** A start at another distance, with the beam where it was if that can be. */
function movedTo(placement: Placement, range: number): Placement {
  const [a, b, c, rot1, rot2] = placement;
  const factor = range / rangeOf(placement);
  const depth = range ** 2 - a * a - b * b;
  return depth > (c / 2) ** 2 && c > 0
    ? [a, b, Math.sqrt(depth), rot1, rot2]
    : [a * factor, b * factor, c * factor, rot1, rot2];
}

/** `hints` are tried beside the placements that the arcs suggest. */
export function findConcentric(cones: Cones, hints: readonly Placement[] = []): Concentric[] {
  const { arcs, sensor } = cones;
  const diagonal = Math.hypot(sensor.rows * sensor.pixel1, sensor.columns * sensor.pixel2);
  const count = Math.ceil(Math.log(RANGES.farthest / RANGES.nearest) / Math.log(RANGE_STEP));
  const ranges = Array.from({ length: count }, (_, k) => diagonal * RANGES.nearest * RANGE_STEP ** k);
  const centres = arcs.slice(0, 2 * SEEDS).map((arc) => centreOf(arc, sensor));
  const angles = arcs.map(() => Number.NaN);
  const settle = (start: Placement, range: number) => {
    const { placement } = cones.fit(start, { angles, range, tolerance: 5, steps: 20 });
    return cones.fit(placement, { angles, range, tolerance: 1.5, steps: 12 });
  };
  const cheapest = (fits: ReturnType<typeof settle>[]) =>
    fits.reduce((best, fit) => (fit.cost < best.cost || Number.isNaN(best.cost) ? fit : best));
  // Neighbouring distances share the seeds out, and then pass their results on to each other.
  const fits = ranges.map((range, k) => {
    const seeds = centres.filter((_, i) => i === 0 || i % 3 === k % 3);
    const starts = [
      ...seeds.flatMap((centre) => startsAt(centre, range)),
      ...hints.map((hint) => movedTo(hint, range)),
    ];
    return cheapest(starts.map((start) => settle(start, range)));
  });
  const adopt = (k: number, from: number): void => {
    fits[k] = cheapest([fits[k], settle(movedTo(fits[from].placement, ranges[k]), ranges[k])]);
  };
  for (let k = 1; k < count; k++) adopt(k, k - 1);
  for (let k = count - 2; k >= 0; k--) adopt(k, k + 1);
  return fits
    .filter(({ cost }) => Number.isFinite(cost))
    .map(({ placement }) => ({ placement, arcs: cones.locate(placement) }));
}
