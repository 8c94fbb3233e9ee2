// The options of gid submit.
import { flag, grouped, type OptionsOf, option, type SettingsOf } from '../../core/options.js';
import { expected, integer, several, type ValueType } from '../../core/values.js';
import { runOptions } from '../run/run.js';

const slurmName: ValueType<string, string> = {
  placeholder: 'NAME',
  parse(given) {
    const name = [given].flat().join(',').trim();
    if (/^[\w.,:@+/-]+$/.test(name)) return name;
    throw expected('a name without spaces or quotes', given);
  },
};

const MINUTES: Record<string, number> = { m: 1, min: 1, h: 60, d: 1440 };

/** Parsed to one of Slurm's forms. */
const duration: ValueType<string | number, string> = {
  placeholder: 'TIME',
  parse(given) {
    const typed = String(given).trim();
    if (/^(\d+-)?\d+(:\d\d?){0,2}$/.test(typed)) return typed;
    const [, amount, unit = ''] = /^(\d+\.?\d*)\s*([a-z]+)$/i.exec(typed) ?? [];
    const minutes = Math.ceil(Number(amount) * MINUTES[unit.toLowerCase()]);
    if (minutes > 0) return String(minutes);
    throw expected('a time such as 30min, 2h or 1:30:00', given);
  },
};

/** Slurm reads a bare 8 as megabytes, which nobody means. */
const memorySize: ValueType<string, string> = {
  placeholder: 'SIZE',
  parse(given) {
    const [, amount, unit] = /^\s*(\d+\.?\d*)\s*([MGT])(?:i?B)?\s*$/i.exec(String(given)) ?? [];
    if (!(Number(amount) > 0)) throw expected('a size with a unit, such as 8G or 500M', given);
    const power = 'MGT'.indexOf(unit.toUpperCase());
    return Number.isInteger(Number(amount))
      ? `${Number(amount)}${'MGT'[power]}`
      : `${Math.ceil(Number(amount) * 1024 ** power)}M`;
  },
};

/** gid sets these, or could not find its jobs with them. sbatch also takes their abbreviations. */
const RESERVED = ['array', 'chdir', 'clusters', 'cpus-per-task', 'dependency', 'job-name', 'output', 'wait', 'wrap'];

const sbatchOption: ValueType<string, string> = {
  placeholder: 'KEY=VALUE',
  parse(given) {
    const [, key, value = ''] = /^\s*(?:--)?([a-z][a-z-]+)(=\P{Cc}+?)?\s*$/u.exec(String(given)) ?? [];
    if (key === undefined) throw expected('a long option of sbatch, such as qos=high or exclusive', given);
    if (RESERVED.some((name) => name.startsWith(key))) throw expected(`none of ${RESERVED.join(', ')}`, given);
    return key + value;
  },
};

/** The keys of a recipe's section `slurm`. */
export const slurmOptions = grouped('Slurm', {
  partition: option(slurmName, "the partition (default: the cluster's)"),
  account: option(slurmName, 'the account to charge'),
  time: option(duration, 'the time limit of each part, such as 30min, 2h or 1:30:00'),
  joinTime: option(duration, 'the time limit of the join (default: that of a part)'),
  cpus: option(integer('N', { min: 1, max: 256 }), 'the CPUs, and so the threads, of each job', { default: 1 }),
  memory: option(memorySize, 'the memory of each job, such as 8G'),
  parts: option(integer('N', { min: 1 }), 'the tasks of the array (default: one for each 200 frames, at most 100)'),
  maxRunning: option(integer('N', { min: 1 }), 'run at most so many parts at a time'),
  sbatch: option(several(sbatchOption), 'further options of sbatch, such as qos=high'),
  removeParts: flag('remove the parts once they are joined'),
});

export type SlurmSettings = SettingsOf<typeof slurmOptions>;

const { recipe, append: _append, resume: _resume, shard: _shard, jobs: _jobs, ...overriding } = runOptions;

export const submitOptions = {
  recipe,
  ...slurmOptions,
  ...grouped('Slurm', {
    dryRun: flag('check everything and print the scripts, but submit nothing'),
    wait: flag('show the progress until the output is there'),
  }),
  ...overriding,
  entry: { ...overriding.entry, help: 'the name of the entry' },
  force: { ...overriding.force, help: 'cancel an earlier submission, drop its parts and replace the output' },
};

export type SubmitOptions = OptionsOf<typeof submitOptions>;
