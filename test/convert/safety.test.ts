import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { openResults } from '../../src/nexus/read.js';
import { convert } from '../../src/pipeline/convert/convert.js';
import { GID } from '../support/cli.js';
import { scratchFile } from '../support/files.js';
import { readStored, SMALL, SMALL_FLAGS, writeSeries } from '../support/series.js';

const PLAIN = { ...SMALL, solidAngle: false, ai: 0.2, jobs: 1 };
const FLAGS = [...SMALL_FLAGS, '--no-solid-angle', '--ai', '0.2'];
const levels = (count) => Array.from({ length: count }, (_, n) => 100 + n);

/** A context that stops the run, as Ctrl-C does, after some frames. */
function stoppingAfter(frames) {
  const stop = new AbortController();
  return { signal: stop.signal, progress: (done, _, unit) => unit === 'frames' && done >= frames && stop.abort() };
}

/** Loaded before gid: kills it at the nth write after a journal was written, which is inside a commit. */
const KILLER = `
const fs = require('node:fs');
const { writeSync, writeFileSync } = fs;
let left = -1;
const step = () => left >= 0 && left-- === 0 && process.kill(process.pid, 'SIGKILL');
fs.writeFileSync = (path, content, options) => {
  const isJournal = String(path).endsWith('.journal');
  const isTorn = isJournal && process.env.KILL_AT === 'journal';
  writeFileSync(path, isTorn ? content.subarray(0, 5000) : content, options);
  if (isJournal) left = isTorn ? 0 : Number(process.env.KILL_AT);
  if (isTorn) step();
};
fs.writeSync = (...args) => (step(), writeSync(...args));
require('node:module').syncBuiltinESMExports();`;

describe('threads', () => {
  it('give the same bits, whatever their number', async () => {
    const { folder, output } = writeSeries(9);
    const options = {
      ...PLAIN,
      solidAngle: true,
      inputs: folder,
      output,
      force: true,
      ai: [1, 1, 1, 2, 2, 2, 3, 3, 3],
      average: 3,
      errors: true,
    };
    await convert(options);
    const { frames, errors } = await readStored(output);
    await convert({ ...options, jobs: 3 });
    expect(await readStored(output)).toMatchObject({ frames, errors });
  });
});

describe('--resume', () => {
  it('completes a stopped run, which until then does not pass for a finished one', async () => {
    const { root, folder, files, output } = writeSeries(8);
    const options = { ...PLAIN, inputs: folder, output };
    await expect(convert(options, stoppingAfter(3))).rejects.toThrow(/3 frames stored.*--resume/);
    await expect(openResults(output)).rejects.toThrow(/has not finished/);
    expect((await readStored(`${output}.partial`)).provenance.isComplete).toBe(false);
    await expect(convert(options)).rejects.toThrow(/cut off.*--resume/);
    for (const [other, message] of [
      [{ dq: 0.1 }, /other settings.*step/],
      [{ polarization: 1 }, /polarization is not set there and 1 now/],
      [{ ai: 0.3 }, /αi = 0.2°/],
      [{ average: 2 }, /average/],
      [{ inputs: files.slice(1) }, /other inputs/],
    ]) {
      await expect(convert({ ...options, resume: true, ...other })).rejects.toThrow(message);
    }
    expect(await convert({ ...options, resume: true })).toMatchObject({ frames: 8, converted: 5 });
    expect(await readStored(output)).toMatchObject({ levels: levels(8), provenance: { isComplete: true } });
    const finished = statSync(output).mtimeMs;
    expect(await convert({ ...options, resume: true })).toMatchObject({ frames: 8, converted: 0 });
    expect(statSync(output).mtimeMs).toBe(finished);
    expect(readdirSync(root)).toEqual(['frames', 'out.h5']);
  });

  it('takes a skipped last file once it is whole, and tells of one that has lost its place', async () => {
    const { folder, files, output } = writeSeries(4);
    const whole = files.map((file) => readFileSync(file));
    for (const n of [1, 3]) writeFileSync(files[n], whole[n].subarray(0, 4000));
    const options = { ...PLAIN, inputs: folder, output, resume: true };
    expect((await convert(options)).skipped).toHaveLength(2);
    expect(await convert(options)).toMatchObject({ converted: 0, warnings: [] });
    for (const n of [1, 3]) writeFileSync(files[n], whole[n]);
    expect((await convert(options)).warnings).toEqual([
      expect.stringMatching(/f_1.npy was skipped and can be read now/),
    ]);
    expect((await readStored(output)).levels).toEqual([100, 102, 103]);
    await convert({ ...options, append: true });
    expect((await readStored(output)).levels).toEqual([100, 102, 103, 101]);
  });

  it('refuses, with --append, averages that would lose or repeat frames', async () => {
    const { files, output } = writeSeries(6);
    const options = { ...PLAIN, output, resume: true, append: true, average: 2 };
    await convert({ ...options, inputs: files.slice(1, 4) });
    for (const inputs of [files.slice(1), files.slice(0, 4)])
      await expect(convert({ ...options, inputs })).rejects.toThrow(/is not the average of the frames/);
    expect((await convert({ ...options, inputs: files.slice(1, 4) })).converted).toBe(0);
  });

  it.skipIf(process.platform === 'win32')('completes a run that met a full disk', async () => {
    const { folder, output } = writeSeries(60);
    const options = { ...PLAIN, inputs: folder, output, resume: true };
    await expect(convert(options, stoppingAfter(5))).rejects.toThrow(/stopped/);
    // A limit on the size of files makes writes fail as a full disk does.
    const blocks = Math.ceil(statSync(`${output}.partial`).size / 512) + 100;
    const limited = ['-c', `trap '' XFSZ; ulimit -f ${blocks}; exec "$@"`, 'sh', process.execPath, GID];
    const { status, stderr } = spawnSync('sh', [...limited, 'convert', folder, ...FLAGS, '-o', output, '--resume'], {
      encoding: 'utf8',
    });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: .*out\.h5: the file would exceed/)]);
    expect((await convert(options)).converted).toBeLessThanOrEqual(55);
    expect((await readStored(output)).levels).toEqual(levels(60));
  });
});

describe('--append', () => {
  it.each(['journal', '0', '3'])('survives a kill inside a commit (%s), and its stale lock', async (KILL_AT) => {
    const { files, output } = writeSeries(4);
    await convert({ ...PLAIN, inputs: files.slice(0, 2), output });
    const args = [
      '--require',
      scratchFile('killer.cjs', KILLER),
      GID,
      'convert',
      files[2],
      ...FLAGS,
      '-o',
      output,
      '--append',
    ];
    expect(spawnSync(process.execPath, args, { env: { ...process.env, KILL_AT } }).signal).toBe('SIGKILL');
    expect([existsSync(`${output}.lock`), existsSync(`${output}.journal`)]).toEqual([true, true]);
    await convert({ ...PLAIN, inputs: files[3], output, append: true });
    expect((await readStored(output)).levels).toEqual(KILL_AT === 'journal' ? [100, 101, 103] : levels(4));
  });

  it('takes the frames of processes that run at once', async () => {
    const { files, output } = writeSeries(4);
    const runs = files.map((file) =>
      once(
        spawn(process.execPath, [GID, 'convert', file, ...FLAGS, '-o', output, '--append'], { stdio: 'ignore' }),
        'exit',
      ),
    );
    expect((await Promise.all(runs)).map(([status]) => status)).toEqual([0, 0, 0, 0]);
    expect((await readStored(output)).levels.sort()).toEqual(levels(4));
  });

  it('keeps the default grid for another angle, and refuses another grid or geometry', async () => {
    const { files, output } = writeSeries(2);
    const options = { ...PLAIN, output, append: true, products: 'q,radial,polar' };
    await convert({ ...options, inputs: files[0] });
    await convert({ ...options, inputs: files[1], ai: 3 });
    for (const other of [{ dq: 0.03 }, { qZ: '0:1' }, { products: 'q' }, { distance: '51mm' }, { roi: '0:30,0:50' }]) {
      await expect(convert({ ...options, inputs: files[1], ...other })).rejects.toThrow(/other settings/);
    }
    expect(await readStored(output)).toMatchObject({ levels: [100, 101], angles: [0.2, 3] });
  });

  it('leaves a file alone that is not a result', async () => {
    const { files, output } = writeSeries(1);
    writeFileSync(output, 'notes');
    await expect(convert({ ...PLAIN, inputs: files, output, append: true })).rejects.toThrow(
      /cannot be opened as HDF5/,
    );
    expect(statSync(output).size).toBe(5);
  });
});

describe('--entry', () => {
  it('adds entries beside the old ones, and never drops those', async () => {
    const { files, output } = writeSeries(3);
    await convert({ ...PLAIN, inputs: files[0], output });
    const options = { ...PLAIN, output, entry: 'coarse', dq: 0.2 };
    expect((await convert({ ...options, inputs: files[1] })).entries).toEqual(['coarse', 'coarse_radial']);
    await expect(convert({ ...options, inputs: files[2], force: true })).rejects.toThrow(/entry "coarse" already/);
    await convert({ ...options, inputs: files[2], append: true });
    expect((await readStored(output, 'q', 'entry_0000')).levels).toEqual([100]);
    expect((await readStored(output, 'radial', 'coarse')).levels).toEqual([101, 102]);
  });
});
