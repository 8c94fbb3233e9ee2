// A prepared library as one cached value: the length of a JSON index, the index, and four arrays for all reflections.
import { readCache, writeCache } from '../core/cache.js';
import type { LaueGroup } from './laue.js';
import type { Prepared } from './library-worker.js';
import type { Reflections } from './reflections.js';
import type { Phase } from './structure.js';

export interface Entry extends Prepared {
  path: string;
  /** Size, inode and times: while they stay the same, the file is not read again. */
  stamp: string;
  /** Of the content. */
  digest: string;
}

interface Index {
  groups: LaueGroup[];
  total: number;
  entries: (Omit<Entry, 'phases'> & { phases: (Omit<Phase, 'laue'> & { laue: number; count?: number })[] })[];
}

/** The widest first, which keeps each aligned. */
const COLUMNS = ['q', 'f2', 'hkl', 'multiplicity'] as const;
const ALIGNMENT = 8;

export function storeEntries(key: string, entries: readonly Entry[]): void {
  const groups = new Map<string, number>();
  const lists: Reflections[] = [];
  const stored = entries.map((entry) => ({
    ...entry,
    phases: entry.phases.map(({ reflections, laue, ...phase }) => {
      const group = JSON.stringify(laue);
      if (!groups.has(group)) groups.set(group, groups.size);
      if (reflections) lists.push(reflections);
      return { ...phase, laue: groups.get(group) as number, count: reflections?.q.length };
    }),
  }));
  const total = lists.reduce((sum, { q }) => sum + q.length, 0);
  const index: Index = { groups: [...groups.keys()].map((group) => JSON.parse(group)), total, entries: stored };
  const json = JSON.stringify(index);
  const head = Buffer.alloc(Math.ceil((4 + Buffer.byteLength(json)) / ALIGNMENT) * ALIGNMENT, ' ');
  head.writeUInt32LE(head.length);
  head.write(json, 4);
  const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
    new Uint8Array(buffer, byteOffset, byteLength);
  writeCache(key, head, ...COLUMNS.map((column) => Buffer.concat(lists.map((list) => bytesOf(list[column])))));
}

/** The arrays lie in shared memory, so that handing phases to a thread copies no reflections. */
export function loadEntries(key: string): Entry[] {
  const bytes = readCache(key, (size) => new Uint8Array(new SharedArrayBuffer(size)));
  if (!bytes) return [];
  const { buffer } = bytes;
  const start = Buffer.from(buffer).readUInt32LE();
  const { groups, total, entries }: Index = JSON.parse(Buffer.from(buffer).toString('utf8', 4, start));
  let used = 0;
  const take = (count: number): Reflections => {
    const at = used;
    used += count;
    return {
      q: new Float64Array(buffer, start + 8 * at, count),
      f2: new Float32Array(buffer, start + 8 * total + 4 * at, count),
      hkl: new Int16Array(buffer, start + 12 * total + 6 * at, 3 * count),
      multiplicity: new Uint8Array(buffer, start + 18 * total + at, count),
    };
  };
  return entries.map((entry) => ({
    ...entry,
    phases: entry.phases.map((phase) =>
      Object.assign(phase, {
        laue: groups[phase.laue],
        reflections: phase.count === undefined ? undefined : take(phase.count),
      }),
    ),
  }));
}
