// Fitting arcs to cones about the beam, thousands of times in a search.
import type { Geometry } from '../geometry/geometry.js';
import { minimise } from '../math/least-squares.js';
import type { Arc } from './arcs.js';
import { planeOf } from './ring-path.js';

/**
 * Where the detector's middle is, in metres on pyFAI's three laboratory axes, then rot1 and rot2.
 * A PONI's own parameters are so strongly correlated at small angles that a fit from afar would crawl.
 */
export type Placement = readonly number[];

export type Sensor = Pick<Geometry, 'rows' | 'columns' | 'pixel1' | 'pixel2'>;

export interface ConeFit {
  /** The scattering angle of each arc: NaN if any will do, and undefined to leave the arc out. */
  angles: readonly (number | undefined)[];
  /** Holds the distance from the sample to the detector's middle. */
  range?: number;
  /** An arc that is off by this many of its errors has half its say. */
  tolerance: number;
  /** Arcs with an angle keep their whole say, however far off they start. */
  isFirm?: boolean;
  steps: number;
}

/** How an arc lies among the cones. */
export interface ArcOnCones {
  /** Its mean scattering angle. */
  angle: number;
  /** The angle that a pixel spans across it. */
  anglePerPixel: number;
  /** The mean square of its points' distances from the cone of its angle, in pixels². */
  scatter: number;
}

const SIZE = 5;
/** In radians. It decides only where the arcs do not. */
const USUAL_TILT = 0.5;
const RANGE_STIFFNESS = 300;
const MOST_POINTS = 16;

export function rangeOf([a, b, c]: Placement): number {
  return Math.sqrt(a * a + b * b + c * c);
}

export function poseOf([a, b, c, rot1, rot2]: Placement, { rows, columns, pixel1, pixel2 }: Sensor) {
  const [c1, s1, c2, s2] = [Math.cos(rot1), Math.sin(rot1), Math.cos(rot2), Math.sin(rot2)];
  const depth = c2 * c - s2 * a;
  return {
    distance: s1 * b + c1 * depth,
    poni1: (rows * pixel1) / 2 - (c2 * a + s2 * c),
    poni2: (columns * pixel2) / 2 - (c1 * b - s1 * depth),
    rot1,
    rot2,
  };
}

export function placementOf(geometry: Geometry): Placement {
  const { rows, columns, rot1, rot2 } = geometry;
  const ray = new Float64Array(3);
  const range = planeOf({ ...geometry, rot3: 0 }).ray(rows / 2, columns / 2, ray);
  return [ray[2] * range, ray[1] * range, ray[0] * range, rot1, rot2];
}

export class Cones {
  /** For each arc, its points' offsets from the detector's middle in metres, in pairs. */
  private readonly offsets: Float64Array[];
  /** For each point of one arc: the angle, the pixels per angle, and the angle's five derivatives. */
  private readonly table = new Float64Array(MOST_POINTS * (SIZE + 2));
  private readonly row = new Float64Array(SIZE);
  private readonly means = new Float64Array(SIZE);
  /** How much each arc counts, at most 1. */
  readonly say: number[];

  constructor(
    readonly arcs: readonly Arc[],
    readonly sensor: Sensor,
  ) {
    const { rows, columns, pixel1, pixel2 } = sensor;
    this.offsets = arcs.map(({ points }) =>
      Float64Array.from(
        points.flatMap(({ row, column }) => [(row - rows / 2) * pixel1, (column - columns / 2) * pixel2]),
      ),
    );
    this.say = arcs.map(({ weight }) => Math.sqrt(weight / arcs[0].weight));
  }

  /** Fills the table for one arc. `turn` has the cosine and sine of rot1, then of rot2. */
  private survey(index: number, placement: Placement, turn: readonly number[]): ArcOnCones {
    const { table } = this;
    const { pixel1, pixel2 } = this.sensor;
    const offsets = this.offsets[index];
    const c1 = turn[0];
    const s1 = turn[1];
    const c2 = turn[2];
    const s2 = turn[3];
    let weights = 0;
    let first = 0;
    let second = 0;
    for (let k = 0, at = 0; k < offsets.length; k += 2, at += SIZE + 2) {
      const u = offsets[k];
      const v = offsets[k + 1];
      const da = c2 * u + s2 * s1 * v;
      const dc = s2 * u - c2 * s1 * v;
      const a = placement[0] + da;
      const b = placement[1] + c1 * v;
      const c = placement[2] + dc;
      const radius = Math.sqrt(a * a + b * b) + 1e-12;
      const inverse = 1 / (radius * radius + c * c);
      const byA = (a * c * inverse) / radius;
      const byB = (b * c * inverse) / radius;
      const byC = -radius * inverse;
      const perRow = (byA * c2 + byC * s2) * pixel1;
      const perColumn = (byA * s2 * s1 + byB * c1 - byC * c2 * s1) * pixel2;
      const weight = 1 / (perRow * perRow + perColumn * perColumn);
      const angle = Math.PI / 2 - Math.atan(c / radius);
      table[at] = angle;
      table[at + 1] = weight;
      table[at + 2] = byA;
      table[at + 3] = byB;
      table[at + 4] = byC;
      table[at + 5] = v * (byA * s2 * c1 - byB * s1 - byC * c2 * c1);
      table[at + 6] = byC * da - byA * dc;
      weights += weight;
      first += weight * (angle - table[0]);
      second += weight * (angle - table[0]) ** 2;
    }
    const count = offsets.length / 2;
    return {
      angle: table[0] + first / weights,
      anglePerPixel: Math.sqrt(count / weights),
      scatter: (second - (first * first) / weights) / count,
    };
  }

  locate(placement: Placement): ArcOnCones[] {
    const turn = turnOf(placement);
    return this.arcs.map((_, index) => this.survey(index, placement, turn));
  }

  /** Adds the arc in the table to the normal equations. The angle of a free arc is eliminated by centring. */
  private accumulate(count: number, angle: number, isFree: boolean, say: number, system: Float64Array): void {
    const { table, row, means } = this;
    const end = count * (SIZE + 2);
    means.fill(0);
    if (isFree) {
      let weights = 0;
      for (let at = 0; at < end; at += SIZE + 2) {
        weights += table[at + 1];
        for (let i = 0; i < SIZE; i++) means[i] += table[at + 1] * table[at + 2 + i];
      }
      for (let i = 0; i < SIZE; i++) means[i] /= weights;
    }
    for (let at = 0; at < end; at += SIZE + 2) {
      for (let i = 0; i < SIZE; i++) row[i] = table[at + 2 + i] - means[i];
      addRow(system, row, table[at] - angle, (say * table[at + 1]) / count);
    }
  }

  /** The robust cost. It adds the normal equations to `system`: the matrix by rows, then the gradient. */
  private cost(placement: Placement, { angles, range, tolerance, isFirm }: ConeFit, system: Float64Array): number {
    const turn = turnOf(placement);
    let cost = 0;
    for (let index = 0; index < angles.length; index++) {
      const wanted = angles[index];
      if (wanted === undefined) continue;
      const { points, error } = this.arcs[index];
      const { angle, anglePerPixel, scatter } = this.survey(index, placement, turn);
      const isFree = Number.isNaN(wanted);
      const square = scatter + (isFree ? 0 : ((angle - wanted) / anglePerPixel) ** 2);
      const scale = (tolerance * error) ** 2;
      const say = 10 * this.say[index] * tolerance ** 2;
      const isRobust = isFree || !isFirm;
      cost += say * (isRobust ? Math.log(1 + square / scale) : square / scale);
      const weight = say / (isRobust ? scale + square : scale);
      this.accumulate(points.length, isFree ? angle : wanted, isFree, weight, system);
    }
    for (const axis of [3, 4]) {
      this.row.fill(0)[axis] = 1;
      addRow(system, this.row, placement[axis], USUAL_TILT ** -2);
      cost += (placement[axis] / USUAL_TILT) ** 2;
    }
    if (range !== undefined) {
      const now = rangeOf(placement);
      this.row.fill(0).set(placement.slice(0, 3).map((length) => length / now ** 2));
      addRow(system, this.row, Math.log(now / range), RANGE_STIFFNESS ** 2);
      cost += (RANGE_STIFFNESS * Math.log(now / range)) ** 2;
    }
    return cost;
  }

  /** The sample stays in front of the detector. */
  fit(start: Placement, settings: ConeFit): { placement: Placement; cost: number } {
    const system = new Float64Array(SIZE * SIZE + SIZE);
    const { parameters, chiSquared } = minimise({
      start,
      maxIterations: settings.steps,
      tolerance: 1e-4,
      chiSquared: (trial) => {
        const placement = Array.from(trial);
        return poseOf(placement, this.sensor).distance > 0 ? this.cost(placement, settings, system.fill(0)) : Infinity;
      },
      linearise(_, curvature, gradient) {
        curvature.set(system.subarray(0, SIZE * SIZE));
        gradient.set(system.subarray(SIZE * SIZE));
      },
    });
    return { placement: Array.from(parameters), cost: chiSquared };
  }
}

function turnOf(placement: Placement): number[] {
  return [Math.cos(placement[3]), Math.sin(placement[3]), Math.cos(placement[4]), Math.sin(placement[4])];
}

function addRow(system: Float64Array, row: Float64Array, residual: number, weight: number): void {
  for (let i = 0; i < SIZE; i++) {
    const weighted = weight * row[i];
    for (let j = 0; j <= i; j++) system[i * SIZE + j] += weighted * row[j];
    system[SIZE * SIZE + i] += weighted * residual;
  }
}
