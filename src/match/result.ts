// What matching gives, as plain data.
import { type Cell, formatIndices, type Hkl } from '../crystal/cell.js';

/** A structure in one orientation. */
export interface Oriented {
  /** The name of the structure's file. */
  cif: string;
  /** Null for a powder, which gives rings. */
  contactPlane: Hkl | null;
}

export interface Alternative extends Oriented {
  /** Its part of the probability of the phase that it is listed under. */
  share: number;
}

export interface IndexedPeak {
  id: number;
  hkl: Hkl;
  /** Measured less computed, in 1/Å: along q, and along the arc toward the normal. */
  residualQ: number;
  residualArc: number;
}

/** A line that should have been found, in 1/Å. For a ring, `qXy` is its q and `qZ` is 0. */
export interface MissingLine {
  hkl: Hkl;
  qXy: number;
  qZ: number;
}

export interface MatchedPhase extends Oriented {
  formula: string;
  /** That this structure, or one of its alternatives, is present in the stated orientation. */
  probability: number;
  /** What the solution's score would lose without it. */
  gain: number;
  /** Refined within the symmetry, in Å and degrees. */
  cell: Cell;
  /** Standard deviations. They leave out the error of the calibration, which the cell takes up. */
  cellErrors: Cell;
  /** The relative change of the cube root of the volume from that of the file. */
  strain: number;
  /** The sum over its peaks, mirror images counted once; NaN for a list without intensities. */
  intensity: number;
  /** By id. A peak belongs to one phase only. */
  peaks: IndexedPeak[];
  missing: MissingLine[];
  /** Candidates that explain the same peaks about as well, the likeliest first. */
  alternatives: Alternative[];
}

export interface Solution {
  /** The natural logarithm of the odds against chance. */
  score: number;
  /** The strongest evidence first. */
  phases: MatchedPhase[];
  /** The ids of the peaks that no phase explains. */
  unexplained: number[];
}

export interface FrameMatch {
  /** The best first; none if nothing in the library explains the peaks. */
  solutions: Solution[];
  /** The search as text, if it was asked for. */
  tree?: string;
}

/** A peak of the list, in 1/Å. A ring has NaN for `qXy` and `qZ`. */
export interface PlacedPeak {
  id: number;
  q: number;
  qXy: number;
  qZ: number;
  intensity: number;
  isRing: boolean;
}

export interface MatchedFrame extends FrameMatch {
  frame: number;
  peaks: PlacedPeak[];
}

/** A less probable match is told of as a guess. */
export const SURE = 0.95;

/** Such as "PbI2.cif (001)", or "PbI2.cif rings". */
export function nameOf({ cif, contactPlane }: Oriented): string {
  return `${cif} ${orientationOf(contactPlane)}`;
}

export function orientationOf(plane: Hkl | null): string {
  return plane ? `(${formatIndices(plane)})` : 'rings';
}

export function unexplainedBy(phases: readonly MatchedPhase[], peaks: readonly { id: number }[]): number[] {
  const explained = new Set(phases.flatMap((phase) => phase.peaks.map(({ id }) => id)));
  return peaks.map(({ id }) => id).filter((id) => !explained.has(id));
}

/** A structure in one orientation through a series. */
export interface PhaseHistory extends Oriented {
  formula: string;
  /** The frames whose best solution holds it. */
  found: { frame: number; phase: MatchedPhase }[];
}

/** The phases of the best solutions, in the order of their appearance. */
export function phaseHistories(frames: readonly MatchedFrame[]): PhaseHistory[] {
  const histories = new Map<string, PhaseHistory>();
  for (const { frame, solutions } of frames) {
    for (const phase of solutions[0]?.phases ?? []) {
      const { cif, contactPlane, formula } = phase;
      const history = histories.get(nameOf(phase)) ?? { cif, contactPlane, formula, found: [] };
      history.found.push({ frame, phase });
      histories.set(nameOf(phase), history);
    }
  }
  return [...histories.values()];
}
