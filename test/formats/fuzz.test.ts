// Seeded mutations of every frame format: a value or a clean error, never a crash. GID_FUZZ_ROUNDS makes it longer.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { GidError } from '../../src/core/errors.js';
import { FrameReader, openFrames } from '../../src/formats/frames.js';
import { Workspace } from '../../src/kernels/workspace.js';
import { Random } from '../../src/math/random.js';
import { scratchFile, scratchFolder } from '../support/files.js';
import { cbfBytes, edfBytes, fit2dBytes, mar345Bytes, npyBytes, smvBytes, tiffBytes } from '../support/frames.js';
import { FILTERS, stackOf, writeEiger, writeHdf5 } from '../support/hdf5.js';
import { fixture, RAMPS } from './reading.js';

const ROUNDS = Number(process.env.GID_FUZZ_ROUNDS ?? 120);
const [RAMP] = RAMPS;
const FLAT = { ...RAMP, data: RAMP.data.map((value) => value >> 4) };
const WORDS = ['-1', '0', '1e99', '4294967296', 'NaN', '', '0.5', '99999'];

const bytesCase = (bytes) => async () => scratchFile('frame', await bytes);
const grey = () => sharp(RAMP.data, { raw: { width: 14, height: 12, channels: 1 } }).toColourspace('grey16');
const hdf5Case = (filter) => () =>
  writeHdf5(join(scratchFolder(), 'a.h5'), { data: stackOf([FLAT, FLAT], FILTERS[filter]) });
const detector = {
  description: { data: 'Eiger' },
  pixel_mask: stackOf([RAMP]),
  distance: { data: 1, attributes: { units: 'm' } },
};
const DATASETS = [
  'joined',
  'interleaved',
  'modules',
  'nested',
  'numbered',
  'checked',
  'named_type',
  'compact',
  'implicit',
];

const CASES = [
  ['NPY', bytesCase(npyBytes(RAMPS, { fortran: true }))],
  ['EDF', bytesCase(Buffer.concat([edfBytes(RAMP, { keys: { Dim_3: 1 } }), edfBytes(RAMP, { deflate: true })]))],
  ['gzip', bytesCase(gzipSync(edfBytes(RAMP)))],
  ['TIFF', bytesCase(tiffBytes(RAMPS.slice(0, 2), { tags: { 270: 'ImageJ=1\nimages=2' } }))],
  [
    'tiled TIFF',
    bytesCase(grey().tiff({ compression: 'lzw', tile: true, tileWidth: 16, tileHeight: 16, bigtiff: true }).toBuffer()),
  ],
  ['PackBits TIFF', bytesCase(grey().tiff({ compression: 'packbits' }).toBuffer())],
  ['PNG', bytesCase(grey().png().toBuffer())],
  ['CBF', bytesCase(cbfBytes(RAMP, { md5: false, header: ['Beam_xy (1, 2) pixels'] }))],
  ['SMV', bytesCase(smvBytes(RAMP))],
  ['mar345', bytesCase(mar345Bytes({ ...RAMP, data: Uint32Array.from(RAMP.data, (value) => 270 * value) }))],
  ['Fit2D', bytesCase(fit2dBytes(RAMP))],
  ...['bitshuffle', 'lz4', 'lzf', 'zstd', 'blosc'].map((filter) => [`HDF5 with ${filter}`, hdf5Case(filter)]),
  ['an Eiger master', () => writeEiger(scratchFolder(), RAMPS, { detector })],
  ...['earliest', 'latest'].map((name) => [`HDF5 ${name}`, () => fixture(name), DATASETS]),
];

function mutate(original, places, random) {
  let bytes = Buffer.from(original);
  for (let left = 1 + random.integer(original.length > 20000 ? 30 : 3); left > 0; left--) {
    const at = places[random.integer(places.length)] + random.integer(3);
    const kind = random.integer(20);
    if (kind === 0) bytes = bytes.subarray(0, at);
    else if (kind < 3 && original.length < 5000) {
      const tail = bytes.toString('latin1', at).replace(/\d+/, WORDS[random.integer(WORDS.length)]);
      bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(tail, 'latin1')]);
    } else if (kind < 5) bytes.subarray(at, at + 8).fill(kind === 3 ? 0 : 255);
    else bytes[at] = kind < 12 ? bytes[at] ^ (1 << random.integer(8)) : random.integer(256);
  }
  return bytes;
}

test.each(CASES)('%s', async (_, make, datasets = []) => {
  const path = await make();
  const original = readFileSync(path);
  // Padding is not worth changing.
  const places = [...original.keys()].filter((at) => ![0, 32, 255].includes(original[at]));
  let refused = 0;
  let reader = new FrameReader(new Workspace());
  for (let round = 0; round < ROUNDS; round++) {
    const random = new Random(round);
    writeFileSync(path, mutate(original, places, random));
    if (round % 100 === 99) reader = new FrameReader(new Workspace());
    try {
      const source = await openFrames(path, { dataset: datasets[round % datasets.length] });
      for (const index of [0, source.frames - 1]) {
        expect((await reader.read(source.locate(index))).data.length).toBe(source.rows * source.columns);
        source.header(index);
        source.exposure(index);
      }
      source.geometry();
      source.pixelMask();
    } catch (error) {
      if (!(error instanceof GidError)) throw new Error(`round ${round}: ${error.stack}`);
      expect(error.message).toContain(path.slice(0, path.lastIndexOf('case-')));
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(0);
});
