// Whole-pattern fits as text.
import { decimalsFor, fixed, percent, significant } from '../core/numbers.js';
import { CELL_PARAMETERS, formatIndices } from '../crystal/cell.js';
import type { PowderKind } from '../nexus/powder.js';
import { type PowderResult, powderJson } from '../pipeline/powder/command.js';
import { phasesInBrief } from '../pipeline/powder/present.js';
import type { RefinedPhase, Refinement } from '../powder/result.js';
import { formatTable, print } from './terminal.js';

const SHOWN_PEAKS = 10;

/** 8.48012(14): the uncertainty in the last digits, two of them up to 19. */
export function withError(value: number, error: number): string {
  if (Number.isNaN(value)) return '';
  if (!(error > 0 && error < Infinity)) return String(significant(value, 6));
  const decimals = decimalsFor(error);
  return `${fixed(value, decimals)}(${Math.round(error * 10 ** decimals)})`;
}

function cellText({ cell, cellError }: RefinedPhase): string {
  const isImplied = (name: (typeof CELL_PARAMETERS)[number], i: number): boolean =>
    i < 3 ? i > 0 && cell[name] === cell.a : [90, 120].includes(cell[name]) || (i > 3 && cell[name] === cell.alpha);
  return CELL_PARAMETERS.filter((name, i) => !isImplied(name, i))
    .map((name) => `${name} ${withError(cell[name], cellError[name])}`)
    .join('  ');
}

function overview(fit: Refinement, axis: PowderResult['axis']): string[] {
  const rows = fit.phases.map((phase) => [
    phase.cif + (phase.isDetected ? '' : ' (not detected)'),
    phase.spaceGroup,
    withError(100 * phase.weightFraction, 100 * phase.weightFractionError),
    cellText(phase),
  ]);
  const alike = fit.phases
    .filter(({ alternatives }) => alternatives.length > 0)
    .map(
      ({ cif, alternatives }) =>
        `Like ${cif}: ${alternatives.map((other) => `${other.cif} (${other.score.toFixed(1)})`).join(', ')}`,
    );
  const peaks = fit.unexplained
    .slice(0, SHOWN_PEAKS)
    .map((peak) => `${peak[axis].toFixed(axis === 'q' ? 3 : 2)} (${(100 * peak.relativeHeight).toFixed(1)} %)`);
  const more = fit.unexplained.length > SHOWN_PEAKS ? `, and ${fit.unexplained.length - SHOWN_PEAKS} more` : '';
  return [
    ...(rows.length > 0 ? [formatTable(['phase', 'space group', 'weight (%)', 'cell (Å, °)'], rows)] : []),
    ...alike,
    ...(peaks.length > 0
      ? [`Unexplained peaks at ${axis === 'q' ? 'q (1/Å)' : '2θ (°)'}: ${peaks.join(', ')}${more}`]
      : []),
  ];
}

function details({ phases, parameters, parameterErrors }: Refinement): string[] {
  const rows = phases.map((phase) => [
    phase.cif,
    withError(phase.volume, phase.volumeError),
    withError(phase.size, phase.sizeError),
    withError(100 * phase.microstrain, 100 * phase.microstrainError),
    withError(phase.bOverall, phase.bOverallError),
    phase.texturePlane ? `${withError(phase.texture, phase.textureError)} on ${formatIndices(phase.texturePlane)}` : '',
  ]);
  const used = Object.keys(parameters).filter((name) => parameters[name] !== 0 && parameterErrors[name] > 0);
  return [
    formatTable(['phase', 'volume (Å³)', 'size (nm)', 'microstrain (%)', 'B added (Å²)', 'March–Dollase'], rows),
    ...(used.length > 0
      ? [used.map((name) => `${name} ${withError(parameters[name], parameterErrors[name])}`).join(', ')]
      : []),
  ];
}

function fitText(fit: Refinement, rank: number, { axis }: PowderResult, kind: PowderKind): string {
  const agreement = `Rwp ${percent(fit.rwp, 2)}, Rp ${percent(fit.rp, 2)}, goodness of fit ${fit.goodnessOfFit.toFixed(2)}`;
  if (kind === 'refine') return [agreement, ...overview(fit, axis), ...details(fit)].join('\n\n');
  const heading =
    fit.phases.length > 0 ? `Solution ${rank + 1}: score ${fit.score.toFixed(1)}, ${agreement}` : 'No phase found.';
  return [heading, ...overview(fit, axis)].join('\n');
}

export function printFits(result: PowderResult, kind: PowderKind, asJson?: boolean): void {
  const { frames } = result;
  if (asJson) {
    print(powderJson(result, kind));
  } else if (frames.length === 1) {
    print(frames[0].fits.map((fit, rank) => fitText(fit, rank, result, kind)).join('\n\n'));
  } else {
    const rows = frames.map(({ frame, fits: [best] }) => [
      String(frame),
      (100 * best.rwp).toFixed(2),
      phasesInBrief(best),
    ]);
    print(formatTable(['frame', 'Rwp (%)', 'phases'], rows));
  }
}
