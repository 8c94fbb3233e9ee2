// A small cell may fit a part of the spots of a crystal with a larger one. The rest of them then lie on its fractional
// and forbidden lattice points.
import { apply, dot } from '../crystal/matrix3.js';
import { normalDensity } from './chance.js';
import type { PatternFit } from './fit.js';
import type { Line } from './lattice.js';
import { firstFrom } from './observations.js';
import { nearExtent } from './pattern.js';

/** The indices are multiples of one over each of these. */
const DIVISORS = [1, 2, 3, 4];
/** More lattice points than this in the sphere of reflections would meet any spot. */
const MOST_POINTS = 24_000;
/** The part of the unexplained spots that the larger cell would account for. */
const SHARE = 0.7;
/** On the spots' standard deviations. */
const SLACK = 1.5;

function finerLines({ pattern }: PatternFit, divisor: number): Line[] {
  const { lattice, normal } = pattern.distortion;
  const { cell, volume } = lattice.phase;
  const { view } = pattern.setting.sight;
  const reach = (divisor * view.q[1]) / (2 * Math.PI);
  if (!normal || (4 / 3) * Math.PI * reach ** 3 * volume > MOST_POINTS) return [];
  const [hs, ks, ls] = [cell.a, cell.b, cell.c].map((edge) => Math.floor(edge * reach));
  const isInView = nearExtent(view, 0);
  const lines = new Map<number, Line>();
  for (let h = -hs; h <= hs; h++) {
    for (let k = -ks; k <= ks; k++) {
      for (let l = -ls; l <= ls; l++) {
        const hkl = [h / divisor, k / divisor, l / divisor] as const;
        const point = apply(lattice.basis, hkl);
        const [q, height] = [Math.sqrt(dot(point, point)), dot(point, normal)];
        if (height < -1e-6 || !isInView(q, height)) continue;
        const qZ = Math.min(q, Math.abs(height));
        lines.set(Math.round(q * 500) * 2 ** 14 + Math.round(qZ * 500), { hkl, point, q, qZ, strength: 1 });
      }
    }
  }
  return [...lines.values()];
}

const known = new WeakMap<PatternFit, Float64Array[]>();

/** For each finer lattice, the density with which it puts a spot at each observation. */
function densitiesOf(fit: PatternFit): Float64Array[] {
  const { distortion, observations } = fit.pattern;
  const { items, widestSigma } = observations;
  const reach = 4 * SLACK * widestSigma;
  const densities =
    known.get(fit) ??
    DIVISORS.map((divisor) => distortion.places(finerLines(fit, divisor), fit.belief.mean)).map((places) => {
      const density = new Float64Array(items.length);
      for (const { q, angle, tangentialSpread } of places) {
        for (let i = firstFrom(items, q - reach); i < items.length && items[i].q < q + reach; i++) {
          const item = items[i];
          const along = normalDensity(q * (item.angle - angle), (SLACK * item.tangentialSigma) ** 2 + tangentialSpread);
          if (along > 0)
            density[i] += (along * normalDensity(item.q - q, (SLACK * item.radialSigma) ** 2)) / places.length;
        }
      }
      return density;
    });
  known.set(fit, densities);
  return densities;
}

/** The log likelihood ratio of "these spots lie on a finer lattice of the fitted one" to chance. */
export function superlatticeEvidence(fit: PatternFit, spots: readonly number[]): number {
  const { logChance } = fit.pattern.observations;
  const evidences = densitiesOf(fit).map((density) =>
    spots.reduce((sum, item) => sum + Math.log(1 - SHARE + SHARE * density[item] * Math.exp(-logChance[item])), 0),
  );
  return Math.max(...evidences) - Math.log(DIVISORS.length);
}
