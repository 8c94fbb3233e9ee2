// The files that `gid identify` and `gid refine` write.

import { basename } from 'node:path';
import type { Context } from '../../core/context.js';
import { significant } from '../../core/numbers.js';
import { writeOutput } from '../../core/output.js';
import { VERSION } from '../../core/package.js';
import { type Cell, formatCsv } from '../../formats/csv.js';
import { formatFxye } from '../../formats/patterns/gsas.js';
import { qOfTwoTheta } from '../../geometry/scattering.js';
import { DEFAULT_ENTRY, namesOf, unitsOfAxis } from '../../nexus/layout.js';
import { POWDER_FORMATS, type PowderKind, powderTables } from '../../nexus/powder.js';
import type { FittedFrame } from '../../powder/result.js';
import { anglesOf } from './prepare.js';
import type { Series } from './series.js';

/** One row for each phase of each solution. */
export function phasesCsv(frames: readonly FittedFrame[], series: Series): string {
  const { frame, solution, ...columns } = powderTables(frames).phases;
  const byFrame = new Map(frames.map(({ frame, fits }) => [frame, fits]));
  const rows = Array.from(frame as Int32Array, (number, row): Cell[] => {
    const fit = byFrame.get(number)?.[Number(solution[row])];
    const own = Object.values(columns).map((column) => column[row]);
    return [
      number,
      series.frames[number].path,
      solution[row],
      ...own,
      fit?.rp,
      fit?.rwp,
      fit?.goodnessOfFit,
      fit?.score,
    ];
  });
  return formatCsv(
    ['frame', 'file', 'solution', ...Object.keys(columns), 'rp', 'rwp', 'goodness_of_fit', 'score'],
    rows,
  );
}

/** In pieces, since a long series would exceed the longest string. */
export function curvesCsv(frames: readonly FittedFrame[]): Buffer {
  const pieces = frames.map((frame, i) => {
    const columns = powderTables([frame]).curves;
    const rows = Array.from(columns.frame as Int32Array, (_, row) =>
      Object.values(columns).map((column) => significant(Number(column[row]), 7)),
    );
    const text = formatCsv(Object.keys(columns), rows);
    return Buffer.from(i === 0 ? text : text.slice(text.indexOf('\n') + 1));
  });
  return Buffer.concat(pieces);
}

export function fxyePaths(path: string, frames: readonly number[]): string[] {
  if (frames.length === 1) return [path];
  return frames.map((frame) => path.replace(/\.fxye$/i, (ending) => `_${String(frame).padStart(5, '0')}${ending}`));
}

export function writeFxye(path: string, series: Series, frame: number): void {
  const pattern = series.pattern(frame);
  const { path: source, index } = series.frames[frame];
  const title = basename(source) + (index === undefined ? '' : `, frame ${index}`);
  writeOutput(path, formatFxye(title, pattern.instrument.wavelength, pattern));
}

/** Every pattern on the axis of the first; NaN for one that has another. */
function stackOf(series: Series): { q: Float64Array; stack: Float32Array } {
  const [first] = series.frames;
  const all = anglesOf(first, first.reading).map((angle) => qOfTwoTheta(angle, first.reading.axisWavelength));
  const order = Array.from(all.keys())
    .filter((i) => Number.isFinite(all[i]))
    .sort((a, b) => all[a] - all[b])
    .filter((i, place, sorted) => all[i] !== all[sorted[place - 1]]);
  const stack = new Float32Array(series.frames.length * order.length).fill(Number.NaN);
  series.frames.forEach(({ x, read }, frame) => {
    if (x.length !== first.x.length || x.some((value, i) => !Object.is(value, first.x[i]))) return;
    const { intensity } = read();
    stack.set(
      order.map((i) => intensity[i]),
      frame * order.length,
    );
  });
  return { q: Float64Array.from(order, (i) => all[i]), stack };
}

/** An entry with the patterns as radial profiles, and in it the tables that the stage of a recipe would store. */
export async function writeFits(
  path: string,
  kind: PowderKind,
  { frames, series, settings }: { frames: readonly FittedFrame[]; series: Series; settings: Record<string, unknown> },
  context: Context,
): Promise<void> {
  const [{ writeNexus }, { StageWriter }, { addGroup, addValue }] = await Promise.all([
    import('../../nexus/output.js'),
    import('../../nexus/stages.js'),
    import('../../formats/hdf5/write.js'),
  ]);
  const { q, stack } = stackOf(series);
  const count = series.frames.length;
  const [signal, axis] = namesOf('radial', false);
  await writeNexus(
    path,
    'new',
    (transaction) => {
      const entry = addGroup(transaction.file, DEFAULT_ENTRY, 'NXentry', { default: 'data' });
      addValue(entry, 'title', basename(series.frames[0].path));
      const data = addGroup(entry, 'data', 'NXdata', { signal, axes: ['frame_num', axis] });
      addValue(data, signal, stack, {}, [count, q.length]);
      addValue(data, axis, q, { units: unitsOfAxis(axis) });
      addValue(data, 'frame_num', Int32Array.from(series.frames.keys()));
      addValue(
        data,
        'filename',
        series.frames.map((frame) => frame.path),
      );
      const monochromator = addGroup(addGroup(entry, 'instrument', 'NXinstrument'), 'monochromator', 'NXmonochromator');
      addValue(monochromator, 'wavelength', series.reading.axisWavelength * 1e-10, { units: 'm' });
      const process = addGroup(entry, 'process', 'NXprocess');
      addValue(process, 'program', 'gid');
      addValue(process, 'version', VERSION);
      addValue(process, 'date', new Date().toISOString());
      addValue(process, 'notes', series.reading.notes.join('\n'));
      new StageWriter(transaction, entry, POWDER_FORMATS[kind], settings).append(count, powderTables(frames));
    },
    context,
  );
}
