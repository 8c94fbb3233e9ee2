// From the peaks of a frame to ranked solutions.
import { cellVolume } from '../crystal/cell.js';
import type { LibraryPhase } from '../crystal/library.js';
import { sum } from '../math/statistics.js';
import type { Member, Mixture } from './combination.js';
import { FrameSearch, type Shelf } from './frame-search.js';
import { Lattice } from './lattice.js';
import { foldedAngle, gather, type ListedPeak } from './observations.js';
import { type FrameMatch, type MatchedPhase, nameOf, type Oriented, type Solution, unexplainedBy } from './result.js';
import { type CandidateTable, planeOf } from './screen.js';
import { formatTree, searchCombinations } from './tree-search.js';
import { claimOf, judge, overlap, type Verdict } from './verdict.js';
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
    const unique = new Map<string, Solution>();
    for (const [rank, { fit }] of solutions.slice(0, MOST_SOLUTIONS).entries()) {
      const isPinned = fit.members.map(({ candidate }) => pinned.some((member) => member.candidate === candidate));
      const verdicts = settle(search, fit.members, isPinned, minProbability, rank === 0);
      const key = verdicts
        .map(({ member }) => member.candidate)
        .sort()
        .join();
      if (verdicts.length > 0 && !unique.has(key)) unique.set(key, this.describe(search, verdicts, peaks));
    }
    const isPartOf = (a: string, b: string): boolean => a.split(',').every((one) => b.split(',').includes(one));
    const ranked = [...unique].sort(([, a], [, b]) => b.score - a.score);
    return {
      solutions: ranked.flatMap(([key, found], i) => (ranked.slice(0, i).some(([b]) => isPartOf(key, b)) ? [] : found)),
      ...(this.settings.tree && { tree: formatTree(tree, (candidate) => nameOf(this.oriented(candidate))) }),
    };
  }

  private describe(search: FrameSearch, verdicts: readonly Verdict[], peaks: readonly ListedPeak[]): Solution {
    const mixture = search.combine(verdicts.map(({ member }) => member));
    const phases = verdicts.map(({ member, gain, probability, alternatives }): MatchedPhase => {
      const { pattern, lines, places, chances, belief, hits } = member;
      const { items, isRing } = pattern.observations;
      const { formula, volume } = this.phases[member.phase];
      const { cell, errors } = pattern.distortion.cell(belief);
      const owned = mixture.owned[mixture.members.indexOf(member)];
      const indexed = owned.flatMap(({ line, item, radial, tangential }) =>
        items[item].peaks.map((peak) => {
          const turn = Math.min(foldedAngle(peak), pattern.setting.sight.wedgeAngle(peak.q)) - items[item].angle;
          const residualArc = isRing ? 0 : tangential + peak.q * turn;
          return { id: peak.id, hkl: lines[line].hkl, residualQ: radial + peak.q - items[item].q, residualArc };
        }),
      );
      const found = new Set(hits.map(({ line }) => line));
      return {
        ...this.oriented(member.candidate),
        formula,
        probability,
        gain,
        cell,
        cellErrors: errors,
        strain: Math.cbrt(cellVolume(cell) / volume) - 1,
        intensity: sum(owned.map(({ item }) => Math.exp(items[item].logIntensity) || 0)) || Number.NaN,
        peaks: indexed.sort((a, b) => a.id - b.id),
        missing: places.flatMap(({ q, angle }, j) =>
          chances[j] >= EXPECTED && !found.has(j)
            ? { hkl: lines[j].hkl, qXy: q * Math.cos(angle), qZ: q * Math.sin(angle) }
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

/** Judges each member beside the others, and drops the improbable. With `thorough`, more rivals are looked for. */
function settle(
  search: FrameSearch,
  given: readonly Member[],
  isPinned: readonly boolean[],
  minProbability: number,
  thorough: boolean,
): Verdict[] {
  const members = [...given];
  const verdictOf = (i: number): Verdict => {
    const rest = search.combine(members.toSpliced(i, 1));
    if (thorough) search.explore(rest, isPinned[i] ? members[i].phase : undefined);
    const verdict = judge(search, members[i], rest, isPinned[i]);
    members[i] = verdict.member;
    return verdict;
  };
  const verdicts = members.map((_, i) => verdictOf(i));
  return verdicts.filter(({ probability }, i) => isPinned[i] || probability >= minProbability);
}
