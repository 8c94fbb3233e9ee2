// From stored bytes to numbers that JavaScript can index.
import type { Dtype, FrameData } from '../frame.js';

const ARRAYS = {
  bool: Uint8Array,
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  uint64: Float64Array,
  int64: Float64Array,
  float16: Float32Array,
  float32: Float32Array,
  float64: Float64Array,
};

interface ArrayType {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): FrameData;
}

export function arrayTypeOf(dtype: Dtype): ArrayType {
  return ARRAYS[dtype];
}

export function asBuffer({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

export function swapBytes(bytes: Uint8Array, size: number): void {
  if (size === 2) asBuffer(bytes).swap16();
  if (size === 4) asBuffer(bytes).swap32();
  if (size === 8) asBuffer(bytes).swap64();
}

function halfToNumber(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const special = fraction === 0 ? Infinity : Number.NaN;
  const size =
    exponent === 31 ? special : exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  return bits & 0x8000 ? -size : size;
}

/** Converts, in place, the types that have no array of plain numbers. The stored values lie at the start of `data`. */
export function widen(data: FrameData, dtype: Dtype): void {
  const { buffer, byteOffset, length } = data;
  if (dtype === 'float16') {
    const halves = new Uint16Array(buffer, byteOffset, length);
    for (let i = length - 1; i >= 0; i--) data[i] = halfToNumber(halves[i]);
  } else if (dtype === 'int64' || dtype === 'uint64') {
    const words = new Int32Array(buffer, byteOffset, 2 * length);
    const isSigned = dtype === 'int64';
    for (let i = 0; i < length; i++) {
      const high = words[2 * i + 1];
      data[i] = (isSigned ? high : high >>> 0) * 2 ** 32 + (words[2 * i] >>> 0);
    }
  }
}
