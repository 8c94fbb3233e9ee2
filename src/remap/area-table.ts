// For pixel splitting: the share of each pixel that falls in each bin.
import { DetectorPlane, type Geometry } from '../geometry/geometry.js';
import { type Incidence, Scattering } from '../geometry/scattering.js';
import { binCount, EVERYTHING, fromCartesian, type Grid, isProfile, SPACES } from './grid.js';
import { shareInBand, splitAlong, splitOver } from './overlap.js';
import { RunList } from './run-list.js';

/**
 * q_xy jumps across the missing wedge, and the angle at 180° and at the beam. So a pixel that crosses an axis of the
 * q map is cut into this many parts a side, each kept in one quadrant.
 */
const PARTS = 8;

/** Places footprints on a grid. */
class Splitter {
  readonly runs: RunList;
  readonly quad = new Float64Array(8);
  /** The point of the q map that `place` works on. */
  readonly point = new Float64Array(2);
  private readonly coordinates;
  /** The axis of a profile, 0 or 1, or −1 for a map. */
  private readonly along: number;
  private readonly hasBand: boolean;
  private readonly needsAngle: boolean;
  /** The whole turns, in bins, at which a range beyond ±180° meets a footprint again. */
  private readonly turns: number[] = [];

  constructor(private readonly grid: Grid) {
    const { coordinates, along } = SPACES[grid.product];
    const { x, y } = grid;
    this.coordinates = coordinates;
    this.along = along ? 'xy'.indexOf(along) : -1;
    this.hasBand = along !== undefined && (along === 'x' ? y : x).step !== EVERYTHING.step;
    this.needsAngle = !(coordinates === 'polar' && along === 'x' && !this.hasBand);
    this.runs = new RunList(binCount(grid), x.length);
    if (coordinates === 'polar' && this.needsAngle) {
      if (y.start - y.step / 2 < -180) this.turns.push(-360 / y.step);
      if (y.start + (y.length - 0.5) * y.step > 180) this.turns.push(360 / y.step);
    }
  }

  /** Writes `point` in units of bins. */
  place(out: Float64Array, at: number): void {
    const { point } = this;
    const { x, y } = this.grid;
    if (this.needsAngle) fromCartesian(this.coordinates, point);
    else point[0] = Math.sqrt(point[0] * point[0] + point[1] * point[1]);
    out[at] = (point[0] - x.start) / x.step + 0.5;
    out[at + 1] = (point[1] - y.start) / y.step + 0.5;
  }

  /** Shares out `quad`, which is this part of a pixel. */
  deposit(part: number): void {
    const { quad, turns } = this;
    this.split(part);
    for (let i = 0; i < turns.length; i++) {
      for (let y = 1; y < 8; y += 2) quad[y] += turns[i] - (i > 0 ? turns[i - 1] : 0);
      this.split(part);
    }
  }

  private split(part: number): void {
    const { quad, along, runs } = this;
    const { x, y } = this.grid;
    if (along < 0) {
      splitOver(quad, x.length, y.length, part, runs);
      return;
    }
    const inside = this.hasBand ? shareInBand(quad, 1 - along) : 1;
    if (inside > 0) splitAlong(quad, along, x.length * y.length, part * inside, runs);
  }
}

export function buildAreaTable(
  geometry: Geometry,
  incidence: Incidence,
  grid: Grid,
  allocate: (bytes: number) => Uint8Array,
): Uint8Array {
  const { rows, columns } = geometry;
  const plane = new DetectorPlane(geometry);
  const scattering = new Scattering(geometry.wavelength, incidence);
  const splitter = new Splitter(grid);
  const { quad, point, runs } = splitter;
  const ray = new Float64Array(3);
  const locate = (row: number, column: number): void => {
    plane.ray(row, column, ray);
    scattering.toQ(ray, point);
  };

  /** Three numbers a corner: x, y and the quadrant. */
  const fillCorners = (row: number, corners: Float64Array): void => {
    for (let column = 0; column <= columns; column++) {
      locate(row, column);
      corners[3 * column + 2] = (point[0] < 0 ? 1 : 0) + (point[1] < 0 ? 2 : 0);
      splitter.place(corners, 3 * column);
    }
  };

  const depositInParts = (row: number, column: number): void => {
    for (let part = 0; part < PARTS * PARTS; part++) {
      const top = row + Math.floor(part / PARTS) / PARTS;
      const left = column + (part % PARTS) / PARTS;
      locate(top + 0.5 / PARTS, left + 0.5 / PARTS);
      const signX = point[0] < 0 ? -1 : 1;
      const signY = point[1] < 0 ? -1 : 1;
      for (let corner = 0; corner < 4; corner++) {
        locate(top + (corner >> 1) / PARTS, left + (corner === 1 || corner === 2 ? 1 / PARTS : 0));
        point[0] = signX * Math.abs(point[0]);
        point[1] = signY * Math.abs(point[1]);
        splitter.place(quad, 2 * corner);
      }
      splitter.deposit(1 / PARTS ** 2);
    }
  };

  const depositRow = (row: number, upper: Float64Array, lower: Float64Array): void => {
    for (let column = 0, at = 0; column < columns; column++, at += 3) {
      runs.pixel = row * columns + column;
      const quadrant = upper[at + 2];
      if (quadrant !== upper[at + 5] || quadrant !== lower[at + 2] || quadrant !== lower[at + 5]) {
        depositInParts(row, column);
        continue;
      }
      quad[0] = upper[at];
      quad[1] = upper[at + 1];
      quad[2] = upper[at + 3];
      quad[3] = upper[at + 4];
      quad[4] = lower[at + 3];
      quad[5] = lower[at + 4];
      quad[6] = lower[at];
      quad[7] = lower[at + 1];
      splitter.deposit(1);
    }
  };

  const lines = [0, 1].map(() => new Float64Array(3 * (columns + 1)));
  fillCorners(0, lines[0]);
  for (let row = 0; row < rows; row++) {
    fillCorners(row + 1, lines[(row + 1) % 2]);
    depositRow(row, lines[row % 2], lines[(row + 1) % 2]);
  }
  return isProfile(grid.product) ? runs.byPixel(allocate) : runs.byBin(allocate);
}
