// A fibre-textured film looks the same left and right of its normal, so the halves tell how far the normal leans.
import { median, robustSigma } from '../math/statistics.js';
import type { Peak } from './peak.js';

/** The largest tilt that is looked for, in degrees. */
const LARGEST_TILT = 5;

interface Pair {
  right: Peak;
  left: Peak;
  tilt: number;
  /** How far `tilt` may be from the sample's. */
  slack: number;
}

const isWhole = (peak: Peak): boolean => !(peak.cutByHorizon || peak.cutByWedge || peak.cutByMask);

/** Sets the peaks' `partner`, and gives the tilt in degrees, positive when the normal leans toward +q_xy. */
export function pairHalves(peaks: readonly Peak[]): { tilt: number; tiltError: number } {
  const lefts = peaks.filter(({ qXy, qZ }) => qXy < 0 && qZ >= 0);
  const possible = peaks
    .filter(({ qXy, qZ }) => qXy > 0 && qZ >= 0)
    .flatMap((right) =>
      lefts.flatMap((left): Pair[] => {
        const tilt = 90 - (right.angle + left.angle) / 2;
        const isMirrored =
          Math.abs(right.q - left.q) < 0.25 * (right.fwhmQ + left.fwhmQ) && Math.abs(tilt) < LARGEST_TILT;
        const isAlike = Math.abs(Math.log(right.fwhmAngle / left.fwhmAngle)) < 1.2;
        return isMirrored && isAlike ? [{ right, left, tilt, slack: (right.fwhmAngle + left.fwhmAngle) / 6 }] : [];
      }),
    );
  const agreeing = (tilt: number): Pair[] => possible.filter((pair) => Math.abs(pair.tilt - tilt) < pair.slack);
  const best = possible.map(({ tilt }) => agreeing(tilt)).reduce((a, b) => (b.length > a.length ? b : a), []);
  const centre = median(best.map(({ tilt }) => tilt));
  const pairs: Pair[] = [];
  const unknown = { tilt: Number.NaN, tiltError: Number.NaN };
  // Among many grains, some are mirror images by chance.
  const fewer = Math.min(lefts.length, peaks.filter(({ qXy }) => qXy > 0).length);
  if (best.length < 0.25 * fewer) return unknown;
  for (const pair of agreeing(centre).sort((a, b) => Math.abs(a.tilt - centre) - Math.abs(b.tilt - centre))) {
    if (pair.left.partner >= 0 || pair.right.partner >= 0) continue;
    [pair.left.partner, pair.right.partner] = [pair.right.id, pair.left.id];
    pairs.push(pair);
  }
  const used = pairs.filter(({ left, right }) => isWhole(left) && isWhole(right));
  if (used.length === 0) return unknown;
  // The scatter between pairs counts as well as their own errors: a wrong beam centre shows there.
  const scatter = robustSigma(used.map(({ tilt }) => tilt - centre));
  const weights = used.map(
    ({ left, right }) => 1 / ((left.angleError ** 2 + right.angleError ** 2) / 4 + scatter ** 2),
  );
  const total = weights.reduce((sum, weight) => sum + weight);
  return { tilt: used.reduce((sum, { tilt }, i) => sum + tilt * weights[i], 0) / total, tiltError: total ** -0.5 };
}
