// A library of candidate structures, prepared once and kept in the disk cache.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cacheKey } from '../core/cache.js';
import type { Context, Skipped } from '../core/context.js';
import { explain, fileError, messageOf } from '../core/errors.js';
import { naturalOrder } from '../core/names.js';
import { allottedCpus, WorkerPool } from '../core/workers.js';
import { isStructureName } from '../formats/structure-name.js';
import { checkEnergy, element } from './elements.js';
import { type Entry, loadEntries, storeEntries } from './library-cache.js';
import { type ElementFilter, type Prepared, passes } from './library-worker.js';
import { splitBlock } from './read.js';
import { type ReflectionOptions, type Reflections, reflectionsUpTo } from './reflections.js';
import type { Phase } from './structure.js';

export interface LibraryPhase extends Phase {
  reflections: Reflections;
}

export interface Library {
  /** In the natural order of their files. Phases with the same Laue group may share one array for it. */
  phases: LibraryPhase[];
  skipped: Skipped[];
}

export interface LibraryOptions extends ReflectionOptions, ElementFilter {
  jobs?: number;
}

/** In 1/Å. Libraries are prepared to a multiple of it, so that similar ranges share one. */
const Q_STEP = 0.5;
const FILES_PER_TASK = 16;
/** Warming up a thread costs as much as preparing about this many files, up to a q of about 4.5 1/Å. */
const THREAD_COST = { files: 350, q: 4.5 };

/** The files that are named, and the structure files in and below the folders. */
export function structureFiles(sources: readonly string[]): string[] {
  const inFolder = (folder: string): string[] =>
    readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => !name.startsWith('.') && name !== '__MACOSX')
      .sort((a, b) => naturalOrder(a.name, b.name))
      .flatMap((entry) => {
        if (entry.isDirectory()) return inFolder(join(folder, entry.name));
        return isStructureName(entry.name) ? [join(folder, entry.name)] : [];
      });
  const files = sources.flatMap((source) => {
    try {
      if (!statSync(splitBlock(source).path).isDirectory()) return [source];
      const found = inFolder(source);
      if (found.length > 0) return found;
    } catch (error) {
      throw explain(error);
    }
    throw fileError(source, 'the folder holds no structures', 'Name a folder with .cif, .vasp or POSCAR files');
  });
  return [...new Map(files.map((file) => [resolve(file), file])).values()];
}

async function prepare(entries: readonly Entry[], options: LibraryOptions, context: Context): Promise<void> {
  const work = entries.length * Math.max(1, options.qMax / THREAD_COST.q) ** 3;
  const worthwhile = options.jobs ?? Math.min(allottedCpus(), work / THREAD_COST.files);
  const threads = Math.floor(Math.min(worthwhile, entries.length / FILES_PER_TASK));
  const pool = new WorkerPool<LibraryOptions, string[], Prepared[]>(
    'crystal/library-worker',
    threads > 1 ? threads : 0,
  );
  const tasks = Array.from({ length: Math.ceil(entries.length / FILES_PER_TASK) }, (_, i) =>
    entries.slice(i * FILES_PER_TASK, (i + 1) * FILES_PER_TASK).map(({ path }) => path),
  );
  let done = 0;
  try {
    for await (const results of pool.setup(options).map(tasks, 8 * pool.size)) {
      context.signal?.throwIfAborted();
      for (const prepared of results) Object.assign(entries[done++], prepared);
      context.progress?.(done, entries.length, 'structures');
    }
  } finally {
    await pool.close();
  }
}

/** The entry of a file as it is now, with what was prepared for it before if its content is the same. */
function refresh(path: string, known: Entry | undefined): Entry {
  const file = path.includes('#') ? splitBlock(path).path : path;
  try {
    const { size, ino, mtimeMs, ctimeMs } = statSync(file);
    const stamp = [size, ino, mtimeMs, ctimeMs].join();
    if (known?.stamp === stamp) return known;
    const digest = createHash('sha256').update(readFileSync(file)).digest('base64');
    return known?.digest === digest ? { ...known, stamp } : { path, stamp, digest, phases: [] };
  } catch (error) {
    return { path, stamp: '', digest: '', phases: [], fault: messageOf(explain(error, path)) };
  }
}

/**
 * The structures of folders and files, each with its reflections up to `qMax`. Only files whose content has changed
 * since the last call are prepared again. A file that cannot be read is skipped; warnings stay with their phase.
 */
export async function loadLibrary(
  sources: string | readonly string[],
  options: LibraryOptions,
  context: Context = {},
): Promise<Library> {
  const roots = [sources].flat();
  if (options.energy !== undefined) checkEnergy(options.energy);
  const physics: ReflectionOptions = {
    qMax: Math.ceil(options.qMax / Q_STEP) * Q_STEP,
    // To 1 eV, so that a wavelength and the energy that it stands for share a library.
    energy: options.energy && Math.round(options.energy * 1000) / 1000,
    displacement: options.displacement ?? true,
  };
  const filter = { elements: options.elements?.map((symbol) => element(symbol).symbol.replace(/^D$/, 'H')) };
  // Paths are kept as they were typed, for messages.
  const key = cacheKey(
    'library',
    roots,
    roots.map((root) => resolve(root)),
    physics,
  );
  const known = new Map(loadEntries(key).map((entry) => [entry.path, entry]));
  const entries = structureFiles(roots).map((path) => refresh(path, known.get(path)));
  const pending = entries.filter(
    ({ phases, fault }) =>
      fault === undefined &&
      (phases.length === 0 || phases.some((phase) => !phase.reflections && passes(filter, phase))),
  );
  if (pending.length > 0) await prepare(pending, { ...physics, ...filter, jobs: options.jobs }, context);
  if (pending.length > 0 || entries.some(({ path, stamp }) => stamp !== known.get(path)?.stamp))
    storeEntries(key, entries);
  return {
    phases: entries.flatMap(({ phases }) =>
      phases.flatMap((phase) =>
        phase.reflections && passes(filter, phase)
          ? { ...phase, reflections: reflectionsUpTo(phase.reflections, options.qMax) }
          : [],
      ),
    ),
    skipped: entries.flatMap(({ path, fault }) => (fault === undefined ? [] : { file: path, reason: fault })),
  };
}
