// Which lines get into a list: those above a threshold that is not known, and that is never sharp.

/** In the log of the intensity. */
const STEP = 1 / 3;
const BINS = 36;
/** The threshold may lie this many steps above the strongest line. */
const HEADROOM = 3;

/** How many strong lines are found, and over what range of log intensity weak ones fade out. */
const SHAPES = [
  [0.96, 0.35],
  [0.85, 0.45],
  [0.65, 0.2],
].flatMap(([ceiling, often]) =>
  [
    [0.25, 0.35],
    [0.55, 0.4],
    [1.1, 0.2],
    [2.2, 0.05],
  ].map(([width, likely]) => {
    const chance = (above: number): number => ceiling / (1 + Math.exp(-above / width));
    const chances = Float64Array.from({ length: 2 * BINS }, (_, i) => chance((i - BINS) * STEP));
    const [found, missed] = [chances.map(Math.log), chances.map((p) => Math.log(1 - p))];
    return { chance, found, missed, logPrior: Math.log(often * likely) };
  }),
);

export interface Detection {
  /** That a line of some log intensity is found where the detector sees it. */
  chance(logIntensity: number): number;
  /** The log probability of the hits and misses, over all thresholds and shapes. */
  evidence: number;
  /** What that falls short of the likelihood of the best ones. */
  occam: number;
}

/** The part of a full miss that a line counts for where it is only partly visible. */
export function missWeight(visibility: number): number {
  return visibility >= 1 ? 1 : Math.log(1 - 0.88 * visibility) / Math.log(1 - 0.88);
}

/** `hits` and `misses` weigh each line. `faint` is the log intensity of the list's weak peaks, or NaN. */
export function fitDetection(
  logIntensities: readonly number[],
  hits: ArrayLike<number>,
  misses: ArrayLike<number>,
  faint: number,
): Detection {
  const top = logIntensities.reduce((most, value) => Math.max(most, value), -Infinity) + HEADROOM * STEP;
  const [found, missed] = [new Float64Array(BINS), new Float64Array(BINS)];
  let last = 0;
  for (const [j, value] of logIntensities.entries()) {
    const bin = Math.min(BINS - 1, Math.round((top - value) / STEP));
    found[bin] += hits[j];
    missed[bin] += misses[j];
    last = Math.max(last, bin);
  }
  let best = { score: -Infinity, likelihood: 0, threshold: top, shape: SHAPES[0] };
  let sum = 0;
  for (let edge = 0; edge < BINS; edge++) {
    const threshold = top - edge * STEP;
    // If the strong lines stand far above the list's weakest peaks, the next ones must be there too.
    const logPrior = Number.isNaN(faint)
      ? -Math.log(BINS)
      : Math.log((0.375 * STEP) / 1.1) - 2.5 * Math.log(1 + ((threshold - faint) / 1.1) ** 2 / 4);
    for (const shape of SHAPES) {
      let likelihood = 0;
      for (let bin = HEADROOM, at = BINS + edge - HEADROOM; bin <= last; bin++, at--) {
        likelihood += found[bin] * shape.found[at] + missed[bin] * shape.missed[at];
      }
      const score = likelihood + logPrior + shape.logPrior;
      if (score > best.score) {
        sum = sum * Math.exp(best.score - score) + 1;
        best = { score, likelihood, threshold, shape };
      } else if (score > best.score - 8) sum += Math.exp(score - best.score);
    }
  }
  const evidence = best.score + Math.log(sum);
  const { shape, threshold, likelihood } = best;
  return { chance: (logIntensity) => shape.chance(logIntensity - threshold), evidence, occam: evidence - likelihood };
}
