import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { formatCsv, readTable } from '../../src/formats/csv.js';
import { nameOf } from '../../src/match/result.js';
import { storedMatches } from '../../src/nexus/matches.js';
import { withResults } from '../../src/nexus/read.js';
import { readCsvPeaks } from '../../src/pipeline/match/csv-peaks.js';
import { match } from '../../src/pipeline/match.js';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { CIFS, listOf } from './support.js';

const EXPERIMENT = { cifs: CIFS, wavelength: 0.8, ai: 0.15, qXy: '0:3', qZ: '0:3' };
const FLAGS = ['--wavelength', 0.8, '--ai', 0.15, '--q-xy', '0:3', '--q-z', '0:3'];
const SERIES = [
  [],
  [['PbI2', [0, 0, 1]]],
  [
    ['MAPbI3', [1, 1, 0]],
    ['ITO', null],
  ],
];

function seriesFile(series) {
  const rows = series.flatMap((wanted, frame) =>
    listOf(wanted, frame, { strays: [0.1, 0.2] }).peaks.map((peak) => [
      frame,
      peak.q,
      peak.angle,
      peak.intensity,
      peak.isRing,
    ]),
  );
  return scratchFile('peaks.csv', formatCsv(['frame', 'q', 'angle', 'intensity', 'is_ring'], rows));
}

const input = seriesFile(SERIES);
const bestNames = ({ solutions }) => solutions[0]?.phases.map(nameOf) ?? [];

describe('gid match', () => {
  test('prints JSON, and names a bad CIF with the status 3', () => {
    const cifs = scratchFolder();
    cpSync(CIFS, cifs, { recursive: true });
    writeFileSync(join(cifs, 'broken.cif'), 'data_x\n_cell_length_a 4\n');
    const { status, stdout, stderr } = gid(['match', input, '--cifs', cifs, ...FLAGS, '--json']);
    expect([status, stderr]).toEqual([3, expect.stringMatching(/skipped .*broken\.cif/)]);
    const { frames } = JSON.parse(stdout);
    expect(frames[0]).toMatchObject({ frame: 0, solutions: [] });
    expect(frames[2].solutions[0].phases).toMatchObject([
      { cif: 'MAPbI3.cif', contact_plane: [1, 1, 0], cell: { alpha: 90 } },
      { cif: 'ITO.cif', contact_plane: null },
    ]);
    const { phases, unexplained } = frames[2].solutions[0];
    const ids = [...phases.flatMap(({ peaks }) => peaks.map(({ id }) => id)), ...unexplained];
    expect(ids.sort((a, b) => a - b)).toEqual(frames[2].peaks.map((_, id) => id));
  });

  test('prints a series as a table, and one frame with its cells and its tree', () => {
    expect(gid(['match', input, '--cifs', CIFS, ...FLAGS]).stdout).toContain('PbI2.cif (001) in frame 1;');
    const { stdout } = gid(['match', input, '--cifs', CIFS, ...FLAGS, '--frames', 2, '--tree']);
    expect(stdout).toMatch(/├─ MAPbI3\.cif \(110\).*\n│ {2}.─ ITO\.cif rings/);
    expect(stdout).toMatch(/ITO\.cif rings: In2 O3, a 10\.\d+\(\d+\) Å\n/);
  });

  test('writes NeXus that reads back, a row for each peak, and a picture', async () => {
    const [output, table, plot] = ['m.h5', 'm.csv', 'm.svg'].map((name) => join(scratchFolder(), name));
    const { frames } = await match({ input, ...EXPERIMENT, output, plot, tree: true });
    expect(await withResults(output, {}, storedMatches)).toEqual(frames);
    expect(readFileSync(plot, 'utf8')).toMatch(/^<svg/);
    await match({ input, ...EXPERIMENT, output: table, frames: 1 });
    const csv = readTable(table);
    expect(csv.lines).toHaveLength(frames[1].peaks.length);
    expect(new Set(csv.texts(csv.find('contact_plane')))).toEqual(new Set(['(0 0 1)', '']));
    await expect(match({ input, ...EXPERIMENT, output })).rejects.toThrow(/exists/);
  });

  test('gives the same in threads as without', async () => {
    const long = seriesFile([...SERIES, ...SERIES, ...SERIES, ...SERIES]);
    const [one, two] = [1, 2].map(
      (jobs) => gid(['match', long, '--cifs', CIFS, ...FLAGS, '--json', '--jobs', jobs]).stdout,
    );
    expect(JSON.parse(one).frames).toHaveLength(12);
    expect(two).toBe(one);
  });

  test('leaves out what --elements and --q exclude', async () => {
    for (const narrowing of [{ elements: 'in,O,sn' }, { q: '3.3:4.2', elements: 'In,O,Sn,Zn' }]) {
      const { frames } = await match({ input, ...EXPERIMENT, frames: 2, ...narrowing });
      expect(bestNames(frames[0]).filter((name) => name !== 'ITO.cif rings')).toEqual([]);
    }
    const { frames } = await match({ input, ...EXPERIMENT, frames: 2, q: '0:2' });
    const indexed = frames[0].solutions[0].phases.flatMap(({ peaks }) => peaks);
    expect(Math.max(...indexed.map(({ id }) => frames[0].peaks[id].q))).toBeLessThan(2.1);
  });

  test("reads mlgid's fitted peaks", async () => {
    const { frames } = await match({ input: fileURLToPath(new URL('fitted-peaks.h5', import.meta.url)), cifs: CIFS });
    expect(frames.map(({ frame }) => frame)).toEqual([0, 2]);
    expect(frames.map(bestNames)).toEqual([[], ['PbI2.cif (001)']]);
    expect(frames[1].peaks.at(-1)).toMatchObject({ id: 99, isRing: true, q: 1.25 });
  });

  test.each([
    [{ pin: 'PbI3' }, /no "PbI3" in the library. The nearest is PbI2.cif/],
    [{ pin: ['PbI2', 'ITO'], maxPhases: 1 }, /Raise --max-phases/],
    [{ elements: 'U' }, /no structure holds only U/],
    [{ elements: 'Pb,Xx' }, /symbols of elements/],
    [{ frames: 9 }, /has frames 0 to 2/],
    [{ wavelength: 8 }, /cannot be reached/],
    [{ q: '5:6' }, /the peaks lie between/],
    [{ plotFrame: 7 }, /not among/],
  ])('refuses %o', async (options, message) => {
    const output = join(scratchFolder(), 'out.json');
    await expect(match({ input, ...EXPERIMENT, output, ...options })).rejects.toThrow(message);
    expect(existsSync(output)).toBe(false);
  });
});

describe('a CSV of peaks', () => {
  const read = (text, context = {}) => readCsvPeaks(scratchFile('peaks.csv', text), context).get(0);
  const SPOT = { id: 0, q: expect.closeTo(0.5, 9), angle: expect.closeTo(53.13, 2), isRing: false };

  test.each([
    'q_xy,q_z\n0.3,0.4\n',
    'Qxy (1/nm);Qz;I\r\n3,0;4,0;12\r\n',
    '# a note\nq_z [Å^-1]\tq_r [Å⁻¹]\n0.4\t0.3\n',
    'radius,angle,is_ring\n0.5,53.13,False\n',
    'q,angle (rad)\n0.5,0.9273\n',
  ])('gives the spot of %j', (text) => expect(read(text)).toMatchObject([SPOT]));

  test.each(['q\n0.5\n', 'q,q_xy,q_z,is_ring\n0.5,,,1\n', 'q_xy,q_z,is_ring\n0.3,0.4,TRUE\n'])(
    'gives the ring of %j',
    (text) => expect(read(text)).toMatchObject([{ q: 0.5, isRing: true }]),
  );

  test('leaves out a placeholder with a warning, and keeps the ids of the others', () => {
    const warnings = [];
    expect(read('q_xy,q_z\n0,0\n1,1\n', { warn: (text) => warnings.push(text) })).toMatchObject([{ id: 1 }]);
    expect(warnings).toEqual([expect.stringContaining('1 row without a position, from line 2')]);
  });

  test.each([
    ['0.3,0.4\n0.5,0.6\n', /no heading/],
    ['q,q_z\n0.5,0.4\n', /its columns are q, q_z/],
    ['q_xy,q_z\n13,14\n', /line 2: q is 19.1 1\/Å/],
    ['q (deg)\n1\n', /unit of "q \(deg\)"/],
    ['id,q\n1,1\n1,2\n', /line 3: the id 1 is used twice/],
    ['frame,q\n0.5,1\n', /the frame is 0.5/],
    ['q,is_ring\n1,maybe\n', /is_ring is "maybe"/],
  ])('refuses %j', (text, message) => expect(() => read(text)).toThrow(message));
});
