import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { watch } from '../../src/pipeline/run/watch.js';
import { edfBytes, npyBytes } from '../support/frames.js';
import { frameOf, readStored, SMALL, writeSeries } from '../support/series.js';

const PLAIN = { ...SMALL, solidAngle: false, ai: 0.2, jobs: 1, interval: 0.01, settle: 0.02 };
const uniform = (value) => frameOf(() => value, Int32Array);

function start(options) {
  const stop = new AbortController();
  const notices = [];
  const running = watch({ ...PLAIN, ...options }, { signal: stop.signal, notice: (line) => notices.push(line) });
  return {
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
});
