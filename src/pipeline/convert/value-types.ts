// The kinds of value that only `convert` takes.
import { expected, integer, quantity, range, toNumber, type ValueType } from '../../core/values.js';
import { isMaterialFile } from '../../formats/structure-name.js';
import type { Region } from '../../remap/coverage.js';

const MOST_INTERVALS = 1e6;

/** A SPEC or Bliss scan of one motor, parsed to its positions. The last number counts intervals, not points. */
export const scanCommand: ValueType<string, { command: string; positions: number[] }> = {
  placeholder: 'COMMAND',
  parse(given) {
    const command = String(given).trim();
    const words = command.split(/[\s,()]+/).filter(Boolean);
    const isBare = words.length === 3;
    const [from, to, intervals] = (isBare ? words : words.slice(2)).map(toNumber);
    if (/^(dscan|lup)$/i.test(words[0]))
      throw expected('an absolute scan, since a relative one does not say where it started', given);
    const isScan = isBare || (/^ascan$/i.test(words[0]) && words.length <= 6);
    if (
      !(
        isScan &&
        Number.isFinite(from + to) &&
        Number.isInteger(intervals) &&
        intervals >= 1 &&
        intervals <= MOST_INTERVALS
      )
    ) {
      throw expected('a scan such as "ascan om 0.04 0.1 12", with 12 intervals and 13 frames', given);
    }
    const position = (_: unknown, step: number): number =>
      Number((from + ((to - from) * step) / intervals).toFixed(10));
    return { command, positions: Array.from({ length: intervals + 1 }, position) };
  },
  store: ({ command }) => command,
};

export const groupSize: ValueType<number | 'all', number | 'all'> = {
  placeholder: 'N|all',
  parse(given) {
    if (/^all$/i.test(String(given))) return 'all';
    if (Number.isInteger(toNumber(given)) && toNumber(given) >= 1) return toNumber(given);
    throw expected('a number of frames, or all', given);
  },
};

export const region: ValueType<string, Region> = {
  placeholder: 'R0:R1,C0:C1',
  parse(given) {
    const parts = Array.isArray(given) ? given : String(given).split(',');
    if (parts.length !== 2) throw expected('rows and columns, such as 0:500,100:900', given);
    const [rows, columns] = parts.map((part) => range.parse(part));
    for (const end of [...rows, ...columns]) integer('', { min: 0 }).parse(end);
    return { rows, columns };
  },
  store: ({ rows, columns }) => `${rows.join(':')},${columns.join(':')}`,
};

export const shard: ValueType<string, { index: number; count: number }> = {
  placeholder: 'I/N',
  parse(given) {
    const [index, count] = /^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(String(given))?.slice(1).map(Number) ?? [0, 0];
    if (index >= 1 && index <= count) return { index, count };
    throw expected('a part and the number of parts, from 1/N to N/N', given);
  },
  store: ({ index, count }) => `${index}/${count}`,
};

const coefficient = quantity(
  'MU',
  { '/m': 1, '/cm': 1e2, '/mm': 1e3, '/um': 1e6, '/µm': 1e6 },
  '4.2/mm, or a material',
);

/** An attenuation coefficient, parsed to 1/m, or the name of a material. */
export const absorber: ValueType<string, number | string> = {
  placeholder: 'MATERIAL|MU',
  isPath: isMaterialFile,
  parse: (given) =>
    typeof given === 'string' && !/^\s*[-+\d.e]*\s*(\/\s*\S{1,2}\s*)?$/.test(given) ? given : coefficient.parse(given),
  store: (value) => (typeof value === 'number' ? coefficient.store?.(value) : value),
};

export const entryName: ValueType<string, string> = {
  placeholder: 'NAME',
  parse(given) {
    if (/^[^/\0]+$/.test(String(given)) && !/^\.+$/.test(String(given)) && typeof given !== 'object')
      return String(given);
    throw expected('a name without "/"', given);
  },
};
