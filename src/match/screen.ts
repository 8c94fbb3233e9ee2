// The fast screen. Every candidate's strongest lines are tabulated once as cells of a grid; for a frame, the grid is
// painted with the evidence that a line would get at each place, and a candidate's score is a sum of look-ups.
import type { Hkl } from '../crystal/cell.js';
import { contactPlanes } from '../crystal/fibre.js';
import type { LibraryPhase } from '../crystal/library.js';
import { apply, dot } from '../crystal/matrix3.js';
import type { Claimed } from './align.js';
import { chanceOfSpots, normalDensity } from './chance.js';
import { Lattice, type Line } from './lattice.js';
import { nearExtent, type Setting, usualIntensity } from './pattern.js';
import type { Extent } from './view.js';

/** A candidate is a structure with a contact plane, or as a powder. The arrays may be shared between threads. */
export interface CandidateTable {
  extent: Extent;
  /** The place of each candidate's structure in the library, ascending. */
  phase: Int32Array;
  /** Three indices for each; 000 for a powder. */
  plane: Int8Array;
  /** The log of the prior probability of the orientation, given the structure. */
  logPrior: Float32Array;
  /** LINES for each, the strongest first, padded with 0. */
  cells: Uint32Array;
}

const LINES = 24;
/** Of the grid, in 1/Å. */
const STEP = { spots: 0.0125, rings: 0.004 };
/** The tried scales of the cell, as parts of the tolerance. */
const SCALES = { spots: [-0.5, 0, 0.5], rings: [-0.9, -0.6, -0.3, 0, 0.3, 0.6, 0.9] };
/** The prior probability that a structure is a powder. */
const POWDER = 0.3;
/** That a strong line is found. */
const DETECTION = 0.7;
/** In 1/Å: nearer lines are tabulated once. */
const DISTINCT = 0.025;
/** Lines are tabulated up to this much beyond the extent, whatever the tolerance. */
const MARGIN = 0.03;

const sizeOf = (limit: number, step: number): number => Math.ceil((limit * (1 + MARGIN)) / step) + 1;

export function planeOf({ plane }: CandidateTable, candidate: number): Hkl | undefined {
  const hkl: Hkl = [plane[3 * candidate], plane[3 * candidate + 1], plane[3 * candidate + 2]];
  return hkl.some((index) => index !== 0) ? hkl : undefined;
}

/** Of one candidate. */
const BYTES = 4 * LINES + 11;

/** The table that lies in a buffer. */
export function tableIn(buffer: ArrayBufferLike, extent: Extent): CandidateTable {
  const count = buffer.byteLength / BYTES;
  return {
    extent,
    cells: new Uint32Array(buffer, 0, LINES * count),
    phase: new Int32Array(buffer, 4 * LINES * count, count),
    logPrior: new Float32Array(buffer, (4 * LINES + 4) * count, count),
    plane: new Int8Array(buffer, (4 * LINES + 8) * count, 3 * count),
  };
}

function tabulate(lines: Line[], isRing: boolean, columns: number, cells: Uint32Array): void {
  const ranked = lines.map((line) => {
    const x = Math.sqrt(line.q * line.q - line.qZ * line.qZ);
    return { x, z: line.qZ, intensity: usualIntensity(line, isRing) };
  });
  const kept: typeof ranked = [];
  for (const line of ranked.sort((a, b) => b.intensity - a.intensity)) {
    if (kept.some(({ x, z }) => Math.abs(x - line.x) < DISTINCT && Math.abs(z - line.z) < DISTINCT)) continue;
    const step = isRing ? STEP.rings : STEP.spots;
    cells[kept.length] = Math.round(line.z / step) * columns + Math.round(line.x / step);
    if (kept.push(line) === LINES) break;
  }
}

export function tabulateCandidates(phases: readonly LibraryPhase[], extent: Extent, maxIndex: number): CandidateTable {
  const known = new Map<string, Hkl[]>();
  const planes = phases.map(({ laue }) => {
    const key = laue.join();
    if (!known.has(key)) known.set(key, contactPlanes(laue, maxIndex));
    return known.get(key) as Hkl[];
  });
  const count = planes.reduce((sum, list) => sum + list.length + 1, 0);
  const table = tableIn(new SharedArrayBuffer(BYTES * count), extent);
  const [columns, inView] = [sizeOf(extent.qXy[1], STEP.spots), nearExtent(extent, MARGIN)];
  const inRange = (q: number): boolean => q >= extent.q[0] && q <= extent.q[1];
  let at = 0;
  for (const [index, phase] of phases.entries()) {
    const lattice = new Lattice(phase);
    // Films lie on their widely spaced planes: the prior goes with d².
    const odds = planes[index].map((plane) => apply(lattice.basis, plane)).map((point) => 1 / dot(point, point));
    const total = odds.reduce((sum, value) => sum + value, 0);
    for (const [i, plane] of [undefined, ...planes[index]].entries()) {
      table.phase[at] = index;
      table.plane.set(plane ?? [], 3 * at);
      table.logPrior[at] = Math.log(plane ? ((1 - POWDER) * odds[i - 1]) / total : POWDER);
      const lines = lattice.lines(plane && lattice.normal(plane), LINES, plane ? inView : inRange);
      tabulate(lines, !plane, columns, table.cells.subarray(LINES * at++));
    }
  }
  return table;
}

export class Screen {
  private readonly columns: number;
  private readonly rows: number;
  /** For each cell, the evidence of a line that finds no peak. */
  private readonly emptySpots: Float32Array;
  private readonly logChanceOfSpots: Float64Array;

  constructor(
    private readonly table: CandidateTable,
    private readonly setting: Setting,
  ) {
    const { sight, spots } = setting;
    this.columns = sizeOf(table.extent.qXy[1], STEP.spots);
    this.rows = sizeOf(table.extent.qZ[1], STEP.spots);
    this.emptySpots = new Float32Array(this.columns * this.rows);
    // Visibility varies slowly, so blocks of cells share one value.
    for (let row = 0; row < this.rows && spots.items.length > 0; row += 3) {
      const start = row * this.columns;
      for (let column = 0; column < this.columns; column += 3) {
        const [x, z] = [(column + 1) * STEP.spots, (row + 1) * STEP.spots];
        const value = Math.log(1 - DETECTION * sight.spot(Math.hypot(x, z), Math.atan2(z, x)));
        this.emptySpots.fill(value, start + column, start + Math.min(column + 3, this.columns));
      }
      for (const next of [1, 2]) this.emptySpots.copyWithin(start + next * this.columns, start, start + this.columns);
    }
    this.emptySpots[0] = 0;
    this.logChanceOfSpots = chanceOfSpots(spots.items, sight, 0.015);
  }

  private paintSpots(scale: number, { isTaken, free }: Claimed): Float32Array {
    const { spots, sight, tolerance } = this.setting;
    const { columns, rows } = this;
    const grid = this.emptySpots.slice();
    for (const [i, item] of spots.items.entries()) {
      const q = item.q / (1 + scale * tolerance);
      const radialSpread = (0.27 * tolerance * q) ** 2 + 0.008 ** 2 + item.radialSigma ** 2;
      // Refraction lifts the lowest spots most.
      const lift = q * item.angle < 0.15 ? 0.025 : 0.012;
      const tangentialSpread = (0.24 * tolerance * q) ** 2 + lift ** 2 + 2 * item.tangentialSigma ** 2;
      const [radialReach, tangentialReach] = [3 * Math.sqrt(radialSpread), 3 * Math.sqrt(tangentialSpread)];
      // A peak at the edge of the wedge may belong to any line inside it.
      const isAtWedge = q * (sight.wedgeAngle(q) - item.angle) < tangentialReach / 2;
      const span = isAtWedge ? q * (Math.PI / 2 - item.angle) : 0;
      const area = 2 * Math.PI * Math.sqrt(radialSpread * tangentialSpread);
      const height = isTaken[i] ? 0 : Math.log(DETECTION / (area * Math.max(free, 3))) - this.logChanceOfSpots[i];
      const [cos, sin] = [Math.cos(item.angle), Math.sin(item.angle)];
      const [dx, dz] = [radialReach * cos + tangentialReach * sin, radialReach * sin + tangentialReach * cos];
      const cell = (value: number, size: number): number =>
        Math.max(0, Math.min(size - 1, Math.round(value / STEP.spots)));
      const [left, right] = [cell(isAtWedge ? 0 : q * cos - dx, columns), cell(q * cos + dx, columns)];
      const [bottom, top] = [cell(q * sin - dz, rows), cell((isAtWedge ? q : q * sin) + dz, rows)];
      for (let row = bottom; row <= top; row++) {
        for (let column = left; column <= right; column++) {
          const [x, z] = [column * STEP.spots, row * STEP.spots];
          const along = z * cos - x * sin;
          const tangential = along < 0 ? along : Math.max(0, along - span);
          const square = (Math.sqrt(x * x + z * z) - q) ** 2 / radialSpread + tangential ** 2 / tangentialSpread;
          const at = row * columns + column;
          if (square < 9 && at > 0) grid[at] = Math.max(grid[at], height - square / 2);
        }
      }
    }
    return grid;
  }

  private paintRings(scale: number, { isTaken, free }: Claimed): Float32Array {
    const { rings, sight, tolerance } = this.setting;
    const size = sizeOf(this.table.extent.q[1], STEP.rings);
    const grid = new Float32Array(size);
    for (const [i, item] of rings.items.entries()) {
      const q = item.q / (1 + scale * tolerance);
      const spread = (0.17 * tolerance * q) ** 2 + 2 * item.radialSigma ** 2;
      const chance = Math.max(free, 2) * Math.exp(rings.logChance[i]);
      const weight = isTaken[i] ? Math.sqrt(2 * Math.PI * spread) : 1 / chance;
      const reach = 4 * Math.sqrt(spread);
      for (let at = Math.max(1, Math.floor((q - reach) / STEP.rings)); at < size && at * STEP.rings < q + reach; at++) {
        grid[at] += weight * normalDensity(at * STEP.rings - q, spread);
      }
    }
    return grid.map((odds, at) => (at === 0 ? 0 : Math.log(1 + DETECTION * sight.ring(at * STEP.rings) * (odds - 1))));
  }

  /** Roughly the log odds of each candidate of one kind against chance; −∞ for those of the other kind. */
  scores(isRing: boolean, claimed: Claimed): Float32Array {
    const { cells, logPrior, phase } = this.table;
    const scores = new Float32Array(phase.length).fill(-Infinity);
    for (const scale of isRing ? SCALES.rings : SCALES.spots) {
      const grid = isRing ? this.paintRings(scale, claimed) : this.paintSpots(scale, claimed);
      for (let candidate = 0; candidate < phase.length; candidate++) {
        // Each structure's first candidate is its powder.
        if ((candidate === 0 || phase[candidate] !== phase[candidate - 1]) !== isRing) continue;
        // A weak phase shows only its first few lines.
        let sum = logPrior[candidate];
        let best = scores[candidate];
        for (let at = LINES * candidate, end = at + LINES; at < end; at += 4) {
          sum += grid[cells[at]] + grid[cells[at + 1]] + grid[cells[at + 2]] + grid[cells[at + 3]];
          if (sum > best) best = sum;
        }
        scores[candidate] = best;
      }
    }
    return scores;
  }
}
