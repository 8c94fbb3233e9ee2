// A first alignment of a pattern with the peaks. Its strongest lines are tried in turn, and each one that finds a peak
// narrows where the next can lie. A few rival assignments are followed at once.
import { Belief } from './belief.js';
import { firstFrom } from './observations.js';
import type { Pattern } from './pattern.js';

export interface Alignment {
  /** A log likelihood ratio against chance, from positions alone. */
  score: number;
  belief: Belief;
}

/** Which observations other phases explain, and how many are left. */
export interface Claimed {
  isTaken: Uint8Array;
  free: number;
}

const LINES = 14;
/** Rings have one coordinate, so a wrong first choice is likelier. */
const RIVALS = { spots: 3, rings: 10 };
/** The square of the largest distance, in standard deviations. */
const GATE = 12;
/** A rival this far behind does not catch up. */
const HOPELESS = 7;

interface Step {
  score: number;
  from: Belief;
  /** Absent if the line is missing. */
  hit?: { radial: number; tangential: number; radialSpread: number; tangentialSpread: number };
}

export function align(pattern: Pattern, { isTaken, free }: Claimed): Alignment {
  const { distortion, observations } = pattern;
  const { items, isRing, logChance } = observations;
  const start = new Belief(distortion.size);
  const lines = pattern.lines(2 * LINES);
  const places = distortion.places(lines, start.mean);
  const hosts = pattern.hosts(places);
  const logFree = Math.log(Math.max(free, 1));
  let rivals: Alignment[] = [{ score: 0, belief: start }];
  let best: Alignment = { score: -Infinity, belief: start };
  for (let j = 0, used = 0; j < lines.length && used < LINES; j++) {
    const place = places[j];
    const visibility = hosts[j] === j ? pattern.visibility(place) : 0;
    if (visibility < 0.2) continue;
    const detection = visibility * (0.85 - 0.02 * used++);
    const slopes = distortion.slopes(lines[j], place);
    // The noise is not known yet, and a line may be a blend.
    const slack = 0.005 ** 2 + (0.0012 * place.q) ** 2;
    const steps: Step[] = [];
    for (const { score, belief } of rivals) {
      steps.push({ score: score + Math.log(1 - detection), from: belief });
      const [shift, spread] = [belief.expect(slopes.radial), belief.spread(slopes.radial)];
      const reach = Math.sqrt(GATE * (spread + slack + observations.widestSigma ** 2));
      const turn = isRing ? 0 : belief.expect(slopes.tangential);
      const turnSpread = isRing ? 0 : belief.spread(slopes.tangential);
      const joint = isRing ? 0 : belief.spread(slopes.radial, slopes.tangential);
      for (let i = firstFrom(items, place.q + shift - reach); items[i]?.q < place.q + shift + reach; i++) {
        const item = items[i];
        const [radial, tangential] = [item.q - place.q, place.q * (item.angle - place.angle)];
        const radialSpread = item.radialSigma ** 2 + slack;
        const tangentialSpread = item.tangentialSigma ** 2 + slack + place.tangentialSpread;
        const [x, y] = [radial - shift, tangential - turn];
        const xx = spread + radialSpread;
        const yy = isRing ? 1 / (2 * Math.PI) : turnSpread + tangentialSpread;
        const determinant = xx * yy - joint * joint;
        const distance = (yy * x * x - 2 * joint * x * y + xx * y * y) / determinant;
        if (distance > GATE) continue;
        const density = detection / (2 * Math.PI * Math.sqrt(determinant));
        const gain = Math.log(density) - distance / 2 - logChance[i] - logFree;
        const hit = { radial, tangential, radialSpread, tangentialSpread };
        steps.push({ score: score + (isTaken[i] ? Math.min(gain, 0) : gain), from: belief, hit });
      }
    }
    steps.sort((a, b) => b.score - a.score);
    rivals = steps
      .slice(0, isRing ? RIVALS.rings : RIVALS.spots)
      .filter(({ score }) => score > steps[0].score - HOPELESS)
      .map(({ score, from, hit }) => {
        if (!hit) return { score, belief: from };
        const belief = new Belief(from.size, from);
        belief.observe(slopes.radial, hit.radial, hit.radialSpread);
        if (!isRing) belief.observe(slopes.tangential, hit.tangential, hit.tangentialSpread);
        return { score, belief };
      });
    if (rivals[0].score > best.score) best = rivals[0];
    else if (rivals[0].score < best.score - 1.5 * HOPELESS) break;
  }
  return best;
}
