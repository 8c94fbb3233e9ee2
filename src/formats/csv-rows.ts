// The rows, cells and numbers of a delimited text. csv.ts decides what they mean.
import { toNumber } from '../core/values.js';

/** A space stands for any run of white space. */
export type Delimiter = '\t' | ';' | ',' | '|' | ' ';

export interface Row {
  /** From 1. */
  line: number;
  text: string;
  cells: string[];
  isComment: boolean;
}

const COMMENT = /[^\S\n]*(?:#(?!N\/A)|[%!`]|\/\/)+/y;

/** Splits text whose lines end with LF. Rows without content are left out. */
export function splitRows(text: string, delimiter: Delimiter): Row[] {
  const isSpace = delimiter === ' ';
  const blank = delimiter === '\t' ? '[^\\S\\n\\t]*' : '[^\\S\\n]*';
  const end = isSpace ? '[^\\S\\n]+(?=\\S)' : `[${delimiter}]`;
  // Between spaces, a unit in brackets stays with the name before it.
  const bare = isSpace ? '\\S*(?: [([][^\\s)\\]]+[)\\]])?' : `[^${delimiter}\\n]*`;
  const tail = `(?:${isSpace ? '' : blank}(${end})|${blank}(?:\\n|$))`;
  const [quoted, plain] = [`"([^"]*(?:""[^"]*)*)"`, `(${bare})`].map((cell) => new RegExp(blank + cell + tail, 'y'));
  const rows: Row[] = [];
  for (let at = 0, line = 1; at < text.length; ) {
    const start = at;
    COMMENT.lastIndex = at;
    const isComment = COMMENT.test(text);
    if (isComment) at = COMMENT.lastIndex;
    const cells: string[] = [];
    for (let more = true; more; ) {
      quoted.lastIndex = plain.lastIndex = at;
      const inQuotes = isComment ? null : quoted.exec(text);
      const [whole, cell, separator] = inQuotes ?? plain.exec(text) ?? [text.slice(at), ''];
      cells.push(inQuotes ? cell.replaceAll('""', '"') : cell.trim());
      at += whole.length;
      more = separator !== undefined;
    }
    const source = text.slice(start, at);
    if (cells.some((cell) => cell !== '')) rows.push({ line, text: source.trim(), cells, isComment });
    line += source.split('\n').length - 1;
  }
  return rows;
}

/** Thousands set off by one mark, and the fraction by another. */
const GROUPED = /^([+\-−]?[1-9]\d{0,2}([.,'’\u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?$/;

/** Reads a lone comma or point as the decimal mark, and Fortran's D as the exponent. NaN if it is not a number. */
export function parseNumber(cell: string): number {
  const value = toNumber(cell.replace(',', '.').replace(/(?<=[\d.])d(?=[+-]\d)/i, 'e'));
  if (!Number.isNaN(value)) return value;
  const [, whole, mark, fraction = ''] = GROUPED.exec(cell) ?? [];
  return whole === undefined ? Number.NaN : toNumber(`${whole.replaceAll(mark, '')}.${fraction}`);
}

export function isNumeric(cell: string): boolean {
  return Number.isFinite(parseNumber(cell.trim()));
}
