// Peak lists as people and other programs save them.
import type { Context } from '../../core/context.js';
import { fileError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { readTable, type Table } from '../../formats/csv.js';
import type { ListedPeak } from '../../match/observations.js';
import { DEGREE } from '../../math/constants.js';

/** For each column, its names in the order of preference. */
const COLUMNS = {
  frame: ['frame', 'frame_num', 'frame_number'],
  id: ['id', 'peak_id'],
  qXy: ['q_xy', 'q_r', 'q_par', 'q_parallel', 'q_ip'],
  qZ: ['q_z', 'q_perp', 'q_oop'],
  q: ['q', '|q|', 'q_abs', 'radius'],
  angle: ['angle'],
  isRing: ['is_ring', 'ring'],
  intensity: ['intensity', 'i', 'int', 'area', 'amplitude', 'height', 'counts'],
  fwhmQ: ['fwhm_q', 'radius_width'],
  fwhmAngle: ['fwhm_angle', 'angle_width'],
  qError: ['q_error'],
  angleError: ['angle_error'],
};
type Column = keyof typeof COLUMNS;

const IN_Q: readonly Column[] = ['qXy', 'qZ', 'q', 'fwhmQ', 'qError'];
/** In 1/Å. No diffraction from a film reaches this far, but values in 1/nm do. */
const IMPLAUSIBLE_Q = 14;

/** The factor that takes a column of q to 1/Å. */
function unitFactor(table: Table, column: number): number | undefined {
  const unit = table.unit(column);
  if (unit === undefined) return undefined;
  const [, over, under] = /^(?:1?\/(.+)|(.+?)\^?[{(]?(?:[-−]1|⁻¹)[})]?)$/.exec(unit.replace(/[\s$]/g, '')) ?? [];
  const length = (over ?? under ?? '').normalize().toLowerCase();
  if (length === 'nm') return 0.1;
  if (/^(a|å|\\?aa|ang|[aå]ngstr[oö]e?ms?)$/.test(length)) return 1;
  throw fileError(table.path, `the unit of "${table.names[column]}" is not known`, 'Give q in (1/Å) or (1/nm)');
}

function readColumns(table: Table): Partial<Record<Column, Float64Array>> {
  const found = (Object.keys(COLUMNS) as Column[]).flatMap((name) => {
    const column = table.find(...COLUMNS[name]);
    return column === undefined ? [] : { name, column };
  });
  const factors = found.map(({ name, column }) => (IN_Q.includes(name) ? unitFactor(table, column) : undefined));
  const entries = found.map(({ name, column }, i) => {
    if (name === 'isRing') return [name, readFlags(table, column)];
    // A unit that one column of q states holds for the others.
    const inQ = factors[i] ?? factors.find((factor) => factor !== undefined) ?? 1;
    const factor = IN_Q.includes(name) ? inQ : /^rad/i.test(table.unit(column) ?? '') ? 1 / DEGREE : 1;
    return [name, table.numbers(column).map((value) => value * factor)];
  });
  return Object.fromEntries(entries);
}

function readFlags(table: Table, column: number): Float64Array {
  return Float64Array.from(table.texts(column), (text, row) => {
    if (/^(1([.,]0*)?|true|yes)$/i.test(text)) return 1;
    if (/^(0([.,]0*)?|false|no|)$/i.test(text)) return 0;
    throw fileError(`${table.path}, line ${table.lines[row]}`, `is_ring is "${text.slice(0, 80)}"`, 'Write 0 or 1');
  });
}

/** The peaks of each frame that the file names, in ascending order of the frames. */
export function readCsvPeaks(path: string, context: Context): Map<number, ListedPeak[]> {
  const table = readTable(path, Object.values(COLUMNS).flat());
  const columns = readColumns(table);
  if (!(columns.qXy && columns.qZ) && (!columns.q || (!columns.angle && (columns.qXy || columns.qZ)))) {
    const has =
      table.names.length > 0 ? `its columns are ${table.names.join(', ').slice(0, 200)}` : 'it has no heading';
    throw fileError(path, has, 'Name the columns q_xy and q_z in a first line, or q for rings');
  }
  const frames = new Map<number, { rows: number; peaks: Map<number, ListedPeak> }>();
  const unplaced: number[] = [];
  for (const [row, line] of table.lines.entries()) {
    const at = (name: Column): number => columns[name]?.[row] ?? Number.NaN;
    const refuse = (cause: string, remedy: string): Error => fileError(`${path}, line ${line}`, cause, remedy);
    const whole = (name: Column, otherwise: number): number => {
      const value = columns[name] ? at(name) : otherwise;
      if (Number.isInteger(value) && value >= 0 && value < 2 ** 31) return value;
      throw refuse(`the ${name} is ${Number.isNaN(value) ? 'missing' : value}`, 'Give a whole number from 0');
    };
    const frame = frames.get(whole('frame', 0)) ?? { rows: 0, peaks: new Map() };
    frames.set(whole('frame', 0), frame);
    const id = whole('id', frame.rows++);
    const length = Math.hypot(at('qXy'), at('qZ'));
    const isRing = at('isRing') === 1 || (!columns.isRing && Number.isNaN(length) && Number.isNaN(at('angle')));
    const isPolar = Number.isNaN(length) || (isRing && at('q') > 0);
    const [q, angle] = isPolar ? [at('q'), at('angle')] : [length, Math.atan2(at('qZ'), at('qXy')) / DEGREE];
    if (!(q > 0) || (!isRing && Number.isNaN(angle))) {
      unplaced.push(line);
      continue;
    }
    if (q > IMPLAUSIBLE_Q)
      throw refuse(`q is ${q.toPrecision(3)} 1/Å`, 'If the values are in 1/nm, write the heading as "q_xy (1/nm)"');
    if (frame.peaks.has(id)) throw refuse(`the id ${id} is used twice in a frame`, 'Renumber, or remove the column');
    const widths = {
      fwhmQ: at('fwhmQ'),
      fwhmAngle: at('fwhmAngle'),
      qError: at('qError'),
      angleError: at('angleError'),
    };
    frame.peaks.set(id, { id, q, angle, isRing, intensity: at('intensity'), ...widths });
  }
  if (unplaced.length > 0) {
    context.warn?.(
      `${path}: left out ${counted(unplaced.length, 'row')} without a position, from line ${unplaced[0]}.`,
    );
  }
  if (frames.size === 0) return new Map([[0, []]]);
  return new Map([...frames].sort(([a], [b]) => a - b).map(([frame, { peaks }]) => [frame, [...peaks.values()]]));
}
