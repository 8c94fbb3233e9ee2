// Numbers that come with a frame: in its file's name, in its header or in an HDF5 dataset.
import { basename } from 'node:path';
import { fileError } from '../../core/errors.js';
import { nearestName } from '../../core/names.js';
import type { FrameSource } from '../../formats/frame.js';

export interface Reading {
  value: number;
  unit?: string;
}

const NUMBER = String.raw`-?\d+(?:[.p,]\d+)?`;
const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** `th{}`, or just `th`, or an example such as `th0.300`. */
function fromName(path: string, pattern: string, flag: string): Reading {
  const [before, after = ''] = pattern.includes('{') ? pattern.split(/\{\w*\}/) : pattern.split(/\d+[.p]\d+/);
  const start = /^[a-z]/i.test(before) ? '(?<![a-z])' : before === '' ? String.raw`(?<![\d.])` : '';
  const matches = basename(path).matchAll(new RegExp(`${start}${escaped(before)}(${NUMBER})${escaped(after)}`, 'gi'));
  const values = new Set([...matches].map(([, digits]) => Number(digits.replace(/[p,]/i, '.'))));
  if (values.size === 1) return { value: [...values][0] };
  const cause = values.size === 0 ? 'its name has no number' : 'its name has several numbers';
  throw fileError(
    path,
    `${cause} at "${before}{}${after}"`,
    `Give ${flag} as name:PATTERN with {} for the number, header:KEY or dataset:/PATH`,
  );
}

function headerKey(header: Record<string, string>, key: string): string | undefined {
  return Object.hasOwn(header, key)
    ? key
    : Object.keys(header).find((name) => name.toLowerCase() === key.toLowerCase());
}

function fromHeader(source: FrameSource, index: number, key: string): Reading {
  const header = source.header(index);
  const found = headerKey(header, key);
  if (found === undefined) {
    const nearest = nearestName(key, Object.keys(header));
    throw fileError(
      source.path,
      `its header has no key "${key}"`,
      nearest ? `The nearest is "${nearest}"` : 'Use another source',
    );
  }
  const [, digits, unit] =
    /^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\s\d,:-]*?)\.?\s*$/i.exec(header[found]) ?? [];
  if (digits !== undefined) return { value: Number(digits), unit: unit || undefined };
  if (/^\d{4}-\d\d-\d\d[T ]\d/.test(header[found])) {
    const time = Date.parse(
      header[found]
        .trim()
        .replace(' ', 'T')
        .replace(/(:\d\d(\.\d+)?)$/, (end, _, __, at, all) => (/[+-]\d\d$/.test(all.slice(10, at)) ? end : `${end}Z`)),
    );
    if (Number.isFinite(time)) return { value: time / 1000, unit: 's' };
  }
  throw fileError(
    source.path,
    `its header has ${found} = ${header[found]}, which is not one number`,
    'Use another key',
  );
}

function fromDataset(source: FrameSource, dataset: string): (index: number) => Reading {
  const [values, unit] = [source.numbers(dataset), source.units(dataset)];
  if (values.length !== 1 && values.length !== source.frames) {
    throw fileError(
      source.path,
      `${dataset} has ${values.length} values for ${source.frames} frames`,
      'Name a dataset with one value, or one for each frame',
    );
  }
  return (index) => ({ value: values[values.length === 1 ? 0 : index], unit });
}

/** Reads a SOURCE for the frames of one file. Without a prefix it is a dataset, a header key or a pattern, in that order. */
export function readerOf(given: string, source: FrameSource, flag: string): (index: number) => Reading {
  const [, prefix, rest = given] = /^(name|filename|header|dataset):(.+)$/is.exec(given) ?? [];
  const isKey = (): boolean => headerKey(source.header(0), rest) !== undefined;
  const kind = prefix?.toLowerCase() ?? (rest.includes('/') ? 'dataset' : isKey() ? 'header' : 'name');
  if (kind === 'dataset') return fromDataset(source, rest);
  if (kind === 'header') return (index) => fromHeader(source, index, rest);
  const reading = fromName(source.path, rest, flag);
  return () => reading;
}
