// A frame's peaks as the score takes them: folded, with uncertainties, and with their density under chance.
import type { Range } from '../core/values.js';
import { DEGREE } from '../math/constants.js';
import { quantile } from '../math/quantile.js';
import { sum } from '../math/statistics.js';
import { chanceOfIntensities, chanceOfRings, chanceOfSpots } from './chance.js';
import type { Extent, Sight } from './view.js';

/** A measured peak, in 1/Å and degrees. What is not known is absent or NaN. */
export interface ListedPeak {
  id: number;
  q: number;
  /** From +q_xy toward +q_z. A ring needs none. */
  angle: number;
  isRing: boolean;
  intensity?: number;
  fwhmQ?: number;
  fwhmAngle?: number;
  qError?: number;
  angleError?: number;
  /** The part of the peak that lies on measured ground. */
  measuredShare?: number;
}

/** "Radial" is along q, and "tangential" along the arc; both are in 1/Å. */
export interface Observation {
  /** One peak, or its copies on both sides of q_xy = 0. */
  peaks: ListedPeak[];
  q: number;
  /** In radians, from 0 to the edge of the wedge. */
  angle: number;
  radialSigma: number;
  tangentialSigma: number;
  /** Reflections nearer than this are one peak. */
  radialReach: number;
  tangentialReach: number;
  /** NaN if it is not known. */
  intensity: number;
  /** NaN also where too little of the peak was measured to trust it. */
  logIntensity: number;
}

/** The spots, or the rings, of a frame in ascending q. */
export interface Observations {
  isRing: boolean;
  items: Observation[];
  /** The logarithm of the density, per 1/Å² or for rings per 1/Å, with which chance puts one peak at each place. */
  logChance: Float64Array;
  /** The same for its log intensity. */
  logChanceOfIntensity: Float64Array;
  /** The mean and the low end of the log intensities; NaN without them. */
  meanIntensity: number;
  faintIntensity: number;
  /** The log of how much more intensity than usual a peak needs to be found at a place. */
  handicap(q: number, angle: number): number;
  /** Typical of the items: in 1/Å, and in radians. */
  radialReach: number;
  angularReach: number;
  /** No item has a larger one. */
  widestSigma: number;
}

/** In 1/Å: what a detector and its calibration leave uncertain in the sharpest peak. */
const LEAST_SIGMA = 0.004;
/** The part of its width by which a peak's shape and neighbours move its centre. */
const SIGMA_PER_WIDTH = 0.08;
/** In 1/Å, for peaks of unknown width. */
export const LEAST_REACH = 0.018;
const REACH_PER_WIDTH = 0.55;
/** Only the strongest count: the time grows with the square of their number, and more tell nothing new. */
const MOST_PEAKS = 1000;
/** In 1/Å: the centre of a peak that an edge cuts may lie this far beyond it. */
const OVERHANG = 0.1;

const known = (value: number | undefined): number => (Number.isFinite(value) ? Math.abs(value as number) : 0);

/** The angle in radians that a peak has in the first quadrant. */
export function foldedAngle({ angle }: ListedPeak): number {
  return Math.atan2(Math.abs(Math.sin(angle * DEGREE)), Math.abs(Math.cos(angle * DEGREE)));
}

export function isInView(peak: ListedPeak, view: Extent): boolean {
  const isWithin = (value: number, [from, to]: Range): boolean => value > from - OVERHANG && value < to + OVERHANG;
  const { q, isRing } = peak;
  const angle = foldedAngle(peak);
  return (
    isWithin(q, view.q) &&
    (isRing || (isWithin(q * Math.cos(angle), view.qXy) && isWithin(q * Math.sin(angle), view.qZ)))
  );
}

function observe(peak: ListedPeak, sight: Sight): Observation {
  const { q, isRing, intensity: given = 0, measuredShare = 1 } = peak;
  const intensity = given > 0 && Number.isFinite(given) ? given : Number.NaN;
  const [width, arc] = [known(peak.fwhmQ), known(peak.fwhmAngle) * DEGREE * q];
  const [angle, edge] = [isRing ? 0 : foldedAngle(peak), sight.wedgeAngle(q)];
  // The centre and the intensity of an arc that the horizon or the wedge cuts are poorly known.
  const isCut = !isRing && q * Math.min(angle, edge - angle) < arc / 2;
  return {
    peaks: [peak],
    q,
    angle: Math.min(angle, edge),
    radialSigma: Math.hypot(LEAST_SIGMA, SIGMA_PER_WIDTH * width, Math.min(known(peak.qError), width || 0.05)),
    tangentialSigma: Math.hypot(
      LEAST_SIGMA,
      (isCut ? 2 : 1) * SIGMA_PER_WIDTH * arc,
      Math.min(known(peak.angleError) * DEGREE * q, arc || 0.1),
    ),
    radialReach: Math.max(LEAST_REACH, REACH_PER_WIDTH * width),
    tangentialReach: Math.max(LEAST_REACH, REACH_PER_WIDTH * arc),
    intensity,
    logIntensity: isCut || (!isRing && measuredShare < 0.3) ? Number.NaN : Math.log(intensity),
  };
}

const quadrantOf = ({ angle }: ListedPeak): number => Math.floor((((angle % 360) + 360) % 360) / 90);

/** Mirror images are one piece of evidence, and their mean is free of an error in the beam's centre. */
function joinCopies(all: Observation[], isRing: boolean): Observation[] {
  const pairs: { a: Observation; b: Observation; distance: number }[] = [];
  for (const [i, a] of all.entries()) {
    for (let j = i + 1; j < all.length && all[j].q - a.q < 4 * a.radialReach; j++) {
      const b = all[j];
      const radial = (b.q - a.q) / (a.radialReach + b.radialReach);
      const tangential = (a.q * (b.angle - a.angle)) / (a.tangentialReach + b.tangentialReach);
      const distance = Math.hypot(radial, tangential);
      const isMirrored = !isRing && quadrantOf(a.peaks[0]) !== quadrantOf(b.peaks[0]);
      if (distance < (isMirrored ? 1 : 0.02)) pairs.push({ a, b, distance });
    }
  }
  const hosts = new Map<Observation, Observation>();
  for (const pair of pairs.sort((x, y) => x.distance - y.distance)) {
    const [a, b] = [hosts.get(pair.a) ?? pair.a, pair.b];
    const isNewSide = a.peaks.every((peak) => quadrantOf(peak) !== quadrantOf(b.peaks[0]));
    if (hosts.has(b) || b.peaks.length > 1 || !(isNewSide || pair.distance < 0.02)) continue;
    const share = (mine: number, theirs: number): number => mine ** 2 / (mine ** 2 + theirs ** 2);
    a.q += (b.q - a.q) * share(a.radialSigma, b.radialSigma);
    a.angle += (b.angle - a.angle) * share(a.tangentialSigma, b.tangentialSigma);
    a.radialSigma = Math.min(a.radialSigma, b.radialSigma);
    a.tangentialSigma = Math.min(a.tangentialSigma, b.tangentialSigma);
    // The weaker copy may be partly shadowed.
    if (b.logIntensity > a.logIntensity || (Number.isNaN(a.logIntensity) && !Number.isNaN(b.logIntensity))) {
      [a.intensity, a.logIntensity] = [b.intensity, b.logIntensity];
    }
    a.peaks.push(b.peaks[0]);
    hosts.set(b, a);
  }
  return all.filter((item) => !hosts.has(item));
}

export function gather(peaks: readonly ListedPeak[], isRing: boolean, sight: Sight): Observations {
  const byQ = (a: Observation, b: Observation): number => a.q - b.q || a.angle - b.angle;
  const single = peaks
    .filter((peak) => peak.isRing === isRing && isInView(peak, sight.view))
    .map((peak) => observe(peak, sight))
    .sort((a, b) => (b.intensity || 0) - (a.intensity || 0) || byQ(a, b))
    .slice(0, MOST_PEAKS);
  const items = joinCopies(single.sort(byQ), isRing).sort(byQ);
  let intensities = items.map((item) => item.logIntensity).filter(Number.isFinite);
  // A column of one value is a placeholder.
  if (new Set(intensities).size < 2) {
    for (const item of items) item.logIntensity = Number.NaN;
    intensities = [];
  }
  const median = (pick: (item: Observation) => number): number => quantile(items.map(pick), 0.5) || 0;
  // A spot's arc grows with q, and spreads its intensity.
  const logLimit = (q: number, angle: number): number => sight.logLimit(q, angle) + Math.log(q);
  const usualLimit = median(({ q, angle }) => logLimit(q, angle));
  const handicap = (q: number, angle: number): number => (isRing ? 0 : logLimit(q, angle) - usualLimit || 0);
  return {
    isRing,
    items,
    logChance: isRing ? chanceOfRings(items, sight) : chanceOfSpots(items, sight, 0),
    logChanceOfIntensity: chanceOfIntensities(items),
    meanIntensity: sum(intensities) / intensities.length,
    faintIntensity: quantile(
      items.map(({ q, angle, logIntensity }) => logIntensity - handicap(q, angle)),
      0.1,
    ),
    handicap,
    radialReach: median((item) => item.radialReach),
    angularReach: median(({ tangentialReach, q }) => (tangentialReach > LEAST_REACH ? tangentialReach / q : 0)),
    widestSigma: items.reduce((widest, item) => Math.max(widest, item.radialSigma), 0),
  };
}

/** The place of the first item whose q is at least the one given. */
export function firstFrom(items: readonly Observation[], q: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].q < q) low = middle + 1;
    else high = middle;
  }
  return low;
}
