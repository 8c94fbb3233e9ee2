import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { copyFrame, openFrames } from '../../src/formats/frames.js';
import { scratchFolder } from '../support/files.js';
import { makeFrame } from '../support/frames.js';
import { FILTERS, stackOf, writeHdf5 } from '../support/hdf5.js';

/** As in fixtures/make.py. */
export const RAMPS = [0, 1, 2, 3, 4, 5].map((n) => makeFrame(Uint16Array, 12, 14, (r, c) => 1000 * n + 20 * r + c));

const plain = ({ rows, columns, data }) => ({ rows, columns, values: Array.from(data, Number).join() });

export async function expectFrame(source, index, frame) {
  expect(plain(await copyFrame(source, index))).toEqual(plain(frame));
}

/** Checks every value of every frame, and gives the source. */
export async function expectFrames(path, frames, options = {}) {
  const source = await openFrames(path, options);
  expect(source.frames).toBe(frames.length);
  for (const [index, frame] of frames.entries()) await expectFrame(source, index, frame);
  return source;
}

/** Unpacks a fixture into a new folder, beside the two files that its virtual datasets refer to. */
export async function fixture(name) {
  const folder = scratchFolder();
  for (const part of [0, 1]) {
    const data = stackOf(RAMPS.slice(3 * part, 3 * part + 3), FILTERS.bitshuffle);
    await writeHdf5(join(folder, `part${part}.h5`), { data });
  }
  const path = join(folder, `${name}.h5`);
  writeFileSync(path, gunzipSync(readFileSync(new URL(`fixtures/${name}.h5.gz`, import.meta.url))));
  return path;
}
