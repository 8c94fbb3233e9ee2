// The decoders that are too rare or too simple to need a kernel.
import type { Codec } from '../frames/location.js';
import { swapBytes } from './values.js';

type Settings<Name> = Codec & { codec: Name };

export function decodePackBits(input: Uint8Array, output: Uint8Array): boolean {
  let to = 0;
  for (let from = 0; from < input.length - 1 && to < output.length; ) {
    const control = input[from++];
    if (control < 128) {
      const literal = input.subarray(from, from + Math.min(control + 1, output.length - to));
      output.set(literal, to);
      from += literal.length;
      to += literal.length;
    } else if (control > 128) {
      output.fill(input[from++], to, to + 257 - control);
      to += 257 - control;
    }
  }
  return to >= output.length;
}

/** Values of `depth` bits become bytes, or 16-bit words above 8 bits. Only single bits can be stored low bit first. */
export function unpackBits(input: Uint8Array, output: Uint8Array, settings: Settings<'bits'>): void {
  const { columns, rowBytes, depth, lowBitFirst, invert } = settings;
  const values = depth > 8 ? new Uint16Array(output.buffer, output.byteOffset, output.length / 2) : output;
  const [flip, mask] = [Number(invert), 2 ** depth - 1];
  for (let to = 0, start = 0; to < values.length; start += rowBytes) {
    for (let column = 0, bit = 0; column < columns; column++, bit += depth) {
      const at = start + (bit >> 3);
      const window = depth === 1 ? input[at] << 16 : (input[at] << 16) | (input[at + 1] << 8) | input[at + 2];
      values[to++] = ((window >> (lowBitFirst ? 16 + (bit & 7) : 24 - depth - (bit & 7))) & mask) ^ flip;
    }
  }
}

/** TIFF's predictor 2: each value is stored as its difference from the one to its left. */
export function undoDifferences(
  input: Uint8Array,
  output: Uint8Array,
  { size, columns, bigEndian }: Settings<'difference' | 'float-difference'>,
): void {
  output.set(input);
  if (bigEndian) swapBytes(output, size);
  const { buffer, byteOffset } = output;
  const count = output.length / size;
  if (size === 8) {
    const values = new BigUint64Array(buffer, byteOffset, count);
    for (let i = 0; i < count; i++) if (i % columns !== 0) values[i] += values[i - 1];
  } else {
    const values =
      size === 1
        ? output
        : size === 2
          ? new Uint16Array(buffer, byteOffset, count)
          : new Int32Array(buffer, byteOffset, count);
    for (let start = 0; start < count; start += columns) {
      for (let i = start, sum = 0; i < start + columns; i++) {
        sum = (sum + values[i]) | 0;
        values[i] = sum;
      }
    }
  }
  if (bigEndian) swapBytes(output, size);
}

/** TIFF's predictor 3: a row is stored as the differences of its bytes, the most significant of all values first. */
export function undoFloatDifferences(
  input: Uint8Array,
  output: Uint8Array,
  { size, columns, bigEndian }: Settings<'difference' | 'float-difference'>,
): void {
  for (let start = 0; start < output.length; start += size * columns) {
    for (let byte = 0, from = start, sum = 0; byte < size; byte++) {
      const first = start + (bigEndian ? byte : size - 1 - byte);
      for (let column = 0; column < columns; column++) {
        sum = (sum + input[from++]) & 255;
        output[first + column * size] = sum;
      }
    }
  }
}

/** HDF5's checksum of a chunk, over big-endian 16-bit words. */
export function fletcher32(bytes: Uint8Array): number {
  // The sums are modulo 65535, but only zeros sum to 0.
  const reduce = (sum: number): number => sum && ((sum - 1) % 65535) + 1;
  let [low, high] = [0, 0];
  for (let start = 0; start < bytes.length; start += 65536) {
    const end = Math.min(start + 65536, bytes.length);
    for (let i = start; i < end; i += 2) {
      low += (bytes[i] << 8) | (i + 1 < end ? bytes[i + 1] : 0);
      high += low;
    }
    [low, high] = [reduce(low), reduce(high)];
  }
  return high * 65536 + low;
}

const PCK_WIDTHS = [0, 4, 5, 6, 7, 8, 16, 32];

/**
 * The CCP4 packing of J. P. Abrahams: runs of differences from the mean of four neighbours, low bit first. The
 * arithmetic is that of signed 16-bit words; larger values are patched in from the table of overflows.
 */
export function decodePck(input: Uint8Array, output: Uint8Array, { columns, overflows }: Settings<'pck'>): boolean {
  const values = new Int32Array(output.buffer, output.byteOffset, output.length / 4);
  let [from, held, heldBits] = [0, 0, 0];
  const take = (bits: number): number => {
    for (; heldBits < bits; heldBits += 8) held |= (from++ < input.length ? input[from - 1] : 0) << heldBits;
    const value = held & ((1 << bits) - 1);
    held >>= bits;
    heldBits -= bits;
    return value;
  };
  for (let i = 0; i < values.length; ) {
    const end = Math.min(values.length, i + (1 << take(3)));
    const width = PCK_WIDTHS[take(3)];
    const bits = Math.min(width, 16);
    for (; i < end; i++) {
      const difference = (take(bits) << (32 - bits)) >> (32 - bits);
      if (width === 32) take(16);
      const above = i - columns;
      const left = i > 0 ? values[i - 1] : 0;
      const guess = above > 0 ? ((left + values[above + 1] + values[above] + values[above - 1] + 2) / 4) | 0 : left;
      values[i] = ((guess + difference) << 16) >> 16;
    }
    if (from > input.length) return false;
  }
  for (let i = 0; i < values.length; i++) values[i] &= 0xffff;
  for (let i = 0; i < overflows.length; i += 2) values[overflows[i]] = overflows[i + 1];
  return true;
}
