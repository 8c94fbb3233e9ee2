// How sure a member of a solution is: its odds against its rivals, against an unknown relative, and against nothing.
import { quantile } from '../math/quantile.js';
import type { Member, Mixture } from './combination.js';
import type { Addition, FrameSearch } from './frame-search.js';
import { superlatticeEvidence } from './superlattice.js';

export interface Verdict {
  member: Member;
  gain: number;
  probability: number;
  alternatives: { member: Member; share: number }[];
}

/** Log likelihoods are divided by this, since no model of real peaks is exact. */
const CAUTION = 1.15;
/** The prior odds that a lattice which fits belongs to a structure that is not in the library. */
const LOG_RELATIVE = Math.log(0.03);
/** The log of the highest odds of that: real intensities can be far from those of a file. */
const MOST_RELATIVE = Math.log(15);
/** The most that signs of an unknown crystal add to the log of those odds, and to that of a coincidence. */
const MOST_SUSPICION = 3.5;
/** How many rivals are fitted once more, and how far behind the best they may be. */
const POLISHED = { most: 16, within: 15 };
/** Of a phase's median intensity. */
const FAINT = 0.15;
/** Fewer peaks fit too many cells. */
const LEAST_PEAKS = 3;
/** A rival that is less likely than this, beside the best, is told apart from it. */
const LOG_ALIKE = Math.log(0.02);

/** The peaks that a member would newly explain. */
export function claimOf(member: Member, beside: Mixture): Set<number> {
  const { isRing } = member.pattern.observations;
  const { isTaken } = isRing ? beside.rings : beside.spots;
  const fresh = member.hits.filter(({ item, weight }) => weight > 0.5 && !isTaken[item]);
  return new Set(fresh.map(({ item }) => (isRing ? -1 - item : item)));
}

/** The part of the smaller claim that the other holds too. */
export function overlap(a: ReadonlySet<number>, b: ReadonlySet<number>): number {
  return [...a].filter((item) => b.has(item)).length / Math.max(1, Math.min(a.size, b.size));
}

/** The unexplained spots, without those that are far weaker than a member's own. */
function leftBeside({ pattern, hits }: Member, { spots }: Mixture): number[] {
  const { items, isRing } = pattern.observations;
  const own = hits.map(({ item }) => items[item].intensity);
  const faint = FAINT * quantile(own, 0.5);
  return isRing ? [] : [...items.keys()].filter((item) => !spots.isTaken[item] && !(items[item].intensity < faint));
}

/** Signs of an unknown crystal: the log likelihood ratio of "these spots line up with others" to "they lie anywhere". */
function suspicion({ pattern }: Member, left: readonly number[]): number {
  const logEven = -Math.log(pattern.setting.sight.area);
  const signs = left.reduce((sum, item) => sum + pattern.observations.logChance[item] - logEven, 0);
  return Math.min(MOST_SUSPICION, Math.max(0, signs));
}

/** The member and the candidates that claim its peaks, or for a pinned one its other orientations; the best first. */
function rivalsOf(search: FrameSearch, held: Member, rest: Mixture, isPinned: boolean): Addition[] {
  const claim = claimOf(held, rest);
  const isRival = ({ member }: Addition): boolean =>
    member.candidate === held.candidate ||
    (isPinned ? member.phase === held.phase : overlap(claim, claimOf(member, rest)) >= 0.5);
  return search.ranked(rest).filter(isRival);
}

/** Judges the place that a member holds beside the `rest`. A rival that fills it better takes it. */
function judge(search: FrameSearch, held: Member, rest: Mixture, isPinned: boolean): Verdict {
  const rivals = rivalsOf(search, held, rest, isPinned).map(({ member, gain, mixture }) => {
    const logPrior = mixture.logPrior - rest.logPrior;
    return { member, gain, mixture, logOdds: logPrior + (gain - logPrior) / CAUTION };
  });
  const [{ member, gain, mixture, logOdds: top }] = rivals;
  const odds = (logOdds: number): number => Math.exp(logOdds - top);
  const alike = rivals.filter(({ logOdds }) => logOdds - top > LOG_ALIKE);
  const sum = (some: typeof rivals): number => some.reduce((total, { logOdds }) => total + odds(logOdds), 0);
  const left = leftBeside(member, mixture);
  const signs = suspicion(member, left);
  const larger = left.length >= LEAST_PEAKS ? Math.max(0, superlatticeEvidence(member, left)) : 0;
  // Many crystals share a simple lattice, but few one that fits dozens of peaks.
  const rarity = Math.min(5, Math.max(0, gain / 25));
  const relative = Math.min(
    MOST_RELATIVE,
    LOG_RELATIVE - rarity + signs + (larger - member.structureEvidence) / CAUTION,
  );
  const isEnough = mixture.owned[mixture.members.indexOf(member)].length >= LEAST_PEAKS;
  return {
    member,
    gain,
    probability: isEnough ? sum(alike) / (sum(rivals) + odds(signs) + Math.exp(relative)) : 0,
    alternatives: alike.slice(1).map((rival) => ({ member: rival.member, share: odds(rival.logOdds) / sum(alike) })),
  };
}

/**
 * Judges each member beside the others, and drops the least probable until all that are left are probable enough.
 * With `thorough`, each is fitted once more and further rivals are looked for.
 */
export function settle(
  search: FrameSearch,
  given: readonly Member[],
  pinned: readonly Member[],
  minProbability: number,
  thorough: boolean,
): Verdict[] {
  const places = given.map((member) => ({
    member,
    isPinned: pinned.some((one) => one.candidate === member.candidate),
  }));
  for (;;) {
    const verdicts = places.map((place) => {
      const rest = search.combine(places.flatMap((other) => (other === place ? [] : other.member)));
      if (thorough) {
        search.explore(rest, place.isPinned ? place.member.phase : undefined);
        const close = rivalsOf(search, place.member, rest, place.isPinned).filter(
          ({ gain }, i, [best]) => i < POLISHED.most && gain > best.gain - POLISHED.within,
        );
        for (const { member } of close) search.polish(member, rest);
      }
      const verdict = judge(search, place.member, rest, place.isPinned);
      place.member = verdict.member;
      return verdict;
    });
    const chances = verdicts.map(({ probability }, i) => (places[i].isPinned ? 1 : probability));
    const least = Math.min(...chances);
    if (least >= minProbability) return verdicts;
    places.splice(chances.lastIndexOf(least), 1);
  }
}
