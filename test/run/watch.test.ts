import { appendFileSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { watch } from '../../src/pipeline/run/watch.js';
import { edfBytes, npyBytes } from '../support/frames.js';
import { stackOf, writeEiger, writeHdf5 } from '../support/hdf5.js';
import { frameOf, readStored, SMALL, writeSeries } from '../support/series.js';

const PLAIN = { ...SMALL, solidAngle: false, ai: 0.2, jobs: 1, interval: 0.01, settle: 0.02 };
const uniform = (value) => frameOf(() => value, Int32Array);

function start(options) {
  const stop = new AbortController();
  const [notices, warnings] = [[], []];
  const running = watch(
    { ...PLAIN, ...options },
    { signal: stop.signal, notice: (line) => notices.push(line), warn: (line) => warnings.push(line) },
  );
  return {
    warnings,
    reached: (frames) =>
      vi.waitUntil(() => notices.some((line) => line.startsWith(`${frames} frame`)), { timeout: 60_000, interval: 10 }),
    stop() {
      stop.abort();
      return running;
    },
  };
}

describe('watch', () => {
  it('waits for a file that is being written, keeps the order, and goes on after a restart', async () => {
    const { folder, output } = writeSeries(2);
    const slow = npyBytes(uniform(102));
    writeFileSync(join(folder, 'f_2.npy'), slow.subarray(0, 4000));
    writeFileSync(join(folder, 'f_10.npy'), npyBytes(uniform(110)));
    const first = start({ inputs: folder, output });
    await first.reached(2);
    await sleep(100);
    appendFileSync(join(folder, 'f_2.npy'), slow.subarray(4000));
    await first.reached(4);
    expect(await first.stop()).toMatchObject({ frames: 4, skipped: [] });
    writeFileSync(join(folder, 'f_11.npy'), npyBytes(uniform(111)));
    expect(await watch({ ...PLAIN, inputs: folder, output, idle: 0 })).toMatchObject({ frames: 5, converted: 1 });
    expect((await readStored(output)).levels).toEqual([100, 101, 102, 110, 111]);
  });

  it('follows a file that grows, with an angle list and averages', async () => {
    const { folder, output } = writeSeries(0);
    const add = (...values) =>
      appendFileSync(join(folder, 'scan.edf'), Buffer.concat(values.map((value) => edfBytes(uniform(value)))));
    add(10, 20, 30);
    const watching = start({ inputs: folder, output, average: 2, ai: [0.1, 0.1, 0.2, 0.2, 0.3, 0.3] });
    await watching.reached(1);
    add(40);
    await watching.reached(2);
    await watching.stop();
    expect(await readStored(output)).toMatchObject({ levels: [15, 35], angles: [0.1, 0.2] });
  });

  it('gives up on a damaged file once, and takes a recipe', async () => {
    const { root, files, output } = writeSeries(3);
    writeFileSync(files[1], 'damaged');
    const recipe = join(root, 'recipe.yaml');
    writeFileSync(recipe, 'inputs: frames/*.npy\noutput: out.h5');
    const options = { ...PLAIN, inputs: recipe, giveUp: 0.05, idle: 0.3 };
    expect(await watch(options)).toMatchObject({ frames: 2, skipped: [{ file: files[1] }] });
    expect(await watch(options)).toMatchObject({ frames: 2, converted: 0, skipped: [] });
    expect(await readStored(output)).toMatchObject({ levels: [100, 102], skipped: [{ file: files[1] }] });
  });

  it('takes a skipped file once it is whole, although later frames were stored since', async () => {
    const { folder, files, output } = writeSeries(3);
    writeFileSync(files[1], 'damaged');
    const options = { ...PLAIN, inputs: folder, output, giveUp: 0.05, idle: 0.1 };
    await watch(options);
    writeFileSync(files[1], npyBytes(uniform(101)));
    utimesSync(files[1], 0, 0);
    expect(await watch(options)).toMatchObject({ converted: 1, skipped: [] });
    expect((await readStored(output)).levels).toEqual([100, 102, 101]);
  });

  it.each([true, false])('takes linked frames once (master in time: %s)', async (isInTime) => {
    const { folder, output } = writeSeries(0);
    const options = { ...PLAIN, inputs: folder, output, idle: 0.1 };
    await writeHdf5(join(folder, 'lima_0.h5'), { data: stackOf([1, 2].map(uniform)) });
    if (!isInTime) await watch(options);
    await writeHdf5(join(folder, 'scan.h5'), { data: { file: 'lima_0.h5', path: '/data' } });
    await watch(options);
    await watch(options);
    expect((await readStored(output)).levels).toEqual([1, 2]);
  });

  it('follows a data file that grows while its master stays as it is', async () => {
    const { root, folder, output } = writeSeries(0);
    await writeEiger(folder, [1, 2, 3].map(uniform));
    await writeEiger(root, [1, 2, 3, 4].map(uniform));
    const watching = start({ inputs: folder, output });
    await watching.reached(3);
    renameSync(join(root, 'scan_data_000002.h5'), join(folder, 'scan_data_000002.h5'));
    await watching.reached(4);
    await watching.stop();
    expect((await readStored(output)).levels).toEqual([1, 2, 3, 4]);
  });

  it('warns of a file that changes after it was taken, and of data files without a master', async () => {
    const { folder, files, output } = writeSeries(1);
    rmSync(await writeEiger(folder, [uniform(1)]));
    const watching = start({ inputs: folder, output });
    await watching.reached(1);
    writeFileSync(files[0], npyBytes(uniform(7)));
    await vi.waitUntil(() => watching.warnings.length > 0, { timeout: 60_000, interval: 10 });
    await watching.stop();
    expect(watching.warnings).toEqual([
      expect.stringMatching(/f_0.npy changed after it was taken/),
      expect.stringMatching(/scan_data_000001.h5.*master/),
    ]);
  });
});
