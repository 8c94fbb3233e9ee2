// gid submit on a real Slurm, which cluster.sh starts.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { lockFile } from '../../src/core/lock.js';
import { run } from '../../src/pipeline/run/run.js';
import { contentOf, writeFilm } from '../submit/film.js';
import { gid } from '../support/cli.js';

/** Nothing may lead to a cluster that the machine belongs to. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^S(LURM|BATCH|QUEUE|CANCEL|INFO)_/.test(name)),
);
let cluster = null;
let stopped = null;
let ports = [];

async function freePorts() {
  const servers = [0, 1].map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const found = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return found;
}

beforeAll(async () => {
  ports = await freePorts();
  // In a group of its own, Ctrl-C does not reach the daemons before their jobs are cancelled.
  cluster = spawn('bash', [fileURLToPath(new URL('cluster.sh', import.meta.url)), ...ports], {
    env,
    detached: true,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  stopped = once(cluster, 'exit');
  const [said] = await Promise.race([once(cluster.stdout, 'data'), stopped]);
  if (!Buffer.isBuffer(said)) throw new Error('Slurm did not start: see above.');
  env.SLURM_CONF = String(said).trim();
});

/** The local addresses, as the kernel writes them, of whatever listens on the cluster's ports. */
function listeners() {
  const tables = ['/proc/net/tcp', '/proc/net/tcp6'].filter(existsSync).map((path) => readFileSync(path, 'utf8'));
  return [...tables.join('').matchAll(/^ *\d+: (\w+):(\w+) \S+ 0A /gm)]
    .filter(([, , port]) => ports.includes(Number.parseInt(port, 16)))
    .map(([, address]) => address);
}

afterAll(async () => {
  cluster.stdin.end();
  await stopped;
  expect(listeners()).toEqual([]);
  if (env.SLURM_CONF) expect(existsSync(dirname(env.SLURM_CONF))).toBe(false);
});

const slurm = (program, ...args) => execFileSync(program, args, { env, encoding: 'utf8' }).trim();
const setPartition = (state) => slurm('scontrol', 'update', 'PartitionName=test', `State=${state}`);
const until = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 200 });
const logOf = (film, name) => readFileSync(join(film.folder, 'logs', `${name}.log`), 'utf8');

function submit(film, ...flags) {
  const { status, stdout, stderr } = gid(['submit', film.recipe, '--json', ...flags], { env, timeout: 90_000 });
  expect(status, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

async function expectLocalResult(film) {
  expect(gid(['run', film.recipe, '-o', film.local, '--force']).status).toBe(0);
  expect(await contentOf(film.output)).toEqual(await contentOf(film.local));
}

it('listens on loopback only', () => {
  expect(listeners()).toEqual([expect.stringMatching(/^\w{6}7F$/), expect.stringMatching(/^\w{6}7F$/)]);
});

it('runs only a cancelled part again, and gives the local result', async () => {
  const angles = Array.from({ length: 12 }, (_, n) => 0.1 * (1 + Math.floor(n / 2)));
  const section = { partition: 'test', time: '5min', memory: '1G', sbatch: ['comment=a "b" \\ #c'] };
  const keys = { ai: angles, average: 2, peaks: {}, plot: 'map.svg', slurm: section };
  const film = writeFilm(12, keys, `100%j it's $HOME "x"`);
  setPartition('DOWN');
  // MaxArraySize is 5.
  const first = submit(film, '--parts', 6);
  expect(first.submitted).toEqual([1, 2, 3, 4]);
  expect(slurm('squeue', '--noheader', '--format=%k|%l|%m', `--jobs=${first.jobs.join}`)).toBe('a "b" \\ #c|5:00|1G');
  expect(submit(film)).toMatchObject({ submitted: [], queued: [1, 2, 3, 4], scripts: [] });
  slurm('scancel', `${first.jobs.parts}_3`);
  setPartition('UP');
  await until(() => slurm('squeue', '--noheader') === '');
  expect(logOf(film, 'join')).toContain('missing or unfinished: 3.');
  expect(existsSync(film.output)).toBe(false);

  const times = () => [1, 2, 4].map((index) => statSync(film.part(index, 4)).mtimeMs);
  const before = times();
  const second = submit(film, '--wait');
  expect(second).toMatchObject({ submitted: [3], frames: 6 });
  expect(second.stderr).toContain('parts: 3 ended');
  expect(times()).toEqual(before);
  expect(existsSync(join(film.root, 'map.svg'))).toBe(true);
  await expectLocalResult(film);
  expect(submit(film)).toMatchObject({ scripts: [], frames: 6 });
});

it('resumes a requeued task, while a part that was submitted again joins in', async () => {
  const film = writeFilm(8, {}, 'back\\slash %a');
  setPartition('DOWN');
  const { jobs } = submit(film, '--parts', 2);
  // Part 1 gets one stored frame, and its lock keeps the task running until it is requeued.
  const stop = new AbortController();
  const progress = (done, _, unit) => unit === 'frames' && done === 1 && stop.abort();
  const started = run(
    { recipe: join(film.folder, 'recipe.yaml'), shard: '1/2', jobs: 1 },
    { signal: stop.signal, progress },
  );
  await expect(started).rejects.toThrow('stopped');
  const lock = await lockFile(film.part(1, 2));
  const task = `${jobs.parts}_1`;
  const state = () => slurm('squeue', '--noheader', '--format=%T', `--jobs=${task}`);
  slurm('scancel', `${jobs.parts}_2`);
  expect(submit(film)).toMatchObject({ submitted: [2], queued: [1] });
  setPartition('UP');
  await until(() => existsSync(join(film.folder, 'logs', 'part-1.log')) && logOf(film, 'part-1').includes('Waiting'));
  slurm('scontrol', 'requeue', task);
  await until(() => state() === 'PENDING');
  lock.release();
  // Slurm would hold a requeued job back for two minutes.
  slurm('scontrol', 'update', `JobId=${task}`, 'StartTime=now');
  expect(submit(film, '--wait')).toMatchObject({ submitted: [], frames: 8 });
  expect(logOf(film, 'part-1')).toContain('4 frames, 3 of them new');
  expect(logOf(film, 'slurm')).toContain('REQUEUE');
  expect(logOf(film, 'join')).not.toContain('error');
  await expectLocalResult(film);
});
