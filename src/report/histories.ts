// Each phase through the series: where it was seen, and how strongly.
import type { Cell } from '../crystal/cell.js';
import { type MatchedFrame, nameOf, orientationOf } from '../match/result.js';
import type { Refinement } from '../powder/result.js';
import { phaseName } from './names.js';

export interface Sighting {
  frame: number;
  /** The summed intensity of its peaks, or its weight fraction; NaN if unknown. */
  amount: number;
  amountError: number;
  /** NaN in a fit. */
  probability: number;
  /** Absent where a look-alike stood in its place. */
  cell?: { values: Cell; errors: Cell };
}

export interface History {
  key: string;
  name: string;
  formula: string;
  /** Such as "(001)" or "rings"; empty in a fit. */
  orientation: string;
  /** By frame. */
  sightings: Sighting[];
  /** The names of the structures that fit about as well in most of its frames. */
  lookAlikes: string[];
}

/** What one stage found in a series. */
export interface Survey {
  kind: 'match' | 'fit';
  /** Those that it analysed, ascending. */
  frames: number[];
  /** In the order of their appearance. */
  histories: History[];
  /** In each of the frames, the part of the peaks or of the signal that no phase explains. */
  unexplained: number[];
}

/** A reader is told if more than this part of the peaks, or of the signal, is unexplained. */
export const DOUBTFUL = { match: 0.3, fit: 0.2 };

interface Found extends Omit<History, 'sightings' | 'lookAlikes'> {
  sighting: Sighting;
  alternatives: { key: string; name: string }[];
}

/** Near-identical structures take turns at being the best. A frame counts for the one that is so most often. */
function historiesOf(frames: readonly Found[][]): History[] {
  const seen = new Map<string, { first: Found; count: number }>();
  for (const found of frames.flat()) {
    const { first = found, count = 0 } = seen.get(found.key) ?? {};
    seen.set(found.key, { first, count: count + 1 });
  }
  const countOf = ({ key }: { key: string }): number => seen.get(key)?.count ?? 0;
  const groups = new Map<string, { first: Found; sightings: Sighting[]; rivals: Map<string, number> }>();
  for (const phases of frames) {
    const taken = new Set(phases.map(({ key }) => key));
    for (const found of phases) {
      const free = found.alternatives.filter(({ key }) => !taken.has(key));
      const { key } = free.reduce((best, other) => (countOf(other) > countOf(best) ? other : best), found);
      taken.add(key);
      const group = groups.get(key) ?? {
        first: seen.get(key)?.first as Found,
        sightings: [] as Sighting[],
        rivals: new Map(),
      };
      groups.set(key, group);
      group.sightings.push(key === found.key ? found.sighting : { ...found.sighting, cell: undefined });
      for (const { name } of [found, ...found.alternatives].filter((other) => other.key !== key)) {
        group.rivals.set(name, (group.rivals.get(name) ?? 0) + 1);
      }
    }
  }
  return [...groups.values()].map(({ first: { key, name, formula, orientation }, sightings, rivals }) => {
    const lookAlikes = [...rivals].filter(([, count]) => 2 * count >= sightings.length).map(([rival]) => rival);
    return { key, name, formula, orientation, sightings, lookAlikes };
  });
}

export function surveyMatches(frames: number[], read: (frame: number) => MatchedFrame): Survey {
  const unexplained: number[] = [];
  const found = frames.map((frame) => {
    const { solutions, peaks } = read(frame);
    unexplained.push((solutions[0]?.unexplained ?? peaks).length / peaks.length || 0);
    return (solutions[0]?.phases ?? []).map((phase): Found => {
      const { cif, formula, intensity, probability, cell, cellErrors } = phase;
      return {
        key: nameOf(phase),
        name: phaseName(cif, formula),
        formula,
        orientation: orientationOf(phase.contactPlane),
        sighting: {
          frame,
          amount: intensity,
          amountError: Number.NaN,
          probability,
          cell: { values: cell, errors: cellErrors },
        },
        alternatives: phase.alternatives.map((other) => ({
          key: nameOf(other),
          name: `${phaseName(other.cif)} ${orientationOf(other.contactPlane)}`,
        })),
      };
    });
  });
  return { kind: 'match', frames, histories: historiesOf(found), unexplained };
}

export function surveyFits(frames: number[], read: (frame: number) => Refinement[]): Survey {
  const unexplained: number[] = [];
  const found = frames.map((frame) => {
    const [{ phases, unexplainedSignal }] = read(frame);
    unexplained.push(unexplainedSignal);
    return phases
      .filter(({ isDetected }) => isDetected)
      .map(
        ({ cif, formula, weightFraction, weightFractionError, cell, cellError, alternatives }): Found => ({
          key: cif,
          name: phaseName(cif, formula),
          formula,
          orientation: '',
          sighting: {
            frame,
            amount: weightFraction,
            amountError: weightFractionError,
            probability: Number.NaN,
            cell: { values: cell, errors: cellError },
          },
          alternatives: alternatives.map((other) => ({ key: other.cif, name: phaseName(other.cif, other.formula) })),
        }),
      );
  });
  return { kind: 'fit', frames, histories: historiesOf(found), unexplained };
}
