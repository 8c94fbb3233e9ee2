/**
 * A fitted peak. q is in 1/Å, angles are in degrees from +q_xy toward +q_z, errors are 1σ, and a value that does not
 * apply is NaN: a ring has no angle, q_xy, q_z or angular width.
 */
export interface Peak {
  /** From 0 in each frame. */
  id: number;
  q: number;
  qError: number;
  angle: number;
  angleError: number;
  qXy: number;
  qXyError: number;
  qZ: number;
  qZError: number;
  fwhmQ: number;
  fwhmQError: number;
  fwhmAngle: number;
  fwhmAngleError: number;
  /** The height above the background. */
  amplitude: number;
  amplitudeError: number;
  /** A spot's integral over (q_xy, q_z); a ring's integral over q. */
  intensity: number;
  intensityError: number;
  isRing: boolean;
  /** The Lorentzian share of the height, along q and along the angle. Below 0 it is the share of a flat top. */
  etaQ: number;
  etaAngle: number;
  /** The mean under the peak, with the tails of its neighbours. */
  background: number;
  /** The amplitude in units of its counting noise. */
  significance: number;
  reducedChiSquared: number;
  /** The share of the peak that lies on measured bins. */
  measuredShare: number;
  cutByWedge: boolean;
  cutByHorizon: boolean;
  /** By a mask, a detector gap or the edge of the detector or the map. */
  cutByMask: boolean;
  /** The id of its mirror image on the other side of the q_z axis, or −1. */
  partner: number;
  /** In Å, as is the coherence length. */
  dSpacing: number;
  dSpacingError: number;
  coherenceLength: number;
  coherenceLengthError: number;
  paracrystallinity: number;
  paracrystallinityError: number;
}

/** Where a frame could show a peak, on a coarse grid over (q_xy, q_z) with q_xy running fastest. */
export interface Coverage {
  /** The lower edges of the first cell, and the side of the square cells, in 1/Å. */
  qXy: number;
  qZ: number;
  step: number;
  columns: number;
  rows: number;
  /** The share of each cell that was measured, from 0 to 1. */
  seen: Float32Array;
  /** The amplitude that a spot of the frame's usual size needs there to be found; NaN where nothing was measured. */
  limit: Float32Array;
}

/** How much of the surroundings of a point was measured, and the detection limit there. */
export function coverageAt(coverage: Coverage, qXy: number, qZ: number): { seen: number; limit: number } {
  const column = Math.floor((qXy - coverage.qXy) / coverage.step);
  const row = Math.floor((qZ - coverage.qZ) / coverage.step);
  if (!(column >= 0 && column < coverage.columns && row >= 0 && row < coverage.rows)) {
    return { seen: 0, limit: Number.NaN };
  }
  const cell = row * coverage.columns + column;
  return { seen: coverage.seen[cell], limit: coverage.limit[cell] };
}

/** The peaks of one frame, with what is needed to interpret them. NaN is unknown. */
export interface FramePeaks {
  frame: number;
  peaks: Peak[];
  /** In Å. */
  wavelength: number;
  /** αi in degrees; NaN in transmission. */
  ai: number;
  /** The critical angle in degrees with which q_z was corrected for refraction; NaN where q_z is as measured. */
  criticalAngle: number;
  /** In seconds. */
  time: number;
  /** The rotation about the beam, in degrees, that the left and right peaks show. Add it to `--tilt`. */
  tilt: number;
  tiltError: number;
  /** The measured variance of the background over that of counted photons. */
  noiseScale: number;
  /** The range of |q| that was searched. */
  qMin: number;
  qMax: number;
  /** Absent for a profile. */
  coverage?: Coverage;
}
