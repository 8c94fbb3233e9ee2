// Fit2D's .msk: a 1024-byte header, then one bit a pixel, in rows of whole 32-bit words.
import type { Contents } from './contents.js';
import type { FileBytes } from './file-bytes.js';
import { checkShape, type Step, wholeTile } from './location.js';

const HEADER_BYTES = 1024;

export function parseFit2d(file: FileBytes): Contents {
  const head = file.read(0, 24);
  const shape = checkShape(file.path, head.readInt32LE(20), head.readInt32LE(16));
  const { rows, columns } = shape;
  const rowBytes = 4 * Math.ceil(columns / 32);
  file.require(HEADER_BYTES + rows * rowBytes);
  const step: Step = {
    codec: 'bits',
    columns,
    rowBytes,
    depth: 1,
    lowBitFirst: true,
    invert: false,
    bytes: rows * columns,
  };
  const tile = wholeTile(file.path, shape, HEADER_BYTES, rows * rowBytes, [step]);
  return { ...shape, dtype: 'bool', frames: 1, storage: () => ({ kind: 'tiles', tiles: [tile], bigEndian: false }) };
}
