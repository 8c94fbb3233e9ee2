// The library of candidate structures, as `gid match` and `gid identify` take it.
import type { Context } from '../core/context.js';
import { fileError, UsageError } from '../core/errors.js';
import { nearestName } from '../core/names.js';
import { grouped, option, type SettingsOf } from '../core/options.js';
import { expected, integer, list, path, several, text, type ValueType } from '../core/values.js';
import { capitalized, findElement } from '../crystal/elements.js';
import type { Library, LibraryPhase } from '../crystal/library.js';
import type { ReflectionOptions } from '../crystal/reflections.js';

const elementSymbol: ValueType<string, string> = {
  parse(given) {
    const found = findElement(capitalized(String(given)));
    if (found) return found.symbol;
    throw expected('symbols of elements between commas, such as Pb,I,C,N,H', given);
  },
};

export const libraryOptions = grouped('Library', {
  cifs: option(several(path('DIR')), 'folders or files of candidate structures', { required: true }),
  elements: option(list('A,B,…', elementSymbol), 'try only the structures that hold no other elements'),
  pin: option(several(text('NAME')), 'structures of the library, by file name, that every solution must hold'),
  maxPhases: option(integer('N', { min: 1, max: 12 }), 'the most phases in a solution', { default: 4 }),
});

export type LibrarySettings = SettingsOf<typeof libraryOptions>;

export interface Candidates extends Library {
  /** For each name of `--pin`, its place in `phases`. */
  pinned: number[];
}

/** Refuses what can be seen to be wrong without reading a structure. */
export async function checkLibrary({ cifs, pin = [], maxPhases }: LibrarySettings): Promise<void> {
  if (pin.length > maxPhases) {
    throw new UsageError(`--pin names ${pin.length} phases, but --max-phases is ${maxPhases}. Raise --max-phases.`);
  }
  (await import('../crystal/library.js')).structureFiles(cifs);
}

/** A phase goes by its file's name, with or without the extension, or by the end of its path. */
function findPinned(typed: string, phases: readonly LibraryPhase[], isFiltered: boolean): number {
  const bare = (name: string): string => name.toLowerCase().replace(/\.(cif|vasp|poscar)(?=#|$)/, '');
  const tests: ((phase: LibraryPhase) => boolean)[] = [
    (phase) => `/${phase.path}`.endsWith(`/${typed.replace(/^\.?\//, '')}`),
    (phase) => bare(phase.name) === bare(typed),
  ];
  const [found] = tests.map((test) => phases.filter(test)).filter((matching) => matching.length > 0);
  if (found?.length === 1) return phases.indexOf(found[0]);
  if (found) throw new UsageError(`--pin: "${typed}" may be ${found[0].path} or ${found[1].path}. Give the path.`);
  const names = phases.map(({ name }) => name);
  const where = isFiltered ? 'among the structures that --elements allows' : 'in the library';
  throw new UsageError(`--pin: there is no "${typed}" ${where}. The nearest is ${nearestName(typed, names)}.`);
}

/** Pass `skipped` on in the command's result: that names each file and makes the exit status 3. */
export async function loadCandidates(
  settings: LibrarySettings,
  physics: ReflectionOptions & { jobs?: number },
  context: Context = {},
): Promise<Candidates> {
  const { cifs, elements, pin = [] } = settings;
  await checkLibrary(settings);
  const { loadLibrary } = await import('../crystal/library.js');
  const { phases, skipped } = await loadLibrary(cifs, { ...physics, elements }, context);
  if (phases.length === 0) {
    const place = cifs.join(', ');
    if (elements) throw fileError(place, `no structure holds only ${elements.join(', ')}`, 'Add to --elements');
    throw fileError(place, `no structure can be read (${skipped[0]?.reason.replace(/\.$/, '')})`, 'Check the files');
  }
  return { phases, skipped, pinned: pin.map((name) => findPinned(name, phases, elements !== undefined)) };
}
