// The bytes of a file, read piece by piece, through gzip if need be.
import { closeSync, constants as flags, fstatSync, openSync, readSync } from 'node:fs';
import { constants, gunzipSync } from 'node:zlib';
import { errorCode, explain, fileError, messageOf } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { cutShort, damaged } from './contents.js';

const GZIP_MAGIC = Buffer.from([0x1f, 0x8b, 8]);
/** Deflate cannot shrink anything more than this. */
export const MAX_DEFLATE_RATIO = 1032;
const GZIP_HEAD_BYTES = 16384;

export abstract class FileBytes {
  /** Changes when the file does. */
  abstract readonly stamp: string;
  abstract readonly size: number;

  constructor(readonly path: string) {}

  /** Up to `length` bytes; fewer at the end of the file. */
  abstract peek(offset: number, length: number): Buffer;
  abstract readInto(target: Uint8Array, offset: number): void;
  abstract close(): void;

  read(offset: number, length: number): Buffer {
    this.require(offset + length);
    const bytes = this.peek(offset, length);
    if (bytes.length < length) throw cutShort(this.path, this.size, offset + length);
    return bytes;
  }

  require(end: number): void {
    if (!(end <= this.size)) throw cutShort(this.path, this.size, end);
  }
}

class PlainBytes extends FileBytes {
  readonly stamp: string;
  readonly size: number;
  private readonly descriptor: number;

  constructor(path: string) {
    super(path);
    try {
      // Without the flag, opening a pipe waits for a writer.
      this.descriptor = openSync(path, flags.O_RDONLY | flags.O_NONBLOCK);
    } catch (error) {
      throw explain(error, path);
    }
    const status = fstatSync(this.descriptor);
    this.size = status.size;
    this.stamp = [path, status.ino, status.size, status.mtimeMs, status.ctimeMs].join();
    if (!status.isFile()) {
      this.close();
      throw fileError(path, status.isDirectory() ? 'this is a folder' : 'this is not an ordinary file', 'Name a file');
    }
  }

  peek(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, this.size - offset)));
    this.readInto(bytes, offset);
    return bytes;
  }

  readInto(target: Uint8Array, offset: number): void {
    try {
      for (let done = 0; done < target.length; ) {
        const count = readSync(this.descriptor, target, done, target.length - done, offset + done);
        if (count === 0) throw cutShort(this.path, this.size, offset + target.length);
        done += count;
      }
    } catch (error) {
      throw explain(error, this.path);
    }
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

/** Inflates only the head of the file until more is asked for, so that reading a header is cheap. */
class GzipBytes extends FileBytes {
  readonly stamp: string;
  size: number;
  private packed: Buffer | undefined;
  private inflated: Buffer;

  constructor(file: PlainBytes) {
    super(file.path);
    if (file.size > LIMITS.decompressedBytes) throw this.tooLarge();
    this.stamp = file.stamp;
    const packed = file.read(0, file.size);
    this.packed = packed;
    this.inflated = this.inflate(packed.subarray(0, GZIP_HEAD_BYTES));
    // The last four bytes give the size, unless the file is cut or is several gzip files in a row.
    this.size = packed.length > 4 ? packed.readUInt32LE(packed.length - 4) : 0;
    const isPlausible = this.size >= packed.length && this.size <= MAX_DEFLATE_RATIO * packed.length;
    const likelySize = (this.inflated.length / GZIP_HEAD_BYTES) * packed.length;
    if (isPlausible && Math.min(this.size, 2 * likelySize) > LIMITS.decompressedBytes) throw this.tooLarge();
    if (!isPlausible || hasSecondMember(packed)) this.inflateAll();
  }

  peek(offset: number, length: number): Buffer {
    if (offset + length > this.inflated.length) this.inflateAll();
    return this.inflated.subarray(offset, offset + length);
  }

  readInto(target: Uint8Array, offset: number): void {
    this.inflateAll();
    target.set(this.read(offset, target.length));
  }

  close(): void {}

  private inflateAll(): void {
    if (!this.packed) return;
    this.inflated = this.inflate(this.packed);
    this.size = this.inflated.length;
    this.packed = undefined;
  }

  private inflate(packed: Buffer): Buffer {
    try {
      const options = { chunkSize: 2 ** 18, maxOutputLength: LIMITS.decompressedBytes };
      // A cut file gives what it has: its whole frames are kept.
      return gunzipSync(packed, { ...options, finishFlush: constants.Z_SYNC_FLUSH });
    } catch (error) {
      if (errorCode(error) === 'ERR_BUFFER_TOO_LARGE') throw this.tooLarge();
      throw damaged(this.path, `gzip reports "${messageOf(error)}"`);
    }
  }

  private tooLarge(): Error {
    return fileError(this.path, 'it unpacks to more than the limit of 2 GB', 'Unpack it with gunzip first');
  }
}

function hasSecondMember(packed: Buffer): boolean {
  for (let at = packed.indexOf(GZIP_MAGIC, 1); at > 0; at = packed.indexOf(GZIP_MAGIC, at + 1)) {
    if (packed[at + 3] < 32 && packed[at + 8] <= 4) return true;
  }
  return false;
}

/** `last` is used again if it is the same gzip file, so that a file of many frames is inflated once. */
export function openBytes(path: string, last?: FileBytes): FileBytes {
  const file = new PlainBytes(path);
  let isGzip = true;
  try {
    isGzip = file.peek(0, 3).equals(GZIP_MAGIC);
    if (!isGzip) return file;
    return last instanceof GzipBytes && last.stamp === file.stamp ? last : new GzipBytes(file);
  } finally {
    if (isGzip) file.close();
  }
}

export function withBytes<T>(path: string, use: (file: FileBytes) => T): T {
  const file = openBytes(path);
  try {
    return use(file);
  } finally {
    file.close();
  }
}
