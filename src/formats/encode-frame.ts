// One image as the bytes of a TIFF, EDF or NumPy file: uncompressed and little-endian.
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

function tiffHeader(image: Image32): Buffer {
  const { rows, columns, data } = image;
  const header = Buffer.alloc(256);
  const [SHORT, LONG] = [3, 4];
  // biome-ignore format: width, height, bits, no compression, 0 is black, and one strip of signed or float samples
  const tags = [
    [256, LONG, columns], [257, LONG, rows], [258, SHORT, 32], [259, SHORT, 1], [262, SHORT, 1],
    [273, LONG, header.length], [277, SHORT, 1], [278, LONG, rows], [279, LONG, data.byteLength],
    [339, SHORT, isFloat(image) ? 3 : 2],
  ];
  header.write('II*\0\x08', 'latin1');
  header.writeUInt16LE(tags.length, 8);
  for (const [i, [tag, type, value]] of tags.entries()) {
    header.writeUInt16LE(tag, 10 + 12 * i);
    header.writeUInt16LE(type, 12 + 12 * i);
    header.writeUInt32LE(1, 14 + 12 * i);
    header.writeUInt32LE(value, 18 + 12 * i);
  }
  return header;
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

const HEADERS = { tif: tiffHeader, tiff: tiffHeader, edf: edfHeader, npy: npyHeader };
export type ImageExtension = keyof typeof HEADERS;
export const IMAGE_EXTENSIONS = Object.keys(HEADERS) as ImageExtension[];

export function encodeFrame(image: Image32, extension: ImageExtension): Buffer {
  const { buffer, byteOffset, byteLength } = image.data;
  return Buffer.concat([HEADERS[extension](image), new Uint8Array(buffer, byteOffset, byteLength)]);
}
