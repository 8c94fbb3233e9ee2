// NumPy's .npy, versions 1 to 3.
import { fileError } from '../../core/errors.js';
import { type Contents, damaged, unsupported } from './contents.js';
import type { FileBytes } from './file-bytes.js';
import { bytesOf, checkShape, dtypeOf, wholeTile } from './location.js';

const KINDS: Record<string, 'uint' | 'int' | 'float'> = { u: 'uint', i: 'int', f: 'float' };
const MAX_HEADER_BYTES = 65536;

export function parseNpy(file: FileBytes): Contents {
  const { path } = file;
  const lead = file.read(0, 12);
  const [textStart, textBytes] = lead[6] === 1 ? [10, lead.readUInt16LE(8)] : [12, lead.readUInt32LE(8)];
  const text = file.read(textStart, Math.min(textBytes, MAX_HEADER_BYTES)).toString('latin1');
  const lengths = /['"]shape['"] *: *\(([\d, L]*)\)/.exec(text)?.[1];
  const order = /['"]fortran_order['"] *: *(True|False)/.exec(text)?.[1];
  if (lengths === undefined || !order) throw damaged(path, 'its NPY header gives no shape and order');
  const [, endian, kind, size] = /['"]descr['"] *: *['"]([<>|=]?)([a-z])(\d+)['"]/.exec(text) ?? [];
  const dtype = kind === 'b' && size === '1' ? 'bool' : dtypeOf(KINDS[kind], Number(size));
  if (!dtype) throw unsupported(path, 'an array of anything but real numbers or booleans');

  const axes = (lengths.match(/\d+/g) ?? []).map(Number);
  if (axes.length < 2)
    throw fileError(path, `its array has the shape (${lengths})`, 'Give an image or a stack of them');
  const shape = checkShape(path, axes[axes.length - 2], axes[axes.length - 1]);
  const leading = axes.slice(0, -2);
  const declared = leading.reduce((product, length) => product * length, 1);
  if (declared === 0) throw fileError(path, 'its stack is empty', 'Give a file that holds frames');
  const offset = textStart + textBytes;
  const frameBytes = shape.rows * shape.columns * bytesOf(dtype);
  const isFortran = order === 'True';
  file.require(offset + frameBytes * (isFortran ? declared : 1));
  const frames = Math.min(declared, Math.floor((file.size - offset) / frameBytes));

  return {
    ...shape,
    dtype,
    frames,
    unfinished: frames < declared ? `the file is cut short after ${frames} of ${declared} frames` : undefined,
    storage(index) {
      const tile = isFortran
        ? {
            ...wholeTile(path, shape, offset, declared * frameBytes),
            start: fortranIndex(index, leading),
            rowStride: declared,
            columnStride: declared * shape.rows,
          }
        : wholeTile(path, shape, offset + index * frameBytes, frameBytes);
      return { kind: 'tiles', tiles: [tile], bigEndian: endian === '>' };
    },
  };
}

/** Frames are counted with the last axis fastest, but stored with the first axis fastest. */
function fortranIndex(index: number, lengths: number[]): number {
  let [rest, result] = [index, 0];
  for (const length of lengths.toReversed()) {
    result = result * length + (rest % length);
    rest = Math.floor(rest / length);
  }
  return result;
}
