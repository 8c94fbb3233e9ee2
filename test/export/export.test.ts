import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { parseColumns } from '../../src/formats/patterns/columns.js';
import { exportResults } from '../../src/pipeline/export.js';
import { gid } from '../support/cli.js';
import { convertedFilm, RING, WAVELENGTH } from './film.js';

const RING_Q = ((4 * Math.PI) / WAVELENGTH) * Math.sin((RING * Math.PI) / 360);
let film: ReturnType<typeof convertedFilm>;

beforeAll(() => {
  const sample = 'name: film 1\nmaterial: [PbI2]\n';
  const experiment =
    'start_time: 2025-01-31T14:00:00+01:00\nowner_group: p1\nmonitor: [1, 2, 3]\nextend_fields: [monitor]\n';
  film = convertedFilm({ sample, experiment }, ['--schema', 'giwaxs', 'material', '--dq', 0.02]);
});

const run = async (name, options = {}) =>
  (await exportResults({ input: film.result, output: join(film.folder, name), ...options })).outputs;
const textOf = async (...args) => readFileSync((await run(...args))[0], 'utf8');
const top = (rows) => rows.reduce((best, row) => (row[1] > best[1] ? row : best));

describe('profiles', () => {
  it('go to CSV with their frames and errors', async () => {
    const [heading, ...lines] = (await textOf('p.csv')).trimEnd().split('\n');
    expect(heading).toBe('q,intensity,intensity_error,frame');
    const rows = lines.map((line) => line.split(',').map(Number));
    const [first, , third] = [0, 1, 2].map((frame) => top(rows.filter((row) => row[3] === frame)));
    expect(Math.abs(first[0] - RING_Q)).toBeLessThan(0.02);
    expect(third[1] / first[1]).toBeCloseTo(3, 1);
    expect(third[2] / first[2]).toBeCloseTo(Math.sqrt(3), 1);
  });

  it('go to .xye in 2θ or q, one file a frame', async () => {
    const rowsOf = (text) => text.match(/^[^#\n].*/gm).map((line) => line.split(' ').map(Number));
    const outputs = await run('p.xye', { frames: '0,2' });
    expect(outputs).toEqual(['p_00000.xye', 'p_00002.xye'].map((name) => join(film.folder, name)));
    const rows = rowsOf(readFileSync(outputs[1], 'utf8'));
    expect(rows.every((row) => row.length === 3 && row.every(Number.isFinite))).toBe(true);
    expect(Math.abs(top(rows)[0] - RING)).toBeLessThan(0.2);
    expect(Math.abs(top(rowsOf(await textOf('q.xye', { frames: 0, axis: 'q' })))[0] - RING_Q)).toBeLessThan(0.02);
  });

  it('carry their corrections to a powder fit, which would else assume polarization', async () => {
    const [pattern] = parseColumns(await textOf('c.xye', { frames: 0 }), 'c.xye');
    expect(pattern).toMatchObject({ unit: '2theta', geometry: 'detector', corrected: ['solid-angle'] });
  });
});

it('writes a map as a TIFF whose recorded axes find the ring', async () => {
  const [path] = await run('m.tif', { frames: 1 });
  const { rows, columns, angle_of_incidence } = JSON.parse(
    /\{"format_version.*\}\}/.exec(readFileSync(path, 'latin1'))[0],
  );
  const { data, info } = await sharp(path)
    .toColourspace('b-w')
    .raw({ depth: 'float' })
    .toBuffer({ resolveWithObject: true });
  const values = new Float32Array(new Uint8Array(data).buffer);
  const brightest = values.indexOf(Math.max(...values.filter(Number.isFinite)));
  const [qZ, qXy] = [
    rows.first + rows.step * Math.floor(brightest / info.width),
    columns.first + columns.step * (brightest % info.width),
  ];
  expect([rows.name, columns.name, angle_of_incidence]).toEqual(['q_z', 'q_xy', 0.2]);
  expect(Math.abs(Math.hypot(qZ, qXy) - RING_Q)).toBeLessThan(0.04);
});

describe('metadata', () => {
  it('goes to YAML with its units', async () => {
    expect(parse(await textOf('m.yaml'))).toMatchObject({
      sample: { name: 'film 1', material: [{ material_id: 'PbI2', formula: 'PbI2' }] },
      experiment: { monitor: [1, 2, 3] },
      instrument: {
        angle_of_incidence: { value: [0.1, 0.2, 0.3], unit: 'degree' },
        GIWAXS: { sample_detector_distance: { value: 100, unit: 'mm' }, central_pixel: [50, 60] },
      },
      files: film.frames,
    });
  });

  it('includes a recipe that makes the same profiles again', async () => {
    const [recipe] = await run('r.yaml', { format: 'recipe' });
    const again = join(film.folder, 'again.h5');
    expect(gid(['convert', '--config', recipe, '-j', 1, '-o', again]).status).toBe(0);
    expect(await textOf('b.csv', { input: again })).toBe(await textOf('a.csv'));
  });

  it("goes to a record with SciCat's required fields", async () => {
    await expect(run('d.json')).rejects.toThrow(/needs --contact-email, or contact_email/);
    await expect(run('d.json', { contactEmail: 'nobody' })).rejects.toThrow(/e-mail address/);
    expect(JSON.parse(await textOf('d.json', { contactEmail: 'data@example.org' }))).toMatchObject({
      type: 'derived',
      datasetName: 'film 1',
      ownerGroup: 'p1',
      contactEmail: 'data@example.org',
      sourceFolder: film.folder,
      creationTime: expect.stringMatching(/^\d{4}-.*Z$/),
      startTime: '2025-01-31T13:00:00.000Z',
      scientificMetadata: { GIWAXS: { sample_detector_distance: { value: 100, unit: 'mm' } } },
    });
  });
});

describe('gid export', () => {
  it('writes nothing if one of its files exists', async () => {
    writeFileSync(join(film.folder, 'x_00002.tif'), 'mine');
    await expect(run('x.tif')).rejects.toThrow(/x_00002.tif: the output exists/);
    expect(existsSync(join(film.folder, 'x_00000.tif'))).toBe(false);
    await expect(run('film.h5', { format: 'csv', force: true })).rejects.toThrow(/also an input/);
  });

  it('says what it cannot do', async () => {
    await expect(run('x.csv', { product: 'q' })).rejects.toThrow(/Maps go to .tif/);
    await expect(run('x.csv', { product: 'azimuthal' })).rejects.toThrow(/--products azimuthal/);
    expect(gid(['export', film.result, '-o', join(film.folder, 'x.doc')])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/--format/),
    });
  });
});
