// The factors that a measured intensity is divided by. α is the angle between the ray and the detector's normal.

export function solidAngleFactor(cosAlpha: number): number {
  return cosAlpha * cosAlpha * cosAlpha;
}

/**
 * ½(1 + cos²2θ − f·cos 2φ·sin²2θ), as in pyFAI, from the unit ray's components along the beam, along the electric
 * field of f = +1, and across both.
 */
export function polarizationFactor(f: number, beam: number, field: number, across: number): number {
  return 0.5 * (1 + beam * beam - f * (field * field - across * across));
}

/** The transmission of the air path beyond the shortest one. μ in 1/m, lengths in m. */
export function airFactor(mu: number, path: number, distance: number): number {
  return Math.exp(-mu * (path - distance));
}

/** The sensor's efficiency relative to that at normal incidence. */
export function sensorFactor(muThickness: number, cosAlpha: number): number {
  return Math.expm1(-muThickness / cosAlpha) / Math.expm1(-muThickness);
}

/** The mean transmission, in and out, over the depth of a film. NaN below the horizon. */
export function filmFactor(muThickness: number, sinIncidence: number, sinExit: number): number {
  const x = muThickness * (1 / sinIncidence + 1 / sinExit);
  return sinExit > 0 ? -Math.expm1(-x) / x : Number.NaN;
}

export const LORENTZ_KINDS = ['fibre', 'powder'] as const;
export type LorentzKind = (typeof LORENTZ_KINDS)[number];

/**
 * The intensity per solid angle samples a density in reciprocal space. Fibre texture spreads a reflection over a circle
 * of radius q_xy, and a powder over a sphere of radius q. After division by this factor, a spot's integral over
 * (q_xy, q_z), or a ring's integral over q, is proportional to multiplicity × |F|².
 */
export function lorentzFactor(kind: LorentzKind, qxy: number, qz: number): number {
  return kind === 'fibre' ? 1 / Math.abs(qxy) : 1 / (qxy * qxy + qz * qz);
}
