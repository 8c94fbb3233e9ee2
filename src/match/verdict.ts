// How sure a member of a solution is: its odds against its rivals, against an unknown relative, and against nothing.
import type { Member, Mixture } from './combination.js';
import type { FrameSearch } from './frame-search.js';

export interface Verdict {
  member: Member;
  gain: number;
  probability: number;
  alternatives: { member: Member; share: number }[];
}

/** Log odds are divided by this, since no model of real peaks is exact. */
export const CAUTION = 1.5;
/** The prior odds that a lattice which fits belongs to a structure that is not in the library. */
const LOG_RELATIVE = Math.log(0.02);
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

/** Judges the place that a member holds beside the `rest`. A rival that fills it better takes it. */
export function judge(search: FrameSearch, held: Member, rest: Mixture, isPinned: boolean): Verdict {
  const claim = claimOf(held, rest);
  const isRival = (member: Member): boolean =>
    member.candidate === held.candidate ||
    (isPinned ? member.phase === held.phase : overlap(claim, claimOf(member, rest)) >= 0.5);
  const rivals = search.ranked(rest).filter(({ member }) => isRival(member));
  const [best] = rivals;
  const odds = (gain: number): number => Math.exp((gain - best.gain) / CAUTION);
  const alike = rivals.filter(({ gain }) => (gain - best.gain) / CAUTION > LOG_ALIKE);
  const sum = (some: typeof rivals): number => some.reduce((total, { gain }) => total + odds(gain), 0);
  const relative = Math.exp(LOG_RELATIVE - best.member.structureEvidence / CAUTION);
  return {
    ...best,
    probability: sum(alike) / (sum(rivals) + odds(0) + relative),
    alternatives: alike.slice(1).map(({ member, gain }) => ({ member, share: odds(gain) / sum(alike) })),
  };
}
