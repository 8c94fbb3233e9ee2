import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { datasetAt } from '../../src/formats/hdf5/write.js';
import { withResults } from '../../src/nexus/read.js';
import { convert } from '../../src/pipeline/convert/convert.js';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { edfBytes, makeFrame, npyBytes } from '../support/frames.js';
import { writeEiger, writeHdf5 } from '../support/hdf5.js';
import { frameOf, pixelTruth, readStored, SHAPE, SMALL, SMALL_FLAGS, writeSeries } from '../support/series.js';

const PLAIN = { ...SMALL, solidAngle: false, ai: 0.2, jobs: 1 };

async function converted(inputs, options = {}, product = 'q') {
  const output = join(scratchFolder(), 'out.h5');
  const result = await convert({ ...PLAIN, inputs, output, ...options });
  return { ...(await readStored(output, product)), result, output };
}

const valueAt = (path, name) =>
  withResults(path, {}, ({ file }) => {
    const dataset = datasetAt(file, name);
    return dataset?.attrs.units ? [dataset.json_value, dataset.attrs.units.value] : dataset?.json_value;
  });

describe('series', () => {
  const { folder, files } = writeSeries(12);

  it('takes a folder in natural order, and selects and averages frames', async () => {
    expect((await converted(folder, { frames: '1:3,9:' })).levels).toEqual([101, 102, 109, 110, 111]);
    const averaged = await converted(folder, { average: 5 });
    expect(averaged.levels).toEqual([102, 107, 110.5]);
    expect(averaged.result.warnings).toEqual([expect.stringMatching(/last average has only 2 frames/)]);
    expect((await converted(folder, { average: 'all' })).levels).toEqual([105.5]);
  });

  it('halves the error by averaging four frames, but not that of their one dark', async () => {
    const { folder: same } = writeSeries(4, () => 100);
    const errorOf = async (options) =>
      (await converted(same, { products: 'radial', q: '1:1.1', dq: 0.2, ...options }, 'radial')).errors[0][0];
    const single = await errorOf({});
    expect((await errorOf({ average: 4 })) / single).toBeCloseTo(0.5, 5);
    const dark = scratchFile('dark.npy', npyBytes(frameOf(() => 25)));
    expect((await errorOf({ average: 4, dark })) / single).toBeCloseTo(Math.sqrt((100 / 4 + 25) / 100), 5);
  });

  it('weighs an average by the monitor, and stores the monitor', async () => {
    const { levels, fields } = await converted(files.slice(0, 2), { monitor: [1, 3], average: 2 });
    expect(levels).toEqual([201 / 4]);
    expect(fields).toEqual({ 'instrument/monitor': [2] });
  });

  it('converts each frame of an angle scan at its own angle', async () => {
    const frames = [0.5, 1.5, 2.5].map((ai) => frameOf((row, column) => pixelTruth(row, column, ai).qz));
    const scan = await converted(scratchFile('scan.npy', npyBytes(frames)), {
      ai: undefined,
      aiScan: 'ascan om 0.5 2.5 2 1',
      qXy: '1:1.01',
      qZ: '1:2',
      dq: 0.05,
      jobs: 2,
    });
    expect(scan.angles).toEqual([0.5, 1.5, 2.5]);
    for (const values of scan.frames)
      expect([...values]).toEqual([...scan.axes[0].values].map((qz) => expect.closeTo(qz, 2)));
  });

  it('reads the angle from a name, a header or a dataset', async () => {
    const frame = frameOf(() => 8);
    const named = scratchFile(
      'depth5_th0.300_0001.edf',
      edfBytes(frame, { keys: { Omega: '0.25', ExposureTime: '2' } }),
    );
    for (const aiFrom of ['th', 'name:th{}', 'th0.100'])
      expect((await converted(named, { ai: undefined, aiFrom })).angles).toEqual([0.3]);
    expect(await converted(named, { ai: undefined, aiFrom: 'omega', exposure: true })).toMatchObject({
      angles: [0.25],
      levels: [4],
    });
    await expect(converted(named, { ai: undefined, aiFrom: 'header:omga' })).rejects.toThrow(/no key "omga".*"Omega"/);
    const stack = join(scratchFolder(), 'stack.h5');
    const data = { data: new Float32Array(2 * 3000).fill(1), shape: [2, SHAPE.rows, SHAPE.columns] };
    await writeHdf5(stack, { 'entry/data/data': data, 'entry/th': { data: Float64Array.of(0.1, 0.4) } });
    expect(await converted(stack, { ai: undefined, aiFrom: '/entry/th', record: 'motor=/entry/th' })).toMatchObject({
      angles: [0.1, 0.4],
      fields: { 'instrument/motor': [0.1, 0.4] },
    });
  });

  it.each([
    [{ ai: undefined }, /incidence angle is missing/],
    [{ ai: [0.1, 0.2] }, /2 values, but there are 12 frames/],
    [{ ai: undefined, aiScan: 'dscan om -1 1 11' }, /absolute scan/],
    [{ ai: undefined, aiScan: 'ascan om 0.1 1.2 11', average: 2 }, /would be averaged/],
    [{ roi: '0:61,0:50' }, /beyond the frames/],
    [{ sensor: '4.2' }, /with a unit/],
  ])('refuses %j and writes nothing', async (options, message) => {
    const root = scratchFolder();
    await expect(convert({ ...PLAIN, inputs: folder, output: join(root, 'out.h5'), ...options })).rejects.toThrow(
      message,
    );
    expect(readdirSync(root)).toEqual([]);
  });

  it('warns of an angle in radians, and of a mask that marks the good pixels', async () => {
    const mask = scratchFile('mask.npy', npyBytes(frameOf((row) => Number(row > 5), Uint8Array)));
    expect((await converted(files[0], { ai: 0.0035, mask })).result.warnings).toEqual([
      expect.stringMatching(/hides 90 %.*--invert-mask/),
      expect.stringMatching(/radians/),
    ]);
    expect((await converted(files[0], { mask, invertMask: true })).result.warnings).toEqual([]);
  });

  it('uses only the region of interest, and the pixels that an Eiger master leaves', async () => {
    const frame = frameOf((row, column) => (row >= 10 && row < 30 && column >= 25 ? 7 : 900), Uint32Array);
    const levelsOf = ({ frames }) => new Set(frames[0].filter(Number.isFinite).map(Math.round));
    expect(levelsOf(await converted(scratchFile('a.npy', npyBytes(frame)), { roi: '10:30,25:50' }))).toEqual(
      new Set([7]),
    );
    const pixelMask = { data: frame.data.map((value) => Number(value > 7)), shape: [SHAPE.rows, SHAPE.columns] };
    const master = await writeEiger(scratchFolder(), [frame], {
      detector: { 'detectorSpecific/pixel_mask': pixelMask },
    });
    expect(levelsOf(await converted(master))).toEqual(new Set([7]));
  });
});

describe('merging detector positions', () => {
  const poni = (poni1) =>
    scratchFile(
      'p.poni',
      `PixelSize1: 5e-4\nPixelSize2: 5e-4\nDistance: 0.05\nPoni1: ${poni1}\nPoni2: 0.01\nRot1: 0\nRot2: 0\nRot3: 0\nWavelength: 1e-10`,
    );
  const gapped = scratchFile(
    'two.npy',
    npyBytes([0, 1].map(() => frameOf((row) => (row >= 30 && row < 35 ? -1 : 64), Int32Array))),
  );
  const options = { distance: undefined, beamCenter: undefined, qXy: '1:1.01', qZ: '0.4:2.2', dq: 0.05 };

  it('fills the gaps, and has the error of both frames where they overlap', async () => {
    const single = await converted(gapped, { ...options, poni: poni(0.0275), method: 'area', errors: true });
    const merged = await converted(gapped, { ...options, merge: [poni(0.0275), poni(0.0315)] });
    expect(single.frames[0].some(Number.isNaN)).toBe(true);
    expect(merged.frames.map((values) => [...values])).toEqual([
      [...single.frames[0]].map(() => expect.closeTo(64, 3)),
    ]);
    // The second position is moved by whole pixels, so both share their pixels out alike.
    expect(merged.errors[0][2] / single.errors[0][2]).toBeCloseTo(Math.SQRT1_2, 3);
  });
});

describe('the file', () => {
  const { files } = writeSeries(3);

  it('holds nested metadata, units and values that grow with the frames', async () => {
    const sample = scratchFile(
      's.yaml',
      'data:\n  name: "<b>é"\n  structure:\n    a/b: {thickness: {value: 30, unit: nm}}\n  history: [[1, clean], [2, coat]]',
    );
    const text = (temperature) =>
      scratchFile(
        'e.yaml',
        `instrument_name: ID10\ndetector: {distance: far}\ntemperature: ${temperature}\nextend_fields: [temperature]`,
      );
    const { output } = await converted(files.slice(0, 2), { sample, experiment: text('[300, 310]') });
    await convert({ ...PLAIN, inputs: files[2], output, append: true, experiment: text(320), monitor: undefined });
    const expected = {
      'entry_0001/sample/name': '<b>é',
      'entry_0000/sample/structure/a_b/thickness': [30, 'nm'],
      'entry_0000/sample/history': ['1', 'clean', '2', 'coat'],
      'entry_0001/instrument/name': 'ID10',
      'entry_0001/instrument/temperature': [300, 310, 320],
      'entry_0000/instrument/detector/distance': [0.05, 'm'],
      'entry_0000/instrument/detector/distance_stated': 'far',
      'entry_0000/instrument/detector/beam_center_y': [expect.closeTo(5, 9), 'pixel'],
      'entry_0001/data/frame_num': [0, 1, 2],
    };
    for (const [name, value] of Object.entries(expected)) expect(await valueAt(output, name), name).toEqual(value);
  });

  it('is made again by its stored recipe, also compressed', async () => {
    const first = await converted(files, {
      ai: [0.2, 0.3, 0.4],
      products: 'polar,q',
      polarization: 0.9,
      air: '3/m',
      roi: '2:58,0:50',
      tilt: 1,
    });
    const again = join(scratchFolder(), 'again.h5');
    expect(
      gid(['convert', '--config', scratchFile('r.yaml', first.provenance.recipe), '-o', again, '--compress']).status,
    ).toBe(0);
    expect((await readStored(again)).frames).toEqual(first.frames);
    expect((await readStored(again, 'polar')).frames).toEqual((await readStored(first.output, 'polar')).frames);
  });

  it('is never an input, and is replaced only by force', async () => {
    const { output } = await converted(files[0]);
    const before = readFileSync(files[0]);
    const input = scratchFile('frame', before);
    await expect(convert({ ...PLAIN, inputs: input, output: input, force: true })).rejects.toThrow(/also an input/);
    await expect(convert({ ...PLAIN, inputs: files[1], output })).rejects.toThrow(/--force/);
    await expect(convert({ ...PLAIN, inputs: scratchFile('bad.npy', 'x'), output, force: true })).rejects.toThrow(
      /bad\.npy/,
    );
    expect((await readStored(output)).levels).toEqual([100]);
    await convert({ ...PLAIN, inputs: files[1], output, force: true });
    expect((await readStored(output)).levels).toEqual([101]);
    expect([readFileSync(files[0]), readFileSync(input)]).toEqual([before, before]);
  });
});

describe('the command', () => {
  it('names a damaged frame, records it, keeps the angles in step and exits with 3', async () => {
    const { folder, files, output } = writeSeries(3);
    writeFileSync(files[1], readFileSync(files[1]).subarray(0, 500));
    const { status, stderr } = gid([
      'convert',
      folder,
      ...SMALL_FLAGS,
      '--no-solid-angle',
      '--ai',
      '0.1,0.2,0.3',
      '-o',
      output,
    ]);
    expect([status, stderr]).toEqual([3, expect.stringMatching(/skipped .*f_1\.npy/)]);
    expect(await readStored(output)).toMatchObject({
      levels: [100, 102],
      angles: [0.1, 0.3],
      skipped: [{ file: files[1] }],
    });
  });

  it('exits with 2 for wrong usage and with 1 for a failure, without a stack trace', () => {
    const output = join(scratchFolder(), 'out.h5');
    const runs = [['--dq', 'fine'], ['--nonsense'], []].map((flags) =>
      gid(['convert', 'absent.tif', ...SMALL_FLAGS, '--ai', 0.2, '-o', output, ...flags]),
    );
    expect(runs.map(({ status }) => status)).toEqual([2, 2, 1]);
    expect(runs[2].stderr).toMatch(/^error: absent\.tif: no such file.*\n$/);
    expect(existsSync(output)).toBe(false);
  });
});

describe('values that come with the frames', () => {
  const edf = (keys) =>
    scratchFile(
      'frame.edf',
      edfBytes(
        frameOf(() => 1),
        { keys },
      ),
    );

  it('refuses a name that is taken', async () => {
    for (const options of [{ record: 'name=T' }, { record: ['a=T', 'a=T'] }, { record: 'monitor=T', monitor: 2 }])
      await expect(converted(edf({ T: 300 }), options)).rejects.toThrow(/Choose another name/);
  });

  it('refuses to append values that would be lost, or mixed with those in another unit', async () => {
    const experiment = scratchFile('experiment.yaml', 'pressure: 1');
    const { output } = await converted(edf({ T: '300 K' }), { record: 't=T', experiment });
    const append = (record) => convert({ ...PLAIN, inputs: edf({ T: '27 C' }), output, append: true, record });
    await expect(append('t=T')).rejects.toThrow(/instrument.t is in K, not in C/);
    await expect(append('pressure=T')).rejects.toThrow(/one value for all frames/);
  });

  it('warns once of a header with another geometry, unless a flag overrules it', async () => {
    const inputs = [0.05, 0.050001, 0.06, 0.07].map((SampleDistance) => edf({ SampleDistance }));
    const warnings = async (distance) => (await converted(inputs, { headerGeometry: true, distance })).result.warnings;
    expect(await warnings(undefined)).toEqual([expect.stringMatching(/another distance/)]);
    expect(await warnings('50mm')).toEqual([]);
  });

  it('warns of a dark among the frames', async () => {
    const { files } = writeSeries(2);
    expect((await converted(files, { dark: files[0] })).result.warnings).toEqual([
      expect.stringMatching(/is the dark/),
    ]);
  });

  it('warns of a mask that lies among the frames, until it is named', async () => {
    const { folder } = writeSeries(2);
    const mask = join(folder, 'mask.edf');
    writeFileSync(mask, edfBytes(frameOf(() => 0)));
    expect((await converted(folder)).result.warnings).toEqual([expect.stringMatching(/mask.edf is EDF.*--mask/)]);
    expect((await converted(folder, { mask })).result).toMatchObject({ frames: 2, warnings: [] });
  });

  it('names the slips of a command line', () => {
    const { files, output } = writeSeries(1);
    const flags = [...SMALL_FLAGS, '--ai', 0.2];
    expect(gid(['convert', ...files, ...flags, '-o', `${output}.png`]).stderr).toMatch(/name of a NeXus file/);
    expect(gid(['convert', '--mask', 'm.edf', ...files, ...flags, '-o', output]).stderr).toMatch(/--mask takes all/);
    expect(gid(['peaks', ...files]).stderr).toMatch(/an image, not a result. Convert/);
  });

  it('warns of gaps that hold zeros, until they are masked', async () => {
    const frame = makeFrame(Int32Array, 407, 487, (row) => (row >= 195 && row < 212 ? 0 : 9));
    const inputs = scratchFile('pilatus.npy', npyBytes(frame));
    const warnings = async (detector) => (await converted(inputs, { detector, dq: 0.5 })).result.warnings;
    expect(await warnings(undefined)).toEqual([expect.stringMatching(/--detector Pilatus200k/)]);
    expect(await warnings('Pilatus200k')).toEqual([]);
  });

  it('names mixed indentation as the cause of bad YAML', async () => {
    const sample = scratchFile('sample.yaml', 'film:\n\ta: 1\n  b: 2');
    await expect(converted(edf({}), { sample })).rejects.toThrow(/mixes tabs and spaces/);
  });

  it('keeps the digits of a name', async () => {
    const sample = scratchFile('sample.yaml', 'name: 007\nbarcode: 12345678901234567891\nlayers: 10\nbias: 0');
    const { provenance } = await converted(edf({}), { sample });
    expect(provenance.metadata.sample).toEqual({ name: '007', barcode: '12345678901234567891', layers: 10, bias: 0 });
  });
});
