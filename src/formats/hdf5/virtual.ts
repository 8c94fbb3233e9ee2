// The mappings of a virtual dataset: which of its elements come from which of another's.
import { unsupported } from '../frames/contents.js';
import { product } from './chunk-index.js';
import type { Container } from './container.js';
import type { Cursor } from './cursor.js';
import { globalHeapObject } from './trees.js';

/** `count` blocks of `block` indices, `stride` apart. One of the two may be infinite. */
interface Run {
  start: number;
  stride: number;
  count: number;
  block: number;
}

/** The chosen indices along one axis, ascending. */
export type Axis = Run[];

export interface Mapping {
  file: string;
  dataset: string;
  /** An axis each, or undefined for the whole dataset. */
  source?: Axis[];
  target?: Axis[];
}

const SELECTION = { none: 0, hyperslab: 2, all: 3 };

export function wholeAxis(length: number): Axis {
  return [{ start: 0, stride: 1, count: 1, block: length }];
}

export function lengthOf(axis: Axis): number {
  return axis.reduce((sum, { count, block }) => sum + count * block, 0);
}

/** How many chosen indices lie below `index`. */
export function countBelow(axis: Axis, index: number): number {
  return axis.reduce((sum, { start, stride, count, block }) => {
    if (index <= start) return sum;
    const whole = Math.min(count - 1, Math.floor((index - start) / stride));
    return sum + (whole && whole * block) + Math.min(block, index - start - whole * stride);
  }, 0);
}

/** The chosen index with `rank` others below it, and how many follow it without a gap, itself included. */
export function indexAt(axis: Axis, rank: number): [index: number, run: number] {
  let rest = rank;
  for (const { start, stride, count, block } of axis) {
    if (rest < count * block) {
      const within = rest % block;
      return [
        start + Math.floor(rest / block) * stride + within,
        stride === block ? count * block - rest : block - within,
      ];
    }
    rest -= count * block;
  }
  return [Infinity, Infinity];
}

/** Older files list every block. They are put back into axes, which fails if they do not form a grid. */
function gridOf(blocks: number[][], rank: number): Axis[] | undefined {
  const axes = Array.from({ length: rank }, (_, axis) => {
    const spans = new Map(
      blocks.map((ends) => [`${ends[axis]},${ends[rank + axis]}`, [ends[axis], ends[rank + axis]]]),
    );
    const runs: Axis = [];
    for (const [start, end] of [...spans.values()].sort((a, b) => a[0] - b[0])) {
      const [last, block] = [runs.at(-1), end - start + 1];
      if (last?.count === 1 && last.block === block) last.stride = start - last.start;
      if (last?.block === block && start === last.start + last.count * last.stride) last.count++;
      else runs.push({ start, stride: 1, count: 1, block });
    }
    return runs;
  });
  const isGrid = product(axes.map((runs) => runs.reduce((sum, { count }) => sum + count, 0))) === blocks.length;
  return isGrid ? axes : undefined;
}

function parseSelection(file: Container, body: Cursor): Axis[] | 'all' | 'none' {
  const [kind, version] = [body.uint(4), body.uint(4)];
  if (kind === SELECTION.all || kind === SELECTION.none) {
    body.skip(8);
    return kind === SELECTION.all ? 'all' : 'none';
  }
  if (kind !== SELECTION.hyperslab) throw unsupported(file.path, 'a virtual dataset of single points');
  const isRegular = version > 1 && (body.uint(1) & 1) === 1;
  const size = version === 3 ? body.uint(1) : 4 * version;
  const rank = body.skip([0, 8, 4][version] ?? 0).uint(4);
  if (size === 0 || rank === 0) throw body.broken();
  const number = (): number => body.bounded(size);
  const axes = isRegular
    ? body.list(rank, () => [{ start: number(), stride: number(), count: number(), block: number() }])
    : gridOf(
        body.list(number(), () => body.list(2 * rank, number)),
        rank,
      );
  if (!axes) throw unsupported(file.path, 'a virtual dataset with a ragged selection');
  const runs = axes.flat();
  if (runs.some(({ count, block }) => count === 0 || block === 0) || runs.length === 0) return 'none';
  if (runs.some(({ stride, count, block }) => !(block > 0 && stride >= (count > 1 ? block : 1)))) throw body.broken();
  return axes;
}

const SHARED_FILE = 1;
const SHARED_DATASET = 2;
const SAME_FILE = 4;

export function parseMappings(file: Container, layout: Cursor): Mapping[] {
  if (file.read(layout.address + layout.at, file.offsetBytes).offset() === Infinity) return [];
  const body = globalHeapObject(file, layout).verified();
  const version = body.uint(1);
  if (version > 1) throw unsupported(file.path, `a virtual dataset of version ${version}`);
  const names: { file: string; dataset: string }[] = [];
  const earlier = (): (typeof names)[number] => {
    const found = names[body.length()];
    if (!found) throw body.broken();
    return found;
  };
  const mappings = body.list(body.length(), (): Mapping[] => {
    const flags = version === 1 ? body.uint(1) : 0;
    const name = {
      file: flags & SAME_FILE ? '.' : flags & SHARED_FILE ? earlier().file : body.text(),
      dataset: flags & SHARED_DATASET ? earlier().dataset : body.text(),
    };
    names.push(name);
    const [source, target] = [parseSelection(file, body), parseSelection(file, body)];
    if (source === 'none' || target === 'none') return [];
    return [{ ...name, source: source === 'all' ? undefined : source, target: target === 'all' ? undefined : target }];
  });
  return mappings.flat();
}
