import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CELL_PARAMETERS, reciprocalMetric } from '../../src/crystal/cell.js';
import { cellFreedom, reciprocalMetricBasis } from '../../src/crystal/cell-freedom.js';
import { hallOperations } from '../../src/crystal/hall.js';
import { crystalSystem, equivalents, laueGroup } from '../../src/crystal/laue.js';
import { centrings, operationKey, parseOperation } from '../../src/crystal/operations.js';
import { allSettings, settingName, settingsBySymbol } from '../../src/crystal/space-groups.js';
import { cellFor, structureOf, symbol } from './cifs.js';

/** International Tables A: up to which number the point groups have which order. */
// biome-ignore format: a table
const ORDERS = [
  [1, 1], [9, 2], [46, 4], [74, 8], [82, 4], [122, 8], [142, 16], [146, 3], [161, 6], [167, 12], [174, 6], [190, 12],
  [194, 24], [199, 12], [220, 24], [230, 48],
];
// biome-ignore format: a table
const SYSTEMS = [
  [2, 'triclinic', 6], [15, 'monoclinic', 4], [74, 'orthorhombic', 3], [142, 'tetragonal', 2], [167, 'trigonal', 2],
  [194, 'hexagonal', 2], [230, 'cubic', 1],
];

test('every setting has the order, the system and the free cell parameters of its number', () => {
  for (const setting of allSettings()) {
    const operations = hallOperations(setting.hall);
    const [, system, free] = SYSTEMS.find(([last]) => setting.number <= last);
    const [a, b, c, alpha = 90, beta = 90, gamma = 90] = cellFor(setting);
    const cell = { a, b, c, alpha, beta, gamma };
    const laue = laueGroup(operations, cell);
    const freedom = cellFreedom(laue);
    const again = freedom.cellOf(freedom.valuesOf(cell));
    expect({
      name: settingName(setting),
      order: operations.length / centrings(operations).length,
      system: crystalSystem(laue),
      free: [freedom.names.length, reciprocalMetricBasis(laue).length],
      isSameCell: CELL_PARAMETERS.every((name) => Math.abs(again[name] - cell[name]) < 1e-9),
      byName: settingsBySymbol(settingName(setting))[0]?.hall,
    }).toEqual({
      name: settingName(setting),
      order: ORDERS.find(([last]) => setting.number <= last)[1],
      system,
      free: [free, free],
      isSameCell: true,
      byName: setting.hall,
    });
  }
});

test.each([
  ['-P 2ybc', ['x,y,z', '-x,y+1/2,-z+1/2', '-x,-y,-z', 'x,-y+1/2,z+1/2']],
  ['P 31 2 (0 0 4)', ['x,y,z', '-y,x-y,z+1/3', '-x+y,-x,z+2/3', '-y,-x,-z+2/3', '-x+y,y,-z+1/3', 'x,x-y,-z']],
  ['-P 1 (1/2*x+1/2*y,1/2*x-1/2*y,-z)', ['x,y,z', '-x,-y,-z', 'x+1/2,y+1/2,z', '-x+1/2,-y+1/2,-z']],
])('the Hall symbol %s gives the operations of the tables', (hall, listed) => {
  expect(hallOperations(hall).map(operationKey).sort()).toEqual(listed.map(parseOperation).map(operationKey).sort());
});

test.each([
  ['P2(1)/c', 'P 1 21/c 1'],
  ['P 21/n 21/m 21/a', 'P n m a'],
  ['Cmce', 'C m c a'],
  ['F m 3 m', 'F m -3 m'],
  ['P 4/m -3 2/m', 'P m -3 m'],
  ['I 4_1/a 2/m 2/d', 'I 41/a m d :1'],
  ['F d -3 m Z', 'F d -3 m :2'],
  ['R 3 c {rhombohedral axes}', 'R 3 c :R'],
  ['R-3mH', 'R -3 m :H'],
  ['P 6/m c c S', 'P 6/m c c'],
])('%s is %s', (written, name) => {
  expect(settingName(settingsBySymbol(written)[0])).toBe(name);
});

test('a hexagonal reflection has its textbook equivalents and spacing', () => {
  const { laue, cell } = structureOf({ cell: [3, 3, 5, 90, 90, 120], symmetry: symbol('P 6/m m m') });
  expect(equivalents(laue, [-1, 1, 0]).map(String)).toEqual(['1,0,0', '0,1,0', '1,-1,0', '0,-1,0', '-1,1,0', '-1,0,0']);
  expect(equivalents(laue, [2, 1, 3])).toHaveLength(24);
  expect(reciprocalMetric(cell)[0]).toBeCloseTo(((2 * Math.PI) / 3) ** 2 * (4 / 3), 12);
});

test('rhombohedral axes stay rhombohedral whatever their free values', () => {
  const freedom = cellFreedom(structureOf({ cell: [6, 6, 6, 70, 70, 70], symmetry: symbol('R 3') }).laue);
  expect(freedom.names).toEqual(['a', 'alpha']);
  fc.assert(
    fc.property(
      fc.double({ min: 2, max: 50, noNaN: true }),
      fc.double({ min: 20, max: 115, noNaN: true }),
      (a, alpha) => {
        const cell = freedom.cellOf([a, alpha]);
        expect(cell.c).toBeCloseTo(a, 9);
        expect(cell.gamma).toBeCloseTo(alpha, 9);
      },
    ),
  );
});
