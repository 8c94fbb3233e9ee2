// The search in one frame: screen, align, fit, and combine.
import { align, type Claimed } from './align.js';
import { combine, type Member, type Mixture } from './combination.js';
import { fitPattern, type Start } from './fit.js';
import type { Lattice } from './lattice.js';
import { Pattern, type Setting } from './pattern.js';
import { type CandidateTable, planeOf, Screen } from './screen.js';

export interface Shelf {
  table: CandidateTable;
  structures: number;
  lattice(phase: number): Lattice;
}

/** A member, what it adds to the score of a mixture, and the mixture with it. */
export interface Addition {
  member: Member;
  gain: number;
  mixture: Mixture;
}

/** How many candidates pass the screen, and how many of those pass the alignment. */
const ALIGNED = { spots: 80, rings: 40 };
const FITTED = { least: 14, most: 32 };
/** Only intensities tell look-alikes apart, so all that align within this of the best are fitted. */
const CLOSE = 7;
/** In log odds, the library's size aside: below these, a candidate does not recover in the next stage. */
const LEAST = { screen: -3, alignment: 0 };

/** The places of the `count` highest scores above `least`, the highest first. */
function highest(scores: Float32Array, count: number, least: number): number[] {
  let found: number[] = [];
  const trim = (): number[] => found.sort((a, b) => scores[b] - scores[a] || a - b).slice(0, count);
  for (let i = 0, bar = least; i < scores.length; i++) {
    if (!(scores[i] > bar) || found.push(i) < 4 * count) continue;
    found = trim();
    bar = scores[found[count - 1]];
  }
  return trim();
}

export class FrameSearch {
  /** Every candidate that has been fitted, in its best fit so far. */
  readonly fitted = new Map<number, Member>();
  private readonly patterns = new Map<number, Pattern>();
  /** The sets of free peaks that have been searched: adding a powder changes nothing for the spots. */
  private readonly explored = new Set<string>();
  private readonly screen: Screen;

  constructor(
    private readonly shelf: Shelf,
    readonly setting: Setting,
  ) {
    this.screen = new Screen(shelf.table, setting);
  }

  combine(members: readonly Member[]): Mixture {
    return combine(members, this.setting, this.shelf.structures);
  }

  private pattern(candidate: number): Pattern {
    const { table, lattice } = this.shelf;
    const pattern =
      this.patterns.get(candidate) ??
      new Pattern(lattice(table.phase[candidate]), planeOf(table, candidate), this.setting);
    this.patterns.set(candidate, pattern);
    return pattern;
  }

  private claimed(candidate: number, beside: Mixture): Claimed {
    return this.pattern(candidate).observations.isRing ? beside.rings : beside.spots;
  }

  /** Fits a candidate beside a mixture, and keeps that fit or an earlier one, whichever adds more. */
  fit(candidate: number, beside: Mixture, start: Start): Member {
    const { phase, logPrior } = this.shelf.table;
    const fit = fitPattern(this.pattern(candidate), start, this.claimed(candidate, beside));
    const member = { ...fit, candidate, phase: phase[candidate], logPrior: logPrior[candidate], strength: 0 };
    member.strength = this.combine([member]).score;
    const earlier = this.fitted.get(candidate);
    const best = earlier && this.gain(earlier, beside) >= this.gain(member, beside) ? earlier : member;
    this.fitted.set(candidate, best);
    return best;
  }

  /** Fits a member again from where it is, now that other phases have claimed their peaks. */
  polish({ candidate, belief }: Member, beside: Mixture): void {
    this.fit(candidate, beside, { belief, isFitted: true });
  }

  gain(member: Member, beside: Mixture): number {
    return this.combine([...beside.members, member]).score - beside.score;
  }

  private exploreKind(isRing: boolean, beside: Mixture, phase?: number): void {
    const { table } = this.shelf;
    const [claimed, kind] = isRing ? [beside.rings, 'rings' as const] : [beside.spots, 'spots' as const];
    const key = `${kind} ${phase} ${claimed.isTaken.join('')}`;
    if (this.explored.has(key) || (claimed.free === 0 && phase === undefined)) return;
    this.explored.add(key);
    const scores = this.screen.scores(isRing, claimed);
    for (let i = 0; phase !== undefined && i < scores.length; i++) if (table.phase[i] !== phase) scores[i] = -Infinity;
    const aligned = highest(scores, ALIGNED[kind], phase === undefined ? LEAST.screen : -Infinity)
      .map((candidate) => {
        const start = align(this.pattern(candidate), claimed);
        // Peaks that scatter more than they state align poorly, but the screen is tolerant.
        return { candidate, start, score: Math.max(start.score + table.logPrior[candidate], scores[candidate] - 2) };
      })
      .filter(({ score }) => phase !== undefined || score > LEAST.alignment)
      .sort((a, b) => b.score - a.score)
      .filter(({ score }, i, [best]) => i < (score > best.score - CLOSE ? FITTED.most : FITTED.least));
    for (const { candidate, start } of aligned) {
      const earlier = this.fitted.get(candidate);
      // A fit that has found the same cell need not be made again.
      const isSame = earlier?.belief.mean.every(
        (value, k) => (value - start.belief.mean[k]) ** 2 < 4 * start.belief.covariance[k * (start.belief.size + 1)],
      );
      if (!isSame) this.fit(candidate, beside, start);
    }
  }

  /** Finds and fits the candidates that may add to a mixture. With `phase`, those of one structure, however poor. */
  explore(beside: Mixture, phase?: number): void {
    for (const isRing of [false, true]) this.exploreKind(isRing, beside, phase);
  }

  /** What each candidate that has been fitted would add to a mixture, the best first. */
  ranked(beside: Mixture): Addition[] {
    return [...this.fitted.values()]
      .filter(({ candidate }) => beside.members.every((member) => member.candidate !== candidate))
      .map((member) => {
        const mixture = this.combine([...beside.members, member]);
        return { member, mixture, gain: mixture.score - beside.score };
      })
      .sort((a, b) => b.gain - a.gain || a.member.candidate - b.member.candidate);
  }
}
