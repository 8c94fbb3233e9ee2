// One frame's peaks and solutions, as the page shows them.
import { counted } from '../core/names.js';
import type { Cell } from '../crystal/cell.js';
import { type MatchedFrame, type MatchedPhase, nameOf, orientationOf } from '../match/result.js';
import { DEGREE } from '../math/constants.js';
import type { RefinedPhase, Refinement } from '../powder/result.js';
import { rounded } from './blobs.js';
import { type Analysis, PEAK_KEYS, type ShownPeak, type ShownPhase, type ShownSolution } from './data.js';
import { measured, percent } from './format.js';
import { phaseName } from './names.js';
import type { Run } from './run.js';

/** The colour of the phase with this key. */
export type Palette = (key: string) => string;
export const ERROR_DIGITS = 3;

export function analysedFrames({ peaks, foreignPeaks, matches, fits, frameCount }: Run): number[] {
  const lists = [peaks?.frames, foreignPeaks.keys(), matches?.frames, fits.identify?.frames, fits.refine?.frames];
  return [...new Set(lists.flatMap((frames) => [...(frames ?? [])]))]
    .filter((frame) => frame < frameCount)
    .sort((a, b) => a - b);
}

function peaksOf(
  { peaks, foreignPeaks }: Run,
  frame: number,
  matched?: MatchedFrame,
): Partial<Record<keyof ShownPeak, number | boolean>>[] | undefined {
  return (
    peaks
      ?.frame(frame)
      ?.peaks.map((peak) => ({ ...peak, isCut: peak.cutByWedge || peak.cutByHorizon || peak.cutByMask })) ??
    // What the mlgid tools store is a height.
    foreignPeaks.get(frame)?.map(({ intensity, ...peak }) => ({ ...peak, amplitude: intensity })) ??
    matched?.peaks.map((peak) => ({ ...peak, angle: Math.atan2(peak.qZ, peak.qXy) / DEGREE }))
  );
}

function cellFacts(cell: Cell, errors: Cell): ShownPhase['facts'] {
  const three = (...keys: (keyof Cell)[]): string => keys.map((key) => measured(cell[key], errors[key])).join(', ');
  return [
    ['a, b, c (Å)', three('a', 'b', 'c')],
    ['α, β, γ (°)', three('alpha', 'beta', 'gamma')],
  ];
}

/** Never "100 %": the probability is that within the library and the model. */
export const probabilityText = (probability: number): string =>
  probability > 0.99 ? 'over 99 %' : percent(probability);

function matchedPhase(phase: MatchedPhase, palette: Palette): ShownPhase {
  const { cif, formula, contactPlane, probability, peaks, missing, cell, cellErrors, strain, alternatives } = phase;
  return {
    name: phaseName(cif, formula),
    formula,
    orientation: orientationOf(contactPlane),
    color: palette(nameOf(phase)),
    facts: [
      ['Probability', probabilityText(probability)],
      ['Explains', `${counted(peaks.length, 'peak')}; ${counted(missing.length, 'expected line')} not found`],
      ...cellFacts(cell, cellErrors),
      ['Strain', `${percent(strain, 2)} from the file's cell`],
    ],
    lookAlikes: alternatives.map(
      (other) => `${phaseName(other.cif)} ${orientationOf(other.contactPlane)}, ${percent(other.share)}`,
    ),
    indexed: peaks.map(({ id, hkl }) => [id, ...hkl]),
    missing: missing.map(({ qXy, qZ }) => [
      rounded(Math.hypot(qXy, qZ), 4),
      contactPlane ? rounded(Math.atan2(qZ, qXy) / DEGREE, 4) : Number.NaN,
    ]),
    lines: [],
  };
}

function fittedPhase(phase: RefinedPhase, palette: Palette): ShownPhase {
  const { cif, formula, weightFraction, weightFractionError, reflections } = phase;
  const facts: ShownPhase['facts'] = [
    ['Weight (%)', measured(100 * weightFraction, 100 * weightFractionError)],
    ['Detected', phase.isDetected ? '' : 'no: its lines do not stand out of the misfit'],
    ['Space group', phase.spaceGroup],
    ...cellFacts(phase.cell, phase.cellError),
    ['Size (nm)', measured(phase.size, phase.sizeError)],
  ];
  const strongest = reflections.reduce((most, { intensity }) => Math.max(most, intensity), 0);
  return {
    name: phaseName(cif, formula),
    formula,
    orientation: '',
    color: palette(cif),
    facts: facts.filter(([, value]) => value !== ''),
    lookAlikes: phase.alternatives.map((other) => phaseName(other.cif, other.formula)),
    indexed: [],
    missing: [],
    lines: reflections.filter(({ intensity }) => intensity > strongest / 200).map(({ q }) => rounded(q, 5)),
  };
}

function fittedSolution({ rwp, unexplainedSignal, phases }: Refinement, palette: Palette): ShownSolution {
  return {
    merit: `Rwp ${percent(rwp, 2)}, ${percent(unexplainedSignal)} of the signal unexplained`,
    phases: phases.map((phase) => fittedPhase(phase, palette)),
  };
}

export function analysisOf(run: Run, frame: number, palette: Palette): Analysis {
  const matched = run.matches?.frame(frame);
  const peaks = peaksOf(run, frame, matched);
  const column = (key: keyof ShownPeak): number[] | undefined =>
    peaks?.map((peak) => (key.endsWith('Error') ? rounded(Number(peak[key]), ERROR_DIGITS) : Number(peak[key])));
  const [identify, refine] = [run.fits.identify, run.fits.refine].map((stored) => {
    const fits = stored?.read(frame).fits;
    return fits?.length ? fits.map((fit) => fittedSolution(fit, palette)) : undefined;
  });
  return {
    peaks: peaks && (Object.fromEntries(PEAK_KEYS.map((key) => [key, column(key)])) as Analysis['peaks']),
    match: matched?.solutions.map(({ score, phases, unexplained }) => ({
      merit: `score ${score.toFixed(1)}, ${unexplained.length} of ${counted(matched.peaks.length, 'peak')} unexplained`,
      phases: phases.map((phase) => matchedPhase(phase, palette)),
    })),
    identify,
    refine,
  };
}
