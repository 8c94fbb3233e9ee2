// Runs one step of decoding. The hot ones are WebAssembly kernels, so input and output lie in the workspace.
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { unzipSync } from 'node:zlib';
import { Scratch, type Workspace } from '../../kernels/workspace.js';
import type { Step } from '../frames/location.js';
import { decodePackBits, decodePck, fletcher32, undoDifferences, undoFloatDifferences, unpackBits } from './codecs.js';
import { asBuffer } from './values.js';

/** Addresses and counts; a result is 1 if the input was sound. */
interface Kernels {
  decodeLz4(input: number, inputBytes: number, output: number, outputBytes: number): number;
  decodeLzf(input: number, inputBytes: number, output: number, outputBytes: number): number;
  decodeLzw(input: number, inputBytes: number, output: number, outputBytes: number, table: number): number;
  decodeByteOffset(input: number, inputBytes: number, output: number, count: number, size: number): number;
  unshuffleBytes(input: number, output: number, count: number, size: number): void;
  decodeBitshuffle(
    input: number,
    inputBytes: number,
    output: number,
    count: number,
    size: number,
    block: number,
    isLz4: boolean,
    work: number,
  ): number;
}

/** Both LZ4 filters of HDF5 start with the decoded size (8 bytes) and the size of a block (4), big-endian. */
const LZ4_HEADER_BYTES = 12;
/** Some writers fill the last strip of a TIFF up to the height of the others. */
const MAX_PADDING_BYTES = 2 ** 26;

export class Decoder {
  private readonly kernels: Kernels;
  private readonly work: Scratch;

  constructor(workspace: Workspace) {
    this.kernels = workspace.kernels<Kernels>();
    this.work = new Scratch(workspace);
  }

  /** Fills `output`, or says what is wrong with the input. */
  decode(step: Step, input: Uint8Array, output: Uint8Array): string | undefined {
    if (!matchesChecksum(step, input)) return 'its data do not match their checksum';
    return this.run(step, input, output) ? undefined : `its ${step.codec} data do not decode to a whole frame`;
  }

  private run(step: Step, input: Uint8Array, output: Uint8Array): boolean | number {
    const { kernels } = this;
    const [from, to] = [input.byteOffset, output.byteOffset];
    switch (step.codec) {
      case 'bitshuffle':
        return this.bitshuffle(step, input, output);
      case 'lz4':
        return this.lz4(input, output);
      case 'byte-offset':
        return kernels.decodeByteOffset(from, input.length, to, output.length / step.size, step.size);
      case 'lzf':
        return kernels.decodeLzf(from, input.length, to, output.length);
      case 'lzw':
        return kernels.decodeLzw(from, input.length, to, output.length, this.work.take(Uint32Array, 4096).byteOffset);
      case 'deflate':
      case 'zstd':
        return inflate(step.codec, input, output);
      case 'packbits':
        return decodePackBits(input, output);
      case 'pck':
        return decodePck(input, output, step);
      case 'bits':
        unpackBits(input, output, step);
        return true;
      case 'difference':
        undoDifferences(input, output, step);
        return true;
      case 'float-difference':
        undoFloatDifferences(input, output, step);
        return true;
      case 'fletcher32':
        output.set(input.subarray(0, output.length));
        return input.length === output.length + 4;
      case 'shuffle': {
        if (input.length !== output.length) return false;
        const count = Math.floor(input.length / step.size);
        kernels.unshuffleBytes(from, to, count, step.size);
        output.set(input.subarray(count * step.size), count * step.size);
        return true;
      }
    }
  }

  private bitshuffle(step: Step & { codec: 'bitshuffle' }, input: Uint8Array, output: Uint8Array): boolean | number {
    const { size, isLz4 } = step;
    const count = output.length / size;
    const stated = isLz4 ? lz4BlockBytes(input, output) / size : step.block;
    // 0 stands for the filter's default, which is fixed by the format.
    const full = stated === 0 ? Math.max(128, 8 * Math.floor(1024 / size)) : stated;
    if (full % 8 !== 0 || !Number.isInteger(count)) return false;
    const block = Math.min(full, 8 * Math.ceil(count / 8));
    const work = this.work.take(Uint8Array, 2 * block * size + 128).byteOffset;
    const { byteOffset, length } = input.subarray(isLz4 ? LZ4_HEADER_BYTES : 0);
    return this.kernels.decodeBitshuffle(byteOffset, length, output.byteOffset, count, size, block, isLz4, work);
  }

  private lz4(input: Uint8Array, output: Uint8Array): boolean {
    const block = lz4BlockBytes(input, output);
    if (!(block > 0)) return false;
    const stored = asBuffer(input);
    for (let from = LZ4_HEADER_BYTES, to = 0; to < output.length; to += block) {
      if (from + 4 > input.length) return false;
      const [length, bytes] = [stored.readUInt32BE(from), Math.min(block, output.length - to)];
      from += 4;
      if (from + length > input.length) return false;
      // A block that would not shrink is stored as it is.
      if (length === bytes) output.set(input.subarray(from, from + length), to);
      else if (!this.kernels.decodeLz4(input.byteOffset + from, length, output.byteOffset + to, bytes)) return false;
      from += length;
    }
    return true;
  }
}

/** NaN unless the header states the size of the output. */
function lz4BlockBytes(input: Uint8Array, output: Uint8Array): number {
  const stored = asBuffer(input);
  const fits = input.length >= LZ4_HEADER_BYTES && Number(stored.readBigUInt64BE(0)) === output.length;
  return fits ? stored.readUInt32BE(8) : Number.NaN;
}

function matchesChecksum(step: Step, input: Uint8Array): boolean {
  if (step.codec === 'byte-offset' && step.md5) return createHash('md5').update(input).digest('base64') === step.md5;
  if (step.codec !== 'fletcher32') return true;
  return input.length >= 4 && fletcher32(input.subarray(0, -4)) === asBuffer(input).readUInt32LE(input.length - 4);
}

function inflate(codec: 'deflate' | 'zstd', input: Uint8Array, output: Uint8Array): boolean {
  const limit = output.length + MAX_PADDING_BYTES;
  let filled = 0;
  const keep = (part: Uint8Array): void => {
    if (filled < output.length) output.set(part.subarray(0, output.length - filled), filled);
    filled += part.length;
    if (filled > limit) throw new RangeError('too much output');
  };
  const zstd: typeof import('fzstd') | undefined =
    codec === 'zstd' ? createRequire(import.meta.url)('fzstd') : undefined;
  try {
    if (zstd) new zstd.Decompress(keep).push(input.slice(), true);
    else keep(unzipSync(input, { chunkSize: output.length + 64, maxOutputLength: limit }));
    return filled >= output.length;
  } catch {
    return false;
  }
}
