// The kinds of value that only a simulation takes.
import { choice, expected, list, number, type Range, toNumber, type ValueType } from '../../core/values.js';
import type { Vector3 } from '../../crystal/matrix3.js';
import type { Halo } from '../../simulate/sample.js';

type Indices = string | readonly number[];

/** Reads "1,-1,0", "1 -1 0", "(1-10)" and the four indices of a hexagonal cell. */
function parseIndices(given: unknown, isDirection: boolean): Vector3 | undefined {
  const written = String(given ?? 'powder')
    .replace(/[()[\]{}]/g, '')
    .replaceAll('\u2212', '-')
    .trim();
  if (/^(powder|none)$/i.test(written)) return undefined;
  const indices = (/[,\s]/.test(written) ? written.split(/\s*,\s*|\s+/) : (written.match(/-?./g) ?? [])).map(toNumber);
  const [first, second, third, fourth] = indices;
  if (
    indices.every((index) => Number.isInteger(index) && Math.abs(index) < 1000) &&
    indices.some((index) => index !== 0)
  ) {
    if (indices.length === 3) return [first, second, third];
    if (indices.length === 4 && first + second + third === 0) {
      return isDirection ? [first - third, second - third, fourth] : [first, second, fourth];
    }
  }
  throw expected('three whole numbers that are not all 0, such as 0,1,0, or "powder"', given);
}

/** One set of indices, or one for each structure between slashes. */
export function indexSets(
  placeholder: string,
  isDirection: boolean,
): ValueType<Indices | readonly Indices[], (Vector3 | undefined)[]> {
  return {
    placeholder,
    parse(given) {
      const isOneSet = Array.isArray(given) && given.every((item) => typeof item === 'number');
      const sets: unknown[] = Array.isArray(given) && !isOneSet ? given : String(given).split('/');
      return sets.map((set) => parseIndices(set, isDirection));
    },
    store: (sets) => sets.map((set) => set?.join(',') ?? 'powder').join('/'),
  };
}

/** For each structure: a value, or a span A:B that variations draw from. */
export function spreads<Given>(
  item: ValueType<Given, number>,
): ValueType<Given | string | readonly (Given | string)[], Range[]> {
  return list(`${item.placeholder}[,…]`, {
    parse(given): Range {
      const ends = (typeof given === 'string' ? given.split(':') : [given]).map((end) => item.parse(end));
      const [from, to = from] = ends;
      if (ends.length > 2 || from > to) throw expected('a value, or a range A:B with A below B', given);
      return [from, to];
    },
    store: ([from, to]) => [...new Set([from, to])].map((end) => item.store?.(end) ?? end).join(':'),
  } satisfies ValueType<Given | string, Range>);
}

const haloNumbers = list('Q,FWHM,COUNTS', number('', { min: 0 }), 3);

export const halo: ValueType<string | readonly number[], Halo> = {
  placeholder: haloNumbers.placeholder,
  parse(given) {
    const [q, fwhm, counts] = haloNumbers.parse(given);
    if (fwhm === 0) throw expected('a width above 0', given);
    return { q, fwhm, counts };
  },
  store: ({ q, fwhm, counts }) => `${q},${fwhm},${counts}`,
};

export const lineShape = choice(['gaussian', 'lorentzian', 'pseudo-voigt']);
