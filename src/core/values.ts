// The kinds of value that options take. Each parses what a flag, a recipe or a program gives.

import { UsageError } from './errors.js';
import { listed, nearestName } from './names.js';
import { significant } from './numbers.js';

export interface ValueType<Given, Parsed> {
  /** The value's name in the help. A switch has none. */
  readonly placeholder?: string;
  /** The flag takes several words, and may be repeated. */
  readonly many?: boolean;
  /** In a recipe, relative to the recipe. A function says which values are paths. */
  readonly isPath?: boolean | ((text: string) => boolean);
  /** Throws a UsageError that says what was expected. */
  parse(given: unknown): Parsed;
  /** The form for a stored recipe, where `parse` would not take the parsed value back. */
  store?(value: Parsed): unknown;
  /** Carries the type that programs may pass. Never set. */
  readonly given?: Given;
}

export function expected(what: string, given: unknown): UsageError {
  return new UsageError(`expected ${what}, but got ${typeof given === 'number' ? given : JSON.stringify(given)}`);
}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** NaN unless the whole text is one decimal number: `Number` would read "" as 0 and "0x10" as 16. */
export function toNumber(given: unknown): number {
  if (typeof given === 'number') return given;
  const written = typeof given === 'string' ? given.trim().replace('\u2212', '-') : '';
  return DECIMAL.test(written) ? Number(written) : Number.NaN;
}

interface Bounds {
  min?: number;
  max?: number;
  /** An exclusive lower bound. */
  above?: number;
  integer?: boolean;
}

export function number(placeholder: string, bounds: Bounds = {}): ValueType<number, number> {
  const { min = -Infinity, max = Infinity, above = -Infinity, integer = false } = bounds;
  const limits = [
    above > -Infinity && `above ${above}`,
    min > -Infinity && `at least ${min}`,
    max < Infinity && `at most ${max}`,
  ].filter(Boolean);
  return {
    placeholder,
    parse(given) {
      const value = toNumber(given);
      const fits = value >= min && value <= max && value > above && (!integer || Number.isInteger(value));
      if (Number.isFinite(value) && fits) return value;
      const point = /^\s*-?\d+,\d+\s*$/.test(String(given)) ? ' (with a decimal point, not a comma)' : '';
      throw expected(`${integer ? 'a whole number' : 'a number'} ${limits.join(' and ')}`.trim() + point, given);
    },
  };
}

export function integer(placeholder: string, bounds: Bounds = {}): ValueType<number, number> {
  return number(placeholder, { ...bounds, integer: true });
}

export const toggle: ValueType<boolean, boolean> = {
  parse(given) {
    if (/^(true|yes|on)$/i.test(String(given))) return true;
    if (/^(false|no|off)$/i.test(String(given))) return false;
    throw expected('true or false', given);
  },
};

export function text(placeholder: string): ValueType<string, string> {
  return {
    placeholder,
    parse(given) {
      if ((typeof given === 'string' && given !== '') || typeof given === 'number') return String(given);
      throw expected('text', given);
    },
  };
}

export function path(placeholder = 'FILE'): ValueType<string, string> {
  return { ...text(placeholder), isPath: true };
}

export function pathEndingIn(...endings: string[]): ValueType<string, string> {
  return {
    ...path(),
    parse(given) {
      if (typeof given === 'string' && endings.some((ending) => given.toLowerCase().endsWith(ending))) return given;
      throw expected(`a file name that ends in ${listed(endings, 'or')}`, given);
    },
  };
}

/** Any name, unless its ending promises another format. */
export const nexusPath: ValueType<string, string> = {
  ...path(),
  parse(given) {
    const name = path().parse(given);
    if (!/\.(png|svg|jpe?g|pdf|tiff?|edf|npy|csv|xye?|dat|txt|json|ya?ml|html?|poni)$/i.test(name)) return name;
    throw expected('the name of a NeXus file, such as film.h5 (gid plot and gid export make other formats)', given);
  },
};

/** Where an analysis writes its tables. */
export const resultPath = pathEndingIn('.h5', '.hdf5', '.nxs', '.csv', '.json');

/** Several words after one flag, or a list in a recipe. */
export function several<Given, Parsed>(item: ValueType<Given, Parsed>): ValueType<Given | readonly Given[], Parsed[]> {
  return {
    placeholder: item.placeholder,
    many: true,
    isPath: item.isPath,
    parse: (given) => (Array.isArray(given) ? given : [given]).map((one) => item.parse(one)),
    store: (values) => values.map((value) => item.store?.(value) ?? value),
  };
}

export function choice<const Name extends string>(names: readonly Name[]): ValueType<Name, Name> {
  return {
    placeholder: names.join('|'),
    parse(given) {
      const typed = String(given).trim();
      const name = names.find((candidate) => candidate.toLowerCase() === typed.toLowerCase());
      if (name !== undefined) return name;
      throw expected(`one of ${names.join(', ')} (the nearest is ${nearestName(typed, names)})`, given);
    },
  };
}

/** Values between commas in one word, or a list in a recipe. */
export function list<Given, Parsed>(
  placeholder: string,
  item: ValueType<Given, Parsed>,
  length?: number,
): ValueType<Given | readonly Given[] | string, Parsed[]> {
  return {
    placeholder,
    parse(given) {
      const parts: unknown[] = Array.isArray(given) ? given : typeof given === 'string' ? given.split(',') : [given];
      if (parts.length === 0 || (length !== undefined && parts.length !== length)) throw expected(placeholder, given);
      return parts.map((part) => item.parse(typeof part === 'string' ? part.trim() : part));
    },
    store: (values) => values.map((value) => item.store?.(value) ?? value),
  };
}

export type Range = readonly [from: number, to: number];

export const range: ValueType<Range | string, Range> = {
  placeholder: 'A:B',
  parse(given) {
    const ends = (Array.isArray(given) ? given : String(given).split(':')).map(toNumber);
    if (ends.length === 2 && ends.every(Number.isFinite) && ends[0] < ends[1]) return [ends[0], ends[1]];
    throw expected('a range A:B with A below B', given);
  },
};

/** A positive number with a unit, parsed to the unit whose factor is 1. Unit names are in lower case. */
export function quantity(
  placeholder: string,
  units: Record<string, number>,
  example: string,
): ValueType<string, number> {
  const base = Object.keys(units).find((unit) => units[unit] === 1);
  return {
    placeholder,
    parse(given) {
      const [, digits, unit = ''] = /^\s*([\d.]+(?:e[+-]?\d+)?)\s*(\S*)\s*$/i.exec(String(given)) ?? [];
      const value = toNumber(digits) * units[unit.toLowerCase()];
      if (value > 0 && Number.isFinite(value)) return significant(value, 15);
      throw expected(`a positive number with a unit, such as ${example}`, given);
    },
    store: (value) => `${value}${base}`,
  };
}

/** Parsed to metres. */
export const length = quantity(
  'LENGTH',
  { m: 1, cm: 1e-2, mm: 1e-3, um: 1e-6, '\u00b5m': 1e-6, '\u03bcm': 1e-6, nm: 1e-9, a: 1e-10, å: 1e-10 },
  '228.2mm or 172um',
);

/** Parsed to keV. */
export const energy = quantity('ENERGY', { kev: 1, ev: 1e-3 }, '12.7keV');

/** Indices from 0, kept as spans so that an open end can wait for the number of frames. */
export type Selection = readonly { from: number; to: number | undefined; step: number }[];

export const selection: ValueType<string | number | readonly (string | number)[], Selection> = {
  placeholder: 'LIST',
  parse: (given) =>
    String(given)
      .split(',')
      .map((part) => {
        const [whole, single, from, to, step] = /^\s*(?:(\d+)|(\d*):(\d*)(?::([1-9]\d*))?)\s*$/.exec(part) ?? [];
        if (whole === undefined || (to && Number(to) <= Number(from))) {
          throw expected('indices from 0, such as 0,4,10:20,100::5 (A:B stops before B)', given);
        }
        if (single !== undefined) return { from: Number(single), to: Number(single) + 1, step: 1 };
        return { from: Number(from), to: to ? Number(to) : undefined, step: Number(step ?? 1) };
      }),
  store: (spans) => spans.map(({ from, to, step }) => `${from}:${to ?? ''}:${step}`).join(','),
};

export function isSelected(spans: Selection, index: number): boolean {
  return spans.some(({ from, to = Infinity, step }) => index >= from && index < to && (index - from) % step === 0);
}

/** The chosen indices below `count`, ascending; all of them without a selection. */
export function selectIndices(spans: Selection | undefined, count: number): number[] {
  const absent = spans?.find(({ from }) => from >= count);
  if (absent) throw new UsageError(`There is no frame ${absent.from}: the frames are numbered 0 to ${count - 1}.`);
  return Array.from({ length: count }, (_, index) => index).filter((index) => !spans || isSelected(spans, index));
}
