// Which fitted components are peaks. The others stay in the model, so that they do not disturb their neighbours.
import { DEGREE } from '../math/constants.js';
import { sharesOf } from './describe.js';
import { type Field, windowOf } from './field.js';
import type { FitRules, Fitted } from './fit.js';

import { gather } from './patch.js';
import { horizonOf, type MapFrame } from './prepare.js';
import { type Component, separation, turn, valueAt } from './shape.js';

/** In pixels. What is sharper is a bad pixel. */
const SHARPEST = 2.1;
/** In pixels: a flank may lie beyond a detector gap, and the diffuse reflection reaches about as far from the axis. */
const WIDEST_GAP = 40;
/** As a share of the background: no detector is flatter than this. */
const FAINTEST = 0.02;
/** The same for a ring as wide as the widest peak. */
const FAINTEST_BROAD = 0.15;
/** The least share of a spot that must be measured. The wedge may hide more, since it shows both flanks. */
const [LEAST_SEEN, LEAST_SEEN_IN_WEDGE] = [0.25, 0.1];
/** How far above the horizon the Yoneda peak of the direct beam can lie, in 1/Å. */
const YONEDA_REACH = 0.04;

/** In full widths. Beyond it, most of a tail is not subtracted, and what is left can fit as a peak. */
const FADED = 7;
/** In degrees from a spot. */
const FAR_ANGLE = 30;

/** The significance, lowered where the model does not describe the data. */
export function strengthOf({ significance, reducedChiSquared }: Fitted): number {
  return significance / Math.sqrt(Math.max(1, reducedChiSquared));
}

/** A grain or a brighter stretch of a ring, a lump in the tail of a stronger spot, or the broad foot under one. */
function isPartOf(peak: Component, host: Component): boolean {
  // The far tails of a very strong spot can close to a ring.
  if (peak.isRing && !host.isRing) return valueAt(host, peak.q, host.angle + FAR_ANGLE) > peak.amplitude / 2;
  const isInLine = Math.abs(peak.q - host.q) < 0.5 * Math.max(peak.fwhmQ, host.fwhmQ);
  if (host.isRing && !peak.isRing) {
    const isStretch = peak.fwhmAngle > 20 && peak.fwhmQ < 2 * host.fwhmQ;
    return isInLine && peak.amplitude < host.amplitude * Math.max(2 * host.roughness, Number(isStretch));
  }
  if (host.amplitude <= peak.amplitude) return false;
  const size = (peak.fwhmQ * peak.fwhmAngle) / (host.fwhmQ * host.fwhmAngle);
  const distance = separation({ ...peak, fwhmQ: host.fwhmQ, fwhmAngle: host.fwhmAngle }, host);
  const isLump = (size < 0.3 && !peak.isRing) || distance > FADED;
  if (valueAt(host, peak.q, peak.angle) > (isLump ? 0.5 : 1.5) * peak.amplitude) return true;
  if (size > 1.4 && separation(peak, host) < 0.9 && peak.amplitude < 0.4 * host.amplitude) return true;
  const isUnder =
    Math.abs(turn(peak.angle, host.angle)) < (peak.amplitude < host.amplitude / 5 ? 2 : 1) * peak.fwhmAngle;
  return !host.isRing && isInLine && isUnder && peak.fwhmAngle > 2 * host.fwhmAngle;
}

/** Without data on both sides along q, a maximum cannot be told from a slope that ends at an edge. */
function hasBothFlanks(peak: Component, field: Field): boolean {
  const { lowAngle, highAngle } = windowOf(peak, 1);
  const [near, far] = [0.4 * peak.fwhmQ, Math.max(3 * peak.fwhmQ, WIDEST_GAP * field.layout.resolution)];
  return [peak.q - far, peak.q + near].every(
    (lowQ) => gather(field, { lowQ, highQ: lowQ + far - near, lowAngle, highAngle }, far - near, 360).cells.length > 0,
  );
}

/** The reflected beam, or the Yoneda peak under it with its wings. */
function isSpecular({ q, fwhmQ, angle, fwhmAngle }: Component, frame: MapFrame, resolution: number): boolean {
  if (!frame.scattering) return false;
  const reflected = 2 * frame.scattering.k * frame.scattering.sinIncidence;
  const [qXy, qZ] = [q * Math.cos(angle * DEGREE), q * Math.sin(angle * DEGREE)];
  const isYoneda = qZ < horizonOf(frame) + YONEDA_REACH && Math.abs(qXy) < Math.min(0.15, WIDEST_GAP * resolution);
  return isYoneda || (Math.abs(angle - 90) < fwhmAngle && Math.abs(q - reflected) < fwhmQ / 2);
}

function standsAlone(peak: Fitted, field: Field, frame: MapFrame, rules: FitRules & { threshold: number }): boolean {
  const { q, fwhmQ, fwhmAngle, isRing, amplitude, background } = peak;
  const { threshold, habit, widest } = rules;
  // The uneven background between real peaks fits as something faint and larger than they are.
  const isOversized = habit && (fwhmQ > 2 * habit.fwhmQ(q) || (!isRing && fwhmAngle > 4 * habit.fwhmAngle));
  const isSuspect = isOversized && !(isRing && amplitude > background / 3);
  // The top of a halo is sharper than any smooth curve through its flanks.
  const faintest = Math.max(FAINTEST, isRing ? (FAINTEST_BROAD * fwhmQ) / widest : 0);
  if (strengthOf(peak) < (isSuspect ? 2.5 : 1) * threshold || amplitude < faintest * background) return false;
  if (!hasBothFlanks(peak, field)) return false;
  if (isRing) return true;
  const { resolution } = field.layout;
  if (fwhmQ * fwhmAngle * q * DEGREE < (SHARPEST * resolution) ** 2 || isSpecular(peak, frame, resolution))
    return false;
  const { measured, wedge, horizon } = sharesOf(peak, field.layout, frame);
  // On the axis both flanks fix the centre, and in the plane the horizon does. The clearer they are, the less is needed.
  const isOnAxis = wedge > 0.5 && Math.abs(peak.angle - 90) < fwhmAngle / 4;
  if (isOnAxis) return measured > LEAST_SEEN_IN_WEDGE * Math.min(1, (4 * threshold) / strengthOf(peak));
  return measured > LEAST_SEEN * Math.max(0.2, 1 - horizon);
}

/** `frame` holds the values that were searched. */
export function peaksAmong(
  all: readonly Fitted[],
  field: Field,
  frame: MapFrame,
  rules: FitRules & { threshold: number },
): Fitted[] {
  const plausible = all.filter((peak) => standsAlone(peak, field, frame, rules));
  return plausible.filter((peak) => !plausible.some((host) => host !== peak && isPartOf(peak, host)));
}
