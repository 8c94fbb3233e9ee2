import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { run } from '../../src/pipeline/run/run.js';
import { submit } from '../../src/pipeline/submit/submit.js';
import { gid } from '../support/cli.js';
import { scratchFolder } from '../support/files.js';
import { contentOf, writeFilm, writeFrame } from './film.js';
import { mockSlurm, runScript } from './mock-slurm.js';

afterEach(() => vi.unstubAllEnvs());

/** What a task does, without a process of its own. */
const runTask = ({ folder }, shard) => run({ recipe: join(folder, 'recipe.yaml'), shard, resume: true, jobs: 1 });
const directives = ({ text }) => text.match(/(?<=^#SBATCH ).*/gm);

describe('a first submission', () => {
  it('gives the local result, with odd names, a damaged frame, a growing folder and an old output', async () => {
    mockSlurm();
    const keys = {
      output: `50%a $(id) "it's".h5`,
      average: 2,
      plot: 'map.svg',
      slurm: { parts: 2, remove_parts: true },
    };
    const film = writeFilm(6, keys, 'a b\\c `d` [e]*\n#f');
    writeFileSync(film.files[4], 'damaged');
    await run({ recipe: film.recipe, output: film.local, plot: join(film.root, 'local.svg'), jobs: 1 });
    writeFileSync(film.output, 'old');
    const { scripts } = await submit({ recipe: film.recipe, force: true });
    expect(runScript(scripts[0], 1).status).toBe(0);
    writeFrame(film.root, 6);
    film.edit({ ai: 1 });
    expect(runScript(scripts[0], 2).status).toBe(0);
    expect(readFileSync(join(film.folder, 'logs', 'part-2.log'), 'utf8')).toContain('skipped');
    expect(readFileSync(film.output, 'utf8')).toBe('old');
    expect(runScript(scripts[1]).status).toBe(0);
    expect(await contentOf(film.output)).toEqual(await contentOf(film.local));
    expect(existsSync(join(film.root, 'map.svg'))).toBe(true);
    expect(readdirSync(film.folder).filter((name) => name.startsWith('part-'))).toEqual([]);
    film.edit({});
    const warn = vi.fn();
    const again = await submit({ recipe: film.recipe }, { warn });
    expect(again).toMatchObject({ frames: 3, scripts: [], skipped: [{ file: film.files[4] }] });
    expect(warn).toHaveBeenCalledWith(expect.stringMatching(/Left out: 1 file.*f_6\.edf/s));
  });

  it('takes resources from the recipe, and flags over it and over the environment', async () => {
    const slurm = mockSlurm();
    vi.stubEnv('SBATCH_PARTITION', 'other');
    vi.stubEnv('SBATCH_RESERVATION', 'beamtime');
    const section = {
      partition: 'slow',
      account: 'p1',
      time: '1.5h',
      join_time: '1-00:00:00',
      memory: '1.5GB',
      cpus: 4,
    };
    const film = writeFilm(3, {
      jobs: 64,
      slurm: { ...section, max_running: 2, sbatch: ['--qos=high', 'comment=a "b"'] },
    });
    const { scripts, jobs } = await submit({ recipe: film.recipe, partition: 'fast', parts: 3 });
    const shared = [
      '--partition=fast',
      '--account=p1',
      '--mem=1536M',
      '--cpus-per-task=4',
      '--qos=high',
      '--comment="a \\"b\\""',
    ];
    expect(directives(scripts[0])).toEqual(expect.arrayContaining([...shared, '--array=1-3%2', '--time=90']));
    expect(directives(scripts[1])).toEqual(expect.arrayContaining([...shared, '--time=1-00:00:00']));
    expect(jobs).toEqual({ parts: '101', join: '102' });
    expect(slurm.calls('sbatch')[1]).toContain('--dependency=afterany:101');
    expect(slurm.environment().match(/^SBATCH_.*/gm)).toEqual(['SBATCH_RESERVATION=beamtime']);
    expect(readFileSync(join(film.folder, 'recipe.yaml'), 'utf8')).not.toMatch(/^jobs/m);
  });

  it.each([
    ['MaxArraySize = 4', {}, 3],
    ['MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=2', {}, 2],
    ['MaxArraySize = 1001', {}, 5],
    ['MaxArraySize = 1001', { average: 'all' }, 1],
  ])('has no more parts than the array and the frames allow (%#)', async (config, keys, parts) => {
    mockSlurm(config);
    const notice = vi.fn();
    const result = await submit({ recipe: writeFilm(5, keys).recipe, parts: 9, dryRun: true }, { notice });
    expect(result.parts).toBe(parts);
    expect(notice).toHaveBeenCalledWith(expect.stringContaining('not 9'));
  });

  it.each([
    [{ ai: null }, 'incidence angle is missing'],
    [{ ai: [0.1, 0.2, 0.3] }, '3 values'],
    [{ mask: 'absent.npy' }, 'absent.npy'],
    [{ inputs: 'nowhere' }, 'nowhere'],
    [{ output: 'frames' }, 'is a folder'],
    [{ output: 'recipe.yaml' }, 'the name of a NeXus file'],
    [{ match: { cifs: 'no-cifs' } }, 'no-cifs'],
    [{ append: true }, 'Remove "append"'],
    [{ slurm: { partiton: 'x' } }, 'The nearest is "partition"'],
    [{ slurm: { partition: 'x\n#SBATCH --y' } }, 'without spaces'],
    [{ slurm: { memory: 8 } }, 'with a unit'],
    [{ slurm: { time: 'soon' } }, 'such as 30min'],
    [{ slurm: { sbatch: 'arr=1-9' } }, 'none of array'],
  ])('submits and leaves nothing for %j', async (keys, message) => {
    const slurm = mockSlurm();
    const film = writeFilm(2, keys);
    await expect(submit({ recipe: film.recipe })).rejects.toThrow(message);
    expect(slurm.calls('sbatch')).toEqual([]);
    expect(readdirSync(film.root).sort()).toEqual(['frames', 'recipe.yaml']);
  });

  it('submits nothing over an output that exists', async () => {
    const slurm = mockSlurm();
    const film = writeFilm(2, { output: 'old.h5' });
    writeFileSync(join(film.root, 'old.h5'), 'earlier results');
    await expect(submit({ recipe: film.recipe })).rejects.toThrow('the output exists');
    expect(slurm.calls('sbatch')).toEqual([]);
  });

  it("passes on sbatch's refusal, and binds nothing by it", async () => {
    mockSlurm().refuse('sbatch: error: invalid partition specified: x\n');
    const film = writeFilm(2);
    await expect(submit({ recipe: film.recipe })).rejects.toThrow(
      'sbatch failed: invalid partition specified: x. Check',
    );
    mockSlurm();
    expect((await submit({ recipe: film.recipe, ai: 0.5 })).submitted).toEqual([1]);
  });

  it('prints the scripts of a dry run without Slurm, and writes nothing', () => {
    const film = writeFilm(2);
    const env = { PATH: scratchFolder() };
    const { stdout, status } = gid(['submit', film.recipe, '--dry-run', '--parts', 2], { env });
    expect(status).toBe(0);
    expect(stdout).toMatch(/#SBATCH --array=1-2\n.*--shard.*afterany:ARRAY_ID.* join /s);
    expect(readdirSync(film.root).sort()).toEqual(['frames', 'recipe.yaml']);
    expect(gid(['submit', film.recipe], { env })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('login node'),
    });
  });
});

describe('submitting again', () => {
  async function started(count, keys = {}) {
    const slurm = mockSlurm();
    const film = writeFilm(count, keys);
    await submit({ recipe: film.recipe, parts: count });
    await runTask(film, `1/${count}`);
    slurm.calls('sbatch');
    return { slurm, film, recipe: film.recipe };
  }

  it('sends only the parts that are neither finished nor queued, and a join that waits for all', async () => {
    const { slurm, film, recipe } = await started(6);
    writeFileSync(film.part(2, 6), 'damaged');
    slurm.queue('101|3|COMPLETING', '101|4|RUNNING', '101|5|PENDING', '102|N/A|PENDING');
    const result = await submit({ recipe, time: '2h' });
    expect(result).toMatchObject({ submitted: [2, 3, 6], queued: [4, 5] });
    expect(directives(result.scripts[0])).toEqual(expect.arrayContaining(['--array=2-3,6', '--time=120']));
    expect(slurm.calls('scancel')).toEqual([['102']]);
    expect(slurm.calls('sbatch')[1]).toContain('--dependency=afterany:101:103');
    expect(existsSync(film.part(2, 6))).toBe(false);
  });

  it('sends nothing while all is under way, and only the join if that failed', async () => {
    const { slurm, film, recipe } = await started(2);
    slurm.queue('101|2|RUNNING', '102|N/A|PENDING');
    expect((await submit({ recipe })).scripts).toEqual([]);
    await runTask(film, '2/2');
    slurm.queue();
    expect(await submit({ recipe })).toMatchObject({ submitted: [], jobs: { join: '103' } });
    expect(slurm.calls('sbatch').map((args) => args.filter((word) => /depend|\.sh$/.test(word)))).toEqual([
      [join(film.folder, 'join.sh')],
    ]);
  });

  it('refuses other settings, or files with other content, unless forced', async () => {
    const slurm = mockSlurm();
    const film = writeFilm(2, { sample: 's.yaml' });
    const { recipe } = film;
    writeFileSync(join(film.root, 's.yaml'), 'name: A');
    await submit({ recipe, parts: 2 });
    await runTask(film, '1/2');
    await expect(submit({ recipe, dq: 0.02 })).rejects.toThrow(/in dq\..*--force/);
    await expect(submit({ recipe, parts: 1 })).rejects.toThrow('number of parts (2 then, 1 now)');
    writeFileSync(join(film.root, 's.yaml'), 'name: B');
    await expect(submit({ recipe })).rejects.toThrow('metadata.sample.name');
    slurm.queue('101|2|RUNNING', '102|N/A|PENDING');
    expect((await submit({ recipe, force: true })).submitted).toEqual([1]);
    expect(slurm.calls('scancel')).toEqual([['101', '102']]);
    expect(existsSync(film.part(1, 2))).toBe(false);
  });

  it('leaves alone parts that it did not start', async () => {
    const { film, recipe } = await started(2);
    rmSync(join(film.folder, 'submission.json'));
    await expect(submit({ recipe })).rejects.toThrow('did not start');
    expect(existsSync(film.part(1, 2))).toBe(true);
  });

  it("passes on the jobs' warnings, each once, when it has waited", async () => {
    const { slurm, film, recipe } = await started(2);
    await runTask(film, '2/2');
    slurm.queue('102|N/A|RUNNING');
    for (const index of [1, 2])
      writeFileSync(
        join(film.folder, 'logs', `part-${index}.log`),
        'masked: 0 %\nwarning: Hot.\nskipped x.cif: bad.\n',
      );
    const notice = (text) =>
      text === 'join: running' && runScript({ path: join(film.folder, 'join.sh') }) && slurm.queue();
    const warn = vi.fn();
    expect((await submit({ recipe, wait: true }, { notice, warn })).frames).toBe(2);
    expect(warn.mock.calls).toEqual([['Hot.'], ['skipped x.cif: bad.']]);
  });

  it('waits with progress, and names a failed part with the end of its log', async () => {
    const { slurm, film, recipe } = await started(3);
    slurm.queue('101|2|RUNNING', '101|3|PENDING', '102|N/A|PENDING');
    writeFileSync(
      join(film.folder, 'logs', 'part-2.log'),
      'slurmstepd: error: *** JOB 7 CANCELLED DUE TO TIME LIMIT ***\n',
    );
    const notice = vi.fn((text) => text.startsWith('parts:') && slurm.queue());
    await expect(submit({ recipe, wait: true }, { notice })).rejects.toThrow(
      /parts 2-3 of 3 did not finish.*TIME LIMIT/,
    );
    expect(notice).toHaveBeenCalledWith('parts: 1 ended, 1 running, 1 waiting');
  });
});
