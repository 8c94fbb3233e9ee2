// A profile is searched like a ring pattern along its own axis. This names what was found by what that axis is.
import type { Product } from '../remap/grid.js';
import { type Broadening, derive } from './describe.js';
import type { Peak } from './peak.js';

const { NaN: NONE } = Number;

export function peakOfCut(peak: Peak, product: Product, broadening: Broadening): Peak {
  const { q: position, qError: error } = peak;
  if (product === 'azimuthal') {
    const radial = { q: NONE, qError: NONE, fwhmQ: NONE, fwhmQError: NONE, etaQ: NONE };
    const angular = { angle: position, angleError: error, fwhmAngle: peak.fwhmQ, fwhmAngleError: peak.fwhmQError };
    return { ...peak, ...radial, ...derive(radial, broadening), ...angular, etaAngle: peak.etaQ, isRing: false };
  }
  if (product !== 'horizontal' && product !== 'vertical') return peak;
  const along =
    product === 'horizontal'
      ? { qXy: position, qXyError: error, angle: position < 0 ? 180 : 0 }
      : { qZ: position, qZError: error, angle: position < 0 ? -90 : 90 };
  const named = { ...peak, ...along, q: Math.abs(position), isRing: false };
  return { ...named, ...derive(named, broadening) };
}
