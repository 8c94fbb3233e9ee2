// Refraction at the film's surface changes q_z alone: q_z = k·(√(sin²αi − sin²αc) + √(sin²αf − sin²αc)) inside.
// Arguments are the sines of the angles, and k = 2π/λ.

/** The sine of an angle inside the film; 0 for the evanescent wave below the critical angle. */
export function sineInside(sine: number, sinCritical: number): number {
  return Math.sqrt(Math.max(0, sine * sine - sinCritical * sinCritical));
}

/** The q_z inside the film for a measured one. NaN where the exit angle is below the critical angle. */
export function qzInside(measured: number, k: number, sinIncidence: number, sinCritical: number): number {
  const sinExit = measured / k - sinIncidence;
  if (!(sinExit >= sinCritical)) return Number.NaN;
  return k * (sineInside(sinIncidence, sinCritical) + sineInside(sinExit, sinCritical));
}

/** The q_z at which one inside the film is measured. NaN where the ray does not leave through the surface. */
export function qzMeasured(inside: number, k: number, sinIncidence: number, sinCritical: number): number {
  const sinExit = inside / k - sineInside(sinIncidence, sinCritical);
  if (!(sinExit >= 0)) return Number.NaN;
  return k * (sinIncidence + Math.sqrt(sinExit * sinExit + sinCritical * sinCritical));
}
