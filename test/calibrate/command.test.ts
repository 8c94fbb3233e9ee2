import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { geometryToPoni, readPoni } from '../../src/geometry/poni.js';
import { calibrate } from '../../src/pipeline/calibrate/calibrate.js';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { npyBytes } from '../support/frames.js';
import { makeGeometry, ringShift } from './frames.js';
import { frameOf, RINGS } from './standards.js';

const truth = makeGeometry({
  rows: 280,
  columns: 240,
  beam: [190, 80],
  distance: 0.07,
  rot1: 0.03,
  rot2: -0.05,
  wavelength: 0.7,
});
const frame = frameOf(truth, RINGS.LaB6);
const input = scratchFile('lab6 é.npy', npyBytes(frame));
const given = { input, calibrant: 'LaB6' };
const flags = ['--calibrant', 'LaB6', '--wavelength', 0.7, '--pixel-size', '172um'];
const poniFile = (changes = {}) => scratchFile('old.poni', geometryToPoni({ ...truth, ...changes }));
const rowsFlipped = { poni1: truth.rows * truth.pixel1 - truth.poni1, rot2: -truth.rot2 };
const columnsFlipped = { poni2: truth.columns * truth.pixel2 - truth.poni2, rot1: -truth.rot1 };

describe('gid calibrate', () => {
  it('writes a PONI in ASCII with errors and residuals, a picture and JSON', () => {
    const [output, plot] = ['new.poni', 'new.svg'].map((name) => join(scratchFolder(), name));
    const { status, stdout } = gid([
      'calibrate',
      input,
      ...flags,
      '--distance',
      '80mm',
      '-o',
      output,
      '--plot',
      plot,
      '--json',
    ]);
    expect(status).toBe(0);
    expect(ringShift(truth, { ...readPoni(output), wavelength: 0.7 })).toBeLessThan(0.05);
    const text = readFileSync(output, 'utf8');
    expect(text).toMatch(/^[ -~\n]+$/);
    expect(text).toMatch(/# distance +(69\.9|70\.0)\d+ \+\/- .*\n# +1 0 0 +1\.5115 .*\nponi_version: 2\n/s);
    const json = JSON.parse(stdout);
    expect(json.beam_center.map(Math.round)).toEqual([80, 190]);
    expect(json.wavelength / 1e-10).toBeCloseTo(0.7, 12);
    expect(json.rings[1].hkl).toEqual([1, 1, 0]);
    expect(readFileSync(plot, 'utf8')).toContain('<image');
  });

  it('writes no PONI when it fails, but draws what it saw', () => {
    const [output, plot] = ['new.poni', 'new.svg'].map((name) => join(scratchFolder(), name));
    const blank = scratchFile('blank.npy', npyBytes(frameOf(truth, [])));
    const { status, stderr } = gid(['calibrate', blank, ...flags, '-o', output, '--plot', plot]);
    expect([status, existsSync(output), existsSync(plot)]).toEqual([1, false, true]);
    expect(stderr).toMatch(/blank.npy: it shows no rings/);
  });

  it('starts from a PONI in another orientation, and writes one for the stored frame', async () => {
    const poni = poniFile({ ...rowsFlipped, orientation: 2, distance: 0.075, rot3: 0.01 });
    const { geometry, held, errors } = await calibrate({ ...given, poni, fix: 'rot2' });
    expect(geometry).toMatchObject({ orientation: 3, rot2: truth.rot2, rot3: -0.01 });
    expect([held, errors.rot2]).toEqual([['rot2', 'wavelength'], 0]);
    expect(ringShift(truth, geometry)).toBeLessThan(0.05);
  });

  it('leaves out what is masked', async () => {
    const mask = scratchFile('mask.npy', npyBytes({ ...frame, data: new Uint8Array(frame.data.length).fill(1) }));
    await expect(calibrate({ ...given, poni: poniFile(), mask })).rejects.toThrow(/no rings/);
  });

  it.each([
    [{ pixelSize: '172um' }, /wavelength/],
    [{ wavelength: 1 }, /--pixel-size/],
    [{ fix: 'distance' }, /needs --distance/],
    [{ flipRows: true }, /describe a PONI/],
    [{ check: 'a.poni', output: 'b.poni' }, /only judges/],
    [{ output: input, force: true }, /also an input/],
  ])('refuses the options %o', async (options, message) => {
    await expect(calibrate({ ...given, ...options })).rejects.toThrow(message);
  });
});

describe('--check', () => {
  it.each([
    ['a right PONI', {}, {}, true, undefined],
    ['one that is 2 pixels off', { poni2: truth.poni2 + 2 * truth.pixel2 }, {}, false, undefined],
    ['one for flipped columns', columnsFlipped, {}, false, ['--flip-columns']],
    ['one for both flips', { ...rowsFlipped, ...columnsFlipped }, {}, false, ['--flip-rows', '--flip-columns']],
    ['a flipped one with its flag', rowsFlipped, { flipRows: true }, true, undefined],
    ['a right one with a needless flag', {}, { flipRows: true }, false, []],
  ])('judges %s', async (_, changes, options, fits, wanted) => {
    const { check } = await calibrate({ ...given, check: poniFile(changes), ...options });
    expect([check.fits, check.flags]).toEqual([fits, wanted]);
  });

  it('exits 0 only if the PONI fits as given', () => {
    const judge = (changes) => gid(['calibrate', input, '--calibrant', 'LaB6', '--check', poniFile(changes)]);
    expect(judge({}).status).toBe(0);
    expect(judge(rowsFlipped)).toMatchObject({ status: 1, stderr: expect.stringMatching(/fits with --flip-rows/) });
  });
});
