// From the files, folders and globs that users give to a list of files.
import { readdirSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, parse, resolve, sep } from 'node:path';
import { explain, fileError } from '../core/errors.js';
import { naturalOrder } from '../core/names.js';
import { withBytes } from './frames/file-bytes.js';
import { recognise } from './frames/recognise.js';
import { coveredFiles } from './hdf5/frames.js';

const FRAME_NAME = /\.(tiff?|edf|cbf|npy|h5|hdf5?|nxs|nx5?|img|smv|mccd|(mar|pck)\d{3,4})(\.gz)?$/i;
export const HDF5_NAME = /\.(h5|hdf5?|nxs|nx5?)$/i;
const OTHER_NAME =
  /(\.(poni|ya?ml|json|txt|log|csv|tsv|dat|xye?|chi|cif|md|fio|spec|metadata|xml|html?|pdf|png|svg|jpe?g|msk|mask|py|sh|ipynb|tmp|temp|part|partial|lock|bak)|~)$/i;

/** Whether a file in a folder is taken for frames: by its name, or by its content if the name says nothing. */
export function isFrameFile(path: string): boolean {
  const name = basename(path);
  if (name.startsWith('.') || OTHER_NAME.test(name)) return false;
  if (FRAME_NAME.test(name)) return true;
  try {
    return withBytes(path, recognise) !== undefined;
  } catch {
    return false;
  }
}

/** Leaves out the data files of each Eiger master in the list, whose frames the master gives. */
export function withoutCoveredFiles(paths: readonly string[]): string[] {
  const all = new Set(paths.map((path) => resolve(path)));
  return paths.filter((path) => {
    const master = basename(path).replace(/_data_\d{6}(\.\w+)$/, '_master$1');
    return master === basename(path) || !all.has(resolve(dirname(path), master));
  });
}

function statusOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder || '.').sort(naturalOrder);
  } catch (error) {
    throw explain(error, folder);
  }
}

function segmentPattern(segment: string): RegExp | undefined {
  const source = segment.replace(/\*+|\?|\[[!^]?[^\]]+\]|[^\w]/gu, (token) => {
    if (token[0] === '*') return '.*';
    if (token === '?') return '.';
    if (token[0] === '[' && token.length > 1)
      return `[${token.slice(1, -1).replace(/^!/, '^').replace(/[\\[]/g, '\\$&')}]`;
    return token.replace(/[$()+.[\\\]^{|}]/, '\\$&');
  });
  try {
    return new RegExp(`^${source}$`, 'su');
  } catch {
    return undefined;
  }
}

function matchSegments(base: string, segments: readonly string[]): string[] {
  if (segments.length === 0) return [base];
  if (!statusOf(base || '.')?.isDirectory()) return [];
  const [segment, ...rest] = segments;
  if (segment === '**') {
    // Links are not followed here, since they may form a loop.
    const folders = readdirSync(base || '.', { withFileTypes: true }).filter(
      (entry) => entry.isDirectory() && !entry.name.startsWith('.'),
    );
    const deeper = folders.flatMap(({ name }) => matchSegments(join(base, name), segments));
    return [...matchSegments(base, rest.length > 0 ? rest : ['*']), ...deeper];
  }
  if (statusOf(join(base, segment))) return matchSegments(join(base, segment), rest);
  const pattern = /[*?[]/.test(segment) ? segmentPattern(segment) : undefined;
  if (!pattern) return [];
  return namesIn(base)
    .filter((name) => pattern.test(name) && (segment.startsWith('.') || !name.startsWith('.')))
    .flatMap((name) => matchSegments(join(base, name), rest));
}

function expandBraces(pattern: string): string[] {
  const match = /\{([^{},]*,[^{}]*)\}/.exec(pattern);
  if (!match) return [pattern];
  const [before, after] = [pattern.slice(0, match.index), pattern.slice(match.index + match[0].length)];
  return match[1].split(',').flatMap((choice) => expandBraces(before + choice + after));
}

function expandGlob(pattern: string): string[] {
  return expandBraces(pattern).flatMap((one) => {
    const { root } = parse(one);
    return matchSegments(
      root,
      one
        .slice(root.length)
        .split(sep === '/' ? '/' : /[\\/]/)
        .filter(Boolean),
    );
  });
}

/**
 * The files that the patterns name, each once, all in natural order, without the HDF5 files whose frames another of
 * them gives. `accept` chooses among the files of a folder. A name that exists is never read as a glob.
 */
export function expandInputs(
  patterns: readonly string[],
  { accept = isFrameFile }: { accept?: (path: string) => boolean } = {},
): string[] {
  const files = patterns.flatMap((pattern) => {
    const isLiteral = statusOf(pattern) !== undefined;
    if (!isLiteral && !/[*?[{]/.test(pattern)) {
      try {
        statSync(pattern);
      } catch (error) {
        throw explain(error, pattern);
      }
    }
    const matches = isLiteral ? [pattern] : expandGlob(pattern);
    if (matches.length === 0) throw fileError(pattern, 'no file matches', 'Check the path and the pattern');
    const found = matches.flatMap((match) =>
      statusOf(match)?.isDirectory()
        ? namesIn(match)
            .filter((name) => !name.startsWith('.'))
            .map((name) => join(match, name))
            .filter((path) => !statusOf(path)?.isDirectory() && accept(path))
        : [match],
    );
    if (found.length === 0)
      throw fileError(pattern, 'the folder holds no file to read', 'Name the folder that holds the files');
    return found;
  });
  const distinct = new Map(files.map((path) => [resolve(path), path]));
  const listed = withoutCoveredFiles([...distinct.values()]);
  const containers = listed.filter((path) => HDF5_NAME.test(path));
  const covered = new Set(containers.length > 1 ? containers.flatMap(coveredFiles) : []);
  return listed.filter((path) => !covered.has(resolve(path))).sort(naturalOrder);
}
