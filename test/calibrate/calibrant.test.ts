import { describe, expect, it } from 'vitest';
import { loadCalibrant, parseSpacings } from '../../src/calibrate/calibrant.js';
import { scratchFile } from '../support/files.js';
import { RINGS } from './standards.js';

const spacings = (name) => loadCalibrant(name).rings.map(({ q }) => (2 * Math.PI) / q);

describe('calibrants', () => {
  it.each(Object.keys(RINGS))('gives the rings that the lattice of %s allows', (name) => {
    const { rings } = loadCalibrant(name);
    for (const [k, { q }] of RINGS[name].entries()) expect(rings[k].q).toBeCloseTo(q, 5);
  });

  it.each([
    ['Al2O3', 4.759355, 12.99231],
    ['Cr2O3', 4.958979, 13.59592],
  ])('starts %s with 012, 104 and 110', (name, a, c) => {
    const d = (h, k, l) => ((4 * (h * h + h * k + k * k)) / (3 * a * a) + (l / c) ** 2) ** -0.5;
    for (const [k, wanted] of [d(0, 1, 2), d(1, 0, 4), d(1, 1, 0)].entries())
      expect(spacings(name)[k]).toBeCloseTo(wanted, 6);
  });

  it('knows other spellings, and suggests the nearest for a typo', () => {
    expect(['lab6', 'alpha_Al2O3', 'silver behenate'].map((name) => loadCalibrant(name).name)).toEqual([
      'LaB6',
      'Al2O3',
      'AgBh',
    ]);
    expect(() => loadCalibrant('CeO3')).toThrow(/nearest is CeO2/);
  });

  it('takes a CIF that has only a cell', () => {
    const cell = ['a', 'b', 'c'].map((axis) => `_cell_length_${axis} 4\n`).join('');
    const angles = ['alpha', 'beta', 'gamma'].map((angle) => `_cell_angle_${angle} 90\n`).join('');
    const path = scratchFile('bcc.cif', `data_x\n${cell}${angles}_space_group_name_H-M_alt 'I m -3 m'\n`);
    for (const [k, sum] of [2, 4, 6].entries()) expect(spacings(path)[k]).toBeCloseTo(4 / Math.sqrt(sum), 6);
  });

  it('reads spacings in any order, and names a line that is not one', () => {
    const rings = parseSpacings('# mine\n2.0 # (2,0,0) 6\n\n4\n', 'mine.D');
    expect(rings.map(({ q }) => q)).toEqual([Math.PI / 2, Math.PI]);
    expect(() => parseSpacings('4.0\n2,5\n', 'mine.D')).toThrow(/mine.D, line 2.*decimal point/);
    expect(() => parseSpacings('# nothing\n', 'mine.D')).toThrow(/no spacings/);
  });
});
