import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GidError } from '../../src/core/errors.js';
import { elementOfLabel } from '../../src/crystal/cif-sites.js';
import { parseFormula } from '../../src/crystal/formula.js';
import { parseStructures, readStructure } from '../../src/crystal/read.js';
import { scratchFile } from '../support/files.js';
import { cifText, exampleCif, operations, ROCK_SALT, structureOf, symbol } from './cifs.js';

const GENERAL = ['C1 0.11 0.23 0.37'];

describe('a CIF', () => {
  test('gives the cell, its symmetry and its contents', () => {
    const salt = structureOf(ROCK_SALT);
    expect(salt).toMatchObject({
      spaceGroup: 'F m -3 m',
      spaceGroupNumber: 225,
      crystalSystem: 'cubic',
      formula: 'Cl Na',
      elements: ['Cl', 'Na'],
      atomsInCell: 8,
      warnings: [],
    });
    expect(salt.mass).toBeCloseTo(4 * 58.44, 1);
    expect(salt.volume).toBeCloseTo(5.64 ** 3, 9);
  });

  test.each([
    ['ITO', 80],
    ['MAPbBr3', 6],
    ['MAPbI3', 24],
    ['PbI2', 3],
    ['SnO2', 6],
    ['TiO2', 12],
    ['ZnO', 4],
  ])('of the example %s holds its stated formula', (name, atoms) => {
    expect(readStructure(exampleCif(name))).toMatchObject({ atomsInCell: atoms, warnings: [] });
  });

  test('may have keywords in text fields, quotes in values, uncertainties, dotted tags and a bare data_', () => {
    const extra =
      "_publ_section_title\n;\ndata_other\nloop_\n_cell_length_a 99\n;\n_note 'it's # fine' # _cell_length_b 1";
    const text = cifText({ ...ROCK_SALT, cell: ['5.64(2)', 5.64, '0.564e1'], name: '', extra }).replace(
      '_cell_length_b',
      '_CELL.LENGTH_B',
    );
    expect(parseStructures(text, 'test.cif')).toMatchObject([{ cell: { a: 5.64, b: 5.64, c: 5.64 }, atomsInCell: 8 }]);
  });

  test('with several blocks gives the first, or the one that is named', () => {
    const path = scratchFile(
      'two.cif',
      `data_global\n_journal_year 2000\n${cifText({ ...ROCK_SALT, name: 'salt' })}${cifText({ sites: GENERAL, name: 'carbon' })}`,
    );
    expect(readStructure(path)).toMatchObject({
      name: 'two.cif#salt',
      warnings: [expect.stringContaining('two.cif#carbon')],
    });
    expect(readStructure(`${path}#carbon`)).toMatchObject({ formula: 'C', warnings: [] });
    expect(() => readStructure(`${path}#gold`)).toThrow(/no block "gold".*salt, carbon/);
  });

  test.each([
    [
      'its operations before its symbols',
      `${symbol('P 1')}\n${operations('x,y,z', '-x,-y,-z')}`,
      2,
      /not of the stated P 1/,
    ],
    [
      'its Hall symbol before its other symbol',
      `${symbol('P 1')}\n_space_group_name_Hall '-P 2ybc'`,
      4,
      /not of the stated/,
    ],
    ['decimal and unquoted operations', operations('+X, +Y, +Z', '-x, y+0.5, 0.500-z'), 2, /^$/],
    ['the products of an incomplete list', operations('x,y,z', '-x,-y,-z', '-x,y,-z'), 4, /incomplete/],
    [
      'its symbol if an operation is faulty',
      `${symbol('P 2 2 2')}\n${operations('x,y,z', 'x,y,q')}`,
      4,
      /"x,y,q" cannot be read/,
    ],
    ['its number alone', '_space_group_IT_number 62', 8, /P n m a is assumed/],
  ])('is read by %s', (_, symmetry, atoms, warning) => {
    const structure = structureOf({ symmetry, sites: GENERAL });
    expect(structure.atomsInCell).toBe(atoms);
    expect(structure.warnings.join()).toMatch(warning);
  });

  test.each([
    ['F d 3 m', [5.43, 5.43, 5.43], 'Si 0 0 0', 'F d -3 m :1', 8],
    ['F d -3 m', [5.43, 5.43, 5.43], 'Si .125 .125 .125', 'F d -3 m :2', 8],
    ['R -3 m', [4.75, 4.75, 4.75, 57.2, 57.2, 57.2], 'Bi .237 .237 .237', 'R -3 m :R', 2],
    ['R -3 m', [4.55, 4.55, 11.86, 90, 90, 120], 'Bi 0 0 .237', 'R -3 m :H', 6],
    ['P21/n', [5, 6, 7, 90, 90, 100], GENERAL[0], 'P 1 1 21/n', 4],
    ['P 63/m m c', [3.2, 3.2, 5.2, 90, 90, 120], 'Mg .33 .67 .25', 'P 63/m m c', 2],
    ['P 63/m m c', [32, 32, 5.2, 90, 90, 120], 'Mg .333 .667 .25', 'P 63/m m c', 2],
  ])('in %s takes the setting that fits its cell and atoms', (name, cell, site, spaceGroup, atomsInCell) => {
    expect(structureOf({ cell, symmetry: symbol(name), sites: [site] })).toMatchObject({ spaceGroup, atomsInCell });
  });

  test('keeps shared and split sites, and drops symmetry copies and dummy atoms', () => {
    const sites = [
      'Fe1 0 0 0 .5',
      'Fe2 0 0 0 .5',
      'O1 .51 .5 .5 .5',
      'C1 .1 .2 .3 1',
      'C1a .9 .8 .7 1',
      'Cg1 .3 .3 .3 1',
      'N1 .2 .1 .4 11',
    ];
    const structure = structureOf({ symmetry: symbol('P -1'), sites, columns: ['occupancy'] });
    expect(structure).toMatchObject({
      formula: 'C2 Fe N2 O',
      atomsInCell: 6,
      warnings: [expect.stringContaining('Cg1'), expect.stringContaining('C1a')],
    });
  });

  test('keeps the carbons that peptides label CG', () => {
    expect(structureOf({ sites: ['CG1 0 0 0', 'CG2 .3 0 0'] })).toMatchObject({ atomsInCell: 2, warnings: [] });
  });

  test.each([
    [
      { ...ROCK_SALT, extra: "_chemical_formula_sum 'Cl Na'\n_cell_formula_units_Z 2" },
      /holds Cl4 Na4, but it states 2 × Cl Na/,
    ],
    [{ ...ROCK_SALT, cell: [5.64, 5.64, 6] }, /does not have the symmetry/],
    [{ ...ROCK_SALT, extra: '_cell_volume 100' }, /volume of 179.4/],
    [{ sites: ['C1 0 0 0 1.2'], columns: ['occupancy'] }, /above 1 \(C1\)/],
    [{ sites: ['C1 0 0 0', 'M1 .5 0 0'] }, /no known element \(M1\)/],
    [{ symmetry: symbol('P -1'), sites: ['C1 .02345 0 0'] }, /overlap/],
    [{}, /no atoms/],
  ])('warns of what is doubtful (%#)', (parts, warning) => {
    expect(structureOf(parts).warnings.join()).toMatch(warning);
  });

  test('does not take displacements in 10⁻⁴ Å² for Å²', () => {
    const tags = ['label', 'U_11', 'U_22', 'U_33'].map((name) => `_atom_site_aniso_${name}`);
    const { atoms, warnings } = structureOf({
      sites: ['C1 0 0 0 .04', 'C2 .5 0 0 400'],
      columns: ['U_iso_or_equiv'],
      extra: `loop_ ${tags.join(' ')} C1 457 428 369`,
    });
    expect(atoms.map(({ displacement }) => displacement)).toEqual([0.04, 0]);
    expect(warnings).toEqual([expect.stringContaining('C1'), expect.stringContaining('C2')]);
  });

  test.each([
    [{ symmetry: '' }, /no usable symmetry/],
    [{ symmetry: symbol('C 21/c') }, /"C 21\/c" is not known/],
    [{ cell: ['5,4', 6, 7] }, /_cell_length_a cannot be "5,4"/],
    [{ cell: [5, 6, 7, 150, 150, 150] }, /make no cell/],
    [{ sites: ['C1 0 0 0', 'C2 .5 0'] }, /line 9: the values of the atom loop/],
    [{ sites: ['C1 0 O.5 0'] }, /"O.5" in the site C1/],
  ])('is refused with the cause (%#)', (parts, message) => {
    expect(() => structureOf(parts)).toThrow(message);
  });

  test('that is damaged is read or refused, and never crashes', () => {
    const text = cifText({ ...ROCK_SALT, extra: operations('x,y,z', '-x,-y,-z') });
    const damage = fc.tuple(
      fc.nat(text.length),
      fc.nat(20),
      fc.string({ unit: fc.constantFrom(...'_;\'"\n /.09-x?') }),
    );
    fc.assert(
      fc.property(damage, ([at, length, insert]) => {
        try {
          return parseStructures(text.slice(0, at) + insert + text.slice(at + length), 'test.cif')[0].volume > 0;
        } catch (error) {
          return error instanceof GidError;
        }
      }),
      { numRuns: 300 },
    );
  });
});

test.each([
  ['Wat1', '', 'O'],
  ['Dw', '', 'D'],
  ['O-H3', '', 'O'],
  ['Fe3+', '', 'Fe'],
  ['PB1', '', 'Pb'],
  ['Sia', '', 'Si'],
  ['CA', 'C2 H5 N O2', 'C'],
  ['CA', 'Ca F2', 'Ca'],
  ['Ho1', 'H2 O', 'H'],
])('the label %s in "%s" is %s', (label, formula, symbol) => {
  expect(elementOfLabel(label, parseFormula(formula))).toBe(symbol);
});

test('formulas nest, and are refused when they do not close', () => {
  expect(Object.fromEntries(parseFormula('Ca5(PO4)3[OH]0.5'))).toEqual({ Ca: 5, P: 3, O: 12.5, H: 0.5 });
  expect(['Ca(OH', 'CaOH)2', 'Xx2', '', 'sio2'].map(parseFormula)).toEqual(Array(5).fill(undefined));
});

describe('a POSCAR', () => {
  const lattice = '0 .5 .5\n.5 0 .5\n.5 .5 0';
  test.each([
    ['direct', `salt\n5.64\n${lattice}\nNa_pv Cl\n1 1\nDirect\n0 0 0\n.5 .5 .5 Cl`],
    ['Cartesian and selective', `salt\n5.64 ! a\n${lattice}\nNa Cl\n1 1\nSelective\ncart\n0 0 0 T T T\n.5 .5 .5 F F F`],
    [
      'scaled to a volume, with elements in the title',
      `Na Cl\n${-(5.64 ** 3) / 4}\n${lattice}\n1 1\nD\n0 0 0\n5D-1 .5 .5`,
    ],
  ])('may be %s', (_, text) => {
    const { cell, atoms, formula } = readStructure(scratchFile('POSCAR', text));
    expect([formula, cell.alpha]).toEqual(['Cl Na', 60]);
    expect(cell.a).toBeCloseTo(5.64 / Math.SQRT2, 9);
    expect(atoms[1].position).toEqual([0.5, 0.5, 0.5]);
  });

  test('names the line at which it is cut', () => {
    expect(() => parseStructures(`x\n1\n${lattice}\nNa\n2\nDirect\n0 0 0\n`, 'POSCAR')).toThrow(/line 10/);
  });
});
