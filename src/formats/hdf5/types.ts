// HDF5's datatypes and dataspaces.
import { arrayTypeOf, swapBytes, widen } from '../decoding/values.js';
import type { Dtype } from '../frame.js';
import { dtypeOf } from '../frames/location.js';
import type { Container } from './container.js';
import type { Cursor } from './cursor.js';
import { globalHeapObject } from './trees.js';

export interface ValueType {
  size: number;
  bigEndian: boolean;
  /** Set for numbers and booleans. */
  dtype?: Dtype;
  /** Only some of the bits count, so that the library has to convert the values. */
  isPadded?: boolean;
  text?: 'fixed' | 'variable';
}

const CLASS = { integer: 0, float: 1, string: 3, bitField: 4, enumeration: 8, variable: 9 };
/** The bits of an IEEE number's mantissa, by its bytes. */
const MANTISSA_BITS: Record<number, number> = { 2: 10, 4: 23, 8: 52 };

export function parseType(body: Cursor): ValueType {
  const [kind, bits, size] = [body.uint(1) & 15, body.uint(3), body.uint(4)];
  const type = { size, bigEndian: (bits & 1) === 1 };
  if (kind === CLASS.string) return { ...type, text: 'fixed' };
  if (kind === CLASS.variable && (bits & 15) === 1) return { ...type, text: 'variable' };
  if (kind === CLASS.enumeration && (body.bytes[body.at] & 15) === CLASS.integer) {
    const base = parseType(body);
    return base.size === 1 && body.bytes.includes('FALSE') ? { ...base, dtype: 'bool' } : base;
  }
  if (kind !== CLASS.integer && kind !== CLASS.float && kind !== CLASS.bitField) return type;
  const [shift, precision] = [body.uint(2), body.uint(2)];
  const isPadded = shift !== 0 || precision !== 8 * size;
  if (kind !== CLASS.float)
    return { ...type, dtype: shift ? undefined : dtypeOf(bits & 8 ? 'int' : 'uint', size), isPadded };
  return !isPadded && body.skip(3).uint(1) === MANTISSA_BITS[size] ? { ...type, dtype: dtypeOf('float', size) } : type;
}

/** A scalar has the shape [], and a dataspace without values [0]. */
export function parseSpace(file: Container, body: Cursor): { shape: number[]; limits: number[] } {
  const [version, rank, flags] = [body.uint(1), body.uint(1), body.uint(1)];
  if (body.uint(version === 1 ? 5 : 1) === 2 && version > 1) return { shape: [0], limits: [0] };
  const shape = body.list(rank, () => body.uint(file.lengthBytes));
  const limits = flags & 1 ? body.list(rank, () => body.length()) : shape;
  if (rank > 32 || shape.some((length, axis) => length > limits[axis])) throw body.broken();
  return { shape, limits };
}

/** Reads one value, if it is text or a number. */
export function valueAt(file: Container, type: ValueType, body: Cursor): string | number | undefined {
  if (type.text === 'fixed') return body.text(type.size).trim();
  if (type.text === 'variable') {
    const length = body.uint(4);
    return length === 0 ? '' : globalHeapObject(file, body).text(length).trim();
  }
  if (!type.dtype) return undefined;
  const stored = new Uint8Array(8);
  stored.set(body.take(type.size).bytes);
  if (type.bigEndian) swapBytes(stored, type.size);
  const value = new (arrayTypeOf(type.dtype))(stored.buffer, 0, 1);
  widen(value, type.dtype);
  return value[0];
}
