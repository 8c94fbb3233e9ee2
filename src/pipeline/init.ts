// gid init: a commented recipe and metadata templates, from what is at hand.

import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import type { Context } from '../core/context.js';
import { fileError, UsageError } from '../core/errors.js';
import { snakeCase } from '../core/names.js';
import { significant } from '../core/numbers.js';
import { type Declarations, forceOption, mapPaths, type OptionsOf, option, resolveOptions } from '../core/options.js';
import { checkOutput, writeOutput } from '../core/output.js';
import { path, several } from '../core/values.js';
import { withBytes } from '../formats/frames/file-bytes.js';
import { recognise } from '../formats/frames/recognise.js';
import { openFrames } from '../formats/frames.js';
import { expandInputs } from '../formats/inputs.js';
import { looksLikePoni, parsePoni, readPoniText } from '../formats/poni.js';

import { optionLines, sectionLines } from '../formats/template.js';
import { parseYaml } from '../formats/yaml.js';
import { isRecord } from '../formats/yaml-value.js';
import type { Metadata, Tree } from '../metadata/files.js';
import { schemaOption } from '../metadata/options.js';
import { loadSchemas } from '../metadata/schema.js';
import { metadataTemplate } from '../metadata/template.js';
import { convertOptions } from './convert/options.js';
import { sectionOptions } from './run/plan.js';
import { isResultFile, storedOptions } from './stored.js';
import { slurmOptions } from './submit/options.js';

export const initOptions = {
  inputs: option(several(path()), 'frames, a PONI or an earlier result to start from', { operand: true }),
  output: option(path(), 'the folder to write into, or the name of the recipe', { short: 'o', default: '.' }),
  schema: { ...schemaOption, help: 'add the keys of SciCat schemas to the templates: shipped names or JSON files' },
  entry: storedOptions.entry,
  force: forceOption,
};

/** Keys of an earlier recipe that belong to its run alone. */
const NOT_CARRIED = ['inputs', 'frames', 'shard'];
const POSE_KEYS = ['header_geometry', 'distance', 'beam_center', 'rot1', 'rot2', 'rot3'];

/** What the sources say: recipe keys with paths as this process sees them. */
interface Known {
  values: Tree;
  /** Values to show commented out, by recipe key. */
  hints: Tree;
  metadata: Partial<Metadata>;
}

async function fromResult(path: string, entry: string | undefined, context: Context): Promise<Known> {
  const { withResults } = await import('../nexus/read.js');
  const { storedMetadata } = await import('../nexus/read-metadata.js');
  return withResults(path, context, (results) => {
    const [stored] = results.run(entry);
    const { provenance, wavelength } = stored;
    const metadata = storedMetadata(stored);
    if (!provenance) {
      context.warn?.(`${path}: gid did not write it, so it holds no recipe. Its metadata is taken; add the geometry.`);
      return { values: {}, hints: { wavelength, ai: stored.incidenceAngles()?.[0] }, metadata };
    }
    const recipe = Object.entries(parseYaml(provenance.recipe, path).value as Tree);
    const chosen = provenance.defaulted;
    const values = recipe.filter(([key]) => !NOT_CARRIED.includes(key) && !chosen.includes(key));
    return { values: Object.fromEntries(values), hints: {}, metadata };
  });
}

async function headerHints(path: string): Promise<Tree> {
  const source = await openFrames(path);
  try {
    const { distance, beamCenter, pixelSize, wavelength } = source.geometry();
    const length = (metres: number, unit: string, size: number): string => `${significant(metres / size, 8)}${unit}`;
    return {
      distance: distance && length(distance, 'mm', 1e-3),
      beam_center: beamCenter,
      pixel_size: pixelSize && [...new Set(pixelSize.toReversed())].map((side) => length(side, 'um', 1e-6)).join(','),
      wavelength,
    };
  } finally {
    source.close();
  }
}

async function gather(sources: readonly string[], entry: string | undefined, context: Context): Promise<Known> {
  const kinds: Record<'frames' | 'PONI' | 'result', string[]> = { frames: [], PONI: [], result: [] };
  let firstFrame: string | undefined;
  for (const source of sources) {
    const [file, ...more] = expandInputs([source]);
    if (more.length === 0 && withBytes(file, recognise) === undefined) kinds.PONI.push(file);
    else if (more.length === 0 && (await isResultFile(file))) kinds.result.push(file);
    else {
      kinds.frames.push(source);
      firstFrame ??= file;
    }
  }
  for (const file of kinds.PONI) {
    if (!looksLikePoni(readPoniText(file)))
      throw fileError(file, 'it is not a frame, a PONI or a result', 'Leave it out');
    parsePoni(readPoniText(file), file);
  }
  for (const kind of ['PONI', 'result'] as const) {
    if (kinds[kind].length > 1) throw new UsageError(`Give one ${kind}, not ${kinds[kind].join(' and ')}.`);
  }
  const [[result], [poni]] = [kinds.result, kinds.PONI];
  const known: Known = result ? await fromResult(result, entry, context) : { values: {}, hints: {}, metadata: {} };
  if (poni) {
    // They would override the new calibration.
    for (const key of POSE_KEYS) delete known.values[key];
    known.values.poni = poni;
  }
  if (firstFrame) known.values.inputs = kinds.frames;
  if (firstFrame && !known.values.poni) Object.assign(known.hints, await headerHints(firstFrame));
  return known;
}

/** Paths near the recipe are written relative to it, so that the folder can be moved. */
function seenFrom(folder: string, options: Declarations, values: Tree): Tree {
  const shorter = (path: string): string => {
    const way = relative(folder, path) || '.';
    return isAbsolute(path) && way.startsWith('..') ? resolve(path) : way;
  };
  const entries = Object.entries(options).flatMap(([name, declaration]) => {
    const value = values[snakeCase(name)];
    const isPreset = String(value) === String(declaration.default);
    return value === undefined || isPreset ? [] : [[snakeCase(name), mapPaths(declaration, value, shorter)]];
  });
  return Object.fromEntries(entries);
}

async function recipeText(folder: string, { values, hints }: Known): Promise<string> {
  const sections = [...(await sectionOptions()), ['slurm', slurmOptions] as const].flatMap(([section, options]) => {
    const earlier = values[section];
    return sectionLines(section, options, isRecord(earlier) ? seenFrom(folder, options, earlier) : undefined);
  });
  return [
    '# A recipe for "gid convert --config" and "gid run". Its keys are the flags; a flag wins over its key.',
    '# Paths are relative to this file. To use a line, remove the "# " before it and put in your value.',
    '',
    ...optionLines(convertOptions, seenFrom(folder, convertOptions, values), hints),
    ...sections,
    '',
  ].join('\n');
}

export async function init(
  options: OptionsOf<typeof initOptions>,
  context: Context = {},
): Promise<Record<'recipe' | 'sample' | 'experiment', string>> {
  const { inputs: source = [], output, schema, entry, force } = resolveOptions(initOptions, options);
  const recipe = /\.ya?ml$/i.test(output) ? output : join(output, 'recipe.yaml');
  const folder = dirname(recipe);
  const [sample, experiment] = ['sample.yaml', 'experiment.yaml'].map((name) => join(folder, name));
  if ([sample, experiment].some((path) => resolve(path) === resolve(recipe))) {
    throw new UsageError(`${recipe} is the name of a metadata template. Give the recipe another.`);
  }
  const known = await gather(source, entry, context);
  const names = schema ?? (known.values.schema as string[] | undefined);
  const schemas = loadSchemas(names ?? []);
  Object.assign(known.values, { output: join(folder, 'result.h5'), sample, experiment, schema: names });
  const files = [
    [recipe, await recipeText(folder, known)],
    [sample, metadataTemplate('sample', schemas, known.metadata.sample)],
    [experiment, metadataTemplate('experiment', schemas, known.metadata.experiment)],
  ];
  for (const [path] of files) checkOutput(path, force, source);
  for (const [path, text] of files) writeOutput(path, text);
  return { recipe, sample, experiment };
}
