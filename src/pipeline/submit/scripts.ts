// The two batch scripts. Users' text reaches them only through `quote` and `directive`.
import { createHash } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { packageFile } from '../../core/package.js';
import { spans } from '../run/parts.js';
import type { Folder, Frozen } from './folder.js';
import type { SlurmSettings } from './options.js';

export interface Script {
  path: string;
  text: string;
  /** Its log, as sbatch takes it. */
  log: string;
}

/** One word of a POSIX shell. */
export function quote(word: string): string {
  return /^(--[\w-]+=)?[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** sbatch splits these lines by rules of its own, and expands nothing. */
function directive(option: string): string {
  const [, key, value] = /^([^=]+)(?:=(.*))?$/s.exec(option) as RegExpExecArray;
  if (value === undefined) return `#SBATCH --${key}`;
  return `#SBATCH --${key}=${/^[\w@%+:,./-]+$/.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`}`;
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), basename(path));
}

/** The queue is searched by these names, so they are the same for each way to one output, and differ for any other. */
export function jobNames({ output, path }: Folder): [parts: string, join: string] {
  const stem = basename(output)
    .replace(/\.\w+$/, '')
    .replace(/[^\w.-]+/g, '_')
    .slice(0, 24);
  const name = `gid-${stem}-${createHash('sha256').update(realPath(path)).digest('hex').slice(0, 10)}`;
  return [name, `${name}-join`];
}

function resources({ partition, account, time, memory, cpus, sbatch = [] }: SlurmSettings): string[] {
  const given = Object.entries({ nodes: 1, ntasks: 1, 'cpus-per-task': cpus, partition, account, time, mem: memory });
  return [...given.filter(([, value]) => value !== undefined).map(([key, value]) => `${key}=${value}`), ...sbatch];
}

/** sbatch lets its variables overrule a script. Those for what the user has set must not. */
export function overruledVariables(settings: SlurmSettings): string[] {
  const irregular: Record<string, string> = { time: 'TIMELIMIT', mem: 'MEM_PER_NODE' };
  return resources(settings)
    .map((option) => option.split('=')[0])
    .map((key) => `SBATCH_${irregular[key] ?? key.toUpperCase().replaceAll('-', '_')}`);
}

function script(folder: Folder, kind: 'parts' | 'join', options: readonly string[], body: readonly string[]): Script {
  const [name, log] = kind === 'parts' ? [jobNames(folder)[0], 'part-%a.log'] : [jobNames(folder)[1], 'join.log'];
  // Slurm reads a log's whole path as a pattern. A backslash in it turns %a off, so the shell must then name the log.
  const isPattern = !folder.logs.includes('\\');
  const lines = [
    '#!/bin/bash',
    ...[`job-name=${name}`, 'open-mode=append', 'requeue', ...options].map(directive),
    '',
    ...(isPattern ? [] : [`exec >> ${quote(folder.logs)}/${log.replace('%a', '$SLURM_ARRAY_TASK_ID')} 2>&1`]),
    '# When Slurm ends the job, wait until gid has stored what it has.',
    'trap : TERM',
    ...body,
  ];
  return {
    path: join(folder.path, `${kind}.sh`),
    text: `${lines.join('\n')}\n`,
    log: isPattern
      ? join(folder.logs.replaceAll('%', '%%'), log)
      : join(folder.logs.replaceAll('\\', '\\\\'), 'slurm.log'),
  };
}

const gid = (...words: string[]): string =>
  [process.execPath, packageFile('dist/cli/main.js'), ...words].map(quote).join(' ');

const EXIT_UNLESS_DONE = [
  'status=$?',
  '# 3 means finished, with skipped frames.',
  '[ $status = 0 ] || [ $status = 3 ] || exit $status',
];

export function partsScript(
  folder: Folder,
  { parts }: Frozen,
  wanted: readonly number[],
  settings: SlurmSettings,
): Script {
  const array = `array=${spans(wanted)}${settings.maxRunning ? `%${settings.maxRunning}` : ''}`;
  const body = [
    `${gid('run', folder.recipe, '--resume')} --shard "$SLURM_ARRAY_TASK_ID/${parts}"`,
    ...EXIT_UNLESS_DONE,
  ];
  return script(folder, 'parts', [array, ...resources(settings)], body);
}

export function joinScript(folder: Folder, { replaces }: Frozen, settings: SlurmSettings): Script {
  const [output, record, receipt, draft] = [folder.output, folder.record, folder.receipt, `${folder.receipt}.tmp`].map(
    quote,
  );
  const body = [
    'mode=--resume',
    ...(replaces
      ? ['# The output from before the submission is replaced.', `[ ${output} -nt ${record} ] || mode=--force`]
      : []),
    `${gid('join', folder.recipe, '--json')} $mode > ${draft}`,
    ...EXIT_UNLESS_DONE,
    `mv ${draft} ${receipt}${settings.removeParts ? ` && rm -f ${quote(folder.path)}/part-*-of-*.h5` : ''}`,
  ];
  return script(folder, 'join', resources({ ...settings, time: settings.joinTime ?? settings.time }), body);
}

/** The join starts however the parts end: if one failed it says which, where `afterok` would leave it in the queue. */
export function sbatchArguments(folder: Folder, { path, log }: Script, after: readonly string[]): string[] {
  const dependency = after.length > 0 ? [`--dependency=afterany:${after.join(':')}`] : [];
  return [`--chdir=${folder.path}`, `--output=${log}`, ...dependency, path];
}
