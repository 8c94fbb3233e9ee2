// Where the bins of a map lie in (q, angle), and an order in which any polar window is a few runs of bins.
import { DEGREE } from '../math/constants.js';
import { type Axis, type Coordinates, toCartesian } from '../remap/grid.js';

/** The axes of a map, whose values are stored with x running fastest. */
export interface MapAxes {
  coordinates: Coordinates;
  x: Axis;
  y: Axis;
  /** The q that a detector pixel spans. Default: the step of x. */
  pixel?: number;
  /** The ascending positions of a profile's points, if they are not evenly spaced. */
  positions?: Float64Array;
}

/** The angular side of an index cell, in degrees. */
export const SECTOR = 0.25;
/** Finer shells would only make the search slower: fits use the bins themselves. */
const MOST_SHELLS = 1200;

export class Layout {
  readonly columns: number;
  readonly rows: number;
  /** The finest detail in q: a pixel, or a bin if that is larger. */
  readonly resolution: number;
  /** That detail in bins, along x and y. */
  readonly grain: readonly [x: number, y: number];
  /** By bin. A profile's `q` is its own axis, and its angle 0. */
  readonly q: Float32Array;
  readonly angle: Float32Array;
  readonly qXy: Float32Array;
  readonly qZ: Float32Array;
  /** The index has `shells` × `sectors` cells, from these lower edges. */
  readonly firstQ: number;
  readonly firstAngle: number;
  readonly shell: number;
  readonly shells: number;
  readonly sectors: number;
  /** The bins by cell, and where each cell starts among them. */
  readonly order: Uint32Array;
  readonly starts: Uint32Array;

  constructor(readonly axes: MapAxes) {
    const { coordinates, x, y, pixel = x.step } = axes;
    [this.columns, this.rows] = [x.length, y.length];
    this.resolution = Math.max(pixel, x.step);
    const yStep = coordinates === 'polar' ? y.step * DEGREE * (x.start + (x.step * x.length) / 2) : y.step;
    this.grain = [Math.max(1, pixel / x.step), this.isProfile ? 1 : Math.max(1, pixel / yStep)];
    [this.q, this.angle, this.qXy, this.qZ] = [0, 1, 2, 3].map(() => new Float32Array(x.length * y.length));
    if (this.isProfile) this.q = this.q.map((_, i) => axes.positions?.[i] ?? x.start + i * x.step);
    else for (let row = 0; row < y.length; row++) this.locateRow(row);
    const [[lowQ, highQ], [lowAngle, highAngle]] = [extent(this.q), extent(this.angle)];
    this.shell = this.isProfile
      ? Math.max(x.step, (highQ - lowQ) / (8 * x.length))
      : Math.max(this.resolution, (highQ - lowQ) / MOST_SHELLS);
    this.firstQ = lowQ - this.shell / 2;
    this.firstAngle = Math.floor(lowAngle / SECTOR) * SECTOR;
    this.shells = Math.floor((highQ - this.firstQ) / this.shell) + 1;
    this.sectors = Math.floor((highAngle - this.firstAngle) / SECTOR) + 1;
    this.order = new Uint32Array(this.q.length);
    this.starts = new Uint32Array(this.shells * this.sectors + 1);
    this.sort();
  }

  get isProfile(): boolean {
    return this.rows === 1;
  }

  /** Angles run from −90° to 270°, so that the seam points into the substrate. */
  private locateRow(row: number): void {
    const { coordinates, x, y } = this.axes;
    const point = new Float64Array(2);
    for (let column = 0, bin = row * x.length; column < x.length; column++, bin++) {
      point[0] = x.start + column * x.step;
      point[1] = y.start + row * y.step;
      toCartesian(coordinates, point);
      const angle = Math.atan2(point[1], point[0]) / DEGREE || 0;
      this.qXy[bin] = point[0];
      this.qZ[bin] = point[1];
      this.q[bin] = Math.sqrt(point[0] * point[0] + point[1] * point[1]) || 0;
      this.angle[bin] = angle < -90 ? angle + 360 : angle;
    }
  }

  private sort(): void {
    const { q, angle, firstQ, firstAngle, shell, sectors, order, starts } = this;
    const cells = new Uint32Array(q.length);
    for (let bin = 0; bin < q.length; bin++) {
      cells[bin] = Math.floor((q[bin] - firstQ) / shell) * sectors + Math.floor((angle[bin] - firstAngle) / SECTOR);
      starts[cells[bin]]++;
    }
    for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    for (let bin = q.length - 1; bin >= 0; bin--) order[--starts[cells[bin]]] = bin;
  }
}

/** The least and the greatest value; NaN is left out. */
export function extent(values: ArrayLike<number>): [low: number, high: number] {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}
