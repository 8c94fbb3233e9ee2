// GSAS powder data with constant wavelength: the records STD, ESD, FXY and FXYE.
// The format is that of Larson and Von Dreele, General Structure Analysis System, LAUR 86-748.

import { fileError } from '../../core/errors.js';
import { significant } from '../../core/numbers.js';
import { toNumber } from '../../core/values.js';
import { beamIn, numbersIn, type PatternFile } from './pattern-file.js';

const BANK = /^BANK +\d+ +\d+ +\d+ +[A-Z]/m;
const CENTIDEGREES = 100;
const RECORD_LENGTH = 80;
const FIELD_WIDTH = 8;

export function isGsas(text: string): boolean {
  return BANK.test(text.slice(0, 20_000));
}

const fieldsOf = (lines: readonly string[]): string[] =>
  lines.flatMap(
    (line) =>
      line
        .slice(0, RECORD_LENGTH)
        .trimEnd()
        .match(new RegExp(`.{1,${FIELD_WIDTH}}`, 'g')) ?? [],
  );

function readBank([header, ...lines]: readonly string[], path: string): Omit<PatternFile, 'wavelength'> {
  const [, bank, points, , binning, ...rest] = header.trim().split(/\s+/);
  const where = `bank ${bank}`;
  if (!/^CONST?$/.test(binning)) {
    throw fileError(path, `${where} is binned as ${binning}, not in 2θ`, 'Give X-ray data of constant wavelength');
  }
  const kind = rest.find((word) => /^[A-Z]+$/.test(word)) ?? 'STD';
  const stride = ({ STD: 1, ESD: 2, FXY: 2, FXYE: 3 } as Record<string, number | undefined>)[kind];
  if (!stride) throw fileError(path, `${where} has records of type ${kind}`, 'Export it as FXYE');
  const isFree = kind.startsWith('FXY');
  const fields = isFree ? [] : fieldsOf(lines);
  // A STD field holds the number of counters in two columns, then their mean count.
  const written = isFree ? lines : fields.map((field) => field.slice(kind === 'STD' ? 2 : 0).trim() || '0');
  const values = numbersIn(written.join(' '), path, where);
  const count = Number(points);
  if (values.length < stride * count) {
    const cause = `${where} has ${Math.floor(values.length / stride)} of its ${count} points`;
    throw fileError(path, cause, 'Copy the file again');
  }
  const column = (offset: number): Float64Array =>
    Float64Array.from({ length: count }, (_, i) => values[stride * i + offset]);
  if (isFree) {
    const x = column(0).map((value) => value / CENTIDEGREES);
    return { x, intensity: column(1), errors: kind === 'FXYE' ? column(2) : undefined };
  }
  const [start, step] = rest.map(toNumber);
  if (!(start >= 0 && step > 0)) throw fileError(path, `${where} gives no start and step`, 'Correct its BANK line');
  const intensity = column(0);
  const x = intensity.map((_, i) => (start + step * i) / CENTIDEGREES);
  if (kind === 'ESD') return { x, intensity, errors: column(1) };
  const counters = intensity.map((_, i) => toNumber(fields[i].slice(0, 2)) || 1);
  const isPlain = counters.every((number) => number === 1);
  const errors = isPlain ? undefined : intensity.map((mean, i) => Math.sqrt(Math.max(mean, 1) / counters[i]));
  return { x, intensity, errors };
}

/** One pattern for each bank. */
export function parseGsas(text: string, path: string): PatternFile[] {
  const [comments, ...banks] = text.split(new RegExp(`(?=${BANK.source})`, 'm'));
  // Without a title, the first piece is a bank.
  return (BANK.test(comments) ? [comments, ...banks] : banks).map((bank) => {
    const lines = bank.split('\n').filter((line) => line.trim() !== '' && !line.startsWith('#'));
    return { ...readBank(lines, path), unit: '2theta', ...beamIn(comments) };
  });
}

/** FXYE as GSAS-II reads it. `twoTheta` is in degrees. The title is cut to one record. */
export function formatFxye(
  title: string,
  wavelength: number,
  { twoTheta, intensity, errors }: Record<'twoTheta' | 'intensity' | 'errors', ArrayLike<number>>,
): string {
  const count = twoTheta.length;
  const x = Array.from(twoTheta, (angle) => angle * CENTIDEGREES);
  const step = (x[count - 1] - x[0]) / Math.max(count - 1, 1);
  const field = (value: number): string => String(significant(value, 9)).padStart(18);
  return [
    `Pattern ${title.replace(/[^ -~]/g, '_')}`.slice(0, RECORD_LENGTH),
    `# Wavelength = ${wavelength} Angstrom`,
    `BANK 1 ${count} ${count} CONS ${x[0].toFixed(4)} ${step.toFixed(4)} 0 0 FXYE`,
    ...x.map((position, i) => [position, intensity[i], errors[i]].map(field).join('')),
  ]
    .map((line) => `${line.padEnd(RECORD_LENGTH)}\n`)
    .join('');
}
