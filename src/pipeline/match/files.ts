// The outputs of `gid match`.
import type { Context } from '../../core/context.js';
import { storeOptions } from '../../core/options.js';
import type { MatchedFrame } from '../../match/result.js';
import { DEFAULT_ENTRY, toSnakeJson } from '../../nexus/layout.js';
import { MATCHES_FORMAT, matchTables } from '../../nexus/matches.js';
import type { Columns } from '../../nexus/tables.js';
import { writeResult } from '../peaks/files.js';
import { type MatchSettings, stageOptions } from './options.js';

/** In pieces: one string could not hold a long series. */
export function* matchJson(frames: readonly MatchedFrame[]): Generator<string> {
  yield '{"frames":[';
  for (const [i, frame] of frames.entries()) yield (i > 0 ? ',' : '') + toSnakeJson(frame);
  yield ']}\n';
}

/** One row for each peak, by the best solution. */
function peakColumns(frames: readonly MatchedFrame[]): Columns {
  const rows = frames.flatMap(({ frame, peaks, solutions }) => {
    const phases = solutions[0]?.phases ?? [];
    const indexed = new Map(phases.flatMap((phase) => phase.peaks.map((line) => [line.id, { phase, line }])));
    return peaks.map((peak) => ({ frame, ...peak, ...indexed.get(peak.id) }));
  });
  const numbers = (pick: (row: (typeof rows)[number]) => number | boolean | undefined): Float64Array =>
    Float64Array.from(rows, (row) => Number(pick(row)));
  return {
    frame: numbers(({ frame }) => frame),
    id: numbers(({ id }) => id),
    q: numbers(({ q }) => q),
    q_xy: numbers(({ qXy }) => qXy),
    q_z: numbers(({ qZ }) => qZ),
    intensity: numbers(({ intensity }) => intensity),
    is_ring: numbers(({ isRing }) => isRing),
    cif: rows.map(({ phase }) => phase?.cif ?? ''),
    // Without brackets, a spreadsheet would read a plane as a number or a date.
    contact_plane: rows.map(({ phase }) => (phase?.contactPlane ? `(${phase.contactPlane.join(' ')})` : '')),
    probability: numbers(({ phase }) => phase?.probability),
    h: numbers(({ line }) => line?.hkl[0]),
    k: numbers(({ line }) => line?.hkl[1]),
    l: numbers(({ line }) => line?.hkl[2]),
    residual_q: numbers(({ line }) => line?.residualQ),
    residual_arc: numbers(({ line, isRing }) => (isRing ? undefined : line?.residualArc)),
  };
}

export function writeMatches(
  path: string,
  frames: readonly MatchedFrame[],
  settings: MatchSettings,
  entry: string | undefined,
  context: Context,
): Promise<void> {
  const stored = {
    format: MATCHES_FORMAT,
    entry: entry ?? DEFAULT_ENTRY,
    settings: storeOptions(stageOptions, settings),
  };
  const content = { tables: matchTables(frames), csv: peakColumns(frames), json: () => matchJson(frames) };
  return writeResult(path, { ...stored, ...content, frames: frames.length }, context);
}
