import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/math/random.js';
import { withResults } from '../../src/nexus/read.js';
import { readStage } from '../../src/nexus/stages.js';
import { convert } from '../../src/pipeline/convert/convert.js';
import { exportResults } from '../../src/pipeline/export.js';
import { peaksStage } from '../../src/pipeline/peaks/stage.js';
import { run } from '../../src/pipeline/run/run.js';
import { watch } from '../../src/pipeline/run/watch.js';
import { npyBytes } from '../support/frames.js';
import { frameOf, pixelTruth, readStored, SMALL, writeSeries } from '../support/series.js';

const RECIPE =
  'inputs: frames\noutput: out.h5\ndistance: 50mm\nbeam_center: [20, 55]\npixel_size: 0.5mm\nwavelength: 1\nai: 0.2\njobs: 1\n';

/** Frames with a ring at 2 1/Å, and a recipe for them. */
function ringSeries(sections) {
  const series = writeSeries(4);
  const random = new Random(3);
  const ring = (row, column) => 50 + 900 * Math.exp(-(((pixelTruth(row, column).q - 2) / 0.08) ** 2));
  for (const file of series.files)
    writeFileSync(file, npyBytes(frameOf((row, column) => random.poisson(ring(row, column)), Int32Array)));
  const recipe = join(series.root, 'recipe.yaml');
  writeFileSync(recipe, RECIPE + sections);
  return { ...series, recipe };
}

const peakTables = (path) =>
  withResults(path, {}, ({ products: [{ group }] }) => {
    const stage = readStage(path, group, peaksStage.format);
    return Object.fromEntries(stage.tableNames.map((name) => [name, stage.table(name)]));
  });

describe('run', () => {
  it('stores the same when it is whole, resumed within a stage, or watched', async () => {
    const { root, recipe, output } = ringSeries('peaks:\nreport:\n');
    expect(Object.keys((await run({ recipe })).stages)).toEqual(['peaks', 'report']);
    expect(existsSync(join(root, 'out.html'))).toBe(true);
    const whole = await peakTables(output);
    expect([...whole.peaks.q]).toEqual([0, 1, 2, 3].map(() => expect.closeTo(2, 1)));

    const stop = new AbortController();
    const stopping = {
      signal: stop.signal,
      progress: (done, total, unit) => unit === 'frames' && done === total && stop.abort(),
    };
    const resumed = { recipe, output: join(root, 'resumed.h5'), resume: true };
    await expect(run(resumed, stopping)).rejects.toThrow(/stopped during the stage "peaks"/);
    expect((await readStored(resumed.output)).provenance.isComplete).toBe(false);
    await run(resumed);
    expect(await peakTables(resumed.output)).toEqual(whole);
    expect((await readStored(resumed.output)).provenance.isComplete).toBe(true);
    const finished = readFileSync(resumed.output);
    await run(resumed);
    expect(readFileSync(resumed.output).equals(finished)).toBe(true);

    const watched = join(root, 'watched.h5');
    await watch({ recipe, output: watched, inputs: join(root, 'frames/f_[01].npy'), settle: 0, idle: 0 });
    await watch({ recipe, output: watched, settle: 0, idle: 0 });
    expect(await peakTables(watched)).toEqual(whole);
  });

  it('adds a stage on resuming, and refuses other settings for one that has run', async () => {
    const { recipe } = ringSeries('');
    await run({ recipe });
    writeFileSync(recipe, `${RECIPE}peaks:\n`);
    expect(await run({ recipe, resume: true })).toMatchObject({
      converted: 0,
      stages: { peaks: expect.stringMatching(/4 rings/) },
    });
    writeFileSync(recipe, `${RECIPE}peaks:\n  significance: 9\n`);
    await expect(run({ recipe, resume: true })).rejects.toThrow(/stage "peaks".*significance is 6 there and 9 now/);
  });

  it.each([
    ['peaks:\n  signifcance: 9', /line 10.*"significance"/],
    ['match:\n  cifs: absent', /absent/],
    ['paeks:', /line 9.*"peaks"/],
  ])('checks the sections before it converts', async (sections, message) => {
    const { recipe, output } = ringSeries(sections);
    await expect(run({ recipe })).rejects.toThrow(message);
    expect(existsSync(output)).toBe(false);
  });

  it('makes a file of several appends again from its exported recipe', async () => {
    const { root, files, output } = writeSeries(3);
    for (const [n, inputs] of files.entries())
      await convert({ ...SMALL, inputs, output, append: true, ai: 0.1 * (n + 1), monitor: n + 1 });
    const [recipe, again] = ['again.yaml', 'again.h5'].map((name) => join(root, name));
    await exportResults({ input: output, format: 'recipe', output: recipe });
    await run({ recipe, output: again, jobs: 1 });
    expect((await readStored(again)).frames).toEqual((await readStored(output)).frames);
  });
});
