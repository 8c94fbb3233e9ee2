// Where each pixel is, seen from the sample.
import type { Shape } from '../formats/frame.js';
import type { Orientation, Pose } from '../formats/poni.js';
import { DEGREE } from '../math/constants.js';

export const EDGES = ['top', 'bottom', 'left', 'right'] as const;
export type Edge = (typeof EDGES)[number];

/** A detector's pose in pyFAI's terms (metres, radians), for frames of one shape, and how the sample lies. */
export interface Geometry extends Pose, Shape {
  pixel1: number;
  pixel2: number;
  /** In Å. */
  wavelength: number;
  orientation: Orientation;
  /** The edge of the stored frame that the surface normal points to. */
  up: Edge;
  mirror: boolean;
  /** The sample's rotation about the beam in degrees, positive when its normal leans toward +q_xy. */
  tilt: number;
  /** The model whose gaps are masked. */
  detector?: string;
}

/** Along the beam, horizontal (toward +q_xy) and up. */
export type Vector = [beam: number, horizontal: number, vertical: number];

const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const scaled = (a: Vector, factor: number): Vector => [a[0] * factor, a[1] * factor, a[2] * factor];

export const flipsRows = (orientation: Orientation): boolean => orientation === 1 || orientation === 2;
export const flipsColumns = (orientation: Orientation): boolean => orientation === 1 || orientation === 4;

export function orientationOf(rowsFlipped: boolean, columnsFlipped: boolean): Orientation {
  return rowsFlipped ? (columnsFlipped ? 1 : 2) : columnsFlipped ? 4 : 3;
}

/** Takes a vector from pyFAI's detector axes to the sample's side of the beam. */
function turn(
  { rot1, rot2, rot3, orientation, up, mirror, tilt }: Geometry,
  p1: number,
  p2: number,
  p3: number,
): Vector {
  // `up` names an edge of the stored frame, so whole quarter turns about the beam are already in it.
  const roll = rot3 - (Math.round(rot3 / (Math.PI / 2)) * Math.PI) / 2;
  const [c1, c2, c3, ct] = [rot1, rot2, roll, tilt * DEGREE].map(Math.cos);
  const [s1, s2, s3, st] = [rot1, rot2, roll, tilt * DEGREE].map(Math.sin);
  const [a2, a3] = [c1 * p2 + s1 * p3, c1 * p3 - s1 * p2];
  const [b1, beam] = [c2 * p1 - s2 * a3, s2 * p1 + c2 * a3];
  const row = (c3 * b1 - s3 * a2) * (flipsRows(orientation) ? -1 : 1);
  const column = (s3 * b1 + c3 * a2) * (flipsColumns(orientation) ? -1 : 1);
  const v = { top: -row, bottom: row, left: -column, right: column }[up];
  const h = (up === 'top' || up === 'bottom' ? column : row) * (mirror ? -1 : 1);
  return [beam, h * ct - v * st, h * st + v * ct];
}

/** The detector as a plane. Rows and columns are continuous: pixel (i, j) has its centre at (i + 0.5, j + 0.5). */
export class DetectorPlane {
  readonly distance: number;
  private readonly corner: Vector;
  private readonly rowStep: Vector;
  private readonly columnStep: Vector;
  private readonly normal: Vector;
  private readonly perRow: Vector;
  private readonly perColumn: Vector;
  /** The point of normal incidence. */
  private readonly footRow: number;
  private readonly footColumn: number;

  constructor(geometry: Geometry) {
    const { distance, poni1, poni2, pixel1, pixel2, rows, columns, orientation } = geometry;
    const [downward, rightward] = [flipsRows(orientation) ? -1 : 1, flipsColumns(orientation) ? -1 : 1];
    const [start1, start2] = [downward < 0 ? rows * pixel1 : 0, rightward < 0 ? columns * pixel2 : 0];
    this.distance = distance;
    this.corner = turn(geometry, start1 - poni1, start2 - poni2, distance);
    this.rowStep = turn(geometry, downward * pixel1, 0, 0);
    this.columnStep = turn(geometry, 0, rightward * pixel2, 0);
    this.normal = turn(geometry, 0, 0, 1);
    this.perRow = scaled(this.rowStep, pixel1 ** -2);
    this.perColumn = scaled(this.columnStep, pixel2 ** -2);
    this.footRow = -dot(this.corner, this.perRow);
    this.footColumn = -dot(this.corner, this.perColumn);
  }

  /** Writes the unit ray to a point of the detector, and gives that point's distance from the sample in metres. */
  ray(row: number, column: number, out: Float64Array): number {
    const { corner, rowStep, columnStep } = this;
    const b = corner[0] + row * rowStep[0] + column * columnStep[0];
    const h = corner[1] + row * rowStep[1] + column * columnStep[1];
    const v = corner[2] + row * rowStep[2] + column * columnStep[2];
    const path = Math.sqrt(b * b + h * h + v * v);
    const inverse = 1 / path;
    out[0] = b * inverse;
    out[1] = h * inverse;
    out[2] = v * inverse;
    return path;
  }

  /** Writes the row and column where a ray meets the plane. False if it points away. */
  hit(ray: Float64Array, out: Float64Array): boolean {
    const { normal, perRow, perColumn } = this;
    const b = ray[0];
    const h = ray[1];
    const v = ray[2];
    const approach = b * normal[0] + h * normal[1] + v * normal[2];
    const path = this.distance / approach;
    out[0] = this.footRow + path * (b * perRow[0] + h * perRow[1] + v * perRow[2]);
    out[1] = this.footColumn + path * (b * perColumn[0] + h * perColumn[1] + v * perColumn[2]);
    return approach > 0;
  }
}

/** Where the direct beam meets the detector's plane, in the stored frame. */
export function beamCenter(geometry: Geometry): { row: number; column: number } | undefined {
  const at = new Float64Array(2);
  return new DetectorPlane(geometry).hit(Float64Array.of(1, 0, 0), at) ? { row: at[0], column: at[1] } : undefined;
}

/** Whichever of top and bottom is farther from the direct beam. */
export function defaultUp(geometry: Geometry): Edge {
  const beam = beamCenter(geometry);
  if (beam) return beam.row >= geometry.rows / 2 ? 'top' : 'bottom';
  const ray = new Float64Array(3);
  new DetectorPlane({ ...geometry, up: 'top', tilt: 0 }).ray(geometry.rows / 2, geometry.columns / 2, ray);
  return ray[2] >= 0 ? 'top' : 'bottom';
}

/** The PONI coordinates that put the direct beam at a point of a frame of orientation 3. */
export function poniOfBeam(
  beam: { row: number; column: number },
  { distance, rot1, rot2, pixel1, pixel2 }: Pick<Geometry, 'distance' | 'rot1' | 'rot2' | 'pixel1' | 'pixel2'>,
): Pick<Pose, 'poni1' | 'poni2'> {
  return {
    poni1: beam.row * pixel1 - (distance * Math.tan(rot2)) / Math.cos(rot1),
    poni2: beam.column * pixel2 + distance * Math.tan(rot1),
  };
}

/** The q that the smaller side of a pixel spans at the point of normal incidence, in 1/Å. */
export function pixelQ({ wavelength, pixel1, pixel2, distance }: Geometry): number {
  return ((2 * Math.PI) / wavelength) * (Math.min(pixel1, pixel2) / distance);
}
