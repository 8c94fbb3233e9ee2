// gid export: the contents of a result file, for other programs.
import { extname } from 'node:path';
import type { Context } from '../core/context.js';
import { fileError, UsageError } from '../core/errors.js';
import { forceOption, type OptionsOf, option, resolveOptions, type SettingsOf } from '../core/options.js';
import { checkOutput, writeOutput } from '../core/output.js';
import { choice, path, selection } from '../core/values.js';
import { scicatDataset, scicatOptions } from '../metadata/scicat.js';
import type { Results, StoredProduct } from '../nexus/read.js';
import { PRODUCTS } from '../remap/grid.js';
import { mapTiff, profileAxis, profilesCsv, profileXye } from './export-data.js';
import { chosenFrames, MAPS, PROFILES, storedOptions } from './stored.js';

const FORMATS = ['csv', 'xye', 'tiff', 'metadata', 'recipe', 'scicat'] as const;
type Format = (typeof FORMATS)[number];

const BY_ENDING: Record<string, Format> = {
  '.csv': 'csv',
  '.xye': 'xye',
  '.tif': 'tiff',
  '.tiff': 'tiff',
  '.yaml': 'metadata',
  '.yml': 'metadata',
  '.json': 'scicat',
};

export const exportOptions = {
  input: option(path(), 'a result of gid convert or pygid', { operand: true, required: true }),
  output: option(path(), 'the file to write; several frames as .xye or .tif get their numbers added', {
    short: 'o',
    required: true,
  }),
  format: option(choice(FORMATS), 'what to write (default: by the ending; .yaml is metadata and .json scicat)'),
  ...storedOptions,
  frames: option(selection, 'the frames, such as 0,4,10:20 (default: all)'),
  axis: option(choice(['q', '2theta']), 'of the radial profile (default: 2theta for .xye, else q)'),
  force: forceOption,
  ...scicatOptions,
};

type Settings = SettingsOf<typeof exportOptions>;

/** A file to write. Its content is made only when its turn comes. */
interface Planned {
  path: string;
  content(): string | Uint8Array;
}

function planData(results: Results, format: Format, settings: Settings, context: Context): Planned[] {
  const { input, output, product } = settings;
  const suited = format === 'tiff' ? MAPS : PROFILES;
  if (product && !suited.includes(product)) {
    throw new UsageError(
      `--product ${product} cannot be written as ${format}. Maps go to .tif, profiles to .csv or .xye.`,
    );
  }
  const stored = results.find(product ? [product] : suited, settings.entry);
  const frames = chosenFrames(input, stored, settings.frames);
  const ending = extname(output);
  const each = (content: (frame: number) => string | Uint8Array): Planned[] =>
    frames.map((frame) => {
      const numbered = `${output.slice(0, output.length - ending.length)}_${String(frame).padStart(5, '0')}${ending}`;
      return { path: frames.length > 1 ? numbered : output, content: () => content(frame) };
    });
  if (format === 'tiff') return each((frame) => mapTiff(stored, frame));
  const preset = format === 'xye' && stored.product === 'radial' ? '2theta' : 'q';
  const axis = profileAxis(input, stored, (settings.axis ?? preset) === '2theta');
  const beam = axis.name === 'two_theta' ? `, at a wavelength of ${stored.wavelength} Å` : '';
  context.notice?.(`The ${stored.product} profile against ${axis.name} (${axis.units})${beam}.`);
  if (!stored.hasErrors) context.warn?.(`${input}: it holds no errors, so none are written.`);
  if (format === 'xye') return each((frame) => profileXye(stored, axis, frame));
  return [{ path: output, content: () => profilesCsv(stored, axis, frames) }];
}

async function describe(stored: StoredProduct, format: Format, settings: Settings): Promise<string> {
  const { provenance, group, title } = stored;
  if (format === 'recipe') {
    if (provenance) {
      const [{ wholeRecipe }, { storedSections }] = await Promise.all([
        import('../nexus/whole-recipe.js'),
        import('./run/plan.js'),
      ]);
      return wholeRecipe(stored, provenance, await storedSections(settings.input, group));
    }
    throw fileError(settings.input, 'gid did not write it, so it holds no recipe', 'gid init writes a new one');
  }
  const { readTree, storedMetadata } = await import('../nexus/read-metadata.js');
  const { groupAt } = await import('../formats/hdf5/write.js');
  const { parse, stringify } = await import('yaml');
  const software = provenance && `gid ${provenance.version}`;
  const metadata = storedMetadata(stored);
  if (format === 'scicat') {
    const facts = {
      path: settings.input,
      title,
      software,
      date: provenance?.date,
      recipe: provenance && parse(provenance.recipe),
    };
    const wavelength = stored.wavelength && { value: stored.wavelength, unit: 'angstrom' };
    const angles = [...new Set(stored.incidenceAngles())];
    const incidence = angles.length > 0 ? { value: angles.length > 1 ? angles : angles[0], unit: 'deg' } : undefined;
    const experiment = { wavelength, angle_of_incidence: incidence, frames: stored.frames, ...metadata.experiment };
    return `${JSON.stringify(scicatDataset({ ...facts, ...metadata, experiment }, settings), null, 2)}\n`;
  }
  const [sample, instrument] = ['sample', 'instrument'].map((name) => readTree(groupAt(group, name)));
  // Values that grow with the frames are complete only in the file's own columns.
  for (const { path } of provenance ? stored.fields() : []) {
    const [parent, key] = path.split('/');
    const [stated, column] = parent === 'sample' ? [metadata.sample, sample] : [metadata.experiment, instrument];
    if (key in stated) stated[key] = column[key];
  }
  const described = {
    title,
    program: software,
    date: provenance?.date,
    sample: { ...sample, ...metadata.sample },
    experiment: metadata.experiment,
    instrument,
    files: stored.filenames(),
  };
  // Version 1.1 also quotes what PyYAML would read as a date or a switch.
  return stringify(described, { version: '1.1', aliasDuplicateObjects: false });
}

/** `export` is a reserved word. */
export async function exportResults(
  options: OptionsOf<typeof exportOptions>,
  context: Context = {},
): Promise<{ outputs: string[] }> {
  const settings = resolveOptions(exportOptions, options);
  const { input, output } = settings;
  const format = settings.format ?? BY_ENDING[extname(output).toLowerCase()];
  if (!format)
    throw new UsageError(`${output}: end the name in ${Object.keys(BY_ENDING).join(', ')}, or give --format.`);
  const { withResults } = await import('../nexus/read.js');
  return withResults(input, context, async (results) => {
    const isData = format === 'csv' || format === 'xye' || format === 'tiff';
    const text = isData ? '' : await describe(results.find(PRODUCTS, settings.entry), format, settings);
    const planned = isData ? planData(results, format, settings, context) : [{ path: output, content: () => text }];
    for (const { path } of planned) checkOutput(path, settings.force, [input]);
    for (const [index, { path, content }] of planned.entries()) {
      context.signal?.throwIfAborted();
      writeOutput(path, content());
      context.progress?.(index + 1, planned.length, 'files');
    }
    return { outputs: planned.map(({ path }) => path) };
  });
}
