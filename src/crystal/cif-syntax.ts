// The syntax of CIF 1.1, read leniently: blocks of tags and values, with no meaning given to them.
import { toNumber } from '../core/values.js';

export interface CifBlock {
  name: string;
  /** By tag in lower case, with "." as "_". A looped tag has one value a row; "?" and "." are undefined. */
  items: Map<string, (string | undefined)[]>;
  /** The tags of loops whose values do not fill their last row, with the line on which each loop starts. */
  ragged: Map<string, number>;
}

/** A text field, a comment, a quoted value (which only a quote before white space ends), or a bare word. */
const TOKEN = /^;([\s\S]*?)(?:\n;|$(?![\s\S]))|#.*|('''|""")([\s\S]*?)\2|'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|(\S+)/gm;

export function parseCif(text: string): CifBlock[] {
  const blocks: CifBlock[] = [];
  const startBlock = (name: string): CifBlock => blocks[blocks.push({ name, items: new Map(), ragged: new Map() }) - 1];
  let block = startBlock('');
  let tags: string[] = [];
  let values: (string | undefined)[] = [];
  let loopLine: number | undefined;
  let [line, counted] = [1, 0];

  const lineAt = (offset: number): number => {
    for (; counted < offset; counted++) if (text.charCodeAt(counted) === 10) line++;
    return line;
  };
  const store = (): void => {
    for (const [column, tag] of tags.entries()) {
      if (loopLine === undefined) {
        // Several words after one tag are a value whose quotes were forgotten.
        block.items.set(tag, [values.length > 1 ? values.join(' ') : values[0]]);
        continue;
      }
      if (values.length % tags.length !== 0) block.ragged.set(tag, loopLine);
      const rows: (string | undefined)[] = [];
      for (let i = column; i < values.length; i += tags.length) rows.push(values[i]);
      block.items.set(tag, rows);
    }
    [tags, values, loopLine] = [[], [], undefined];
  };

  for (const match of text.matchAll(TOKEN)) {
    const word = match[6];
    if (word === undefined) {
      const value = match[1] ?? match[3] ?? match[4] ?? match[5];
      if (value !== undefined) values.push(/^\s*[?.]?\s*$/.test(value) ? undefined : value.trim());
    } else if (word[0] === '_') {
      if (loopLine === undefined || values.length > 0) store();
      tags.push(word.toLowerCase().replaceAll('.', '_'));
    } else if (word[4] === '_' && /^(data_|loop_$|save_|stop_$)/i.test(word)) {
      store();
      if (/^data_/i.test(word)) block = startBlock(word.slice(5));
      if (/^loop_/i.test(word)) loopLine = lineAt(match.index);
    } else values.push(word === '?' || word === '.' ? undefined : word);
  }
  store();
  return blocks.filter(({ items }) => items.size > 0);
}

/** The column of the first of the tags that holds a value. */
export function cifColumn({ items }: CifBlock, ...tags: string[]): (string | undefined)[] {
  return tags.map((tag) => items.get(tag)).find((column) => column?.some((value) => value !== undefined)) ?? [];
}

export function cifText(block: CifBlock, ...tags: string[]): string | undefined {
  return cifColumn(block, ...tags)[0];
}

/** A number without its uncertainty, as in 5.43(2), or a fraction. NaN for other text. */
export function cifNumber(value: string | undefined): number | undefined {
  if (value === undefined) return undefined;
  const [numerator, denominator = 1, extra] = value
    .replace(/\(\s*[\d.]*\)?/, '')
    .split('/')
    .map(toNumber);
  const number = numerator / denominator;
  return extra === undefined && Number.isFinite(number) ? number : Number.NaN;
}
