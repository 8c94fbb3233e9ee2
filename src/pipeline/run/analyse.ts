// Brings the later stages up to date with the converted frames, in the same file.
import type { Context, Skipped } from '../../core/context.js';
import { fileError } from '../../core/errors.js';
import { snakeCase } from '../../core/names.js';
import { allottedCpus } from '../../core/workers.js';
import type { Group } from '../../formats/hdf5/runtime.js';
import { Output } from '../../nexus/output.js';
import { Results, withResults } from '../../nexus/read.js';
import { readStage, StageWriter } from '../../nexus/stages.js';
import { RunWriter } from '../../nexus/writer.js';
import { pictureOptions } from '../../plot/options.js';
import { checkSame } from '../convert/destination.js';
import type { Analysis } from './plan.js';

export interface Target {
  path: string;
  /** The first entry of the run. */
  entry: string;
  jobs?: number;
}

const COMMIT_MS = 2000;
const PICTURE_KEYS = Object.keys(pictureOptions).map(snakeCase);

/** How a result is drawn does not change it. */
function withoutPictures(settings: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(settings).filter(([key]) => !PICTURE_KEYS.includes(key) && !/(^|_)plot(_|$)/.test(key)),
  );
}

/** How many frames each stage has analysed. A stage that has begun with other settings is refused. */
function framesDone(path: string, entry: Group, { stages, sections }: Analysis): number[] {
  return stages.map(({ name, stage }) => {
    const stored = readStage(path, entry, stage.format);
    if (stored)
      checkSame(path, `its stage "${name}" was run`, withoutPictures(stored.settings), withoutPictures(sections[name]));
    return stored?.framesDone ?? 0;
  });
}

/**
 * Analyses the frames that each stage has not seen, and marks the run complete. A `part` leaves out what needs the whole
 * series; `frames` leaves the tables that span frames for later.
 */
export async function analyse(
  { path, entry, jobs = allottedCpus() }: Target,
  analysis: Analysis,
  scope: 'all' | 'frames' | 'part',
  context: Context,
): Promise<Skipped[]> {
  const { stages, sections } = analysis;
  if (stages.length === 0) return [];
  const skipped: Skipped[] = [];
  const output = await Output.lock(path, context);
  try {
    const transaction = await output.begin('existing');
    const results = new Results(path, transaction.file);
    const [{ group, frames }] = results.run(entry);
    const run = new RunWriter(transaction, entry, []);
    const done = framesDone(path, group, analysis);
    const warnings = new Set<string>();
    const warn = (message: string): void => {
      if (!warnings.has(message)) context.warn?.(message);
      warnings.add(message);
    };
    for (const [index, { name, stage, settings }] of stages.entries()) {
      if (frames === 0 || (scope === 'part' && stage.isSequential)) continue;
      const input = { results, entry, settings, jobs, context: { ...context, warn } };
      const writer = new StageWriter(transaction, group, stage.format, sections[name]);
      const first = done[index];
      let due = performance.now() + COMMIT_MS;
      for await (const batch of first < frames ? stage.analyse(input, first) : []) {
        writer.append(batch.frames, batch.tables);
        for (const one of batch.skipped ?? []) skipped.push(one);
        if (performance.now() < due && !context.signal?.aborted) continue;
        run.flush(false);
        output.commit();
        if (context.signal?.aborted)
          throw fileError(
            path,
            `stopped during the stage "${name}"`,
            'Run the same command with --resume to complete it',
          );
        due = performance.now() + COMMIT_MS;
      }
      if (scope === 'all' && stage.summarise) writer.replace(await stage.summarise(input));
    }
    run.logWarnings([...warnings]);
    run.flush(true);
    output.finish();
    return skipped;
  } finally {
    output.close();
  }
}

/** Whether the run is complete, with every stage up to date. */
export function isAnalysed({ path, entry }: Target, analysis: Analysis): Promise<boolean> {
  return withResults(path, {}, (results) => {
    const [{ group, frames, provenance }] = results.run(entry);
    return provenance?.isComplete === true && framesDone(path, group, analysis).every((done) => done === frames);
  });
}

/** Draws each stage's pictures and writes the report. Gives a summary of each by name. */
export async function present(
  { path, entry, jobs = allottedCpus() }: Target,
  { stages, report }: Analysis,
  context: Context,
): Promise<Record<string, string>> {
  const summaries: Record<string, string> = {};
  if (stages.length === 0 && !report) return summaries;
  await withResults(path, context, async (results) => {
    for (const { name, stage, settings } of stages)
      summaries[name] = await stage.present({ results, entry, settings, jobs, context });
  });
  if (report) {
    const page = await (await import('../report/report.js')).report(
      { ...report, inputs: path, entry, force: true },
      context,
    );
    summaries.report = page.output;
  }
  return summaries;
}
