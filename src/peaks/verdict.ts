// Which fitted components are peaks. The others stay in the model, so that they do not disturb their neighbours.
import type { Field } from './field.js';
import type { Fitted } from './fit.js';
import { angleOf } from './patch.js';
import { type Component, turn, valueAt } from './shape.js';

/** The significance, lowered where the model does not describe the data. */
export function strengthOf({ significance, reducedChiSquared }: Fitted): number {
  return significance / Math.sqrt(Math.max(1, reducedChiSquared));
}

/** A lump in the tail of a stronger spot, or the broad foot under it. */
function isPartOf(peak: Component, host: Component): boolean {
  if (host.amplitude <= peak.amplitude || (peak.isRing && !host.isRing)) return false;
  if (valueAt(host, peak.q, peak.angle) * (host.isRing ? host.roughness : 1) > (host.isRing ? 1 : 1.5) * peak.amplitude)
    return true;
  const isInLine = Math.abs(peak.q - host.q) < 0.5 * Math.max(peak.fwhmQ, host.fwhmQ);
  const isUnder = Math.abs(turn(peak.angle, host.angle)) < 0.7 * peak.fwhmAngle;
  return !host.isRing && isInLine && isUnder && peak.fwhmAngle > 2 * host.fwhmAngle;
}

export function isPeak(peak: Fitted, all: readonly Fitted[], field: Field, threshold: number): boolean {
  const { resolution } = field.layout;
  const sharpest = 1.8 * resolution;
  if (strengthOf(peak) < threshold) return false;
  if (!peak.isRing && peak.fwhmQ < sharpest && peak.fwhmAngle < angleOf(sharpest, peak.q)) return false;
  return !all.some((host) => host !== peak && isPartOf(peak, host));
}
