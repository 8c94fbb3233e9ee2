// Tables as text: written as plain CSV, read as people and spreadsheets save them.
import { fileError } from '../core/errors.js';
import { toNumber } from '../core/values.js';
import { type Delimiter, isNumeric, parseNumber, type Row, splitRows } from './csv-rows.js';
import { readText } from './text.js';

export type Cell = string | number | boolean | null | undefined;

function formatCell(cell: Cell): string {
  if (typeof cell !== 'string') return Number.isFinite(Number(cell ?? Number.NaN)) ? String(Number(cell)) : '';
  // A spreadsheet would run such text as a formula. The apostrophe is its mark for text.
  const safe = /^\s*[=+\-@]|^[\t\r]/.test(cell) && Number.isNaN(toNumber(cell)) ? `'${cell}` : cell;
  return /[",;\t\r\n]|^[\s#%!]|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** CSV after RFC 4180, with LF. Booleans become 0 and 1; NaN, null and undefined an empty cell. */
export function formatCsv(heading: readonly string[], rows: readonly (readonly Cell[])[]): string {
  return [heading, ...rows].map((row) => `${row.map(formatCell).join(',')}\n`).join('');
}

const DELIMITERS: readonly Delimiter[] = ['\t', ';', ',', '|', ' '];
/** How much of a file decides its delimiter. */
const SAMPLE = 50_000;
const MISSING = /^(|nan|na|n\/a|#n\/a|null|none|-)$/i;
/** Such as 1,234: a fraction in one country and a whole number in another. */
const AMBIGUOUS = /^[+\-−]?[1-9]\d{0,2}[.,]\d{3}$/;
const UNIT = /\s*[([](.*)[)\]]$/;

/** Column names are compared without case, spaces, hyphens, underscores and the unit. */
const keyOf = (name: string): string =>
  name
    .replace(UNIT, '')
    .toLowerCase()
    .replace(/[\s_-]/g, '');

function headingAmong(rows: readonly Row[], names: readonly string[]): { row: Row; found: number } | undefined {
  const keys = new Set(names.map(keyOf));
  let best: { row: Row; found: number } | undefined;
  for (const row of rows) {
    const found = row.cells.filter((cell) => keys.has(keyOf(cell))).length;
    // A real heading wins over a comment that names as many columns.
    if (found > 0 && found >= (best?.found ?? 0)) best = { row, found };
    else if (best && !row.isComment && row.cells.some(isNumeric)) break;
  }
  return best;
}

/** The delimiter that shows the most of the expected names, and then the most numbers that stand alone. */
function findDelimiter(text: string, names: readonly string[]): Delimiter {
  const scores = DELIMITERS.map((delimiter) => {
    const rows = splitRows(text.slice(0, SAMPLE), delimiter);
    const cells = rows.flatMap((row) => (row.isComment ? [] : row.cells));
    const heading = headingAmong(rows, names);
    const merged = cells.filter((cell) => !isNumeric(cell) && /\d/.test(cell) && /^[\d\s.,;|e+-]+$/i.test(cell));
    const numbers = cells.filter(isNumeric).length - 2 * merged.length;
    // Under a heading of one column, a comma is a decimal comma.
    const isLone = heading?.row.cells.length === 1 && !heading.row.isComment && delimiter === ',';
    const found = heading && !isLone && (numbers > 0 || !heading.row.isComment) ? heading.found : 0;
    return { delimiter, found, numbers };
  });
  return scores.reduce((best, next) => ((next.found - best.found || next.numbers - best.numbers) > 0 ? next : best))
    .delimiter;
}

/** Titles may hold a number, as in "Sample 12"; data open with one, or are mostly numbers. */
function looksLikeData({ cells, isComment }: Row, width: number): boolean {
  const filled = cells.filter((cell) => cell !== '');
  const count = filled.filter(isNumeric).length;
  if (isComment || count === 0 || (filled.length === 1 && width > 1)) return false;
  return count === filled.length || (cells.length === width && (/^[-+.\d]/.test(filled[0]) || 2 * count > width));
}

function isUnitRow({ cells }: Row): boolean {
  const unit = /^([([].*[)\]]|1\/\D+|\D+(-1|⁻¹)|°|deg(rees?)?|counts|cps|a\.? ?u\.?|[mnk]?[ms]|Å|%)$/i;
  const filled = cells.filter((cell) => !MISSING.test(cell));
  return filled.length > 0 && 2 * filled.filter((cell) => unit.test(cell)).length > filled.length;
}

export class Table {
  /** The heading as it is written; empty if there is none. */
  readonly names: readonly string[];
  /** The lines above the data, other than the heading: titles and comments, which may state a wavelength. */
  readonly preamble: readonly string[];
  /** The line in the file, from 1, of each row. */
  readonly lines: readonly number[];
  readonly columnCount: number;
  private readonly rows: readonly Row[];
  private readonly units: readonly string[];
  private readonly hasDecimalCommas: boolean;

  /** `path` names the text in errors. `names`, the columns that the caller knows, help to find the heading. */
  constructor(
    text: string,
    readonly path: string,
    names: readonly string[] = [],
  ) {
    const stated = /^"?sep=([\t;,|])"?\n/i.exec(text)?.[1] as Delimiter | undefined;
    const delimiter = stated ?? findDelimiter(text, names);
    const all = splitRows(text, delimiter).slice(stated ? 1 : 0);
    const body = all.filter((row) => !row.isComment);
    const width = body[body.length >> 1]?.cells.length ?? 0;
    const first = all.find((row) => looksLikeData(row, width));
    const above = first ? all.slice(0, all.indexOf(first)) : all;
    const fits = (row: Row): boolean => row.cells.length === width && !row.cells.some(isNumeric);
    const plausible = all.filter((row) =>
      row.isComment ? fits(row) && above.includes(row) : row.cells.length >= Math.min(width, 2),
    );
    const nearest = above.slice(-3).filter(fits);
    const heading = headingAmong(plausible, names)?.row ?? nearest.findLast((row) => !isUnitRow(row));
    const next = heading && above[above.indexOf(heading) + 1];
    const unitRow = next && nearest.includes(next) && isUnitRow(next) ? next : undefined;
    const start = heading && !heading.isComment ? (unitRow ?? heading).line + 1 : (first?.line ?? Infinity);
    this.rows = body.filter((row) => row.line >= start);
    this.units = unitRow?.cells.map((cell) => UNIT.exec(cell)?.[1] ?? cell) ?? [];
    this.names = heading?.cells ?? [];
    this.lines = this.rows.map((row) => row.line);
    this.preamble = all
      .filter((row) => row !== heading && row.line < (this.lines[0] ?? Infinity))
      .map((row) => row.text);
    this.columnCount = heading?.cells.length ?? width;
    const marks = this.rows.flatMap((row) => row.cells.filter((cell) => /[.,]/.test(cell) && isNumeric(cell)));
    const decided = marks.filter((cell) => !AMBIGUOUS.test(cell));
    this.hasDecimalCommas =
      decided.length > 0
        ? decided.some((cell) => /,[^.]*$/.test(cell))
        : delimiter === ';' && marks.some((cell) => cell.includes(','));
    for (const row of this.rows) this.checkWidth(row, delimiter);
  }

  private checkWidth({ cells, line, text }: Row, delimiter: Delimiter): void {
    const isLong = cells.slice(this.columnCount).some((cell) => cell !== '');
    // Between spaces an empty cell leaves no trace, so the others could be in any column.
    if (!isLong && !(delimiter === ' ' && cells.length < this.columnCount)) return;
    throw fileError(
      `${this.path}, line ${line}`,
      `"${text.slice(0, 80)}" has ${cells.length} values, but the table has ${this.columnCount} columns`,
      isLong && delimiter === ','
        ? 'Write decimal points, or separate the columns with semicolons'
        : 'Correct that line',
    );
  }

  /** The index of the column that has the first of these names. */
  find(...names: string[]): number | undefined {
    const keys = this.names.map(keyOf);
    const key = names.map(keyOf).find((candidate) => keys.includes(candidate));
    if (key === undefined) return undefined;
    if (keys.indexOf(key) === keys.lastIndexOf(key)) return keys.indexOf(key);
    throw fileError(this.path, `two columns are named "${this.names[keys.indexOf(key)]}"`, 'Rename or remove one');
  }

  /** The unit in a heading such as "q (1/nm)", or in a row under it. Check it: `numbers` converts nothing. */
  unit(column: number): string | undefined {
    return UNIT.exec(this.names[column] ?? '')?.[1].trim() ?? (this.units[column] || undefined);
  }

  texts(column: number): string[] {
    return this.rows.map(({ cells }) => (cells[column] ?? '').replace(/^'(?=\s*[=+\-@]|[\t\r])/, ''));
  }

  /** NaN for an empty cell. Anything else that is not a number is an error with its line. */
  numbers(column: number): Float64Array {
    return Float64Array.from(this.rows, ({ cells, line }) => {
      const cell = cells[column] ?? '';
      if (MISSING.test(cell)) return Number.NaN;
      const where = `${this.path}, line ${line}`;
      const value = `"${cell.slice(0, 80)}" in column ${this.names[column] || column + 1}`;
      if (!isNumeric(cell)) throw fileError(where, `${value} is not a number`, 'Correct it, or start the line with #');
      if (AMBIGUOUS.test(cell) && cell.includes(',') !== this.hasDecimalCommas) {
        const remedy = 'Write all numbers with a decimal point and without thousands separators';
        throw fileError(where, `${value} may be a fraction or a number of thousands`, remedy);
      }
      return parseNumber(cell);
    });
  }
}

/** Reads columns between commas, semicolons, tabs or spaces. `names` are those that the caller will look for. */
export function readTable(path: string, names: readonly string[] = []): Table {
  return new Table(readText(path), path, names);
}
