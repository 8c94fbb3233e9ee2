// Where a ring runs on the detector, and how far a point is from it.
import { DetectorPlane, type Geometry } from '../geometry/geometry.js';

/** A point of a ring, with the unit vector toward larger angles. */
export interface RingStep {
  row: number;
  column: number;
  normalRow: number;
  normalColumn: number;
  /** How far the ring moves for a radian of scattering angle. */
  pixelsPerAngle: number;
}

/** In radians: the step of numerical derivatives. */
const NUDGE = 1e-6;
const LONGEST_TURN = 0.05;

/** The plane on pyFAI's axes, whatever way the sample lies. */
export function planeOf(geometry: Geometry): DetectorPlane {
  return new DetectorPlane({ ...geometry, up: 'bottom', mirror: false, tilt: 0 });
}

const ray = new Float64Array(3);

/** The scattering angle of a point of the detector, in radians. */
export function angleAt(plane: DetectorPlane, row: number, column: number): number {
  plane.ray(row, column, ray);
  return Math.atan2(Math.sqrt(ray[1] * ray[1] + ray[2] * ray[2]), ray[0]);
}

/** The unbroken stretches of a ring within the frame, in steps of about `stride` pixels. */
export function ringPath(geometry: Geometry, angle: number, stride = 1): RingStep[][] {
  const { rows, columns } = geometry;
  const plane = planeOf(geometry);
  const [here, along, outward] = [0, 1, 2].map(() => new Float64Array(2));
  const hit = (twoTheta: number, azimuth: number, out: Float64Array): boolean => {
    ray[0] = Math.cos(twoTheta);
    ray[1] = Math.sin(twoTheta) * Math.cos(azimuth);
    ray[2] = Math.sin(twoTheta) * Math.sin(azimuth);
    return plane.hit(ray, out);
  };
  const stretches: RingStep[][] = [[]];
  for (let azimuth = 0; azimuth < 2 * Math.PI && angle > 0; ) {
    const isAhead = hit(angle, azimuth, here) && hit(angle, azimuth + NUDGE, along);
    const [row, column] = here;
    const moved = Math.sqrt((along[0] - row) ** 2 + (along[1] - column) ** 2);
    const outside = isAhead ? Math.max(-row, row - rows, -column, column - columns) : Infinity;
    const current = stretches[stretches.length - 1];
    if (outside <= 0) {
      hit(angle + NUDGE, azimuth, outward);
      const [normalRow, normalColumn] = [(along[1] - column) / moved, (row - along[0]) / moved];
      const shift = (outward[0] - row) * normalRow + (outward[1] - column) * normalColumn;
      const sign = Math.sign(shift);
      current.push({
        row,
        column,
        normalRow: sign * normalRow,
        normalColumn: sign * normalColumn,
        pixelsPerAngle: Math.abs(shift) / NUDGE,
      });
    } else if (current.length > 0) stretches.push([]);
    const turn = isAhead ? (Math.max(stride, outside / 3) * NUDGE) / moved : LONGEST_TURN;
    // Where a hyperbola leaves for infinity, the steps would shrink without end.
    azimuth += Math.min(Math.max(turn, outside > rows + columns ? 1e-3 : NUDGE), LONGEST_TURN);
  }
  return stretches.filter((stretch) => stretch.length > 0);
}
