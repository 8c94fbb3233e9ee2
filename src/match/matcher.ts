// From the peaks of a frame to ranked solutions.
import { cellVolume } from '../crystal/cell.js';
import type { LibraryPhase } from '../crystal/library.js';
import { sum } from '../math/statistics.js';
import type { Member, Mixture } from './combination.js';
import { FrameSearch, type Shelf } from './frame-search.js';
import { indexPeaks, indicesOf } from './indexing.js';
import { Lattice } from './lattice.js';
import { gather, type ListedPeak } from './observations.js';
import { type FrameMatch, type MatchedPhase, nameOf, type Oriented, type Solution, unexplainedBy } from './result.js';
import { type CandidateTable, planeOf } from './screen.js';
import { formatTree, searchCombinations } from './tree-search.js';
import { claimOf, overlap, settle, type Verdict } from './verdict.js';
import { Sight, type View } from './view.js';

export interface SearchSettings {
  maxPhases: number;
  /** The relative change of a cell edge that is still likely, the calibration's error included. */
  tolerance: number;
  /** A less probable phase is not reported. */
  minProbability: number;
  /** Places in the library of the structures that every solution holds. */
  pinned: readonly number[];
  tree?: boolean;
}

const BEAM = { width: 3, margin: 15 };
const PROPOSALS = 6;
const MOST_SOLUTIONS = 5;
/** A line that is at least this likely to be found is listed if it is not. */
const EXPECTED = 0.7;

export class Matcher {
  private readonly shelf: Shelf;

  constructor(
    private readonly phases: readonly LibraryPhase[],
    private readonly table: CandidateTable,
    private readonly settings: SearchSettings,
  ) {
    const lattices: Lattice[] = [];
    const lattice = (phase: number): Lattice => {
      lattices[phase] ??= new Lattice(phases[phase]);
      return lattices[phase];
    };
    this.shelf = { table, structures: phases.length, lattice };
  }

  private oriented(candidate: number): Oriented {
    return { cif: this.phases[this.table.phase[candidate]].name, contactPlane: planeOf(this.table, candidate) ?? null };
  }

  async match(peaks: readonly ListedPeak[], view: View): Promise<FrameMatch> {
    if (peaks.length === 0) return { solutions: [] };
    const { maxPhases, tolerance, minProbability } = this.settings;
    const sight = new Sight(view);
    const [spots, rings] = [gather(peaks, false, sight), gather(peaks, true, sight)];
    const search = new FrameSearch(this.shelf, { sight, spots, rings, tolerance });
    const pinned: Member[] = [];
    for (const phase of this.settings.pinned) {
      const beside = search.combine(pinned);
      search.explore(beside, phase);
      const best = search.ranked(beside).find(({ member }) => member.phase === phase);
      if (best) pinned.push(best.member);
    }
    const { solutions, tree } = await searchCombinations<Mixture>({
      ...BEAM,
      pinned: pinned.map(({ candidate }) => candidate),
      maxMembers: maxPhases,
      minGain: Math.min(0, Math.log(minProbability / (1 - minProbability))) + 1e-6,
      propose: ({ fit }) => propose(search, fit),
      evaluate: (members) => search.combine(members.map((candidate) => search.fitted.get(candidate) as Member)),
    });
    const settled = solutions.slice(0, MOST_SOLUTIONS).map(({ fit }, rank) => {
      const verdicts = settle(search, fit.members, pinned, minProbability, rank === 0);
      return { verdicts, mixture: search.combine(verdicts.map(({ member }) => member)) };
    });
    const ranked = settled
      .filter(({ verdicts }) => verdicts.length > 0)
      .sort((a, b) => b.mixture.score - a.mixture.score);
    const holds = (verdicts: readonly Verdict[], { member: { candidate } }: Verdict): boolean =>
      verdicts.some((one) => [one, ...one.alternatives].some(({ member }) => member.candidate === candidate));
    return {
      solutions: ranked.flatMap(({ verdicts, mixture }, rank) => {
        if (ranked.slice(0, rank).some((better) => verdicts.every((one) => holds(better.verdicts, one)))) return [];
        // What the best solution does without is no likelier than this solution.
        const ceiling = Math.exp(mixture.score - ranked[0].mixture.score);
        const capped = verdicts.map((one) =>
          holds(ranked[0].verdicts, one) ? one : { ...one, probability: Math.min(one.probability, ceiling) },
        );
        return this.describe(capped, mixture, peaks);
      }),
      ...(this.settings.tree && { tree: formatTree(tree, (candidate) => nameOf(this.oriented(candidate))) }),
    };
  }

  private describe(verdicts: readonly Verdict[], mixture: Mixture, peaks: readonly ListedPeak[]): Solution {
    const indexed = indexPeaks(mixture);
    const phases = verdicts.map(({ member, gain, probability, alternatives }): MatchedPhase => {
      const { pattern, places, chances, belief, hits } = member;
      const { items } = pattern.observations;
      const { formula, volume } = this.phases[member.phase];
      const { cell, errors } = pattern.distortion.cell(belief);
      const owned = mixture.owned[mixture.members.indexOf(member)];
      const found = new Set(hits.map(({ line }) => line));
      return {
        ...this.oriented(member.candidate),
        formula,
        probability,
        gain,
        cell,
        cellErrors: errors,
        strain: Math.cbrt(cellVolume(cell) / volume) - 1,
        intensity: sum(owned.map(({ item }) => items[item].intensity || 0)) || Number.NaN,
        peaks: indexed[mixture.members.indexOf(member)],
        missing: places.flatMap(({ q, angle }, j) =>
          chances[j] >= EXPECTED && !found.has(j)
            ? { hkl: indicesOf(member, j), qXy: q * Math.cos(angle), qZ: q * Math.sin(angle) }
            : [],
        ),
        alternatives: alternatives.map(({ member, share }) => ({ ...this.oriented(member.candidate), share })),
      };
    });
    const unexplained = unexplainedBy(phases, peaks);
    return { score: mixture.score, phases: phases.sort((a, b) => b.gain - a.gain), unexplained };
  }
}

/** The best additions, without those that only repeat a better one: they come back as its alternatives. */
function propose(search: FrameSearch, parent: Mixture): number[] {
  search.explore(parent);
  const chosen: { candidate: number; claim: Set<number> }[] = [];
  for (const { member } of search.ranked(parent)) {
    const claim = claimOf(member, parent);
    const repeats = (other: Set<number>): boolean =>
      overlap(claim, other) * Math.min(claim.size, other.size) >= 0.7 * Math.max(claim.size, other.size);
    if (chosen.some((other) => repeats(other.claim))) continue;
    if (chosen.push({ candidate: member.candidate, claim }) === PROPOSALS) break;
  }
  return chosen.map(({ candidate }) => candidate);
}
