// Stand-ins for Slurm's commands, first on the PATH. They record their calls and answer from files.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { scratchFolder } from '../support/files.js';

const BODIES = {
  sbatch: `[ ! -e refusal ] || { cat refusal >&2; exit 1; }
env > environment
echo "$(($(cat id) + 1))" > id
echo "$(cat id);cluster"`,
  squeue: 'cat queue',
  scancel: ': > queue',
  scontrol: 'cat config',
};

export function mockSlurm(config = 'MaxArraySize            = 1001') {
  const folder = scratchFolder();
  const write = (name, text) => writeFileSync(join(folder, name), text, { mode: 0o755 });
  const read = (name) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : '');
  for (const [name, body] of Object.entries(BODIES))
    write(name, `#!/bin/sh\ncd "$(dirname "$0")"\nprintf '%s\\0' "$@" '' >> ${name}.calls\n${body}\n`);
  for (const [name, text] of Object.entries({ id: '100', queue: '', config })) write(name, text);
  vi.stubEnv('PATH', `${folder}:${process.env.PATH}`);
  return {
    /** The arguments of each call since this was last asked. */
    calls(name) {
      const calls = read(`${name}.calls`).split('\0\0').filter(Boolean);
      rmSync(join(folder, `${name}.calls`), { force: true });
      return calls.map((call) => call.split('\0'));
    },
    queue: (...lines) => write('queue', lines.map((line) => `${line}|None\n`).join('')),
    refuse: (message) => write('refusal', message),
    environment: () => read('environment'),
  };
}

/** Runs a batch script as Slurm would. */
export function runScript({ path }, task = '') {
  const env = { ...process.env, SLURM_ARRAY_TASK_ID: String(task), SLURM_CPUS_PER_TASK: '1' };
  return spawnSync('bash', [path], { env, cwd: '/', encoding: 'utf8' });
}
