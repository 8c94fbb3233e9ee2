import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GidError } from '../../src/core/errors.js';
import { formatCsv, readTable, Table } from '../../src/formats/csv.js';
import { scratchFile } from '../support/files.js';

const NAMES = ['q', 'q_xy', 'q_z'];
const columns = (table) => Array.from({ length: table.columnCount }, (_, i) => [...table.numbers(i)]);
const WANTED = [
  [1.5, 0.25],
  [-2.125, 3],
];

describe('writing', () => {
  it('quotes, and keeps text from running as a formula', () => {
    const row = ['=1+1', 'a,"b"', '-1.5', -2, Number.NaN, true, undefined];
    expect(formatCsv(['x'], [row])).toBe(`x\n'=1+1,"a,""b""",-1.5,-2,,1,\n`);
  });

  it('is read back exactly', () => {
    const text = fc.string({ unit: fc.constantFrom(...'ab1 ,;\t"\n#=-é') });
    const value = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
    fc.assert(
      fc.property(fc.array(fc.tuple(text, value, value)), (rows) => {
        const table = new Table(formatCsv(['name', 'q_xy', 'q_z'], rows), 't.csv', NAMES);
        expect(table.texts(0)).toEqual(rows.map((row) => row[0]));
        expect([...table.numbers(2)]).toEqual(rows.map((row) => row[2]));
      }),
    );
  });
});

describe('reading', () => {
  it.each([
    'q_xy,q_z\n1.5,-2.125\n0.25,3\n',
    'Q_XY ; Qz\n1,5;-2,125\n0,25;3',
    'sep=;\nq_xy;q_z\n1,5;−2,125\n0,25;3\n',
    'Peaks of sample 12, annealed\n\nq_xy,q_z\n,\n1.5, -2.125\n# weak\n0.25,3\n,\n',
    'Peaks;\n;\nq_xy (1/Å);q_z [1/Å]\n1,5;-2,125\n0,25;3\n',
    '"q_xy","q_z"\n"1,5","-2,125"\n"0,25","3"\n',
    'q_xy\tq_z\n1,5\t-2,125\n0,25\t3\n',
    '# made today\n# q_xy (1/A)  q_z (1/A)\n  1.5 \t -2.125 \n  2.5D-01   3\n',
    '```csv\nq_xy,q_z\n1/Å,[1/Å]\n1.5,-2.125\n0.25,3\n```\n',
    'q_xy q_z\n1,5 -2,125\n0,25 3\n',
  ])('reads %j', (text) => {
    for (const names of [NAMES, []]) {
      const table = new Table(text, 't.csv', names);
      expect(columns(table)).toEqual(WANTED);
      expect([table.find('q_xy'), table.find('qz'), table.find('q')]).toEqual([0, 1, undefined]);
    }
  });

  it('reads a table without a heading, and keeps its title and lines', () => {
    const table = readTable(
      scratchFile('a.xy', Buffer.from('\ufeffWavelength 1.54\r\n1.5 -2.125\r\n\r\n.25 3', 'utf16le')),
    );
    expect(columns(table)).toEqual(WANTED);
    expect(table).toMatchObject({ names: [], preamble: ['Wavelength 1.54'], lines: [2, 4] });
  });

  it('reads one column with decimal commas, units, gaps and grouped digits', () => {
    expect(columns(new Table('q\n1,5\n2,25\n', 't', NAMES))).toEqual([[1.5, 2.25]]);
    expect(new Table('q,I\nnm-1,counts\n1,2\n', 't').unit(0)).toBe('nm-1');
    const table = new Table('q (1/nm);I\n1,5;1.234,5\n2;\n', 't', NAMES);
    expect([table.unit(0), ...table.numbers(1)]).toEqual(['1/nm', 1234.5, Number.NaN]);
  });

  it.each([
    ['q_xy\tq_z\n0.5\t1,234\n', /line 2: "1,234" in column q_z may be a fraction/],
    ['q_xy;q_z\n0,5;1.234\n', /line 2: "1.234"/],
    ['q_xy,q_z\n1,5,2,5\n', /line 2: "1,5,2,5" has 4 values.*semicolons/],
    ['q_xy,q_z\n1.5,2\n1.5,2.x\n', /line 3: "2.x" in column q_z is not a number/],
    ['1.x 2\n3 4\n5 6\n', /line 1: "1.x"/],
    ['1 2 3\n4 5 6\n7 8\n', /line 3: .* has 2 values/],
  ])('refuses %j', (text, message) => {
    expect(() => columns(new Table(text, 't.csv', NAMES))).toThrow(message);
  });

  it('gives a table or a clean error for any text', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'q12.,; \t"\n#e-('), maxLength: 60 }), (text) => {
        try {
          const table = new Table(text, 't', NAMES);
          for (const column of columns(table)) expect(column).toHaveLength(table.lines.length);
        } catch (error) {
          expect(error).toBeInstanceOf(GidError);
        }
      }),
      { numRuns: 500 },
    );
  });
});
