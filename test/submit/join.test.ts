import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { describe, expect, it } from 'vitest';
import { join } from '../../src/pipeline/run/join.js';
import { run } from '../../src/pipeline/run/run.js';
import { npyBytes } from '../support/frames.js';
import { contentOf, filmFrame, writeFilm } from './film.js';

const runPart = ({ recipe }, shard, context = {}) => run({ recipe, shard, resume: true, jobs: 1 }, context);

async function runParts(film, count) {
  for (let index = count; index >= 1; index--) await runPart(film, `${index}/${count}`);
}

const pictures = ({ root }) => readdirSync(root).filter((name) => /\.(svg|html)$/.test(name));

/** Runs a recipe in parts and as a whole, and gives what both files hold. */
async function expectSame(film, count) {
  await runParts(film, count);
  expect(pictures(film)).toEqual([]);
  const joined = await join({ parts: film.recipe, jobs: 1 });
  const drawn = pictures(film);
  const local = await run({ recipe: film.recipe, output: film.local, force: true, jobs: 1 });
  expect(drawn).toEqual(pictures(film));
  const content = await contentOf(film.output);
  expect(content).toEqual(await contentOf(film.local));
  expect(joined).toMatchObject({ frames: local.frames, skipped: local.skipped, stages: local.stages, parts: count });
  return content;
}

describe('joined parts equal a whole run', () => {
  it('with peak tracks that cross the parts of an angle scan', async () => {
    const content = await expectSame(writeFilm(9, { ai: null, ai_scan: 'ascan om 0.1 0.18 8', peaks: {} }), 3);
    const tracks = [...content['/entry_0000/peaks/track_points/track'].value];
    expect([0, 1, 2].map((track) => tracks.filter((one) => one === track).length).sort()).toEqual([5, 6, 9]);
  });

  it('with averages, a monitor, recorded values and metadata', async () => {
    const keys = { average: 3, monitor_from: 'header:mon', record: 'time=header:Epoch', errors: true, compress: true };
    const film = writeFilm(11, { ...keys, products: 'polar,radial,vertical', entry: 'film', experiment: 'e.yaml' });
    const steps = Array.from({ length: 11 }, (_, n) => `step${n}`);
    writeFileSync(joinPath(film.root, 'e.yaml'), `title: Annealing\nextend_fields: [step]\nstep: [${steps}]\n`);
    const content = await expectSame(film, 3);
    expect([...content['/film/process/frames_averaged'].value]).toEqual([3, 3, 3, 2]);
    expect(content['/film/instrument/step'].value).toEqual(['step0', 'step3', 'step6', 'step9']);
  });

  it('with an angle scan, whose grid must cover all angles', async () => {
    const film = writeFilm(7, { ai: null, ai_scan: 'ascan om 0.1 3.1 6', frames: '1:' });
    const content = await expectSame(film, 3);
    expect([...content['/entry_0000/instrument/angle_of_incidence'].value]).toEqual([0.6, 1.1, 1.6, 2.1, 2.6, 3.1]);
  });

  it('with pictures and a report, a part that holds only a damaged frame, and one without peaks', async () => {
    const film = writeFilm(3, { plot: 'map.svg', peaks: { plot: 'peaks.svg' }, report: { output: 'page.html' } });
    writeFileSync(film.files[0], 'damaged');
    const { rows, columns, data } = filmFrame(0);
    writeFileSync(film.files[1], npyBytes({ rows, columns, data: data.map(() => 40) }));
    const content = await expectSame(film, 3);
    expect(content['/entry_0000/process/skipped/file'].value).toEqual([film.files[0]]);
    expect(pictures(film)).toHaveLength(3);
  });

  it('after a part was stopped and resumed', async () => {
    const film = writeFilm(6);
    const stop = new AbortController();
    const progress = (done, _, unit) => unit === 'frames' && done === 1 && stop.abort();
    await expect(runPart(film, '1/2', { signal: stop.signal, progress })).rejects.toThrow('stopped with 1 frame');
    await runPart(film, '2/2');
    await expect(join({ output: film.output })).rejects.toThrow('missing or unfinished: 1.');
    expect((await runPart(film, '1/2')).converted).toBe(2);
    await expectSame(film, 2);
  });
});

describe('join', () => {
  it('keeps an output unless forced, and resumes only its own', async () => {
    const film = writeFilm(3);
    const { output, recipe } = film;
    await run({ recipe, ai: 0.4, jobs: 1 });
    await runParts(film, 2);
    await expect(join({ output })).rejects.toThrow('the output exists');
    await expect(join({ output, resume: true })).rejects.toThrow(/differs from the parts in ai\b/);
    await join({ output, force: true });
    const bytes = readFileSync(output);
    expect((await join({ output, resume: true })).frames).toBe(3);
    expect(readFileSync(output).equals(bytes)).toBe(true);
  });

  it('refuses parts that are missing, doubled or of another run', async () => {
    const film = writeFilm(5, { sample: 's.yaml' });
    const { output, recipe } = film;
    writeFileSync(joinPath(film.root, 's.yaml'), 'name: A');
    await runPart(film, '4/5');
    await expect(join({ output })).rejects.toThrow('missing or unfinished: 1-3,5.');
    await runPart(film, '1/2');
    await expect(join({ output })).rejects.toThrow('in the number of parts');
    rmSync(film.part(4, 5));
    await run({ recipe, shard: '2/2', polarization: 0.9, jobs: 1 });
    await expect(join({ output })).rejects.toThrow('in polarization');
    writeFileSync(joinPath(film.root, 's.yaml'), 'name: B');
    await run({ recipe, shard: '2/2', force: true, jobs: 1 });
    await expect(join({ output })).rejects.toThrow('in metadata.sample.name');
    copyFileSync(film.part(1, 2), film.part(2, 2));
    await expect(join({ output })).rejects.toThrow('part 1 is given twice');
    await run({ recipe, output: film.local, jobs: 1 });
    await expect(join({ parts: film.local, output })).rejects.toThrow('not a part');
    expect(existsSync(output)).toBe(false);
  });

  it.each([
    ['lose', ['1/2', '2/2']],
    ['double', ['2/2', '1/2']],
  ])('refuses parts that %s a frame because their stack grew', async (_, [early, late]) => {
    const film = writeFilm(0, { inputs: 'stack.npy' });
    const grow = (count) =>
      writeFileSync(joinPath(film.root, 'stack.npy'), npyBytes(Array.from({ length: count }, (_, n) => filmFrame(n))));
    grow(4);
    await runPart(film, early);
    grow(6);
    await runPart(film, late);
    await expect(join({ output: film.output })).rejects.toThrow('does not start where the part before it ends');
  });
});
