// The score of several fitted patterns together: the log of their posterior odds against chance.
import type { Claimed } from './align.js';
import type { Hit, PatternFit } from './fit.js';
import type { Observations } from './observations.js';
import type { Setting } from './pattern.js';

export interface Member extends PatternFit {
  candidate: number;
  /** The structure's place in the library. */
  phase: number;
  /** Of the orientation, given the structure. */
  logPrior: number;
  /** Its score alone. Stronger members have the first claim to a peak. */
  strength: number;
}

export interface Mixture {
  score: number;
  /** The part of the score that is known before any peak. */
  logPrior: number;
  members: Member[];
  /** For each member, the hits on the peaks that it explains best. */
  owned: Hit[][];
  spots: Claimed;
  rings: Claimed;
}

/** The prior odds that a structure which is present is so in one more orientation. */
const LOG_AGAIN = Math.log(0.05);
/** A weaker member takes a peak only if it explains it this much better; else look-alikes would gain by sharing noise. */
const TAKEOVER = 3;
/** The part of its cost that a line is spared when another phase's peak lies on it. */
const SPARED = 0.75;

/** Adds to `owned` the hits that are likelier than chance, and gives their evidence. */
function explain(members: readonly Member[], observations: Observations, owned: Hit[][]): Claimed & { score: number } {
  const count = observations.items.length;
  const claims = new Map<number, { member: number; hit: Hit; value: number; spared: number }>();
  for (const [member, { pattern, hits }] of members.entries()) {
    for (const hit of pattern.observations === observations ? hits : []) {
      const held = claims.get(hit.item);
      const spared = (held?.spared ?? 0) - SPARED * hit.miss;
      const value = hit.gain + SPARED * hit.miss - (held ? TAKEOVER : 0);
      claims.set(hit.item, held && held.value >= value ? { ...held, spared } : { member, hit, value, spared });
    }
  }
  const ranked = [...claims.values()].sort((a, b) => b.value + b.spared - a.value - a.spared);
  // The number of chance peaks is not known: with n of them among N peaks, its likelihood goes with n!/N!.
  let [sum, score, taken] = [0, 0, 0];
  for (const [i, { value, spared }] of ranked.entries()) {
    sum += value + spared - Math.log(count - i);
    if (sum > score) [score, taken] = [sum, i + 1];
  }
  const isTaken = new Uint8Array(count);
  for (const { member, hit } of ranked.slice(0, taken)) {
    isTaken[hit.item] = 1;
    owned[member].push(hit);
  }
  return { score, isTaken, free: count - taken };
}

/** `structures` is the size of the library, which holds about one structure that is present. */
export function combine(given: readonly Member[], setting: Setting, structures: number): Mixture {
  const members = [...given].sort((a, b) => b.strength - a.strength || a.candidate - b.candidate);
  const owned = members.map((): Hit[] => []);
  const [spots, rings] = [explain(members, setting.spots, owned), explain(members, setting.rings, owned)];
  const distinct = new Set(members.map(({ phase }) => phase)).size;
  const logOnce = -Math.log(structures + 1);
  const ofStructures = distinct * logOnce + (members.length - distinct) * Math.max(LOG_AGAIN, logOnce);
  const logPrior = members.reduce((sum, member) => sum + member.logPrior, ofStructures);
  const score = members.reduce((sum, member) => sum + member.base, logPrior + spots.score + rings.score);
  return { score, logPrior, members, owned, spots, rings };
}
