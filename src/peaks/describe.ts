// From a fitted component to the numbers that are reported.
import { DEGREE } from '../math/constants.js';
import { countBelow } from '../math/search.js';
import type { Fitted } from './fit.js';
import type { Layout } from './layout.js';
import { SIZE } from './model.js';
import type { Peak } from './peak.js';
import { horizonOf, type MapFrame } from './prepare.js';
import { areaOf, heightAt, PARAMETERS, turn } from './shape.js';

export interface Broadening {
  /** The FWHM in q of a peak of a perfect crystal: the terms a and b of √(a² + (b·q)²). */
  instrumentWidth?: readonly number[];
  /** Scherrer's K. */
  shapeFactor: number;
}

/** A peak is flagged when a cause hides more than this share of it. */
const CUT = 0.05;

type Slopes = Partial<Record<(typeof PARAMETERS)[number], number>>;

/** 1σ of a function of the parameters. A misfit beyond chance widens it. */
function errorOf({ covariance, reducedChiSquared }: Fitted, slopes: Slopes): number {
  const terms = PARAMETERS.flatMap((key, index) => (slopes[key] ? [{ index, slope: slopes[key] }] : []));
  let variance = 0;
  for (const a of terms) for (const b of terms) variance += a.slope * b.slope * covariance[a.index * SIZE + b.index];
  return Math.sqrt(variance * Math.max(1, reducedChiSquared));
}

/** The bin at a point of the q plane, or −1. */
function binAt(layout: Layout, q: number, angle: number): number {
  if (layout.isProfile) return q < layout.firstQ ? -1 : countBelow(layout.q, q - layout.shell / 2);
  const { coordinates, x, y } = layout.axes;
  const wrapped = y.start + ((((angle - y.start) % 360) + 360) % 360);
  const [across, up] = {
    cartesian: [q * Math.cos(angle * DEGREE), q * Math.sin(angle * DEGREE)],
    polar: [q, wrapped],
    pseudopolar: [q, q * turn(0, angle) * DEGREE],
  }[coordinates];
  const [column, row] = [Math.round((across - x.start) / x.step), Math.round((up - y.start) / y.step)];
  return column >= 0 && column < x.length && row >= 0 && row < y.length ? row * x.length + column : -1;
}

/** The shares of a peak, within a full width of its centre, that were measured and that each cause hides. */
export function sharesOf(peak: Fitted, layout: Layout, frame: MapFrame) {
  const shares = { measured: 0, wedge: 0, horizon: 0, mask: 0 };
  const horizon = frame.isGrazing ? horizonOf(frame) + layout.resolution : -Infinity;
  const ray = new Float64Array(3);
  const steps = layout.isProfile ? 0 : peak.isRing ? 45 : 6;
  const span = peak.isRing ? (frame.isGrazing ? 90 : 180) : peak.fwhmAngle;
  let total = 0;
  for (let i = -4; i <= 4; i++) {
    for (let j = -steps; j <= steps; j++) {
      const q = peak.q + (i / 4) * peak.fwhmQ;
      const angle = steps && (peak.isRing ? 90 : peak.angle) + (j / steps) * span;
      const weight = heightAt(i / 2, peak.etaQ) * (peak.isRing ? 1 : heightAt((2 * j) / steps, peak.etaAngle));
      const [qXy, qZ] = [q * Math.cos(angle * DEGREE), q * Math.sin(angle * DEGREE)];
      total += weight;
      if (Number.isFinite(frame.values[binAt(layout, q, angle)])) shares.measured += weight;
      else if (layout.isProfile) shares.mask += weight;
      else if (qZ < horizon) shares.horizon += weight;
      else if (frame.isGrazing && frame.scattering?.toRay(qXy, qZ, ray) === false) shares.wedge += weight;
      else shares.mask += weight;
    }
  }
  for (const key of ['measured', 'wedge', 'horizon', 'mask'] as const) shares[key] /= total;
  return shares;
}

type Derived = 'dSpacing' | 'coherenceLength' | 'paracrystallinity';

/**
 * Bragg's spacing 2π/q, Scherrer's length 2πK/Δq and the paracrystallinity √(Δq / 2πq). The instrument's width is removed
 * as if the profile were Gaussian for η ≤ 0, Lorentzian for η = 1, and in proportion between.
 */
export function derive(
  { q, qError, fwhmQ, fwhmQError, etaQ }: Pick<Peak, 'q' | 'qError' | 'fwhmQ' | 'fwhmQError' | 'etaQ'>,
  { instrumentWidth: [constant = 0, slope = 0] = [], shapeFactor }: Broadening,
): Pick<Peak, Derived | `${Derived}Error`> {
  const instrument = Math.hypot(constant, slope * q);
  const eta = Math.max(0, etaQ);
  const inQuadrature = fwhmQ > instrument ? Math.sqrt(fwhmQ ** 2 - instrument ** 2) : Number.NaN;
  const width = eta * (fwhmQ - instrument) + (1 - eta) * inQuadrature;
  const relativeError = ((eta + ((1 - eta) * fwhmQ) / inQuadrature) * fwhmQError) / width;
  const coherenceLength = (2 * Math.PI * shapeFactor) / width;
  const paracrystallinity = Math.sqrt(width / (2 * Math.PI * q));
  return {
    dSpacing: (2 * Math.PI) / q,
    dSpacingError: (2 * Math.PI * qError) / q ** 2,
    coherenceLength,
    coherenceLengthError: coherenceLength * relativeError,
    paracrystallinity,
    paracrystallinityError: 0.5 * paracrystallinity * Math.hypot(relativeError, qError / q),
  };
}

function integrate(peak: Fitted): Pick<Peak, 'intensity' | 'intensityError'> {
  const [[radial, radialSlope], [angular, angularSlope]] = [areaOf(peak.etaQ), areaOf(peak.etaAngle)];
  const arc = peak.isRing ? 1 : angular * peak.fwhmAngle * DEGREE * peak.q;
  const intensity = peak.amplitude * radial * peak.fwhmQ * arc;
  const relative: Slopes = { amplitude: 1 / peak.amplitude, fwhmQ: 1 / peak.fwhmQ, etaQ: radialSlope / radial };
  if (!peak.isRing) Object.assign(relative, { fwhmAngle: 1 / peak.fwhmAngle, etaAngle: angularSlope / angular });
  return { intensity, intensityError: intensity * errorOf(peak, relative) };
}

/** `frame` holds the values that were searched. The id and the partner are left to the caller. */
export function describe(peak: Fitted, layout: Layout, frame: MapFrame, broadening: Broadening): Peak {
  const { q, fwhmQ, etaQ, amplitude, isRing, background, significance, reducedChiSquared } = peak;
  const ifSpot = (value: number): number => (isRing ? Number.NaN : value);
  const [cosine, sine] = [Math.cos(peak.angle * DEGREE), Math.sin(peak.angle * DEGREE)];
  const shares = sharesOf(peak, layout, frame);
  const radial = { q, qError: errorOf(peak, { q: 1 }), fwhmQ, fwhmQError: errorOf(peak, { fwhmQ: 1 }), etaQ };
  return {
    id: 0,
    ...radial,
    angle: ifSpot(turn(0, peak.angle) === -180 ? 180 : turn(0, peak.angle)),
    angleError: ifSpot(errorOf(peak, { angle: 1 })),
    qXy: ifSpot(q * cosine),
    qXyError: ifSpot(errorOf(peak, { q: cosine, angle: -q * sine * DEGREE })),
    qZ: ifSpot(q * sine),
    qZError: ifSpot(errorOf(peak, { q: sine, angle: q * cosine * DEGREE })),
    fwhmAngle: ifSpot(peak.fwhmAngle),
    fwhmAngleError: ifSpot(errorOf(peak, { fwhmAngle: 1 })),
    etaAngle: ifSpot(peak.etaAngle),
    amplitude,
    amplitudeError: errorOf(peak, { amplitude: 1 }),
    ...integrate(peak),
    isRing,
    background,
    significance,
    reducedChiSquared,
    measuredShare: shares.measured,
    cutByWedge: shares.wedge > CUT,
    cutByHorizon: shares.horizon > CUT,
    cutByMask: shares.mask > CUT,
    partner: -1,
    ...derive(radial, broadening),
  };
}
