// Follows a submission until its jobs have left the queue.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context } from '../../core/context.js';
import { fileError, GidError } from '../../core/errors.js';
import { readText } from '../../formats/text.js';
import type { JoinResult } from '../run/join.js';
import { partNumbers, spans } from '../run/parts.js';
import type { Folder } from './folder.js';
import { jobNames } from './scripts.js';
import { type Job, queuedJobs } from './slurm.js';

/** The controller serves the whole cluster, so it is asked less often as time passes. */
const POLL_MS = { first: 500, last: 30_000 };
/** A busy controller may fail to answer so often in a row. */
const MOST_FAILURES = 10;
const MOST_RELAYED = 20;

/** Calls `show` with the submission's jobs until there are none. */
export async function untilGone(
  folder: Folder,
  context: Context,
  show: (jobs: Job[]) => void = () => {},
): Promise<void> {
  const began = performance.now();
  for (let failures = 0; ; ) {
    try {
      const jobs = queuedJobs(jobNames(folder));
      if (jobs.length === 0) return;
      show(jobs);
      failures = 0;
    } catch (error) {
      if (!context.signal?.aborted && (!(error instanceof GidError) || ++failures >= MOST_FAILURES)) throw error;
    }
    const pause = Math.min(POLL_MS.first + (performance.now() - began) / 20, POLL_MS.last);
    await sleep(pause, undefined, { signal: context.signal }).catch(() => {
      throw fileError(folder.output, 'stopped waiting for its jobs', 'They go on; the same command waits again');
    });
  }
}

function describe(jobs: readonly Job[], count: number): { ended: number; text: string } {
  const tasks = jobs.filter(({ part, state }) => part !== undefined && state !== 'COMPLETING');
  const ended = count - new Set(tasks.map(({ part }) => part)).size;
  const waiting = (tasks.length > 0 ? tasks : jobs).filter(({ state }) => state === 'PENDING');
  const reasons = [...new Set(waiting.map(({ reason }) => reason))].filter((reason) => reason !== 'None');
  const why = reasons.length > 0 ? ` (${reasons.join(', ')})` : '';
  if (tasks.length === 0) return { ended, text: `join: ${waiting.length > 0 ? `waiting${why}` : 'running'}` };
  return {
    ended,
    text: `parts: ${ended} ended, ${tasks.length - waiting.length} running, ${waiting.length} waiting${why}`,
  };
}

/** Why a job ended, in the words of gid or of Slurm. */
function lastWords(log: string): string {
  if (!existsSync(log)) return `there is no ${log}, so it did not start`;
  const lines = readText(log).trim().split('\n').slice(-3);
  const line = lines.find((one) => /CANCELLED|oom/.test(one)) ?? lines.at(-1) ?? '';
  return `${log} says "${line.replace(/^.*?error: /, '')}"`;
}

/** What the jobs warned of or skipped would have been on the terminal of a local run. */
function relayLogs(folder: Folder, count: number, { skipped }: JoinResult, context: Context): void {
  const logs = [...partNumbers(count).map((index) => `part-${index}`), 'join'].map((name) =>
    join(folder.logs, `${name}.log`),
  );
  const lines = logs
    .filter((log) => existsSync(log))
    .flatMap((log) => readText(log).match(/^(warning:|skipped) .*/gm) ?? []);
  const files = [...new Set(skipped.map(({ file }) => `skipped ${file}`))];
  const news = [...new Set(lines)].filter((line) => !files.some((start) => line.startsWith(start)));
  for (const line of news.slice(0, MOST_RELAYED)) context.warn?.(line.replace(/^warning: /, ''));
  if (news.length > MOST_RELAYED) context.warn?.(`${news.length - MOST_RELAYED} more are in ${folder.logs}.`);
}

export async function waitForJoin(folder: Folder, count: number, context: Context): Promise<JoinResult> {
  let shown = '';
  await untilGone(folder, context, (jobs) => {
    const { ended, text } = describe(jobs, count);
    if (text !== shown) context.notice?.(text);
    shown = text;
    context.progress?.(ended, count, 'parts');
  });
  context.progress?.(count, count, 'parts');
  if (folder.isJoined) {
    const joined = folder.readReceipt();
    relayLogs(folder, count, joined, context);
    return joined;
  }
  const failed: number[] = [];
  for (const index of partNumbers(count)) if ((await folder.stateOf(index, count)) !== 'finished') failed.push(index);
  const [what, log] =
    failed.length > 0
      ? [`${failed.length > 1 ? 'parts' : 'part'} ${spans(failed)} of ${count}`, `part-${failed[0]}`]
      : ['the join', 'join'];
  throw fileError(
    folder.output,
    `${what} did not finish: ${lastWords(join(folder.logs, `${log}.log`))}`,
    'Mend the cause and submit again, which runs only what is missing',
  );
}
