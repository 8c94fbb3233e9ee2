import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { expandInputs } from '../../src/formats/inputs.js';
import { scratchFolder } from '../support/files.js';
import { edfBytes } from '../support/frames.js';
import { stackOf, writeHdf5 } from '../support/hdf5.js';
import { RAMPS } from './reading.js';

const folder = scratchFolder();
const NAMES = [
  ...[
    'a/f10.tif',
    'a/f2.TIF',
    'a/f1.edf.gz',
    'a/.f3.tif',
    'a/calib.poni',
    'a/notes.txt',
    'a/Makefile',
    'a/deep/f4.tif',
  ],
  ...[
    'e/s_master.h5',
    'e/s_data_000001.h5',
    'e/t_data_000001.h5',
    'ü (1)/x[1] #2.tif',
    'ü (1)/x1 #2.tif',
    'none/a.log',
  ],
];
for (const name of NAMES) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), 'text');
}
writeFileSync(join(folder, 'a/f.0003'), edfBytes(RAMPS[0]));

const expand = (patterns, options) =>
  expandInputs(
    patterns.map((pattern) => join(folder, pattern)),
    options,
  ).map((path) => relative(folder, path));

test.each([
  [['a'], ['a/f1.edf.gz', 'a/f2.TIF', 'a/f10.tif', 'a/f.0003']],
  [
    ['a/f10.tif', 'a/f?.{TIF,edf.gz}', 'a/*0.tif'],
    ['a/f1.edf.gz', 'a/f2.TIF', 'a/f10.tif'],
  ],
  [['a/**/*.tif'], ['a/deep/f4.tif', 'a/f10.tif']],
  [['a/f[!1].*'], ['a/f2.TIF']],
  [['a/notes.txt'], ['a/notes.txt']],
  [['e'], ['e/s_master.h5', 'e/t_data_000001.h5']],
  [['e/s_*'], ['e/s_master.h5']],
  [['e/s_data*'], ['e/s_data_000001.h5']],
  [['ü (1)/x[1] #2.tif'], ['ü (1)/x[1] #2.tif']],
  [['ü (*)/x[0-9] #2.tif'], ['ü (1)/x1 #2.tif']],
])('%j', (patterns, files) => {
  expect(expand(patterns)).toEqual(files);
});

test('the caller may choose among the files of a folder', () => {
  expect(expand(['a'], { accept: (path) => path.endsWith('.poni') })).toEqual(['a/calib.poni']);
});

test.each([
  ['a/absent.tif', /absent.tif: no such file/],
  ['a/*.cbf', /no file matches/],
  ['a/[z-a]', /no file matches/],
  ['none', /holds no file/],
])('%s is an error', (pattern, message) => {
  expect(() => expand([pattern])).toThrow(message);
});

test('a file that another in the list links to is not read twice', async () => {
  const own = scratchFolder();
  const [link, , other] = [
    await writeHdf5(join(own, 'a.nxs'), { 'entry/data/data': { file: 'b.h5', path: '/data' } }),
    await writeHdf5(join(own, 'b.h5'), { data: stackOf(RAMPS) }),
    await writeHdf5(join(own, 'c.h5'), { data: stackOf(RAMPS) }),
  ];
  expect(expandInputs([own])).toEqual([link, other]);
});
