// Whether a refined geometry can be trusted.
import { counted } from '../core/names.js';
import { quantile } from '../math/quantile.js';
import { median, robustSigma, sum } from '../math/statistics.js';
import type { Arc } from './arcs.js';
import type { Calibrant } from './calibrant.js';
import type { Indexing } from './indexing.js';
import { gapAround, type RingMeasurement, scatterOf } from './measure.js';
import type { PointFit, Refinement } from './refine.js';

/** A share of the arcs' weight; the second holds for three rings or fewer, which chance can fit. */
const LEAST_EXPLAINED = { many: 0.35, few: 0.7 };
/** The largest misfit is so many pixels, or this share of the rings' width if that is more. */
const MISFIT = { pixels: 0.8, widths: 0.2 };
/** A fit must explain this share of the arcs, or else find a share of the rings, which is larger if it has rivals. */
const COMPLETE = { explained: 0.9, rings: 0.33, rivalled: 0.5 };
/** For each ring that is found. */
const MOST_MISSING = 0.2;

export function ringWidth({ points }: Pick<PointFit, 'points'>): number {
  return median(points.map(({ width }) => width));
}

/** In pixels: the part of the residuals that neighbouring sectors share, which noise and graininess do not cause. */
export function misfitOf({ residuals }: Pick<PointFit, 'residuals'>): number {
  return Math.sqrt(Math.max(robustSigma(residuals) ** 2 - scatterOf(residuals) ** 2, 0));
}

/** The share of the arcs that lie on rings, of those within the calibrant's range. */
export function explainedShare(arcs: readonly Arc[], { rings, isBeyond }: Indexing): number {
  const weight = (test: (index: number) => boolean): number => sum(arcs.map((arc, i) => (test(i) ? arc.weight : 0)));
  return weight((i) => rings[i] >= 0) / weight((i) => !isBeyond[i]);
}

/**
 * Rings that are absent though they should show: they are no fainter than some that are found, lie inside the last of
 * those, clear of their neighbours and in no shadow. The innermost may be behind the beamstop.
 */
export function missingRings(refinement: Refinement, { rings }: Calibrant): RingMeasurement[] {
  const { measured, found, geometry, points } = refinement;
  const faint = quantile(
    found.map(({ ring }) => rings[ring].brightness),
    0.25,
  );
  const blur = median(points.map(({ width, pixelsPerAngle }) => width / pixelsPerAngle));
  const shadow = 0.3 * median(found.map(({ background }) => background));
  return measured
    .slice(1)
    .filter((each) => !found.includes(each) && each.sectors >= 12 && each.background >= shadow)
    .filter(({ ring }) => ring < found[found.length - 1].ring && rings[ring].brightness >= faint)
    .filter(({ ring }) => gapAround(rings, ring, geometry.wavelength) > 2.3 * blur);
}

/** The share that is found of the rings on the detector, up to the last that is found. Bright rings count more. */
export function completeness({ measured, found }: Refinement, { rings }: Calibrant): number {
  const amount = (list: readonly RingMeasurement[]): number =>
    sum(list.map(({ ring }) => Math.sqrt(rings[ring].brightness)));
  return amount(found) / amount(measured.filter(({ ring }) => ring <= found[found.length - 1].ring));
}

export function lacksRings(refinement: Refinement, calibrant: Calibrant): boolean {
  return missingRings(refinement, calibrant).length > MOST_MISSING * refinement.found.length;
}

export function usualMisfit(refinement: Refinement): number {
  return Math.max(MISFIT.pixels, MISFIT.widths * ringWidth(refinement));
}

/** Why the fit is poor, if it is. One that `isUnrivalled` in the search may miss by more: the fault is then the set-up's. */
export function faultOf(
  refinement: Refinement,
  calibrant: Calibrant,
  explained: number,
  isUnrivalled: boolean,
): string | undefined {
  const count = refinement.found.length;
  if (explained < (count > 3 ? LEAST_EXPLAINED.many : LEAST_EXPLAINED.few)) {
    return `the best fit explains only ${Math.round(100 * explained)} % of the arcs in the frame`;
  }
  const misfit = misfitOf(refinement);
  const isSure = isUnrivalled && count > 3 && explained > LEAST_EXPLAINED.few;
  if (!(misfit <= (isSure ? 2 : 1) * usualMisfit(refinement))) {
    return `the best fit misses the rings by ${misfit.toFixed(1)} pixels`;
  }
  if (lacksRings(refinement, calibrant)) {
    return `the best fit finds ${counted(count, 'ring')}, but lacks ${missingRings(refinement, calibrant).length} that should show too`;
  }
  if (
    explained < COMPLETE.explained &&
    completeness(refinement, calibrant) < (isUnrivalled ? COMPLETE.rings : COMPLETE.rivalled)
  ) {
    return `the best fit finds only ${count} of its rings, and leaves arcs unexplained`;
  }
  return undefined;
}
