// The model of a peak: amplitude × a profile along q × a profile along the angle.

/** A peak while it is searched for. A ring has no angular profile. */
export interface Component {
  amplitude: number;
  q: number;
  fwhmQ: number;
  etaQ: number;
  angle: number;
  fwhmAngle: number;
  etaAngle: number;
  isRing: boolean;
  /** The amplitude over its noise. */
  significance: number;
  /** The share of its height by which the data may differ from it without that being another peak. */
  roughness: number;
}

/** The fitted parameters, in their order. */
export const PARAMETERS = ['amplitude', 'q', 'fwhmQ', 'etaQ', 'angle', 'fwhmAngle', 'etaAngle'] as const;

export const SHAPES = ['auto', 'gaussian', 'lorentzian', 'pseudo-voigt'] as const;
export type Shape = (typeof SHAPES)[number];

/** Area over FWHM at a height of 1. The flat top's is Γ(7/6) / (ln 2)^(1/6). */
const AREAS = { gaussian: Math.sqrt(Math.PI / Math.LN2) / 2, lorentzian: Math.PI / 2, flat: 0.98616 };

const POWER_STEPS = 128;
const LAST_POWER = 20;
const POWERS = new Float64Array(POWER_STEPS * LAST_POWER + 1).map((_, i) => 2 ** (-i / POWER_STEPS));

/** 2^(−x) to 4·10⁻⁶ from a table, since fits spend their time on it. */
function halved(x: number): number {
  if (!(x < LAST_POWER)) return 0;
  const place = x * POWER_STEPS;
  const i = place | 0;
  return POWERS[i] + (place - i) * (POWERS[i + 1] - POWERS[i]);
}

/**
 * Writes a profile of height 1, and its slopes along u and η. `u` is the offset in half widths. A Gaussian is mixed with a
 * Lorentzian for η > 0, and for η < 0 with the flat top 2^(−u⁶) that the beam's footprint on the sample draws.
 */
export function profile(u: number, eta: number, out: Float64Array): void {
  const square = u * u;
  const gaussian = halved(square);
  const slope = -2 * Math.LN2 * u * gaussian;
  if (eta >= 0) {
    const lorentzian = 1 / (1 + square);
    out[0] = gaussian + eta * (lorentzian - gaussian);
    out[1] = slope + eta * (-2 * u * lorentzian * lorentzian - slope);
    out[2] = lorentzian - gaussian;
  } else {
    const flat = halved(square * square * square);
    out[0] = gaussian - eta * (flat - gaussian);
    out[1] = slope - eta * (-6 * Math.LN2 * square * square * u * flat - slope);
    out[2] = gaussian - flat;
  }
}

const scratch = new Float64Array(3);

export function heightAt(u: number, eta: number): number {
  profile(u, eta, scratch);
  return scratch[0];
}

/** The area under a profile over its FWHM, and the slope of that along η. */
export function areaOf(eta: number): [area: number, slope: number] {
  const slope = eta >= 0 ? AREAS.lorentzian - AREAS.gaussian : AREAS.gaussian - AREAS.flat;
  return [AREAS.gaussian + eta * slope, slope];
}

/** From one angle to another the short way round, in degrees. */
export function turn(from: number, to: number): number {
  return to - from - 360 * Math.round((to - from) / 360);
}

type Profiled = Omit<Component, 'significance' | 'roughness'>;

export function valueAt(peak: Profiled, q: number, angle: number): number {
  const along = peak.isRing ? 1 : heightAt((2 * turn(peak.angle, angle)) / peak.fwhmAngle, peak.etaAngle);
  return peak.amplitude * along * heightAt((2 * (q - peak.q)) / peak.fwhmQ, peak.etaQ);
}

type Placed = Pick<Component, 'q' | 'fwhmQ' | 'angle' | 'fwhmAngle' | 'isRing'>;

/** The distance between two centres, in their mean full widths. */
export function separation(a: Placed, b: Placed): number {
  const radial = (2 * (a.q - b.q)) / (a.fwhmQ + b.fwhmQ);
  const angular = a.isRing || b.isRing ? 0 : (2 * turn(a.angle, b.angle)) / (a.fwhmAngle + b.fwhmAngle);
  return Math.sqrt(radial * radial + angular * angular);
}
