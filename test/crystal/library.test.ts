import { mkdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadLibrary } from '../../src/crystal/library.js';
import { uniqueReflections } from '../../src/crystal/reflections.js';
import { scratchFolder } from '../support/files.js';
import { cifText, ROCK_SALT, structureOf } from './cifs.js';

const OPTIONS = { qMax: 3.2, energy: 12 };
const CARBON = { sites: ['C1 .1 .2 .3'] };

function folderOf(files) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'more'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** The library, and how many files had to be prepared for it. */
async function load(folder, options = {}) {
  let prepared = 0;
  const library = await loadLibrary(folder, { ...OPTIONS, ...options }, { progress: (done) => (prepared = done) });
  return { ...library, prepared, names: library.phases.map(({ name }) => name) };
}

test('a library names its bad files, and is the same when it comes from the cache', async () => {
  const two = cifText({ ...CARBON, name: 'one' }) + cifText({ ...CARBON, name: 'two' });
  const folder = folderOf({ '10.cif': cifText(ROCK_SALT), '2.cif': two, 'more/bad.CIF': 'data_x', 'notes.txt': '' });
  const [cold, warm] = [await load(folder), await load(folder)];
  expect([cold.prepared, warm.prepared]).toEqual([3, 0]);
  expect(cold.names).toEqual(['2.cif#one', '2.cif#two', '10.cif']);
  expect(warm.skipped).toEqual([
    { file: join(folder, 'more/bad.CIF'), reason: expect.stringContaining('no unit cell') },
  ]);
  expect(warm.phases).toMatchObject(cold.phases);
  expect(warm.phases[2].reflections).toEqual(uniqueReflections(structureOf(ROCK_SALT), OPTIONS));
});

test('only what has changed is prepared again', async () => {
  const folder = folderOf({ 'a.cif': cifText(ROCK_SALT), 'b.cif': cifText(CARBON), 'c.cif': cifText(CARBON) });
  await load(folder);
  utimesSync(join(folder, 'a.cif'), 1, 1);
  writeFileSync(join(folder, 'b.cif'), cifText({ sites: ['N11 .1 .2 .3'] }));
  rmSync(join(folder, 'c.cif'));
  const { prepared, phases } = await load(folder);
  expect([prepared, ...phases.map(({ formula }) => formula)]).toEqual([1, 'Cl Na', 'N']);
  expect((await load(folder, { energy: 8 })).prepared).toBe(2);
});

test('an element filter keeps the phases that hold no others, and loses none for later', async () => {
  const folder = folderOf({ 'a.cif': cifText(ROCK_SALT), 'b.cif': cifText(CARBON) });
  expect((await load(folder, { elements: ['c', 'Na'] })).names).toEqual(['b.cif']);
  expect(await load(folder)).toMatchObject({ names: ['a.cif', 'b.cif'], prepared: 1 });
  await expect(load(folder, { elements: ['Xy'] })).rejects.toThrow(/no element "Xy"/);
});

test('threads keep each structure with its name', async () => {
  const files = Array.from({ length: 50 }, (_, i) => [`${i}.cif`, 3 + i / 100]);
  const folder = folderOf(
    Object.fromEntries(files.map(([name, a]) => [name, cifText({ ...CARBON, cell: [a, 3, 3] })])),
  );
  const { phases } = await load(folder, { jobs: 2 });
  expect(phases.map(({ name, cell }) => [name, cell.a])).toEqual(files);
});
