// CPU time to read and decode one frame, for each of the common ways of storing it. Run `npm run build` first.
import { createHash } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sharp from 'sharp';
import { FrameReader, openFrames } from '../dist/formats/frames.js';
import { loadFilters } from '../dist/formats/hdf5/filter-plugins.js';
import { Workspace } from '../dist/kernels/workspace.js';
import { Random } from '../dist/math/random.js';

const [ROWS, COLUMNS] = [2162, 2068];
const ROUNDS = 15;

/** An Eiger2 4M frame with rings of a few hundred counts. */
function simulate() {
  const random = new Random(1);
  return Uint32Array.from({ length: ROWS * COLUMNS }, (_, i) => {
    const radius = Math.hypot(Math.floor(i / COLUMNS) - 1910, (i % COLUMNS) - 1995);
    return random.poisson(20 + 200 * Math.exp(-radius / 600) + 400 * Math.exp(-0.5 * (((radius % 170) - 85) / 4) ** 2));
  });
}

async function writeHdf5(path, data, compression, compression_opts) {
  const file = new (await loadFilters()).File(path, 'w');
  const shape = [1, ROWS, COLUMNS];
  file.create_dataset({ name: 'data', data, shape, chunks: shape, compression, compression_opts });
  file.close();
}

function writeCbf(path, data) {
  const bytes = Buffer.alloc(3 * data.length);
  let at = 0;
  for (const [i, value] of data.entries()) {
    const step = value - (data[i - 1] ?? 0);
    at = Math.abs(step) < 128 ? bytes.writeInt8(step, at) : bytes.writeInt16LE(step, bytes.writeInt8(-128, at));
  }
  const body = bytes.subarray(0, at);
  const head = `--CIF-BINARY-FORMAT-SECTION--\nconversions="x-CBF_BYTE_OFFSET"\nX-Binary-Size: ${at}
Content-MD5: ${createHash('md5').update(body).digest('base64')}
X-Binary-Size-Fastest-Dimension: ${COLUMNS}\nX-Binary-Size-Second-Dimension: ${ROWS}\n\n\x0c\x1a\x04\xd5`;
  writeFileSync(path, Buffer.concat([Buffer.from(head, 'latin1'), body]));
}

function writeTiff(path, data, compression) {
  const image = sharp(Uint16Array.from(data), { raw: { width: COLUMNS, height: ROWS, channels: 1 } });
  return image.toColourspace('grey16').tiff({ compression }).toFile(path);
}

const CASES = {
  'HDF5, bitshuffle-LZ4': (path, data) => writeHdf5(path, data, 32008, [0, 2]),
  'HDF5, LZ4': (path, data) => writeHdf5(path, data, 32004, [0]),
  'HDF5, gzip': (path, data) => writeHdf5(path, data, 'gzip', 1),
  'HDF5, blosc-LZ4': (path, data) => writeHdf5(path, data, 32001, [0, 0, 0, 0, 5, 1, 1]),
  'HDF5, zstd': (path, data) => writeHdf5(path, data, 32015, [3]),
  'HDF5, uncompressed': writeHdf5,
  'CBF, with its MD5': writeCbf,
  'TIFF, 16 bits, uncompressed': (path, data) => writeTiff(path, data, 'none'),
  'TIFF, 16 bits, LZW': (path, data) => writeTiff(path, data, 'lzw'),
};

async function medianMs(work) {
  const times = [];
  for (let round = 0; round < ROUNDS; round++) {
    const [wall, cpu] = [performance.now(), process.cpuUsage()];
    await work();
    const { user, system } = process.cpuUsage(cpu);
    times.push(Math.min(performance.now() - wall, (user + system) / 1000));
  }
  return Number(times.sort((a, b) => a - b)[ROUNDS >> 1].toFixed(1));
}

const folder = mkdtempSync(join(tmpdir(), 'gid-bench-'));
try {
  const [data, reader, results] = [simulate(), new FrameReader(new Workspace()), {}];
  for (const [name, write] of Object.entries(CASES)) {
    const path = join(folder, name);
    await write(path, data);
    const location = (await openFrames(path)).locate(0);
    if ((await reader.read(location)).data.some((value, i) => value !== data[i])) throw new Error(`${name} is misread`);
    results[name] = {
      'open (ms)': await medianMs(async () => (await openFrames(path)).locate(0)),
      'read (ms)': await medianMs(() => reader.read(location)),
    };
  }
  console.table(results);
} finally {
  rmSync(folder, { recursive: true });
}
