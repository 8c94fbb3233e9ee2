// One image as the bytes of a TIFF, EDF or NumPy file: uncompressed and little-endian.
import { VERSION } from '../core/package.js';
import { floatTiff } from './float-tiff.js';
import type { Shape } from './frame.js';

export interface Image32 extends Shape {
  data: Int32Array | Float32Array;
}

const isFloat = ({ data }: Image32): boolean => data instanceof Float32Array;

/** Ends a text with spaces and `end`, at a multiple of `block` bytes. */
function padded(text: string, end: string, block: number, before = 0): Buffer {
  const length = Math.ceil((before + text.length + end.length) / block) * block - before;
  return Buffer.from(text.padEnd(length - end.length) + end, 'latin1');
}

function edfHeader(image: Image32): Buffer {
  const fields = {
    HeaderID: 'EH:000001:000000:000000',
    ByteOrder: 'LowByteFirst',
    DataType: isFloat(image) ? 'FloatValue' : 'SignedInteger',
    Dim_1: image.columns,
    Dim_2: image.rows,
    Size: image.data.byteLength,
  };
  const lines = Object.entries(fields).map(([key, value]) => `${key} = ${value} ;\n`);
  return padded(`{\n${lines.join('')}`, '}\n', 512);
}

function npyHeader(image: Image32): Buffer {
  const lead = Buffer.from('\x93NUMPY\x01\0\0\0', 'latin1');
  const fields = `'descr': '<${isFloat(image) ? 'f' : 'i'}4', 'fortran_order': False, 'shape': (${image.rows}, ${image.columns})`;
  const text = padded(`{${fields}, }`, '\n', 64, lead.length);
  lead.writeUInt16LE(text.length, 8);
  return Buffer.concat([lead, text]);
}

export const IMAGE_EXTENSIONS = ['tif', 'tiff', 'edf', 'npy'] as const;
export type ImageExtension = (typeof IMAGE_EXTENSIONS)[number];

/** A TIFF always holds floats, so the negative values that mark invalid counts become NaN. */
export function encodeFrame(image: Image32, extension: ImageExtension): Buffer {
  const { data } = image;
  if (extension === 'tif' || extension === 'tiff') {
    const values = isFloat(image) ? data : new Float32Array(data).map((count) => (count < 0 ? Number.NaN : count));
    return floatTiff(values, image, { program: `gid ${VERSION}` });
  }
  const header = extension === 'edf' ? edfHeader(image) : npyHeader(image);
  return Buffer.concat([header, new Uint8Array(data.buffer, data.byteOffset, data.byteLength)]);
}
