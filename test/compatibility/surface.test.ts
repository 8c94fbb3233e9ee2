// What programs may rely on. Add to surface.json when something is made public; never take anything out.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { SUMMARIES } from '../../src/cli/commands.js';
import { kebabCase } from '../../src/core/names.js';
import { packageFile } from '../../src/core/package.js';
import { gid } from '../support/cli.js';
import { commandNamed } from '../support/commands.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { SMALL_FLAGS, writeSeries } from '../support/series.js';

const SURFACE = JSON.parse(readFileSync(packageFile('test/compatibility/surface.json'), 'utf8'));
const words = (text) => text.split(' ');

/** Every key of a JSON value, by its path. */
function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, path));
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]) => [path + key, ...fieldsOf(item, `${path}${key}.`)]);
}

describe('the public surface', () => {
  it('exports just what is listed', () => {
    const lists = readFileSync(packageFile('src/index.ts'), 'utf8').match(/\{[^}]*\}/g);
    const names = lists.flatMap((list) => list.match(/\w+/g)).filter((name) => name !== 'type');
    expect(names.sort()).toEqual(words(SURFACE.exports));
  });

  it('has just the listed commands and options', async () => {
    const flags = {};
    for (const name of Object.keys(SUMMARIES))
      flags[name] = Object.keys((await commandNamed(name)).options)
        .map(kebabCase)
        .sort()
        .join(' ');
    expect(flags).toEqual(SURFACE.flags);
  });

  const run = scratchFile('run.h5', gunzipSync(readFileSync(packageFile('test/compatibility/files/1/run.h5.gz'))));
  const [cifs, zincOxide] = ['examples/cifs', 'examples/cifs/ZnO.cif'].map(packageFile);
  const { files, output } = writeSeries(1);
  it.each([
    ['info', files[0], packageFile('calibrations/example.poni'), zincOxide, run],
    ['convert', files[0], ...SMALL_FLAGS, '--ai', 0.2, '-o', output],
    ['peaks', run],
    ['texture', run, '--q', '1.7:1.95'],
    ['match', run, '--cifs', cifs],
    ['identify', run, '--cifs', cifs, '--frames', 0],
    ['refine', run, '--cifs', zincOxide, '--frames', 0],
    ['simulate', zincOxide, '--reflections'],
    ['film', 'Si', '--energy', '12keV'],
  ])('keeps the fields of gid %s --json', (name, ...args) => {
    const fields = new Set(fieldsOf(JSON.parse(gid([name, ...args, '--json'], { cwd: scratchFolder() }).stdout)));
    expect(words(SURFACE.fields[name]).filter((field) => !fields.has(field))).toEqual([]);
  });
});
