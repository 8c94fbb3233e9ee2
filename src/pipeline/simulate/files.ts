// Simulations as JSON and as files.

import { basename, extname } from 'node:path';
import { significant } from '../../core/numbers.js';
import { writeOutput } from '../../core/output.js';
import { type Cell, formatCsv } from '../../formats/csv.js';
import { encodeFrame, IMAGE_EXTENSIONS, type ImageExtension } from '../../formats/encode-frame.js';
import type { SimulatedPeak } from '../../simulate/peaks.js';
import type { FrameResult, PatternResult, SimulatedPhase } from './counts.js';
import type { SimulationKind } from './options.js';
import type { PhaseSummary, SkippedStructure } from './sample.js';
import type { PeaksResult, ReflectionsResult } from './tables.js';

export type Simulation = ReflectionsResult | PeaksResult | PatternResult | FrameResult;

export const EXTENSIONS: Record<SimulationKind, readonly string[]> = {
  reflections: ['csv', 'json'],
  peaks: ['csv', 'json'],
  pattern: ['xy', 'csv', 'json', 'npy'],
  frame: IMAGE_EXTENSIONS,
};

export const extensionOf = (path: string): string => extname(path).slice(1).toLowerCase();

/** Where the axis and the labels of patterns go, if their own file cannot hold them. */
export function companionOf(path: string, kind: SimulationKind, isSet: boolean): string | undefined {
  const extension = extensionOf(path);
  return kind === 'pattern' && (extension === 'npy' || (isSet && extension === 'csv')) ? `${path}.json` : undefined;
}

/** Single precision, without the dust of its conversion. */
const short = (value: number): number => significant(value, 7);
const optional = (value?: number): number | null => (value === undefined ? null : short(value));

function phaseJson({ cif, formula, spaceGroup, cell, contactPlane, axis, warnings }: PhaseSummary): object {
  return { cif, formula, space_group: spaceGroup, cell, contact_plane: contactPlane, axis, warnings };
}

function componentJson(phase: SimulatedPhase): object {
  const { weight, domainSize, microstrain, marchDollase } = phase;
  return { ...phaseJson(phase), weight, domain_size: domainSize, microstrain, march_dollase: marchDollase };
}

const PEAK_FIELDS: Record<string, (peak: SimulatedPeak) => number | boolean | null> = {
  q: ({ q }) => short(q),
  d: ({ d }) => short(d),
  two_theta: ({ twoTheta }) => optional(twoTheta),
  q_xy: ({ qXy }) => optional(qXy),
  q_z: ({ qZ }) => optional(qZ),
  angle: ({ angle }) => optional(angle),
  multiplicity: ({ multiplicity }) => multiplicity,
  f2: ({ f2 }) => short(f2),
  intensity: ({ intensity }) => short(intensity),
  is_ring: ({ qXy }) => qXy === undefined,
  in_wedge: ({ inWedge }) => inWedge ?? null,
};

function peakJson(peak: SimulatedPeak): object {
  return {
    hkl: peak.hkl,
    ...Object.fromEntries(Object.entries(PEAK_FIELDS).map(([name, read]) => [name, read(peak)])),
  };
}

function patternJson({ axis, x, wavelength, patterns }: PatternResult, withIntensities: boolean): object {
  return {
    axis,
    wavelength: wavelength ?? null,
    x: [...x],
    patterns: patterns.map(({ phases, intensity }) => ({
      phases: phases.map(componentJson),
      intensity: withIntensities ? Array.from(intensity, short) : undefined,
    })),
  };
}

/** Keeps the place of each skipped file, so that a program can pair the objects with the files that it gave. */
function inOrder(objects: readonly object[], skipped: readonly SkippedStructure[], list: string): object[] {
  const all = [...objects];
  for (const { file, index, reason } of skipped)
    all.splice(index, 0, { cif: basename(file), error: reason, [list]: [] });
  return all;
}

/** What `--json` prints. */
export function simulationJson(result: Simulation): unknown {
  switch (result.kind) {
    case 'reflections':
      return inOrder(
        result.phases.map((phase) => ({ ...phaseJson(phase), reflections: phase.reflections })),
        result.skipped,
        'reflections',
      );
    case 'peaks':
      return inOrder(
        result.phases.map((phase) => ({ ...phaseJson(phase), peaks: phase.peaks.map(peakJson) })),
        result.skipped,
        'peaks',
      );
    case 'pattern':
      return patternJson(result, true);
    case 'frame':
      return { shape: [result.frame.rows, result.frame.columns], phases: result.phases.map(componentJson) };
  }
}

function csvOf(result: Exclude<Simulation, FrameResult>): string {
  if (result.kind === 'reflections') {
    const rows = result.phases.flatMap(({ cif, reflections }) =>
      reflections.map(({ hkl, q, f2 }) => [cif, ...hkl, short(q), short(f2)]),
    );
    return formatCsv(['cif', 'h', 'k', 'l', 'q', 'f2'], rows);
  }
  if (result.kind === 'peaks') {
    const rows = result.phases.flatMap(({ cif, contactPlane, axis, peaks }) => {
      const orientation = contactPlane ? `(${contactPlane.join(' ')})` : axis && `[${axis.join(' ')}]`;
      return peaks.map((peak): Cell[] => [
        cif,
        orientation,
        ...peak.hkl,
        ...Object.values(PEAK_FIELDS).map((read) => read(peak)),
      ]);
    });
    return formatCsv(['cif', 'orientation', 'h', 'k', 'l', ...Object.keys(PEAK_FIELDS)], rows);
  }
  const { axis, x, patterns } = result;
  const names = patterns.map((_, i) => (patterns.length > 1 ? `intensity_${i}` : 'intensity'));
  return formatCsv(
    [axis, ...names],
    Array.from(x, (at, j) => [at, ...patterns.map(({ intensity }) => short(intensity[j]))]),
  );
}

/** The first pattern as two columns, under comments that state the unit and the wavelength. */
export function formatXy({ axis, x, wavelength, patterns: [{ intensity }] }: PatternResult): string {
  const comments = [
    ...(wavelength ? [`# wavelength: ${short(wavelength)} A`] : []),
    `# ${axis === 'q' ? 'q_A^-1' : '2th_deg'} I`,
  ];
  return [...comments, ...Array.from(x, (at, j) => `${at} ${short(intensity[j])}`)].join('\n');
}

function contentOf(result: Simulation, extension: string): string | Uint8Array {
  if (result.kind === 'frame') return encodeFrame(result.frame, extension as ImageExtension);
  if (extension === 'json') return `${JSON.stringify(simulationJson(result))}\n`;
  if (extension === 'csv' || result.kind !== 'pattern') return csvOf(result);
  if (extension === 'xy') return `${formatXy(result)}\n`;
  const [rows, columns] = [result.patterns.length, result.x.length];
  const data = new Float32Array(rows * columns);
  for (const [row, { intensity }] of result.patterns.entries()) data.set(intensity, row * columns);
  return encodeFrame({ rows, columns, data }, 'npy');
}

export function writeSimulation(result: Simulation, path: string, companion?: string): void {
  writeOutput(path, contentOf(result, extensionOf(path)));
  if (companion && result.kind === 'pattern') writeOutput(companion, `${JSON.stringify(patternJson(result, false))}\n`);
}
