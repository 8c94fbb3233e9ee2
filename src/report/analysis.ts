// One frame's peaks and solutions, as the page shows them.
import { counted, snakeCase } from '../core/names.js';
import type { Cell } from '../crystal/cell.js';
import { type MatchedFrame, type MatchedPhase, nameOf, orientationOf } from '../match/result.js';
import { DEGREE } from '../math/constants.js';
import type { RefinedPhase, Refinement } from '../powder/result.js';
import { rounded } from './blobs.js';
import { type Analysis, PEAK_KEYS, type ShownPeak, type ShownPhase, type ShownSolution } from './data.js';
import { measured, percent } from './format.js';
import { DOUBTFUL } from './histories.js';
import { phaseName } from './names.js';
import { fitsAt, matchAt, type Run } from './run.js';

/** The colour of the phase with this key. */
export type Palette = (key: string) => string;
export const ERROR_DIGITS = 3;

export function analysedFrames({
  stages: { peaks, match, identify, refine },
  foreignPeaks,
  frameCount,
}: Run): number[] {
  const frames = [peaks, match, identify, refine].flatMap((rows) => rows?.frames ?? []);
  return [...new Set([...frames, ...foreignPeaks.keys()])].filter((frame) => frame < frameCount).sort((a, b) => a - b);
}

/** From the best source that has the frame: our own peaks, mlgid's, or the list that was matched. */
function peakColumns(
  { stages, foreignPeaks }: Run,
  frame: number,
  matched?: MatchedFrame,
): ((key: keyof ShownPeak) => number[]) | undefined {
  if (stages.peaks?.count('frames', frame)) {
    const rows = stages.peaks.numbers('peaks', frame);
    const isCut = (row: number): number => rows.cut_by_wedge[row] | rows.cut_by_horizon[row] | rows.cut_by_mask[row];
    return (key) => (key === 'isCut' ? Array.from(rows.id, (_, row) => isCut(row)) : Array.from(rows[snakeCase(key)]));
  }
  const listed: Partial<Record<keyof ShownPeak, number | boolean>>[] | undefined =
    // What the mlgid tools store is a height.
    foreignPeaks.get(frame)?.map(({ intensity, ...peak }) => ({ ...peak, amplitude: intensity })) ??
    matched?.peaks.map((peak) => ({ ...peak, angle: Math.atan2(peak.qZ, peak.qXy) / DEGREE }));
  return listed && ((key) => listed.map((peak) => Number(peak[key])));
}

function cellFacts(cell: Cell, errors: Cell): ShownPhase['facts'] {
  const three = (...keys: (keyof Cell)[]): string =>
    keys.map((key) => measured(cell[key], errors[key]).replaceAll(' ', '\u00a0')).join(', ');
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
      [
        'Explains',
        counted(peaks.length, 'peak') +
          (missing.length > 0 ? `; ${counted(missing.length, 'expected line')} not found` : ''),
      ],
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
    merit: `Rwp ${percent(rwp, 2)}, ${percent(unexplainedSignal)} of the signal unexplained${unexplainedSignal > DOUBTFUL.fit ? ': do not rely on the amounts' : ''}`,
    phases: phases.map((phase) => fittedPhase(phase, palette)),
  };
}

export function analysisOf(run: Run, frame: number, palette: Palette): Analysis {
  const matched = run.stages.match && matchAt(run.stages.match, frame);
  const column = peakColumns(run, frame, matched);
  const columns = PEAK_KEYS.map((key) => [
    key,
    column?.(key).map((value) => (key.endsWith('Error') ? rounded(value, ERROR_DIGITS) : value)),
  ]);
  const [identify, refine] = [run.stages.identify, run.stages.refine].map((rows) =>
    rows?.count('fits', frame) ? fitsAt(rows, frame, true).map((fit) => fittedSolution(fit, palette)) : undefined,
  );
  return {
    peaks: column && Object.fromEntries(columns),
    match: matched?.solutions.map(({ score, phases, unexplained }) => ({
      merit: `score ${score.toFixed(1)}, ${unexplained.length} of ${counted(matched.peaks.length, 'peak')} unexplained`,
      phases: phases.map((phase) => matchedPhase(phase, palette)),
    })),
    identify,
    refine,
  };
}
