// Slurm's commands.
import { spawnSync } from 'node:child_process';
import { errorCode, GidError } from '../../core/errors.js';

export class NoSlurmError extends GidError {}

/** These would overrule a script's options, or hide jobs from a listing or from cancelling. */
const OVERRULING = /^(SQUEUE_|SCANCEL_|SBATCH_(JOB_NAME|ARRAY_INX|OUTPUT|ERROR|WAIT|OPEN_MODE)$)/;

function call(program: string, args: readonly string[], remedy: string, unset: readonly string[] = []): string {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !OVERRULING.test(name) && !unset.includes(name)),
  );
  const { status, stdout, stderr, error } = spawnSync(program, args, { env, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (errorCode(error) === 'ENOENT') {
    throw new NoSlurmError(
      `${program} was not found. Submit on a login node of a Slurm cluster; with another scheduler, use gid run --shard and gid join.`,
    );
  }
  if (status === 0) return stdout;
  const said = (error?.message ?? stderr)
    .replaceAll(`${program}: error: `, '')
    .trim()
    .replace(/\.?\s*\n\s*/g, '; ');
  throw new GidError(`${program} failed: ${said.replace(/\.$/, '') || 'it gave no reason'}. ${remedy}.`);
}

const IS_IT_UP = 'Check that Slurm answers, and try again';

/** The most parts that one array can have. Its highest index is below MaxArraySize, and parts count from 1. */
export function arrayLimit(): number {
  const config = call('scontrol', ['show', 'config'], IS_IT_UP);
  const size = Number(/^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1] ?? 1001);
  return Math.min(size - 1, Number(/\bmax_array_tasks=(\d+)/.exec(config)?.[1] ?? Infinity));
}

export interface Job {
  /** For a task, that of its array. */
  id: string;
  /** The join has none. */
  part?: number;
  /** Such as PENDING, RUNNING or COMPLETING. */
  state: string;
  /** Why it waits. */
  reason: string;
}

/** The jobs of these names that have not ended, whoever submitted them. */
export function queuedJobs(names: readonly string[]): Job[] {
  const args = ['--noheader', '--all', '--array', `--name=${names.join(',')}`, '--format=%F|%K|%T|%r'];
  return call('squeue', args, IS_IT_UP)
    .split('\n')
    .map((line) => line.trim().split('|'))
    .filter(([id]) => /^\d+$/.test(id))
    .map(([id, task, state, reason]) => ({ id, part: /^\d+$/.test(task) ? Number(task) : undefined, state, reason }));
}

export const idsOf = (jobs: readonly Job[]): string[] => [...new Set(jobs.map(({ id }) => id))];

export function cancel(jobs: readonly Job[]): void {
  if (jobs.length > 0) call('scancel', idsOf(jobs), `Cancel ${idsOf(jobs).join(' and ')} yourself, and submit again`);
}

/** Gives the job's id. `unset` names the variables that would overrule the script. */
export function sbatch(args: readonly string[], unset: readonly string[], remedy: string): string {
  const answer = call('sbatch', ['--parsable', ...args], remedy, unset);
  // A site's wrapper may print more, and a federation adds the cluster's name.
  const id = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
  if (id === undefined) throw new GidError(`sbatch gave no job id, but "${answer.trim()}". Look at squeue.`);
  return id;
}
