// gid submit: a recipe as a Slurm job array, and a job that joins its parts.
import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Context, Skipped } from '../../core/context.js';
import { explain, fileError, GidError, UsageError } from '../../core/errors.js';
import { lockFile } from '../../core/lock.js';
import { type OptionsOf, resolveOptions } from '../../core/options.js';
import { checkOutput, writeOutput } from '../../core/output.js';
import { partNumbers, spans } from '../run/parts.js';
import { openRecipe, overlay } from '../run/plan.js';
import { planRun } from '../run/run.js';
import { Folder, type Frozen } from './folder.js';
import { checkUnchanged, freeze, frozenRecipe, type Request } from './freeze.js';
import { type SlurmSettings, type SubmitOptions, slurmOptions, submitOptions } from './options.js';
import {
  jobNames,
  joinScript,
  overruledVariables,
  partsScript,
  quote,
  type Script,
  sbatchArguments,
} from './scripts.js';
import { arrayLimit, cancel, idsOf, type Job, NoSlurmError, queuedJobs, sbatch } from './slurm.js';
import { untilGone, waitForJoin } from './wait.js';

export interface SubmitResult {
  output: string;
  /** The folder of the parts, the scripts and the logs. */
  folder: string;
  parts: number;
  /** The numbers of the parts that this call submitted, or would have. */
  submitted: number[];
  /** Those that an earlier call submitted, and that wait or run. */
  queued: number[];
  /** The ids of the array and of the join, where this call submitted them. */
  jobs: { parts?: string; join?: string };
  /** What this call submitted, or would have, each with its sbatch command. */
  scripts: { path: string; text: string; command: string }[];
  /** In the output, once it is complete. */
  frames?: number;
  stages?: Record<string, string>;
  skipped?: Skipped[];
}

interface Plan {
  frozen: Frozen;
  /** Nothing of an earlier submission is kept. */
  isFresh: boolean;
  /** The jobs of earlier submissions. */
  queue: Job[];
  /** Of those, the ones that will go on. */
  active: Job[];
  wanted: number[];
  damaged: number[];
  needsJoin: boolean;
}

function askCluster(folder: Folder, mayBeAbsent: boolean, context: Context): { queue: Job[]; limit: number } {
  try {
    return { queue: queuedJobs(jobNames(folder)), limit: arrayLimit() };
  } catch (error) {
    if (!(mayBeAbsent && error instanceof GidError)) throw error;
    if (!(error instanceof NoSlurmError))
      context.warn?.(`The queue and the array limit are not known: ${error.message}`);
    return { queue: [], limit: Infinity };
  }
}

async function plan(folder: Folder, asked: Omit<Request, 'limit'>, dryRun: boolean, context: Context): Promise<Plan> {
  // The queue is read before the parts: a part that ends in between is then not taken for lost.
  const { queue, limit } = askCluster(folder, dryRun, context);
  const request = { ...asked, limit };
  if (request.settings.force || !(queue.length > 0 || folder.hasParts || folder.isJoined)) {
    const frozen = await freeze(request, context);
    return {
      frozen,
      isFresh: true,
      queue,
      active: [],
      wanted: partNumbers(frozen.parts),
      damaged: [],
      needsJoin: true,
    };
  }
  const frozen = folder.readFrozen();
  await checkUnchanged(folder, frozen, request, context);
  // A job that was just cancelled is still listed. Should it be requeued after all, the part's lock keeps the two apart.
  const active = queue.filter(({ state }) => state !== 'COMPLETING');
  const [wanted, damaged]: number[][] = [[], []];
  const { isJoined } = folder;
  for (const index of isJoined ? [] : partNumbers(frozen.parts)) {
    const state = active.some(({ part }) => part === index) ? 'queued' : await folder.stateOf(index, frozen.parts);
    if (state === 'unfinished' || state === 'damaged') wanted.push(index);
    if (state === 'damaged') damaged.push(index);
  }
  const needsJoin = !isJoined && (wanted.length > 0 || !active.some(({ part }) => part === undefined));
  return { frozen, isFresh: false, queue, active, wanted, damaged, needsJoin };
}

/** A join that waits would not wait for the new parts. */
const isOutdated = ({ part, state }: Job): boolean => part === undefined && state === 'PENDING';

async function prepareFolder(folder: Folder, planned: Plan, recipe: string, context: Context): Promise<void> {
  const { frozen, isFresh, queue, damaged } = planned;
  try {
    mkdirSync(folder.logs, { recursive: true });
  } catch (error) {
    throw explain(error, folder.path);
  }
  if (isFresh && queue.length > 0) {
    context.notice?.(`Cancelling the earlier submission (jobs ${idsOf(queue).join(', ')}).`);
    cancel(queue);
    await untilGone(folder, context);
  }
  if (isFresh) folder.start(frozen);
  else cancel(queue.filter(isOutdated));
  for (const index of damaged) folder.drop(index, frozen.parts, context);
  rmSync(folder.receipt, { force: true });
  writeOutput(folder.recipe, recipe);
  // A list of inputs that is too long for a recipe must fail here, not in every task.
  await openRecipe(folder.recipe);
}

function send(folder: Folder, { frozen, wanted, active }: Plan, slurm: SlurmSettings, dryRun: boolean) {
  const scripts: SubmitResult['scripts'] = [];
  const one = (script: Script, after: string[], remedy: string): string | undefined => {
    const args = sbatchArguments(folder, script, after);
    scripts.push({ path: script.path, text: script.text, command: ['sbatch', ...args].map(quote).join(' ') });
    if (dryRun) return undefined;
    writeOutput(script.path, script.text);
    return sbatch(args, overruledVariables(slurm), remedy);
  };
  const jobs: SubmitResult['jobs'] = {};
  const after = idsOf(active.filter((job) => !isOutdated(job)));
  if (wanted.length > 0) {
    const remedy = 'Check --partition, --account, --time, --cpus, --memory and --parts, and submit again';
    jobs.parts = one(partsScript(folder, frozen, wanted, slurm), [], remedy);
    after.push(jobs.parts ?? 'ARRAY_ID');
  }
  jobs.join = one(joinScript(folder, frozen, slurm), after, 'Only the join is missing: mend that and submit again');
  return { jobs, scripts };
}

async function readOptions(options: SubmitOptions) {
  // The inputs and the output may come from the recipe, so their absence is judged later.
  const {
    recipe: path,
    dryRun,
    wait,
  } = resolveOptions(submitOptions, overlay<SubmitOptions>({ inputs: '.', output: '.' }, options));
  if (dryRun && wait) throw new UsageError('--dry-run submits nothing, so it cannot go with --wait.');
  const only = (isWanted: (key: string) => boolean): object =>
    Object.fromEntries(Object.entries(options).filter(([key]) => isWanted(key)));
  const { settings, analysis } = await planRun(
    only((key) => !(key in slurmOptions) && key !== 'dryRun' && key !== 'wait'),
  );
  if (settings.append || settings.shard)
    throw new UsageError(
      `${path}: gid submit splits a whole series into a file of its own. Remove "${settings.append ? 'append' : 'shard'}".`,
    );
  const section = (await openRecipe(path as string)).options(slurmOptions, 'slurm');
  const flags: OptionsOf<typeof slurmOptions> = only((key) => key in slurmOptions);
  return { settings, analysis, slurm: resolveOptions(slurmOptions, overlay(section, flags)), dryRun, wait };
}

/** Submits the parts that are neither finished nor in the queue, and the join. */
export async function submit(options: SubmitOptions, context: Context = {}): Promise<SubmitResult> {
  const { settings, analysis, slurm, dryRun, wait } = await readOptions(options);
  const folder = new Folder(resolve(settings.output));
  if (!dryRun) checkOutput(folder.output, true);
  // Two submissions at once would each find the queue empty.
  const lock = dryRun ? undefined : await lockFile(folder.path, context);
  let result: SubmitResult;
  try {
    const planned = await plan(folder, { settings, analysis, parts: slurm.parts }, dryRun, context);
    const { frozen, wanted, active, needsJoin } = planned;
    if (context.signal?.aborted)
      throw fileError(folder.output, 'stopped before anything was submitted', 'Submit again');
    if (needsJoin && !dryRun) await prepareFolder(folder, planned, frozenRecipe(folder, frozen, settings), context);
    result = {
      output: folder.output,
      folder: folder.path,
      parts: frozen.parts,
      submitted: wanted,
      queued: partNumbers(frozen.parts).filter((index) => active.some(({ part }) => part === index)),
      ...(needsJoin ? send(folder, planned, slurm, dryRun) : { jobs: {}, scripts: [] }),
    };
  } finally {
    lock?.release();
  }
  const isDone = result.scripts.length === 0 && folder.isJoined;
  if (!isDone && !wait) return result;
  if (!isDone) context.notice?.(describeSubmission(result));
  const { frames, stages, skipped } = isDone ? folder.readReceipt() : await waitForJoin(folder, result.parts, context);
  return { ...result, frames, stages, skipped };
}

export function describeSubmission({ parts, submitted, queued, jobs, folder }: SubmitResult): string {
  const list = (numbers: number[]): string => `${numbers.length > 1 ? 'parts' : 'part'} ${spans(numbers)} of ${parts}`;
  return [
    jobs.parts && `Submitted ${list(submitted)} as job ${jobs.parts}.`,
    queued.length > 0 && `Still in the queue: ${list(queued)}.`,
    jobs.join ? `Submitted the join as job ${jobs.join}.` : 'The join is still in the queue.',
    `Logs: ${join(folder, 'logs')}`,
  ]
    .filter(Boolean)
    .join('\n');
}
