import { fileURLToPath } from 'node:url';
import { parseStructures } from '../../src/crystal/read.js';

export const exampleCif = (name) => fileURLToPath(new URL(`../../examples/cifs/${name}.cif`, import.meta.url));

export const symbol = (name) => `_space_group_name_H-M_alt '${name}'`;
export const operations = (...list) => `loop_\n_symmetry_equiv_pos_as_xyz\n${list.join('\n')}`;

/** Sites are "label x y z", followed by the values of any further `columns`. */
export function cifText({
  cell = [5, 6, 7],
  symmetry = symbol('P 1'),
  sites = [],
  columns = [],
  extra = '',
  name = 'test',
}) {
  const [a, b, c, alpha = 90, beta = 90, gamma = 90] = cell;
  const tags = ['label', 'fract_x', 'fract_y', 'fract_z', ...columns].map((column) => `_atom_site_${column}`);
  return [
    `data_${name}`,
    ...Object.entries({ a, b, c }).map(([axis, value]) => `_cell_length_${axis} ${value}`),
    ...Object.entries({ alpha, beta, gamma }).map(([angle, value]) => `_cell_angle_${angle} ${value}`),
    symmetry,
    ...(sites.length > 0 ? ['loop_', ...tags, ...sites] : []),
    extra,
    '',
  ].join('\n');
}

export const structureOf = (parts) => parseStructures(cifText(parts), 'test.cif')[0];

export const ROCK_SALT = { cell: [5.64, 5.64, 5.64], symmetry: symbol('F m -3 m'), sites: ['Na 0 0 0', 'Cl .5 .5 .5'] };

/** A cell with the symmetry of a tabulated setting. */
export function cellFor({ number, symbol, choice }) {
  if (choice === 'R') return [6, 6, 6, 70, 70, 70];
  if (number >= 195) return [7, 7, 7];
  if (number >= 75) return [6, 6, 8, 90, 90, number >= 143 ? 120 : 90];
  if (number >= 16) return [5, 6, 8];
  if (number <= 2) return [5, 6, 8, 80, 100, 105];
  return [
    5,
    6,
    8,
    ...symbol
      .split(' ')
      .slice(1)
      .map((part) => (part === '1' ? 90 : 104)),
  ];
}
