// A small detector, series of frames for it, and what conversions of them store.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withResults } from '../../src/nexus/read.js';
import { scratchFolder } from './files.js';
import { makeFrame, npyBytes } from './frames.js';

export const SHAPE = { rows: 60, columns: 50 };
export const K = 2 * Math.PI;
export const SMALL = { distance: '50mm', beamCenter: [20, 55], pixelSize: '0.5mm', wavelength: 1 };
export const SMALL_FLAGS = '--distance 50mm --beam-center 20,55 --pixel-size 0.5mm --wavelength 1'.split(' ');

export const frameOf = (valueAt, Type = Float32Array) => makeFrame(Type, SHAPE.rows, SHAPE.columns, valueAt);

/** Files f_0.npy, f_1.npy, … in a new folder; frame n holds 100 + n everywhere. */
export function writeSeries(count, levelOf = (n) => 100 + n) {
  const root = scratchFolder();
  const folder = join(root, 'frames');
  mkdirSync(folder);
  const files = Array.from({ length: count }, (_, n) => join(folder, `f_${n}.npy`));
  for (const [n, file] of files.entries()) writeFileSync(file, npyBytes(frameOf(() => levelOf(n), Int32Array)));
  return { root, folder, files, output: join(root, 'out.h5') };
}

export function readStored(path, product = 'q', entry = undefined) {
  return withResults(path, {}, (results) => {
    const stored = results.find([product], entry);
    const frames = Array.from({ length: stored.frames }, (_, frame) => stored.read(frame));
    return {
      frames,
      errors: frames.map((_, frame) => stored.readErrors(frame)),
      /** Of a uniform frame without corrections, its value. */
      levels: frames.map((values) => Math.round(1000 * values.find(Number.isFinite)) / 1000),
      axes: stored.axes,
      provenance: stored.provenance,
      angles: [...(stored.incidenceAngles() ?? [])],
      filenames: stored.filenames(),
      skipped: stored.skipped(),
      fields: Object.fromEntries(stored.fields().map(({ path }) => [path, [...(stored.numbers(path) ?? [])]])),
    };
  });
}

/** The ray and q of a pixel of the small detector, written out apart from gid's geometry. */
export function pixelTruth(row, column, ai = 0) {
  const [h, v, b] = [(column + 0.5 - 20) * 0.5, (55 - row - 0.5) * 0.5, 50];
  const r = Math.hypot(b, h, v);
  const [c, s] = [Math.cos((ai * Math.PI) / 180), Math.sin((ai * Math.PI) / 180)];
  const [qx, qy, qz] = [(b / r - 1) * c + (v / r) * s, h / r, (v / r) * c - (b / r - 1) * s].map((part) => K * part);
  return { cos: b / r, path: r / 1000, qxy: Math.sign(qy) * Math.hypot(qx, qy), qz, q: Math.hypot(qx, qy, qz), h, v };
}
