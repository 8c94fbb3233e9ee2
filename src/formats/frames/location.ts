// Where a frame's bytes lie and how they are encoded. Parsers write this down; a reader in any thread follows it.
import { fileError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { type Dtype, describeShape, type Shape } from '../frame.js';

export type Codec =
  | { codec: 'deflate' | 'lzw' | 'packbits' | 'zstd' | 'lz4' | 'lzf' | 'fletcher32' }
  | { codec: 'shuffle'; size: number }
  | { codec: 'bitshuffle'; size: number; block: number; isLz4: boolean }
  | { codec: 'byte-offset'; size: number; md5?: string }
  | { codec: 'difference' | 'float-difference'; size: number; columns: number; bigEndian: boolean }
  | { codec: 'bits'; columns: number; rowBytes: number; depth: number; lowBitFirst: boolean; invert: boolean }
  | { codec: 'pck'; columns: number; overflows: number[] };

/** One stage of decoding, which gives exactly `bytes` bytes. */
export type Step = Codec & { bytes: number };

export interface Rectangle extends Shape {
  row: number;
  column: number;
}

/** A stretch of a file that holds a rectangle of the frame: a strip, a tile, a chunk, or all of it. */
export interface Tile extends Rectangle {
  path: string;
  offset: number;
  length: number;
  steps: Step[];
  /** Among the decoded values: the index of the rectangle's first, and the steps to the next row and column. */
  start: number;
  rowStride: number;
  columnStride: number;
}

/** A rectangle of the frame that is left to the HDF5 library. `start` is its first index on each axis of the dataset. */
export interface Slab extends Rectangle {
  path: string;
  dataset: string;
  start: number[];
}

export type Storage =
  /** `fill` is the value of the pixels that no tile or slab covers. */
  | { kind: 'tiles'; tiles: Tile[]; slabs?: Slab[]; bigEndian: boolean; fill?: number }
  /** Left to the image library. */
  | { kind: 'picture'; page: number; invert: boolean };

/** Plain data, which can be sent to a worker. */
export interface FrameLocation extends Shape {
  path: string;
  dtype: Dtype;
  storage: Storage;
}

export function bytesOf(dtype: Dtype): number {
  return dtype === 'bool' ? 1 : Number(dtype.replace(/\D+/, '')) / 8;
}

export function dtypeOf(kind: 'uint' | 'int' | 'float' | undefined, bytes: number): Dtype | undefined {
  const exists = kind !== undefined && [1, 2, 4, 8].includes(bytes) && !(kind === 'float' && bytes === 1);
  return exists ? (`${kind}${8 * bytes}` as Dtype) : undefined;
}

export function checkShape(path: string, rows: number, columns: number): Shape {
  const shape = { rows, columns };
  if (![rows, columns].every((length) => Number.isInteger(length) && length > 0)) {
    throw fileError(
      path,
      `its header gives no valid frame size (${describeShape(shape)})`,
      'Check that the file is whole',
    );
  }
  if (rows * columns > LIMITS.framePixels) {
    const cause = `a frame of ${describeShape(shape)} is over the limit of ${LIMITS.framePixels} pixels`;
    throw fileError(path, cause, 'Check that its header is not damaged');
  }
  return shape;
}

/** A frame that is stored in one piece, row by row. */
export function wholeTile(path: string, shape: Shape, offset: number, length: number, steps: Step[] = []): Tile {
  const { rows, columns } = shape;
  return {
    path,
    offset,
    length,
    steps,
    row: 0,
    column: 0,
    rows,
    columns,
    start: 0,
    rowStride: columns,
    columnStride: 1,
  };
}

/** The stretches of a frame's pixels, each from `start` to before `end`, that lie in none of the pieces. */
export function uncovered(pieces: readonly Rectangle[], { rows, columns }: Shape): [start: number, end: number][] {
  const gaps: [number, number][] = [];
  const fromLeft = pieces.toSorted((a, b) => a.column - b.column);
  for (let row = 0; row < rows; row++) {
    let reached = 0;
    for (const piece of fromLeft) {
      if (row < piece.row || row >= piece.row + piece.rows) continue;
      if (piece.column > reached) gaps.push([row * columns + reached, row * columns + piece.column]);
      reached = Math.max(reached, piece.column + piece.columns);
    }
    if (reached < columns) gaps.push([row * columns + reached, (row + 1) * columns]);
  }
  return gaps;
}
