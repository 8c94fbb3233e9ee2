// Whether a refined geometry can be trusted.
import { counted } from '../core/names.js';
import { median, robustSigma, sum } from '../math/statistics.js';
import type { Arc } from './arcs.js';
import type { Calibrant } from './calibrant.js';
import type { Indexing } from './indexing.js';
import { gapAround, type RingMeasurement } from './measure.js';
import type { PointFit, Refinement } from './refine.js';

/** A share of the arcs' weight; the second holds for three rings or fewer, which chance can fit. */
const LEAST_EXPLAINED = { many: 0.35, few: 0.7 };
/** The largest misfit is so many pixels, or this share of the rings' width if that is more. */
const MISFIT = { pixels: 0.8, widths: 0.2 };
/** For each ring that is found. */
const MOST_MISSING = 0.2;

export function ringWidth({ points }: Pick<PointFit, 'points'>): number {
  return median(points.map(({ width }) => width));
}

/** In pixels: the part of the residuals that neighbouring sectors share, which noise and graininess do not cause. */
export function misfitOf({ residuals }: Pick<PointFit, 'residuals'>): number {
  const scatter = robustSigma(residuals.slice(1).map((value, i) => value - residuals[i])) / Math.SQRT2;
  return Math.sqrt(Math.max(robustSigma(residuals) ** 2 - scatter ** 2, 0));
}

/** The share of the arcs that lie on rings, of those within the calibrant's range. */
export function explainedShare(arcs: readonly Arc[], { rings, isBeyond }: Indexing): number {
  const weight = (test: (index: number) => boolean): number => sum(arcs.map((arc, i) => (test(i) ? arc.weight : 0)));
  return weight((i) => rings[i] >= 0) / weight((i) => !isBeyond[i]);
}

/** Rings that are absent though they lie clear of their neighbours, between found rings, and are no fainter than some of those. */
export function missingRings(refinement: Refinement, { rings }: Calibrant): RingMeasurement[] {
  const { measured, found, geometry, points } = refinement;
  const faint = found.map(({ ring }) => rings[ring].brightness).sort((a, b) => a - b)[found.length >> 2];
  const blur = median(points.map(({ width, pixelsPerAngle }) => width / pixelsPerAngle));
  const [first, last] = [found[0].ring, found[found.length - 1].ring];
  return measured.filter(
    (each) =>
      !found.includes(each) &&
      each.sectors >= 12 &&
      each.ring > first &&
      each.ring < last &&
      rings[each.ring].brightness >= faint &&
      gapAround(rings, each.ring, geometry.wavelength) > 3 * blur,
  );
}

/** Why the fit is poor, if it is. */
export function faultOf(refinement: Refinement, calibrant: Calibrant, explained: number): string | undefined {
  const count = refinement.found.length;
  if (explained < (count > 3 ? LEAST_EXPLAINED.many : LEAST_EXPLAINED.few)) {
    return `the best fit explains only ${Math.round(100 * explained)} % of the arcs in the frame`;
  }
  const misfit = misfitOf(refinement);
  if (!(misfit <= Math.max(MISFIT.pixels, MISFIT.widths * ringWidth(refinement)))) {
    return `the best fit misses the rings by ${misfit.toFixed(1)} pixels`;
  }
  const missing = missingRings(refinement, calibrant).length;
  if (missing > MOST_MISSING * count) {
    return `the best fit finds ${counted(count, 'ring')}, but expects ${missing} more between them`;
  }
  return undefined;
}
