import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { edfBytes, npyBytes } from '../support/frames.js';
import { writeEiger } from '../support/hdf5.js';
import { RAMPS } from './reading.js';

const keys = { SampleDistance: 0.114, Center_1: 1.5, Center_2: 2, myMotor: '3\x1b[2J' };
const frame = scratchFile(
  'z.edf',
  edfBytes({ rows: 2, columns: 2, data: Float32Array.of(-2, Number.NaN, 5, 0.5) }, { keys }),
);
const POSE = 'Distance: 0.2\nPoni1: 0.001\nPoni2: 0.0005\nRot1: 0\nRot2: 0\nRot3: 0\n';
const poni = scratchFile('geometry', `Detector: Homemade\nSplineFile: a.spline\n${POSE}`);
const cell =
  ['a', 'b', 'c'].map((axis) => `_cell_length_${axis} 4\n`).join('') +
  ['alpha', 'beta', 'gamma'].map((angle) => `_cell_angle_${angle} 90\n`).join('');
const sites = 'loop_\n_atom_site_label\n_atom_site_fract_x\n_atom_site_fract_y\n_atom_site_fract_z\nAg 0 0 0\n';
const cif = scratchFile('silver', `data_a\n${cell}_symmetry_space_group_name_H-M 'F m -3 m'\n${sites}`);

test('files are told apart by content and described in the order given; one that fails makes the status 3', () => {
  const { status, stdout, stderr } = gid(['info', frame, poni, 'absent.tif', cif, '--json', '--header']);
  expect(JSON.parse(stdout)).toMatchObject([
    {
      frames: 1,
      shape: [2, 2],
      dtype: 'float32',
      min: -2,
      max: 5,
      sum: 3.5,
      geometry: { beam_center: [1.5, 2] },
      header: { myMotor: keys.myMotor },
    },
    {
      distance: 0.2,
      wavelength: null,
      pixel1: null,
      orientation: 3,
      warnings: [/Homemade/, /wavelength/, /a.spline/].map((text) => expect.stringMatching(text)),
    },
    { file: 'absent.tif', error: expect.stringMatching(/no such file/) },
    { cell: { a: 4, gamma: 90 }, space_group: 'F m -3 m', formula: 'Ag', atoms_in_cell: 4 },
  ]);
  expect([status, stderr]).toEqual([3, expect.stringContaining('absent.tif')]);
});

test('the status is 1 if no file can be read', () => {
  const { status, stdout } = gid(['info', scratchFile('empty.cbf', ''), '--json']);
  expect([status, JSON.parse(stdout)[0].error]).toEqual([1, expect.stringMatching(/empty.cbf: the file is empty/)]);
});

test('the text shows geometry, absent data files and results, and no control characters', async () => {
  const folder = scratchFolder();
  const master = await writeEiger(folder, RAMPS);
  rmSync(join(folder, 'scan_data_000002.h5'));
  const result = join(folder, 'result.h5');
  const geometry = ['--poni', scratchFile('a.poni', POSE), '--pixel-size', '100um', '--wavelength', 1, '--ai', 0.2];
  expect(gid(['convert', scratchFile('a.npy', npyBytes(RAMPS)), ...geometry, '-o', result]).status).toBe(0);
  const { stdout } = gid(['info', frame, master, result, '--header']);
  expect(stdout).toMatch(/distance +114 mm\n +beam centre +column 1.5, row 2\n/);
  expect(stdout).toMatch(/frames 2 to 3 cannot be read: .*scan_data_000002.h5 is missing/);
  expect(stdout).toMatch(/entry_0000 +q, 6 frames; q_z /);
  expect(stdout).not.toContain('\x1b');
});
