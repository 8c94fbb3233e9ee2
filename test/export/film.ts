import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { floatTiff } from '../../src/formats/float-tiff.js';
import { gid } from '../support/cli.js';
import { scratchFolder } from '../support/files.js';

export const WAVELENGTH = 1;
/** In degrees. */
export const RING = 20;
export const SHAPE = { rows: 60, columns: 100 };
export const GEOMETRY = [
  '--distance',
  '100mm',
  '--pixel-size',
  '1mm',
  '--beam-center',
  '50,60',
  '--wavelength',
  WAVELENGTH,
];

/** Frame k is k + 1 times a ring on a background that rises toward the top. Its first pixel is NaN. */
export function writeFrames(folder, count) {
  return Array.from({ length: count }, (_, k) => {
    const data = Float32Array.from({ length: 6000 }, (_, i) => {
      const [up, across] = [59.5 - Math.floor(i / 100), (i % 100) - 49.5];
      const twoTheta = (Math.atan(Math.hypot(up, across) / 100) * 180) / Math.PI;
      return i === 0 ? Number.NaN : (k + 1) * (10 + up + 1000 * Math.exp(-((twoTheta - RING) ** 2)));
    });
    const path = join(folder, `frame_${k}.tif`);
    writeFileSync(path, floatTiff(data, SHAPE, {}));
    return path;
  });
}

/** Converts three such frames, at rising angles, with the given metadata. */
export function convertedFilm(metadata = {}, flags = []) {
  const folder = scratchFolder();
  const frames = writeFrames(folder, 3);
  const files = Object.entries(metadata).flatMap(([name, text]) => {
    writeFileSync(join(folder, `${name}.yaml`), text);
    return [`--${name}`, join(folder, `${name}.yaml`)];
  });
  const result = join(folder, 'film.h5');
  const run = gid([
    'convert',
    ...frames,
    ...GEOMETRY,
    '--ai',
    '0.1,0.2,0.3',
    '-j',
    1,
    '-o',
    result,
    ...files,
    ...flags,
  ]);
  if (run.status !== 0) throw new Error(run.stderr);
  return { folder, frames, result };
}
