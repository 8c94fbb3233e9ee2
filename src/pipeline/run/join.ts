// gid join: the parts of a run that was split with --shard, as the one file that the whole run would have written.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Context, Skipped } from '../../core/context.js';
import { fileError, UsageError } from '../../core/errors.js';
import { flag, forceOption, jobsOption, type OptionsOf, option, resolveOptions } from '../../core/options.js';
import { checkOutput } from '../../core/output.js';
import { path, several } from '../../core/values.js';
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
import { checkSame, comparable } from '../convert/destination.js';
import { shard } from '../convert/value-types.js';
import { analyse, present } from './analyse.js';
import { type Analysis, analysisOfStored } from './plan.js';
import { partsFolder } from './run.js';

export const joinOptions = {
  parts: option(several(path()), 'the parts, or their folder (default: OUTPUT.parts)', { operand: true }),
  output: option(path(), 'the NeXus file to write', { short: 'o', required: true }),
  force: forceOption,
  resume: flag('complete a join that was cut off, or start it'),
  jobs: jobsOption,
  ...pictureOptions,
};

export interface JoinResult {
  output: string;
  entries: string[];
  frames: number;
  parts: number;
  skipped: Skipped[];
  stages: Record<string, string>;
}

interface Part {
  file: string;
  index: number;
  count: number;
  provenance: Provenance;
}

async function describePart(file: string): Promise<Part> {
  const provenance = await withResults(file, {}, (results) => results.products[0]?.provenance);
  if (provenance?.options.shard === undefined)
    throw fileError(file, 'it is not a part of a run', 'Join only files that were written with --shard');
  if (!provenance.isComplete) throw fileError(file, 'this part has not finished', 'Run it again with --resume');
  return { file, ...shard.parse(provenance.options.shard), provenance };
}

const wholeRecipe = ({ options: { shard: _, ...whole } }: Provenance): Record<string, unknown> => whole;

async function findParts(files: readonly string[]): Promise<Part[]> {
  const parts: Part[] = [];
  for (const file of files) parts.push(await describePart(file));
  parts.sort((a, b) => a.index - b.index);
  const [first] = parts;
  for (const { file, count, provenance } of parts) {
    const what = `compared with ${first.file}, it was made`;
    checkSame(
      file,
      what,
      { parts: first.count, ...wholeRecipe(first.provenance) },
      { parts: count, ...wholeRecipe(provenance) },
    );
    checkSame(file, what, comparable(first.provenance.conversion), comparable(provenance.conversion));
  }
  const twice = parts.find(({ index }, place) => index === parts[place - 1]?.index);
  if (twice) throw fileError(twice.file, `part ${twice.index} is given twice`, 'Leave one out');
  const missing = Array.from({ length: first.count }, (_, i) => i + 1).filter(
    (index) => !parts.some((part) => part.index === index),
  );
  if (missing.length > 0) {
    throw fileError(
      first.file,
      `of its run's ${first.count} parts, these are missing or unfinished: ${missing.join(', ')}`,
      'Run them, then join',
    );
  }
  return parts;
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
      title: source.title ?? '',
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

async function concatenate(path: string, parts: readonly Part[], analysis: Analysis, context: Context): Promise<void> {
  const output = await Output.lock(path, context);
  try {
    const transaction = await output.begin('new');
    const [entry] = parts[0].provenance.entries;
    await withResults(parts[0].file, context, (results) => copyHeader(transaction, results.run(entry)[0]));
    const writer = new RunWriter(transaction, entry, []);
    const [target] = new Results(path, transaction.file).run(entry);
    const warnings = new Set<string>();
    for (const [done, { file }] of parts.entries()) {
      await withResults(file, context, (results) => {
        const run = results.run(entry);
        copyStages(transaction, target, file, run[0], writer.frames, analysis);
        copyFrames(writer, run);
        for (const warning of run[0].warnings()) warnings.add(warning);
      });
      context.progress?.(done + 1, parts.length, 'parts');
    }
    if (writer.frames === 0)
      throw fileError(parts[0].file, 'no part holds a frame that could be used', 'See why with gid info');
    writer.logWarnings([...warnings]);
    writer.setEndTime(parts[0].provenance.metadata);
    writer.flush(analysis.stages.length === 0);
    output.finish();
  } finally {
    output.close();
  }
}

export async function join(options: OptionsOf<typeof joinOptions>, context: Context = {}): Promise<JoinResult> {
  const settings = resolveOptions(joinOptions, options);
  const { output, force, resume, jobs } = settings;
  if (force && resume) throw new UsageError('--force starts again, so it cannot go with --resume.');
  const files = expandInputs(settings.parts ?? [partsFolder(output)], { accept: (file) => file.endsWith('.h5') });
  checkOutput(output, force || resume, files);
  if (settings.plot !== undefined) checkOutput(settings.plot, force || resume, files);
  const parts = await findParts(files);
  const { provenance } = parts[0];
  const analysis = await analysisOfStored(provenance.options);
  const target = { path: output, entry: provenance.entries[0], jobs };
  if (resume && existsSync(output)) {
    const joined = await withResults(output, {}, (results) => results.run(target.entry)[0].provenance?.options);
    checkSame(output, 'it was made', joined ?? {}, wholeRecipe(provenance));
  } else {
    await concatenate(output, parts, analysis, context);
  }
  const skipped = await analyse(target, analysis, 'all', context);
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
