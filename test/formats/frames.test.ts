import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { FrameReader, openFrames, readFrame } from '../../src/formats/frames.js';
import { readMask } from '../../src/formats/mask.js';
import { Workspace } from '../../src/kernels/workspace.js';
import { Random } from '../../src/math/random.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import {
  cbfBytes,
  edfBytes,
  fit2dBytes,
  makeFrame,
  mar345Bytes,
  npyBytes,
  smvBytes,
  tiffBytes,
} from '../support/frames.js';
import { expectFrames, RAMPS } from './reading.js';

const [RAMP] = RAMPS;
const file = (bytes, name = 'frame') => scratchFile(name, bytes);
const picture = ({ rows, columns, data }, channels = 1) =>
  sharp(data, { raw: { width: columns / channels, height: rows, channels } });
const TYPES = [Uint8Array, Int8Array, Uint16Array, Int16Array, Uint32Array, Int32Array, Float32Array, Float64Array];

test('NPY, EDF and TIFF give back any stack, in any type and byte order, with or without gzip', async () => {
  const writers = [
    (frames, bigEndian) => npyBytes(frames, { bigEndian }),
    (frames, bigEndian) => npyBytes(frames, { bigEndian, fortran: true }),
    (frames, bigEndian) => tiffBytes(frames, { bigEndian }),
    (frames, bigEndian) =>
      Buffer.concat(frames.map((frame) => edfBytes(frame, { bigEndian, padding: 3, newline: '\r\n' }))),
    (frames, bigEndian) => Buffer.concat(frames.map((frame) => edfBytes(frame, { bigEndian, deflate: true }))),
  ];
  const length = fc.integer({ min: 1, max: 9 });
  const cases = fc.tuple(fc.constantFrom(...writers), fc.constantFrom(...TYPES, BigInt64Array), length, length, length);
  const property = fc.asyncProperty(
    cases,
    fc.boolean(),
    fc.boolean(),
    async ([write, Type, count, rows, columns], big, zip) => {
      const random = new Random(count);
      const frames = Array.from({ length: count }, () =>
        makeFrame(Type, rows, columns, () => random.integer(2 ** 40) - 2 ** 39),
      );
      await expectFrames(file(zip ? gzipSync(write(frames, big)) : write(frames, big)), frames);
    },
  );
  await fc.assert(property, { numRuns: 150 });
});

test('half floats and the largest unsigned values keep their meaning', async () => {
  const halves = { rows: 1, columns: 5, data: Uint16Array.of(0x3c00, 0xc100, 1, 0x7c00, 0x7e00) };
  expect([...(await readFrame(file(npyBytes(halves, { descr: '<f2' })))).data]).toEqual([
    1,
    -2.5,
    2 ** -24,
    Infinity,
    Number.NaN,
  ]);
  const large = { rows: 1, columns: 1, data: BigUint64Array.of(2n ** 63n) };
  expect((await readFrame(file(npyBytes(large)))).data[0]).toBe(2 ** 63);
});

describe('TIFF', () => {
  const random = new Random(1);
  const noisy = makeFrame(Uint16Array, 150, 133, (row) => (row % 50 < 10 ? 7 : random.poisson(900)));

  test.each([
    { compression: 'lzw', predictor: 'none' },
    { compression: 'lzw', predictor: 'horizontal', tile: true, tileWidth: 32, tileHeight: 48 },
    { compression: 'deflate', predictor: 'horizontal', bigtiff: true },
    { compression: 'packbits' },
    { compression: 'none', tile: true, tileWidth: 16, tileHeight: 16 },
  ])('as libtiff writes it with %j', async (options) => {
    await expectFrames(file(await picture(noisy).toColourspace('grey16').tiff(options).toBuffer()), [noisy]);
  });

  test('a colour map leaves the stored values, and RGB is refused', async () => {
    await expectFrames(file(tiffBytes(RAMP, { tags: { 262: 3 } })), [RAMP]);
    await expect(openFrames(file(tiffBytes(RAMP, { tags: { 277: 3 } })))).rejects.toThrow(/colour picture \(RGB/);
  });

  test('a broken private tag does no harm', async () => {
    const bytes = tiffBytes(RAMP, { tags: { 65010: 'name:value' } });
    bytes.fill(0xff, bytes.length - 12, bytes.length - 4);
    await expectFrames(file(bytes), [RAMP]);
  });

  test('12-bit values are unpacked', async () => {
    const bytes = tiffBytes(
      { rows: 1, columns: 3, data: Uint8Array.of(0xab, 0xc1, 0x23) },
      { tags: { 256: 2, 258: 12 } },
    );
    expect([...(await readFrame(file(bytes))).data]).toEqual([0xabc, 0x123]);
  });

  test("ImageJ's stack with a single directory is read whole", async () => {
    const tall = { rows: 24, columns: 14, data: Uint16Array.of(...RAMPS[0].data, ...RAMPS[1].data) };
    await expectFrames(file(tiffBytes(tall, { tags: { 257: 12, 270: 'ImageJ=1.53\nimages=2' } })), RAMPS.slice(0, 2));
  });
});

describe('headers', () => {
  const PILATUS = [
    'Detector: PILATUS3 1M, S/N 1',
    'Pixel_size 172e-6 m x 175e-6 m',
    'Exposure_time 0.4950000 s',
    'Tau = 0 s',
  ];
  PILATUS.push(
    'Wavelength 0.97625 A',
    'Detector_distance 0.29147 m',
    'Beam_xy (12.30, 10.48) pixels',
    'Detector_2theta 5.0 deg.',
  );

  test.each([
    ['CBF', cbfBytes(RAMP, { header: PILATUS })],
    ['TIFF', tiffBytes(RAMP, { tags: { 270: PILATUS.map((line) => `# ${line}\r\n`).join('') } })],
  ])('of a Pilatus in %s', async (_, bytes) => {
    const source = await expectFrames(file(bytes), [RAMP]);
    expect(source.header(0)).toMatchObject({ Exposure_time: '0.4950000 s', Tau: '0 s' });
    expect(source.exposure(0)).toBe(0.495);
    expect(source.geometry()).toEqual({
      ...{ distance: 0.29147, beamCenter: [12.3, 10.48], pixelSize: [175e-6, 172e-6], wavelength: 0.97625 },
      ...{ detector: 'PILATUS3 1M, S/N 1', twoTheta: 5 },
    });
  });

  test('of EDF, frame by frame, with a general header and without the blocks of errors', async () => {
    const general = '{\nEDF_DataFormatVersion = 2.40 ;\nSampleDistance = 0.114 ;\nDummy = -1.1 ;\nDDummy = 0.6 ;\n}\n';
    const keys = { Center_1: 9.5, Offset_1: 2, Center_2: 4, PSize_1: 1e-4, PSize_2: 2e-4, wavelength: 1.54e-10 };
    const blocks = [
      edfBytes(RAMPS[0], { keys: { ...keys, DetectorRotation_1: '90_deg', title: `a {b} ${'x'.repeat(9000)}` } }),
      edfBytes(RAMPS[5], { keys: { EDF_DataBlockID: '1.Image.Error' } }),
      edfBytes(RAMPS[1], { keys: { om: 0.3, ExposureTime: 20 } }),
    ];
    const source = await expectFrames(file(Buffer.concat([Buffer.from(general), ...blocks])), RAMPS.slice(0, 2));
    expect([source.header(1).om, source.exposure(1), source.exposure(0)]).toEqual(['0.3', 20, undefined]);
    expect(source.dummy).toEqual({ value: -1.1, tolerance: 0.6 });
    expect(source.warnings).toEqual(['1 block of errors left out']);
    expect(source.geometry()).toEqual({
      ...{ distance: 0.114, beamCenter: [7.5, 4], pixelSize: [2e-4, 1e-4], wavelength: 1.54 },
      rotations: [0, Math.PI / 2, 0],
    });
  });

  test('of SMV', async () => {
    const keys = { PIXEL_SIZE: 0.125, BEAM_CENTER_X: 0.5, BEAM_CENTER_Y: 1, DISTANCE: 200, WAVELENGTH: 0.9, TIME: 2 };
    const source = await expectFrames(file(smvBytes(RAMP, { keys, bigEndian: true })), [RAMP]);
    expect(source.geometry()).toEqual({
      distance: 0.2,
      beamCenter: [4, 8],
      pixelSize: [125e-6, 125e-6],
      wavelength: 0.9,
    });
    expect(source.exposure(0)).toBe(2);
  });

  test('of mar345, whose values pass 16 bits', async () => {
    const frame = makeFrame(Uint32Array, 12, 12, (row, column) => (row * column) ** 3 % 90001);
    const header = ['PIXEL LENGTH 150 HEIGHT 100', 'DISTANCE 100.0', 'CENTER X 6.0 Y 5.5'];
    const source = await expectFrames(file(mar345Bytes(frame, { header })), [frame]);
    expect(source.geometry()).toEqual({
      distance: 0.1,
      beamCenter: [6, 5.5],
      pixelSize: [1e-4, 1.5e-4],
      detector: 'mar345',
    });
  });
});

describe('damage', () => {
  const edfs = Buffer.concat(RAMPS.slice(0, 3).map((frame) => edfBytes(frame)));

  test.each([
    ['EDF', edfs.subarray(0, -10)],
    [
      'EDF in gzip files in a row',
      Buffer.concat([gzipSync(edfs.subarray(0, 848)), gzipSync(edfs.subarray(848)).subarray(0, -40)]),
    ],
    ['NPY', npyBytes(RAMPS.slice(0, 3)).subarray(0, -10)],
    ['TIFF', tiffBytes(RAMPS.slice(0, 3)).subarray(0, -200)],
  ])('a cut stack in %s keeps its whole frames', async (_, bytes) => {
    expect((await expectFrames(file(bytes), RAMPS.slice(0, 2))).unfinished).toMatch(/cut short/);
  });

  test.each([edfBytes, npyBytes, tiffBytes, cbfBytes, smvBytes, fit2dBytes])(
    'a cut frame from %o is refused on opening',
    async (write) => {
      await expect(openFrames(file(write(RAMP).subarray(0, -45), 'cut'))).rejects.toThrow(/cut: the file is cut short/);
    },
  );

  test.each([
    ['', /is empty/],
    ['hello', /not in a known frame format/],
    ['BZh91AY', /bzip2/],
    [edfBytes(RAMP, { keys: { Dim_1: 2e9 } }), /over the limit/],
    [edfBytes(RAMP, { keys: { Size: 100 } }), /does not hold/],
    [edfBytes(RAMP, { keys: { ByteOrder: '' } }), /ByteOrder/],
    [tiffBytes(RAMP, { tags: { 259: 7 } }), /JPEG/],
    [npyBytes(RAMP, { descr: '<c8' }), /real numbers/],
  ])('case %# names its cause', async (bytes, cause) => {
    await expect(openFrames(file(bytes))).rejects.toThrow(cause);
  });

  test('a gzip file that would pass the limit is refused without inflating it', async () => {
    const zeros = gzipSync(Buffer.alloc(2 ** 24));
    const bytes = Buffer.concat([zeros, Buffer.alloc(3e6), Buffer.from([0, 0, 0, 0x90])]);
    await expect(openFrames(file(bytes))).rejects.toThrow(/more than the limit/);
  });

  test('a changed byte in a CBF fails its checksum', async () => {
    const bytes = cbfBytes(RAMP);
    bytes[bytes.length - 60] ^= 1;
    await expect(readFrame(file(bytes))).rejects.toThrow(/checksum/);
  });

  test('a folder, an absent file and an absent frame', async () => {
    await expect(openFrames(scratchFolder())).rejects.toThrow(/is a folder/);
    await expect(openFrames('absent.tif')).rejects.toThrow(/absent.tif: no such file/);
    await expect(readFrame(file(edfs), { index: 3 })).rejects.toThrow(/numbered 0 to 2/);
  });
});

test('memory and open files stay flat over many files', async () => {
  const workspace = new Workspace();
  const reader = new FrameReader(workspace);
  const frame = makeFrame(Int32Array, 200, 200, (row, column) => row * column);
  const paths = [cbfBytes(frame), gzipSync(edfBytes(frame)), tiffBytes(frame)].map((bytes) => file(bytes));
  const readAll = async () => {
    for (const path of paths) await reader.read(structuredClone((await openFrames(path)).locate(0)));
    return [workspace.memory.buffer.byteLength, process.platform === 'linux' && readdirSync('/proc/self/fd').length];
  };
  const first = await readAll();
  for (let round = 0; round < 30; round++) expect(await readAll()).toEqual(first);
});

describe('masks', () => {
  const mask = makeFrame(Uint8Array, 9, 43, (row, column) => Number((row * 7 + column) % 5 === 0 && row < 6));
  const painted = (...colour) =>
    makeFrame(Uint8Array, 9, 43 * 4, (r, c) => mask.data[r * 43 + (c >> 2)] * colour[c & 3]);
  const white = () => picture({ ...mask, data: mask.data.map((value) => 255 * value) }).toColourspace('b-w');

  test.each([
    ['Fit2D', () => fit2dBytes(mask)],
    ['booleans', () => npyBytes(mask, { descr: '|b1' })],
    [
      'negative values and NaN',
      () => edfBytes({ ...mask, data: Float32Array.from(mask.data, (v, i) => v && (i % 2 ? -0.5 : Number.NaN)) }),
    ],
    ['1-bit TIFF', () => white().tiff({ bitdepth: 1, compression: 'none' }).toBuffer()],
    [
      '1-bit TIFF where white is zero',
      () => white().tiff({ bitdepth: 1, compression: 'lzw', predictor: 'none', miniswhite: true }).toBuffer(),
    ],
    ['fax TIFF', () => white().tiff({ bitdepth: 1, compression: 'ccittfax4' }).toBuffer()],
    ['grey PNG', () => white().png().toBuffer()],
    [
      'red paint in PNG',
      () =>
        picture(painted(200, 0, 0, 255), 4)
          .png()
          .toBuffer(),
    ],
    [
      'black paint on a clear PNG',
      () =>
        picture(painted(0, 0, 0, 255), 4)
          .png()
          .toBuffer(),
    ],
  ])('%s', async (_, write) => {
    expect(await readMask(file(await write()), mask)).toEqual(mask.data);
  });

  test('a mask from Dioptas is flipped on request, and else warned of', async () => {
    const path = file(tiffBytes(makeFrame(Int32Array, 9, 43, (r, c) => mask.data[(8 - r) * 43 + c])), 'a.mask');
    const warnings = [];
    const warn = (message) => warnings.push(message);
    expect(await readMask(path, mask, { flipRows: true, warn })).toEqual(mask.data);
    expect(await readMask(path, mask, { warn })).not.toEqual(mask.data);
    expect(warnings).toEqual([expect.stringMatching(/upside down/)]);
  });

  test('another shape is refused with both', async () => {
    await expect(readMask(file(npyBytes(mask)), { rows: 43, columns: 9 })).rejects.toThrow(/9 × 43.*43 × 9.*Transpose/);
  });
});
