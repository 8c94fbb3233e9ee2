// gid join: the parts of a run that was split with --shard, as the one file that the whole run would have written.
import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Context, Skipped } from '../../core/context.js';
import { fileError, UsageError } from '../../core/errors.js';
import { flag, forceOption, jobsOption, type OptionsOf, option, resolveOptions } from '../../core/options.js';
import { checkOutput } from '../../core/output.js';
import { nexusPath, path, several } from '../../core/values.js';
import type { Transaction } from '../../formats/hdf5/transaction.js';
import { expandInputs } from '../../formats/inputs.js';
import { createEntries } from '../../nexus/entries.js';
import { Output } from '../../nexus/output.js';
import { type Provenance, Results, type StoredProduct, withResults } from '../../nexus/read.js';
import { readStage, StageWriter } from '../../nexus/stages.js';
import { readTexts } from '../../nexus/tables.js';
import { RunWriter } from '../../nexus/writer.js';
import { pictureOptions } from '../../plot/options.js';
import { drawResult } from '../convert/convert.js';
import { convertOptions } from '../convert/options.js';
import { noFrameError } from '../convert/series.js';
import { analyse, isAnalysed, present } from './analyse.js';
import { differenceOf, findParts, identityOf, type Part, wholeRecipe } from './parts.js';
import { type Analysis, analysisOfStored, checkPresentations, openRecipe, overlay, recipeOption } from './plan.js';
import { partsFolder } from './run.js';

export const joinOptions = {
  parts: option(several(path()), 'the recipe, or the parts or their folder (default: OUTPUT.parts)', { operand: true }),
  recipe: { ...recipeOption, operand: false },
  output: option(nexusPath, 'the NeXus file to write', { short: 'o', required: true }),
  force: forceOption,
  resume: flag('complete a join that was cut off, or start it'),
  jobs: jobsOption,
  ...pictureOptions,
};

export type JoinOptions = OptionsOf<typeof joinOptions>;

export interface JoinResult {
  output: string;
  entries: string[];
  frames: number;
  parts: number;
  skipped: Skipped[];
  stages: Record<string, string>;
}

function copyHeader(transaction: Transaction, source: StoredProduct): void {
  const provenance = source.provenance as Provenance;
  const { conversion, metadata, notes, defaulted, entries, options } = provenance;
  const header = {
    entry: entries[0],
    conversion,
    recipe: wholeRecipe(provenance),
    metadata,
    notes,
    defaulted,
    fields: source.fields(),
  };
  const givenPoni = readTexts(source.group, 'process/given_poni')?.[0];
  transaction.change(() =>
    createEntries(transaction.file, {
      ...header,
      givenPoni,
      title: String(metadata.sample.name ?? basename((options.inputs as string[])[0])),
      compress: options.compress === true,
    }),
  );
}

function copyFrames(writer: RunWriter, run: readonly StoredProduct[]): void {
  const [first] = run;
  const numbers = (name: string): ArrayLike<number> => first.numbers(name) ?? [];
  const filenames = first.filenames();
  const [indices, counts, angles] = [
    'process/source_frame',
    'process/frames_averaged',
    'instrument/angle_of_incidence',
  ].map(numbers);
  const fields = first
    .fields()
    .map(({ path, isText }) => ({ path, values: isText ? (readTexts(first.group, path) ?? []) : numbers(path) }));
  filenames.forEach((filename, frame) => {
    const values = Object.fromEntries(fields.map((field) => [field.path, field.values[frame]]));
    const record = { filename, sourceFrame: indices[frame], framesAveraged: counts[frame], ai: angles[frame], values };
    writer.add(
      record,
      run.map((product) => ({ values: product.read(frame), errors: product.readErrors(frame) })),
    );
  });
  writer.skip(first.skipped());
}

function copyStages(
  transaction: Transaction,
  target: StoredProduct,
  part: string,
  source: StoredProduct,
  offset: number,
  { stages, sections }: Analysis,
): void {
  for (const { name, stage } of stages.filter((planned) => !planned.stage.isSequential && source.frames > 0)) {
    const stored = readStage(part, source.group, stage.format);
    if (stored?.framesDone !== source.frames)
      throw fileError(part, `its stage "${name}" has not finished`, 'Run it again with --resume');
    const tables = stored.tableNames.map((table) => {
      const columns = stored.table(table);
      return [table, { ...columns, frame: (columns.frame as Int32Array).map((frame) => frame + offset) }];
    });
    new StageWriter(transaction, target.group, stage.format, sections[name]).append(
      source.frames,
      Object.fromEntries(tables),
    );
  }
}

async function concatenate(
  path: string,
  parts: readonly Part[],
  { entries: [entry], metadata }: Provenance,
  analysis: Analysis,
  context: Context,
): Promise<void> {
  const output = await Output.lock(path, context);
  try {
    const transaction = await output.begin('new');
    await withResults(parts[0].file, context, (results) => copyHeader(transaction, results.run(entry)[0]));
    const writer = new RunWriter(transaction, entry, []);
    const [target] = new Results(path, transaction.file).run(entry);
    const warnings = new Set<string>();
    for (const [done, { file }] of parts.entries()) {
      // A signal gets through only between turns of the event loop.
      await new Promise(setImmediate);
      if (context.signal?.aborted)
        throw fileError(path, 'stopped before the parts were joined', 'Run the command again');
      await withResults(file, context, (results) => {
        const run = results.run(entry);
        copyStages(transaction, target, file, run[0], writer.frames, analysis);
        copyFrames(writer, run);
        for (const warning of run[0].warnings()) warnings.add(warning);
      });
      context.progress?.(done + 1, parts.length, 'parts');
    }
    if (writer.frames === 0)
      throw noFrameError(await withResults(parts[0].file, {}, (results) => results.run(entry)[0].skipped()));
    writer.logWarnings([...warnings]);
    writer.setEndTime(metadata);
    writer.flush(analysis.stages.length === 0);
    output.finish();
  } finally {
    output.close();
  }
}

/** A recipe gives the output and its picture. All else is stored in the parts. */
async function withRecipe({ recipe: named, ...given }: JoinOptions): Promise<JoinOptions> {
  const [first, ...others] = [given.parts ?? []].flat();
  const isRecipe = named === undefined && others.length === 0 && /\.ya?ml$/i.test(first ?? '');
  const file = isRecipe ? first : named;
  if (file === undefined) return given;
  const keys = ['output', 'jobs', ...Object.keys(pictureOptions)];
  const fromRecipe = Object.entries((await openRecipe(file)).options(convertOptions)).filter(([key]) =>
    keys.includes(key),
  );
  return overlay<JoinOptions>(Object.fromEntries(fromRecipe), { ...given, parts: isRecipe ? undefined : given.parts });
}

async function checkJoined(output: string, made: Provenance, parts: readonly Part[]): Promise<void> {
  const [first] = await withResults(output, {}, ({ products }) => products);
  const frames = parts.reduce((sum, { keys }) => sum + keys.length, 0);
  const difference =
    first?.provenance && first.frames === frames
      ? differenceOf(identityOf(first.provenance), identityOf(made))
      : 'its frames';
  if (difference)
    throw fileError(
      output,
      `it differs from the parts in ${difference}`,
      'Use --force to replace it, or choose another name',
    );
}

export async function join(options: JoinOptions, context: Context = {}): Promise<JoinResult> {
  const settings = resolveOptions(joinOptions, await withRecipe(options));
  const { output, force, resume, jobs } = settings;
  if (force && resume) throw new UsageError('--force starts again, so it cannot go with --resume.');
  const files = expandInputs(settings.parts ?? [partsFolder(output)], { accept: (file) => file.endsWith('.h5') });
  checkOutput(output, force || resume, files);
  if (settings.plot !== undefined) checkOutput(settings.plot, force || resume, files);
  const [parts, provenance] = await findParts(files, context);
  const analysis = await analysisOfStored(provenance.options);
  checkPresentations(analysis, output, force || resume);
  const target = { path: output, entry: provenance.entries[0], jobs };
  const goesOn = resume && existsSync(output);
  if (goesOn) await checkJoined(output, provenance, parts);
  else await concatenate(output, parts, provenance, analysis, context);
  const skipped = goesOn && (await isAnalysed(target, analysis)) ? [] : await analyse(target, analysis, 'all', context);
  const [frames, lost] = await withResults(output, context, (results) => {
    const [first] = results.run(target.entry);
    return [first.frames, first.skipped()] as const;
  });
  const result = {
    output: resolve(output),
    entries: provenance.entries,
    frames,
    parts: parts.length,
    skipped: [...lost, ...skipped],
  };
  await drawResult(settings, result);
  return { ...result, stages: await present(target, analysis, context) };
}
