// The full likelihood of one pattern: lines are assigned to peaks, and the cell, the noise, the intensities and the
// threshold of detection are fitted to the assignment, in turns. docs/match.md gives the terms.
import type { Claimed } from './align.js';
import { Belief } from './belief.js';
import { fitDetection, missWeight } from './detection.js';
import type { Place } from './distortion.js';
import { factorsOf, fitIntensities, type IntensityModel } from './intensities.js';
import type { Line } from './lattice.js';
import { firstFrom } from './observations.js';
import { type Pattern, usualIntensity } from './pattern.js';
import { fitScatter, logStudent, robustWeight } from './scatter.js';

/** A line on a peak. */
export interface Hit {
  line: number;
  item: number;
  /** The log likelihood ratio of "this line makes the peak" to "the line is missing and one chance peak lies here". */
  gain: number;
  /** What the line would cost if it were missing; 0 or less. */
  miss: number;
  /** Measured less computed, in 1/Å. */
  radial: number;
  tangential: number;
  /** The probability that the assignment is right. */
  weight: number;
}

export interface PatternFit {
  pattern: Pattern;
  lines: Line[];
  places: Place[];
  /** That each line would be found. */
  chances: number[];
  belief: Belief;
  hits: Hit[];
  /** The score if every line were missing, with the price of all that was fitted. */
  base: number;
  /** The log likelihood ratio of this structure to another with its lattice, from which lines are found and how strong. */
  structureEvidence: number;
}

export interface Start {
  belief: Belief;
  /** It comes from a whole fit, and not from an alignment of a few lines. */
  isFitted?: boolean;
}

/** Without intensities, the fall of the log intensity with q, per 1/Å, is not measured, so these are tried. */
const FADING = [0, 0.7, 1.5].map((slope) => ({ slope, logPrior: -Math.log(3) }));
const ROUNDS = 4;
/** The say that a peak has in the cell if another phase explains it too. */
const SHARED = 0.3;
/** The square of the largest distance, in standard deviations. */
const GATE = 30;
/** How often a line is listed apart from a stronger one that is nearer than the resolution. */
const RESOLVED = 0.2;
/** What is left of the cost of a missing line that a peak could hide. */
const HIDDEN = 0.25;

/** Lines that are nearer than the resolution act as one, at their centre of gravity. */
interface Blend {
  logIntensity: number;
  isGuest: boolean;
  radial: number;
  tangential: number;
  radialSpread: number;
  tangentialSpread: number;
}

function blend(pattern: Pattern, lines: readonly Line[], places: readonly Place[]): Blend[] {
  const hosts = pattern.hosts(places);
  const own = lines.map((line) => usualIntensity(line, pattern.observations.isRing));
  const sums = own.map(() => [0, 0, 0, 0, 0]);
  for (const [j, host] of hosts.entries()) {
    const weight = Math.exp(own[j] - own[host]);
    const [x, y] = [places[j].q - places[host].q, places[j].q * (places[j].angle - places[host].angle)];
    const sum = sums[host];
    sum[0] += weight;
    sum[1] += weight * x;
    sum[2] += weight * y;
    sum[3] += weight * x * x;
    sum[4] += weight * y * y;
  }
  return sums.map(([total, x, y, xx, yy], j) => {
    const weight = total || 1;
    return {
      logIntensity: own[j] + Math.log(weight),
      isGuest: hosts[j] !== j,
      radial: x / weight,
      tangential: y / weight,
      radialSpread: (0.5 * xx) / weight,
      tangentialSpread: (0.5 * yy) / weight,
    };
  });
}

class Fitter {
  readonly lines: Line[];
  private readonly blends: Blend[];
  private readonly factors: number[][];
  private readonly visibility: number[];
  private readonly handicaps: number[];
  belief: Belief;
  places: Place[];
  /** That each line is found, where it is in clear view. */
  private strengths: number[];
  hits: Hit[] = [];
  /** The part of its cost that each line bears if it is missing. */
  private exposure: number[] = [];
  private intensities?: IntensityModel;
  /** Factors on the variances that the peaks state. At first they also cover what the alignment left open. */
  private readonly noise: { radial: number; tangential: number };
  /** How many peaks no phase explains. */
  private strays: number;
  private occam = 0;
  private detectionEvidence = 0;

  constructor(
    private readonly pattern: Pattern,
    { belief: start, isFitted }: Start,
    private readonly claimed: Claimed,
  ) {
    const { items, isRing } = pattern.observations;
    this.lines = pattern.lines(Math.min(1200, 40 + 3 * items.length));
    this.belief = start;
    this.noise = isFitted ? { radial: 1, tangential: 1 } : { radial: 4, tangential: 4 };
    this.places = pattern.distortion.places(this.lines, start.mean);
    this.blends = blend(pattern, this.lines, this.places);
    this.factors = this.lines.map((line, j) => factorsOf(line, this.blends[j].logIntensity, isRing));
    this.visibility = this.places.map(
      (place, j) => pattern.visibility(place) * (this.blends[j].isGuest ? RESOLVED : 1),
    );
    this.strengths = this.lines.map((_, rank) => 0.8 / (1 + (rank / (8 + items.length / 3)) ** 2));
    this.handicaps = this.places.map(({ q, angle }) => pattern.observations.handicap(q, angle));
    this.strays = Math.max(1, claimed.free);
  }

  private missOf(line: number): number {
    return missWeight(this.visibility[line]) * Math.log(1 - this.strengths[line]);
  }

  private spreads(line: number, item: number): [radial: number, tangential: number] {
    const { radialSigma, tangentialSigma } = this.pattern.observations.items[item];
    const { radialSpread, tangentialSpread } = this.blends[line];
    return [
      this.noise.radial * radialSigma ** 2 + radialSpread,
      this.noise.tangential * tangentialSigma ** 2 + tangentialSpread + this.places[line].tangentialSpread,
    ];
  }

  /** Gives each peak to at most one line, the best pairs first. */
  assign(): void {
    const { items, isRing, logChance, logChanceOfIntensity, widestSigma, radialReach } = this.pattern.observations;
    const { intensities, blends, places } = this;
    const logStrays = Math.log(this.strays);
    const reach = Math.max(Math.sqrt(GATE * this.noise.radial) * widestSigma, 2 * radialReach);
    const pairs: Hit[] = [];
    this.exposure = places.map(() => 1);
    for (let line = 0; line < places.length; line++) {
      const q = places[line].q + blends[line].radial;
      for (let i = firstFrom(items, q - reach); i < items.length && items[i].q < q + reach; i++) {
        const item = items[i];
        const radial = item.q - q;
        const tangential = q * (item.angle - places[line].angle) - blends[line].tangential;
        if (Math.abs(tangential) > 0.1 + 3 * item.tangentialReach) continue;
        const isUnder = (radial / item.radialReach) ** 2 + (tangential / item.tangentialReach) ** 2 < 1;
        if (isUnder && !(intensities && intensities.expected[line] > item.logIntensity + 1))
          this.exposure[line] = HIDDEN;
        const [xx, yy] = this.spreads(line, i);
        const square = radial ** 2 / xx + tangential ** 2 / yy;
        if (square > GATE) continue;
        let found = Math.log(this.strengths[line] * Math.max(this.visibility[line], RESOLVED)) - logChance[i];
        found += isRing ? logStudent(square, xx, 1) : logStudent(square, xx * yy, 2);
        if (intensities && !Number.isNaN(item.logIntensity))
          found += intensities.logDensity(line, item.logIntensity) - logChanceOfIntensity[i];
        const miss = this.missOf(line);
        const weight = 1 / (1 + Math.exp(logStrays + miss - found));
        if (weight > 0.05) pairs.push({ line, item: i, gain: found - miss, miss, radial, tangential, weight });
      }
    }
    const [isUsed, isExplained] = [new Uint8Array(places.length), new Uint8Array(items.length)];
    this.hits = pairs
      .sort((a, b) => b.gain - a.gain)
      .filter(({ line, item }) => {
        if (isUsed[line] || isExplained[item]) return false;
        isUsed[line] = isExplained[item] = this.exposure[line] = 1;
        return true;
      });
    const mine = this.hits.reduce((sum, { item, weight }) => sum + (this.claimed.isTaken[item] ? 0 : weight), 0);
    this.strays = Math.max(1, this.claimed.free - mine + 1);
  }

  fitPlaces(): void {
    const { distortion, observations } = this.pattern;
    const { isRing } = observations;
    const before = this.belief;
    const belief = new Belief(before.size);
    const say = ({ item, weight }: Hit): number => (this.claimed.isTaken[item] ? SHARED * weight : weight);
    const rows = this.hits.map((hit) => {
      const slopes = distortion.slopes(this.lines[hit.line], this.places[hit.line]);
      const [xx, yy] = this.spreads(hit.line, hit.item);
      const weight = say(hit) * robustWeight(hit.radial ** 2 / xx + hit.tangential ** 2 / yy, isRing ? 1 : 2);
      const x = hit.radial + before.expect(slopes.radial);
      const y = isRing ? 0 : hit.tangential + before.expect(slopes.tangential);
      belief.observe(slopes.radial, x, xx / weight);
      if (!isRing) belief.observe(slopes.tangential, y, yy / weight);
      return { slopes, weight, radial: [x, xx], tangential: [y, yy] };
    });
    const count = this.hits.reduce((sum, hit) => sum + say(hit), 0) - belief.determined / (isRing ? 1 : 2);
    this.occam = belief.occam;
    for (const axis of isRing ? (['radial'] as const) : (['radial', 'tangential'] as const)) {
      let sum = 0;
      for (const row of rows)
        sum += (row.weight * (row[axis][0] - belief.expect(row.slopes[axis])) ** 2) / row[axis][1];
      const { variance, occam } = fitScatter(sum * this.noise[axis], Math.max(0, count));
      this.noise[axis] = variance;
      this.occam += occam;
    }
    this.belief = belief;
    this.places = distortion.places(this.lines, belief.mean);
  }

  /** The weights of each line as found and as missing. */
  private outcomes(): [found: number[], missing: number[]] {
    const found = this.lines.map(() => 0);
    for (const { line, weight } of this.hits) found[line] = weight;
    return [found, found.map((weight, j) => (1 - weight) * this.exposure[j] * missWeight(this.visibility[j]))];
  }

  fitStrengths(): void {
    const { items, meanIntensity, faintIntensity } = this.pattern.observations;
    const usual = this.blends.map(({ logIntensity }) => logIntensity);
    const samples = this.hits
      .map(({ line, item, weight }) => ({ line, weight, logIntensity: items[item].logIntensity }))
      .filter(({ logIntensity }) => !Number.isNaN(logIntensity));
    this.intensities = samples.length > 0 ? fitIntensities(usual, this.factors, samples, meanIntensity) : undefined;
    const expected = this.intensities?.expected ?? usual;
    const outcomes = this.outcomes();
    const [{ levels, detection, logPrior }] = (this.intensities ? [{ slope: 0, logPrior: 0 }] : FADING)
      .map(({ slope, logPrior }) => {
        const levels = expected.map((value, line) => value - this.handicaps[line] - slope * this.lines[line].q);
        return {
          levels,
          logPrior,
          detection: fitDetection(levels, ...outcomes, this.intensities ? faintIntensity : Number.NaN),
        };
      })
      .sort((a, b) => b.detection.evidence + b.logPrior - a.detection.evidence - a.logPrior);
    this.strengths = levels.map(detection.chance);
    this.detectionEvidence = detection.evidence + logPrior;
    this.occam += logPrior + detection.occam + (this.intensities?.occam ?? 0);
  }

  get chances(): number[] {
    return this.strengths.map((chance, line) => chance * this.visibility[line] * this.exposure[line]);
  }

  get base(): number {
    return this.exposure.reduce((sum, part, line) => sum + part * this.missOf(line), this.occam);
  }

  get structureEvidence(): number {
    const { items, logChanceOfIntensity } = this.pattern.observations;
    const { intensities } = this;
    const byDistance = fitDetection(
      this.lines.map(({ q }, line) => -1.2 * q - this.handicaps[line]),
      ...this.outcomes(),
      Number.NaN,
    );
    let evidence = this.detectionEvidence - byDistance.evidence + (intensities?.occam ?? 0);
    for (const { line, item, weight } of this.hits) {
      const { logIntensity } = items[item];
      if (!intensities || Number.isNaN(logIntensity)) continue;
      evidence += weight * (intensities.logDensity(line, logIntensity) - logChanceOfIntensity[item]);
    }
    return evidence;
  }
}

export function fitPattern(pattern: Pattern, start: Start, claimed: Claimed): PatternFit {
  const fitter = new Fitter(pattern, start, claimed);
  fitter.assign();
  for (let round = 0; round < ROUNDS && fitter.lines.length > 0; round++) {
    fitter.fitPlaces();
    fitter.fitStrengths();
    fitter.assign();
  }
  const { lines, places, belief, hits, base, chances } = fitter;
  const structureEvidence = lines.length > 0 ? fitter.structureEvidence : 0;
  return { pattern, lines, places, chances, belief, hits, base, structureEvidence };
}
