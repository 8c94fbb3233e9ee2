// Patterns in columns: .xy, .xye, .csv, FIT2D's .chi and pyFAI's .dat.
import { fileError } from '../../core/errors.js';
import { Table } from '../csv.js';
import { type AxisUnit, beamIn, type PatternFile, PROFILE_CORRECTIONS } from './pattern-file.js';

const AXIS_NAMES = ['q', 'two_theta', '2theta', '2θ', '2th', 'tth', 'q_A^-1', 'q_nm^-1', '2th_deg', '2th_rad'];
const INTENSITY_NAMES = ['intensity', 'i', 'counts', 'observed', 'yobs', 'iobs', 'cps', 'y'];
const ERROR_NAMES = ['intensity_error', 'observed_error', 'sigma', 'error', 'errors', 'esd', 'err', 'e', 'dy', 'di'];

const TWO_THETA = /(?<![\w.])(?:2|two)[ _*-]?(?:theta|th(?![a-z])|θ)|\btth(?![a-z])/i;
const Q = /(?<![a-z\d])q(?![a-z\d])/i;
const PER_NANOMETRE = /nm\s*(?:\^|\*\*)?[({]?(?:-1|⁻¹)|(?:\/|inv(?:erse|\.)?[ _]?)\s*nan?o?m|[/_]\s*nm\b/i;
const PER_ANGSTROM =
  /(?<![a-z])(?:a|å|ang\w*)\s*(?:\^|\*\*)?[({]?(?:-1|⁻¹)|(?:\/|inv(?:erse|\.)?[ _]?)\s*(?:a\b|å|ang)/i;
const OTHER_AXIS = /^\W*(?:r_mm|r_m|d|d[ _-]?spacing|d_a|d\*2.*|chi(?:_deg)?|q_?(?:xy|x|y|z)|arc|tof|pixels?)(?: |$)/i;

function unitIn(label: string): AxisUnit | undefined {
  if (TWO_THETA.test(label)) return /(?<![a-z])rad(?:ians?)?(?![a-z])/i.test(label) ? '2theta-rad' : '2theta';
  if (!Q.test(label)) return undefined;
  return PER_NANOMETRE.test(label) ? 'q-nm' : PER_ANGSTROM.test(label) ? 'q' : undefined;
}

/** FIT2D writes a title, the names of both axes and the number of points, which must not be taken for data. */
function commentChiHeader(text: string): string {
  const [, header] = /^(.*\n.*[a-z].*\n.*\n) *\d+(?: +1)? *\n\s*[-\d.]+\S* +[-\d.]/i.exec(text) ?? [];
  if (header === undefined) return text;
  const lines = text.split('\n');
  const isCount = Math.abs(Number.parseInt(lines[3], 10) - lines.slice(4).filter((line) => line.trim()).length) < 2;
  return isCount ? lines.map((line, i) => (i < 4 ? `# . . . ${line}` : line)).join('\n') : text;
}

/** What the programs that integrate detector frames say of themselves. */
function originIn(comments: string, table: Table): Pick<PatternFile, 'geometry' | 'corrected'> {
  const factor = /Polarization factor:\s*(\S+)/i.exec(comments)?.[1];
  if (factor !== undefined) {
    return { geometry: 'detector', corrected: factor === 'None' ? ['solid-angle'] : ['solid-angle', 'polarization'] };
  }
  const isOurs =
    /gid \S+: radial profile/.test(comments) || table.names.slice(1).join() === 'intensity,intensity_error,frame';
  const names = isOurs ? /corrected for: (.*)/.exec(comments)?.[1].split(/[\s,]+/) : undefined;
  if (names) return { geometry: 'detector', corrected: PROFILE_CORRECTIONS.filter((name) => names.includes(name)) };
  return isOurs || /pyFAI|Dioptas|fit2d/i.test(comments) ? { geometry: 'detector' } : {};
}

/** One pattern, or one for each value of a column `frame`. */
export function parseColumns(text: string, path: string): PatternFile[] {
  const table = new Table(commentChiHeader(text), path, [...AXIS_NAMES, ...INTENSITY_NAMES, ...ERROR_NAMES, 'frame']);
  if (table.columnCount < 2 || table.lines.length === 0) {
    throw fileError(path, 'it holds no columns of numbers', 'Give 2θ or q, the intensity and, if known, its error');
  }
  const frameColumn = table.find('frame');
  const unused = (...taken: (number | undefined)[]): number[] =>
    Array.from({ length: table.columnCount }, (_, i) => i).filter((i) => i !== frameColumn && !taken.includes(i));
  const labelOf = (column: number): string => `${table.names[column] ?? ''} ${table.unit(column) ?? ''}`;
  const x = unused().find((column) => unitIn(labelOf(column))) ?? table.find(...AXIS_NAMES) ?? unused()[0];
  const y = table.find(...INTENSITY_NAMES) ?? unused(x)[0];
  if (OTHER_AXIS.test(labelOf(x)) || y === undefined) {
    throw fileError(path, `its columns are ${table.names.join(', ')}`, 'Give a radial profile, over q or 2θ');
  }
  // Under a heading, a third column is an error only if it says so.
  const isError = (column: number): boolean => /sig|err|esd|std|uncert|σ/i.test(table.names[column] ?? '');
  const isBare = table.names.length === 0 && table.columnCount === 3;
  const e = table.find(...ERROR_NAMES) ?? (isBare ? 2 : unused(x, y).find(isError));

  const comments = table.preamble.join('\n');
  const origin = originIn(comments, table);
  const stated = unitIn(labelOf(x)) ?? (Q.test(labelOf(x)) ? undefined : table.preamble.map(unitIn).findLast(Boolean));
  const isOurQ = origin.geometry !== undefined && labelOf(x) === 'q ' && frameColumn !== undefined;
  const common = { unit: stated ?? (isOurQ ? 'q' : undefined), ...beamIn(comments), ...origin } as const;
  const [axis, intensity, errors] = [table.numbers(x), table.numbers(y), e === undefined ? e : table.numbers(e)];
  if (frameColumn === undefined) return [{ ...common, x: axis, intensity, errors }];

  const rowsOf = new Map<number, number[]>();
  table.numbers(frameColumn).forEach((frame, row) => {
    if (!rowsOf.get(frame)?.push(row)) rowsOf.set(frame, [row]);
  });
  return Array.from(rowsOf, ([frame, rows]) => {
    const pick = (values: Float64Array): Float64Array => Float64Array.from(rows, (row) => values[row]);
    return { ...common, frame, x: pick(axis), intensity: pick(intensity), errors: errors && pick(errors) };
  });
}
