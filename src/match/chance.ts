// Where peaks lie, and how strong they are, if no structure of the library makes them.
import { Belief } from './belief.js';
import type { Observation } from './observations.js';
import type { Sight } from './view.js';

/** In 1/Å: the scale on which the density of peaks varies. */
const BANDWIDTH = 0.45;
/** Counted as peaks of each part of the mixture before any is seen: even, smooth, row, rod, ring and wedge. */
const PRIOR_COUNTS = [2, 2, 0.5, 0.3, 0.2, 0.2];
const ROUNDS = 12;

export function normalDensity(distance: number, variance: number): number {
  const squared = (distance * distance) / variance;
  return squared > 30 ? 0 : Math.exp(-0.5 * squared) / Math.sqrt(2 * Math.PI * variance);
}

/**
 * An unknown crystal puts its spots on rows of one q_z, rods of one q_xy and rings of one q, where any other crystal is
 * then likely to meet them. So each spot's density is judged from the others. `blur` widens the lines, in 1/Å.
 */
export function chanceOfSpots(items: readonly Observation[], sight: Sight, blur: number): Float64Array {
  const { view, area } = sight;
  const [width, height] = [view.qXy[1] - view.qXy[0], view.qZ[1] - view.qZ[0]];
  const points = items.map(({ q, angle, radialSigma, tangentialSigma }) => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const spread = (along: number, across: number): number =>
      (radialSigma * along) ** 2 + (tangentialSigma * across) ** 2 + blur ** 2;
    return { q, x: q * cos, z: q * sin, xSpread: spread(cos, sin), zSpread: spread(sin, cos), qSpread: spread(1, 0) };
  });
  const others = Math.max(1, items.length - 1);
  const smooth = (a: number, b: number): number =>
    normalDensity(a - b, BANDWIDTH ** 2) + normalDensity(a + b, BANDWIDTH ** 2);
  const parts = points.map((a, i) => {
    let [near, row, rod, ring] = [0, 0, 0, 0];
    for (const b of points) {
      if (a === b) continue;
      near += smooth(a.x, b.x) * smooth(a.z, b.z);
      row += normalDensity(a.z - b.z, a.zSpread + b.zSpread) + normalDensity(a.z + b.z, a.zSpread + b.zSpread);
      rod += normalDensity(a.x - b.x, a.xSpread + b.xSpread);
      ring += normalDensity(a.q - b.q, a.qSpread + b.qSpread);
    }
    const toWedge = a.q * (sight.wedgeAngle(a.q) - items[i].angle);
    return [
      1 / area,
      near / others,
      row / others / (area / height),
      rod / others / (area / width),
      ring / others / Math.min(1.5 * a.q, Math.sqrt(area)),
      (2 * normalDensity(toWedge, 0.02 ** 2 + a.xSpread)) / height,
    ];
  });
  const total = items.length + PRIOR_COUNTS.reduce((sum, count) => sum + count);
  let shares = PRIOR_COUNTS.map(() => 1 / PRIOR_COUNTS.length);
  const mix = (part: number[]): number => part.reduce((sum, density, k) => sum + density * shares[k], 0);
  for (let round = 0; round < ROUNDS; round++) {
    const counts = [...PRIOR_COUNTS];
    for (const part of parts) {
      const sum = mix(part);
      for (let k = 0; k < counts.length; k++) counts[k] += (part[k] * shares[k]) / sum;
    }
    shares = counts.map((count) => count / total);
  }
  return Float64Array.from(parts, (part) => Math.log(mix(part)));
}

export function chanceOfRings(items: readonly Observation[], { view }: Sight): Float64Array {
  return Float64Array.from(items, (a) => {
    const near = items.reduce((sum, b) => sum + normalDensity(a.q - b.q, BANDWIDTH ** 2), 0) / items.length;
    return Math.log(0.5 * near + 0.5 / (view.q[1] - view.q[0]));
  });
}

/** Log intensities scatter about a line that falls with q. 0 where the intensity is not known. */
export function chanceOfIntensities(items: readonly Observation[]): Float64Array {
  const given = items.filter((item) => Number.isFinite(item.logIntensity));
  const mean = (pick: (item: Observation) => number): number =>
    given.reduce((sum, item) => sum + pick(item), 0) / given.length;
  const [level, middle] = [mean((item) => item.logIntensity), mean((item) => item.q)];
  const slope = new Belief(1);
  for (const { q, logIntensity } of given) slope.observe([0.7 * (q - middle)], logIntensity - level, 1.5);
  const residual = ({ q, logIntensity }: Observation): number =>
    logIntensity - level - 0.7 * slope.mean[0] * (q - middle);
  const variance = (3 * 1.5 + given.length * mean((item) => residual(item) ** 2)) / (3 + given.length);
  return Float64Array.from(
    items,
    (item) => -0.5 * (Math.min(12, residual(item) ** 2 / variance) + Math.log(2 * Math.PI * variance)) || 0,
  );
}
