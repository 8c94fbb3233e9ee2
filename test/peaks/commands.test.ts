import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readTable } from '../../src/formats/csv.js';
import { Random } from '../../src/math/random.js';
import { coverageAt } from '../../src/peaks/peak.js';
import { findPeaks as peaks } from '../../src/pipeline/peaks/find.js';
import { texture } from '../../src/pipeline/texture.js';
import { gid } from '../support/cli.js';
import { scratchFolder } from '../support/files.js';
import { readPeaks } from '../support/stored-peaks.js';
import { gauss, pattern } from './maps.js';

const cwd = scratchFolder();
const [ROWS, COLUMNS, PIXEL, DISTANCE, K] = [200, 360, 172e-6, 0.15, 2 * Math.PI];
const GEOMETRY = { distance: '150mm', 'beam-center': '180,198', 'pixel-size': '172um', wavelength: 1, ai: 0.1 };
const run = (line) => gid(line.split(' '), { cwd });
const json = (line) => JSON.parse(run(`${line} --json`).stdout);
const input = join(cwd, 'run.h5');

/** A ring with a cos²χ texture, and from frame 1 on a pair of spots that grows. */
function writeFrame(frame) {
  const spots = pattern([35, 145].map((angle) => ({ height: 80 * frame, q: 1.1, width: 0.04, angle, spread: 4 })));
  const random = new Random(frame);
  const ai = (0.1 * Math.PI) / 180;
  const counts = Int32Array.from({ length: ROWS * COLUMNS }, (_, i) => {
    const [h, v] = [(i % COLUMNS) + 0.5 - 180, 198 - Math.floor(i / COLUMNS) - 0.5].map((pixels) => pixels * PIXEL);
    const path = Math.hypot(h, v, DISTANCE);
    const q = K * Math.sqrt(2 - (2 * DISTANCE) / path);
    const qZ = (K * (v * Math.cos(ai) + (path - DISTANCE) * Math.sin(ai))) / path;
    const angle = (Math.atan2(qZ, Math.sign(h) * Math.sqrt(q * q - qZ * qZ)) * 180) / Math.PI;
    const ring = gauss(q - 0.7, 0.04) * (100 + 30 * (qZ / q) ** 2);
    return random.poisson((spots(q, angle) + ring) * (DISTANCE / path) ** 3);
  });
  const header = `{'descr': '<i4', 'fortran_order': False, 'shape': (${ROWS}, ${COLUMNS}), }`.padEnd(117);
  const start = Buffer.from(`\x93NUMPY\x01\0\x76\0${header}\n`, 'latin1');
  writeFileSync(join(cwd, `frame${frame}.npy`), Buffer.concat([start, new Uint8Array(counts.buffer)]));
}

beforeAll(() => {
  for (const frame of [0, 1, 2]) writeFrame(frame);
  const recipe = {
    inputs: 'frame*.npy',
    ...GEOMETRY,
    products: 'q,polar,radial,azimuthal',
    'azimuthal-band': '1.05:1.15',
  };
  const stages = { output: 'run.h5', peaks: { 'plot-series': 'series.svg' }, texture: { q: '0.63:0.77' } };
  writeFileSync(join(cwd, 'recipe.yaml'), JSON.stringify({ ...recipe, ...stages }));
  const { status, stderr } = run('run recipe.yaml -j 1');
  expect(status, stderr).toBe(0);
});

test('a run stores the peaks, their tracks and the coverage', async () => {
  const stored = await readPeaks(join(cwd, 'run.h5'));
  expect([...stored].map(({ peaks }) => peaks.length)).toEqual([1, 3, 3]);
  expect(stored.tracks.map(({ onsetFrame, isRing }) => [onsetFrame, isRing])).toEqual([
    [0, true],
    [1, false],
    [1, false],
  ]);
  const { peaks, ai, wavelength, noiseScale, coverage } = stored.frame(2);
  expect([ai, wavelength]).toEqual([0.1, 1]);
  expect(Math.abs(noiseScale - 1)).toBeLessThan(0.5);
  expect(Math.abs(peaks[1].q - 1.1)).toBeLessThan(0.001);
  expect([coverageAt(coverage, 0.6, 0.6).seen, coverageAt(coverage, 0, 1.2).seen]).toEqual([1, 0]);
  expect(existsSync(join(cwd, 'series.svg'))).toBe(true);
});

test('the command gives the same numbers on two threads, as NeXus and as CSV', async () => {
  const { tables } = await readPeaks(join(cwd, 'run.h5'));
  expect(run('peaks run.h5 -o peaks.h5 -j 2 --tracks tracks.csv').stdout).toMatch(
    /4 spots and 3 rings in 3 frames; 3 tracks/,
  );
  expect((await readPeaks(join(cwd, 'peaks.h5'))).tables).toEqual(tables);
  expect(JSON.parse(run('info peaks.h5 --json').stdout)[0].analyses).toEqual([
    { entry: 'entry_0000', stage: 'peaks', frames: 3 },
  ]);
  expect([...readTable(join(cwd, 'tracks.csv')).numbers(0)]).toEqual([0, 1, 2]);
  run('peaks run.h5 -o peaks.csv --frames 2 --plot map.svg --plot-fit fit.svg --plot-peak 1');
  const table = readTable(join(cwd, 'peaks.csv'));
  expect(table.names.slice(0, 11).join()).toBe(
    'frame,id,q,angle,q_xy,q_z,fwhm_q,fwhm_angle,amplitude,intensity,is_ring',
  );
  expect(table.numbers(2)[2]).toBeCloseTo(tables.peaks.q[6], 6);
  for (const name of ['map.svg', 'fit.svg']) expect(readFileSync(join(cwd, name), 'utf8')).toContain('<svg');
});

test('polar maps and profiles show the same peaks', async () => {
  const found = async (product, key, digits) =>
    (await peaks({ input, frames: 2, product })).frame(2).peaks.map((peak) => peak[key].toFixed(digits));
  expect((await found('polar', 'angle', 0)).sort()).toEqual(['145', '35', 'NaN']);
  expect(await found('radial', 'q', 2)).toEqual(['0.70', '1.10']);
  expect(await found('azimuthal', 'angle', 0)).toEqual(['35', '145']);
});

test('reads a pattern in 2θ from a text file', () => {
  const random = new Random(1);
  const angles = Array.from({ length: 1500 }, (_, i) => 10 + 0.02 * i);
  const lines = angles.map((angle) => `${angle} ${random.poisson(50 + 900 * gauss(angle - 28.44, 0.15))}\n`);
  writeFileSync(join(cwd, 'silicon.xy'), lines.join(''));
  const [{ peaks }] = json('peaks silicon.xy --unit 2theta --wavelength 1.5406 --plot line.svg').frames;
  expect(peaks.map(({ d_spacing }) => d_spacing.toFixed(3))).toEqual(['3.136']);
});

test('texture names the shares by the kind of reflection', async () => {
  const { reflection, frames } = json('texture run.h5 --q 0.63:0.77 --frames 0 --plot pole.svg --pole-figure chi.csv');
  // 100 + 30 cos²χ is a powder with 10 parts in 110 of cos²χ, whose factor is 2/5.
  expect(Math.abs(frames[0].hermans - 0.4 / 11)).toBeLessThan(0.01);
  expect([reflection, frames[0].unmeasured[0][0]]).toEqual(['lamellar', 0]);
  expect(readTable(join(cwd, 'chi.csv')).names).toContain('intensity_error');
  const [other] = (await texture({ input, q: '0.63:0.77', frames: 0, reflection: 'pi-stacking' })).frames;
  expect(other.faceOn).toBe(frames[0].edge_on);
});

test('refuses to write over its input or twice to one file, and a ring off the map', async () => {
  const table = join(cwd, 'twice.csv');
  await expect(peaks({ input, output: input, force: true })).rejects.toThrow(/also an input/);
  await expect(peaks({ input, output: table, tracks: table })).rejects.toThrow(/two outputs/);
  await expect(texture({ input, q: '5:6', frames: 0 })).rejects.toThrow(/no data for q = 5 to 6/);
});
