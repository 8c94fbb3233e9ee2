// Reads the fields of HDF5's structures. Names follow the HDF5 File Format Specification, version 3.
import type { GidError } from '../../core/errors.js';
import { damaged } from '../frames/contents.js';

export interface Sizes {
  readonly path: string;
  readonly offsetBytes: number;
  readonly lengthBytes: number;
}

/** The bytes that HDF5 takes to store numbers up to `limit`. */
export function bytesFor(limit: number): number {
  return Math.floor(Math.log2(Math.max(1, limit)) / 8) + 1;
}

export class Cursor {
  at = 0;

  constructor(
    private readonly sizes: Sizes,
    readonly bytes: Buffer,
    /** Of the first byte. */
    readonly address: number,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  broken(): GidError {
    return damaged(this.sizes.path, `the HDF5 structure at byte ${this.address} is broken or half written`);
  }

  skip(count: number): this {
    if (!(count >= 0 && count <= this.left)) throw this.broken();
    this.at += count;
    return this;
  }

  take(count: number): Cursor {
    const start = this.at;
    this.skip(count);
    return new Cursor(this.sizes, this.bytes.subarray(start, this.at), this.address + start);
  }

  uint(count: number): number {
    const start = this.at;
    this.skip(count);
    let value = 0;
    for (let i = this.at - 1; i >= start; i--) value = value * 256 + this.bytes[i];
    return value;
  }

  /** Infinity for all ones, which stands for "undefined" or "unlimited". */
  bounded(count: number): number {
    const value = this.uint(count);
    return value >= 256 ** count - 1 ? Infinity : value;
  }

  offset(): number {
    return this.bounded(this.sizes.offsetBytes);
  }

  length(): number {
    return this.bounded(this.sizes.lengthBytes);
  }

  /** `read` must take at least a byte. */
  list<T>(count: number, read: () => T): T[] {
    if (!(count <= this.left)) throw this.broken();
    return Array.from({ length: count }, read);
  }

  /** Text of `count` bytes, or else up to a zero. */
  text(count = this.bytes.indexOf(0, this.at) + 1 - this.at): string {
    const { bytes } = this.take(count);
    const end = bytes.indexOf(0);
    return bytes.toString('utf8', 0, end < 0 ? count : end);
  }

  expect(signature: string): this {
    if (this.text(signature.length) !== signature) throw this.broken();
    return this;
  }

  /** Checks the checksum in the last four bytes. */
  verified(): this {
    const end = this.bytes.length - 4;
    if (end < 0 || lookup3(this.bytes.subarray(0, end)) !== this.bytes.readUInt32LE(end)) throw this.broken();
    return this;
  }
}

const MIX_TURNS = [4, 6, 8, 16, 19, 4];
const FINAL_TURNS = [14, 11, 25, 16, 4, 14, 24];

/** Bob Jenkins's hash "lookup3", HDF5's checksum of its structures. */
function lookup3(bytes: Buffer): number {
  const turn = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
  const state = new Int32Array(3).fill(0xdeadbeef + bytes.length);
  for (let start = 0; start < bytes.length; start += 12) {
    for (let i = 0; i < 12 && start + i < bytes.length; i++) state[i >> 2] += bytes[start + i] << (8 * (i & 3));
    if (start + 12 < bytes.length) {
      for (let i = 0; i < MIX_TURNS.length; i++) {
        const last = (i + 2) % 3;
        state[i % 3] = (state[i % 3] - state[last]) ^ turn(state[last], MIX_TURNS[i]);
        state[last] += state[(i + 1) % 3];
      }
    } else {
      for (let i = 0; i < FINAL_TURNS.length; i++) {
        const other = state[(i + 1) % 3];
        state[(i + 2) % 3] = (state[(i + 2) % 3] ^ other) - turn(other, FINAL_TURNS[i]);
      }
    }
  }
  return state[2] >>> 0;
}
