import { readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openFrames, readFrame } from '../../src/formats/frames.js';
import { loadFilters } from '../../src/formats/hdf5/filter-plugins.js';
import { Random } from '../../src/math/random.js';
import { scratchFolder } from '../support/files.js';
import { makeFrame } from '../support/frames.js';
import { FILTERS, stackOf, writeEiger, writeHdf5 } from '../support/hdf5.js';
import { expectFrame, expectFrames, fixture, RAMPS } from './reading.js';

const write = (members, options) => writeHdf5(join(scratchFolder(), 'frames.h5'), members, options);
const measured = (value, units) => ({ data: value, attributes: { units } });
const ofClass = (kind) => ({ attributes: { NX_class: kind } });

test.each(Object.keys(FILTERS))('frames with the filter %s', async (name) => {
  const random = new Random(2);
  for (const Type of [Uint8Array, Int16Array, Uint32Array, BigInt64Array]) {
    const frames = [0, 1, 2].map(() =>
      makeFrame(Type, 61, 71, (_, column) => (column % 40 < 12 ? random.poisson(30) - 20 : 1)),
    );
    for (const chunks of [
      [1, 61, 71],
      [2, 16, 40],
    ]) {
      await expectFrames(await write({ data: stackOf(frames, { ...FILTERS[name], chunks }) }), frames);
    }
  }
});

describe.each(['earliest', 'v110', 'latest'])('in the file format %s', (libver) => {
  test.each([
    ['contiguous', { chunks: undefined }],
    ['one chunk', { chunks: [6, 12, 14], ...FILTERS.gzip }],
    ['a fixed number of chunks', { chunks: [1, 1, 1], maxshape: [9, 15, 20] }],
    ['an unlimited first axis', { chunks: [1, 1, 2], maxshape: [null, 12, 14], ...FILTERS.gzip }],
    ['an unlimited middle axis', { chunks: [2, 5, 5], maxshape: [6, null, 30] }],
    ['two unlimited axes', { chunks: [1, 1, 1], maxshape: [null, null, 14] }],
  ])('%s', async (_, settings) => {
    await expectFrames(await write({ data: stackOf(RAMPS, settings) }, { libver: [libver, 'latest'] }), RAMPS);
  });

  test('a group of many links, and a dataset of many attributes', async () => {
    const links = Array.from({ length: 400 }, (_, i) => [`a link that leads nowhere ${i}`, { path: '/absent' }]);
    const attributes = Object.fromEntries([...Array(30).keys()].map((i) => [`note ${i}`, 'text']));
    const angle = { data: Float64Array.of(1, 2), attributes: { ...attributes, units: 'rad' } };
    const path = await write(
      { ...Object.fromEntries(links), angle, 'b/c': stackOf(RAMPS) },
      { libver: [libver, 'latest'] },
    );
    const source = await expectFrames(path, RAMPS);
    expect([source.dataset, source.units('angle'), ...source.numbers('/angle')]).toEqual(['/b/c', 'rad', 1, 2]);
  });
});

describe.each(['earliest', 'latest'])('as h5py writes the format %s', (name) => {
  test.each(['joined', 'numbered', 'checked', 'scaled', 'named_type', 'compact', 'implicit'])('%s', async (dataset) => {
    await expectFrames(await fixture(name), RAMPS, { dataset });
  });

  test('virtual datasets that interleave, crop and tile their sources', async () => {
    const path = await fixture(name);
    await expectFrames(
      path,
      [0, 3, 1, 4, 2, 5].map((n) => RAMPS[n]),
      { dataset: 'interleaved' },
    );
    const cropped = [2, 3].map((n) => makeFrame(Uint16Array, 5, 4, (r, c) => 1000 * n + 20 * (r + 3) + 1 + 2 * c));
    await expectFrames(path, cropped, { dataset: 'nested' });
    const tiled = [0, 1, 2].map((n) => ({
      rows: 26,
      columns: 14,
      data: [...RAMPS[n].data, ...Array(28).fill(7), ...RAMPS[n + 3].data],
    }));
    const source = await expectFrames(path, tiled, { dataset: 'modules' });
    expect(source.pixelMask()).toEqual(makeFrame(Uint8Array, 26, 14, (row) => row === 12 || row === 13).data);
  });

  test('what is absent is named, never read as fill values', async () => {
    const path = await fixture(name);
    await expect(readFrame(path, { dataset: 'unwritten', index: 2 })).rejects.toThrow(
      /frame 2 of \/unwritten was never written/,
    );
    await expect(readFrame(path, { dataset: 'ragged', index: 2 })).rejects.toThrow(
      /a part of frame 2 comes from no data file/,
    );
    await expect(readFrame(path, { dataset: 'ragged', index: 3 })).rejects.toThrow(/never written/);
    rmSync(join(dirname(path), 'part0.h5'));
    const source = await openFrames(path, { dataset: 'joined' });
    expect(source.dtype).toBe('uint16');
    expect(() => source.locate(2)).toThrow(/part0.h5 is missing/);
    await expectFrame(source, 3, RAMPS[3]);
  });

  test('booleans', async () => {
    const flags = { ...RAMPS[0], data: RAMPS[0].data.map((value) => value % 3 === 0) };
    expect((await expectFrames(await fixture(name), [flags], { dataset: 'flags' })).dtype).toBe('bool');
  });
});

test('a frame far along a growing dataset', async () => {
  const source = await openFrames(await fixture('latest'), { dataset: 'far' });
  await expectFrame(source, 139000, RAMPS[5]);
  expect(() => source.locate(133000)).toThrow(/never written/);
});

describe('an Eiger master', () => {
  const flags = makeFrame(Uint32Array, 12, 14, (row, column) => [0, 1, 16, 2 ** 31][row === 3 ? column % 4 : 0]);
  const detector = {
    'detectorSpecific/pixel_mask': { data: flags.data, shape: [12, 14], chunks: [12, 14], ...FILTERS.gzip },
    count_time: measured(Float32Array.of(0.3), 's'),
    description: { data: 'Dectris Eiger 1M' },
    detector_distance: measured(134, 'mm'),
    beam_center_x: measured(7.5, 'pixel'),
    beam_center_y: measured(0.15, 'mm'),
    x_pixel_size: measured(75e-6, 'm'),
    y_pixel_size: measured(75e-6, 'm'),
    '../beam/incident_wavelength': measured(0.98, 'angstrom'),
  };

  test('joins its data files, and gives its mask and geometry', async () => {
    const source = await expectFrames(
      await writeEiger(scratchFolder(), RAMPS.slice(0, 5), { detector }),
      RAMPS.slice(0, 5),
    );
    expect(source.pixelMask()).toEqual(Uint8Array.from(flags.data, (flag) => flag === 1 || flag === 16));
    expect([source.exposure(4), source.header(4).count_time]).toEqual([0.3, '0.3']);
    expect(source.geometry()).toEqual({
      ...{ distance: 0.134, pixelSize: [75e-6, 75e-6], wavelength: 0.98, detector: 'Dectris Eiger 1M' },
      beamCenter: [7.5, expect.closeTo(2)],
    });
  });

  test.each([[[2]], [[1, 2]]])('keeps the numbers of the frames after its absent files %j', async (absent) => {
    const folder = scratchFolder();
    const path = await writeEiger(folder, RAMPS.slice(0, 5));
    for (const part of absent) rmSync(join(folder, `scan_data_00000${part}.h5`));
    const source = await openFrames(path);
    expect(() => source.locate(3)).toThrow(/scan_data_000002.h5 is missing/);
    await expectFrame(source, 4, RAMPS[4]);
  });

  test('names absent files at its end, and fails if it has none', async () => {
    const folder = scratchFolder();
    const path = await writeEiger(folder, RAMPS.slice(0, 4));
    rmSync(join(folder, 'scan_data_000002.h5'));
    expect((await expectFrames(path, RAMPS.slice(0, 2))).unfinished).toMatch(/scan_data_000002.h5 is missing/);
    rmSync(join(folder, 'scan_data_000001.h5'));
    await expect(openFrames(path)).rejects.toThrow(/scan_data_000001.h5 is missing/);
  });
});

describe('finding the frames', () => {
  const scan = (name, frames) => ({
    [`${name}/instrument/eiger`]: ofClass('NXdetector'),
    [`${name}/instrument/eiger/data`]: stackOf(frames),
    [`${name}/instrument/eiger/acq_parameters/acq_expo_time`]: { data: 0.1 },
    [`${name}/instrument/eiger/flatfield`]: stackOf([RAMPS[5]]),
    [`${name}/instrument/positioners/om`]: measured(
      Float64Array.from(frames, (_, n) => n / 10),
      'deg',
    ),
    [`${name}/instrument/mca/data`]: { ...stackOf(frames), attributes: { interpretation: 'spectrum' } },
    [`${name}/measurement/eiger`]: { path: `/${name}/instrument/eiger/data` },
  });

  test('in a Bliss scan, with its motors', async () => {
    const source = await expectFrames(await write(scan('1.1', RAMPS)), RAMPS);
    expect([source.header(3).om, source.exposure(3), source.warnings]).toEqual(['0.3', 0.1, []]);
    expect(() => source.numbers('1.1/instrument/positioner/om')).toThrow(
      /nearest to positioner is \/1.1\/instrument\/positioners/,
    );
    expect(() => source.numbers('1.1/measurement/eiger')).toThrow(/6 × 12 × 14/);
  });

  test('several scans are listed, and a group chooses one', async () => {
    const path = await write({ ...scan('1.1', RAMPS), ...scan('2.1', RAMPS.slice(4)) });
    await expect(openFrames(path)).rejects.toThrow(
      /\/1.1\/instrument\/eiger\/data \(6 × 12 × 14\), \/2.1\/.*--dataset/,
    );
    await expectFrames(path, RAMPS.slice(4), { dataset: '2.1' });
  });

  test('a lone image is a frame, even if it is called a mask', async () => {
    await expectFrames(await write({ mask: { data: RAMPS[1].data, shape: [12, 14] } }), [RAMPS[1]]);
  });

  test('a length without a unit is not guessed', async () => {
    const path = await write({
      'entry/instrument/detector/distance': { data: 513.8 },
      'entry/data/data': stackOf(RAMPS),
    });
    expect((await openFrames(path)).geometry()).toEqual({});
  });

  test("gid's own results are not frames, and links in a loop end", async () => {
    const result = await write({
      'entry_0000/process/program': { data: 'gid' },
      'entry_0000/data/data': stackOf(RAMPS),
    });
    await expect(openFrames(result)).rejects.toThrow(/results of gid/);
    const loops = await write({
      a: { path: '/b' },
      b: { path: '/a' },
      'c/up': { path: '/' },
      d: { file: 'frames.h5', path: '/d' },
    });
    await expect(openFrames(loops)).rejects.toThrow(/no images/);
  });
});

test.each(['bitshuffle', 'zstd'])('a file that a writer holds open is read, with %s', async (filter) => {
  const path = join(scratchFolder(), 'live.h5');
  const writer = new (await loadFilters()).File(path, 'w', { libver: 'v110' });
  writer.create_dataset({ name: 'data', ...stackOf(RAMPS, { maxshape: [null, 12, 14], ...FILTERS[filter] }) });
  writer.start_swmr_write();
  writer.flush();
  // A copy has the writer's marks, as another process would see them.
  writeFileSync(`${path}.copy`, readFileSync(path));
  writer.close();
  await expectFrames(`${path}.copy`, RAMPS);
});

test('a cut file keeps its whole frames', async () => {
  const path = await write({ data: stackOf(RAMPS) });
  truncateSync(path, readFileSync(path).length - 10);
  const source = await openFrames(path);
  await expectFrame(source, 4, RAMPS[4]);
  expect(() => source.locate(5)).toThrow(/cut short/);
});
