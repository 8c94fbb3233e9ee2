import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Decoder } from '../../src/formats/decoding/decoder.js';
import { Workspace } from '../../src/kernels/workspace.js';
import { encodeByteOffset } from '../support/frames.js';
import * as reference from './reference.js';

const workspace = new Workspace();
const decoder = new Decoder(workspace);
const [inputBlock, outputBlock] = [0, 1].map(() => workspace.allocate(Uint8Array, 2 ** 17));
const GUARD = 0xa5;
const RUNS = { numRuns: 300 };

/** The decoded bytes, or undefined if the input is refused. Nothing around the output may change. */
function decode(step, input, bytes) {
  inputBlock.set(input);
  const output = outputBlock.fill(GUARD, 0, bytes + 512).subarray(256, 256 + bytes);
  const fault = decoder.decode({ ...step, bytes }, inputBlock.subarray(0, input.length), output);
  const around = [...outputBlock.subarray(0, 256), ...outputBlock.subarray(256 + bytes, 512 + bytes)];
  expect(around.every((byte) => byte === GUARD)).toBe(true);
  return fault ? undefined : Buffer.from(output).toString('hex');
}

function expected(decodePlainly, bytes) {
  try {
    const output = decodePlainly();
    return output.length === bytes ? Buffer.from(output).toString('hex') : undefined;
  } catch {
    return undefined;
  }
}

const someBytes = (maxLength) => fc.uint8Array({ minLength: 1, maxLength, size: 'max' });
const sequences = fc.array(fc.tuple(someBytes(30), fc.nat(40), fc.oneof(fc.nat(20), fc.nat(700))), { minLength: 1 });
/** Half of the streams get one byte changed. */
const damage = fc.option(fc.tuple(fc.nat(), fc.nat(255)), { freq: 2 });
const harmed = (stream, change) => (change ? stream.with(change[0] % stream.length, change[1]) : stream);

test('LZ4 agrees with the reference, on sound and damaged blocks', () => {
  const extension = (n) => (n < 15 ? [] : [...Array(Math.floor((n - 15) / 255)).fill(255), (n - 15) % 255]);
  const property = fc.property(sequences, damage, (parts, change) => {
    let bytes = 0;
    const sound = parts.flatMap(([literal, back, length]) => {
      const distance = 1 + (back % (bytes + literal.length));
      bytes += literal.length + length + 4;
      const token = 16 * Math.min(15, literal.length) + Math.min(15, length);
      return [token, ...extension(literal.length), ...literal, distance, 0, ...extension(length)];
    });
    const stream = harmed([...sound, 0x10, 9], change);
    bytes++;
    const head = Buffer.alloc(16);
    for (const [i, word] of [0, bytes, bytes, stream.length].entries()) head.writeUInt32BE(word, 4 * i);
    fc.pre(stream.length !== bytes);
    const wanted = expected(() => reference.lz4(stream), bytes);
    expect(change || wanted).toBeTruthy();
    expect(decode({ codec: 'lz4' }, [...head, ...stream], bytes)).toBe(wanted);
  });
  fc.assert(property, RUNS);
});

test('LZF agrees with the reference, on sound and damaged blocks', () => {
  const property = fc.property(sequences, damage, (parts, change) => {
    let bytes = 0;
    const sound = parts.flatMap(([literal, back, long]) => {
      const [distance, length] = [back % (bytes + literal.length), 1 + (long % 260)];
      bytes += literal.length + length + 2;
      return [literal.length - 1, ...literal, 32 * Math.min(7, length), ...(length >= 7 ? [length - 7] : []), distance];
    });
    const stream = harmed(sound, change);
    const wanted = expected(() => reference.lzf(stream), bytes);
    expect(change || wanted).toBeTruthy();
    expect(decode({ codec: 'lzf' }, stream, bytes)).toBe(wanted);
  });
  fc.assert(property, RUNS);
});

test('LZW agrees with the reference', () => {
  const property = fc.property(
    fc.array(fc.nat(), { minLength: 1, maxLength: 700, size: 'max' }),
    damage,
    (picks, change) => {
      const codes = picks.map((pick, i) => (i === 0 || pick % 3 === 0 ? pick % 256 : 258 + (pick % i)));
      const bits = codes.map((code, i) => code.toString(2).padStart((258 + i).toString(2).length, '0')).join('');
      const stream = harmed(
        `100000000${bits}`.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2)),
        change,
      );
      const wanted = expected(() => reference.lzw(stream, codes.length), codes.length);
      expect(change || wanted).toBeTruthy();
      expect(decode({ codec: 'lzw' }, stream, codes.length)).toBe(wanted);
    },
  );
  fc.assert(property);
});

test('byte-offset agrees with the reference, on sound and damaged data', () => {
  const value = fc.oneof({ weight: 20, arbitrary: fc.nat(140) }, { weight: 1, arbitrary: fc.integer() }, fc.nat(40000));
  const values = fc.array(value, { minLength: 1, maxLength: 150, size: 'max' });
  const property = fc.property(values, fc.constantFrom(1, 2, 4, 4, 4, 8), damage, (list, size, change) => {
    const stream = harmed([...encodeByteOffset(list)], change);
    const wanted = expected(() => reference.byteOffset(stream, list.length, size), list.length * size);
    if (!change && size === 4) expect(wanted).toBe(Buffer.from(Int32Array.from(list).buffer).toString('hex'));
    expect(decode({ codec: 'byte-offset', size }, stream, list.length * size)).toBe(wanted);
  });
  fc.assert(property, RUNS);
});

test('both shuffles agree with the reference, for any size, block and remainder', () => {
  const blocks = fc.integer({ min: 1, max: 40 });
  const property = fc.property(
    someBytes(3000),
    fc.constantFrom(1, 2, 3, 4, 8),
    blocks,
    fc.nat(3000),
    (all, size, eighths, zeros) => {
      const bytes = all.slice(0, all.length - (all.length % size)).fill(0, zeros);
      const [{ length }, block] = [bytes, 8 * eighths];
      expect(decode({ codec: 'shuffle', size }, bytes, length)).toBe(
        expected(() => reference.unshuffleBytes(bytes, size), length),
      );
      expect(decode({ codec: 'bitshuffle', size, block, isLz4: false }, bytes, length)).toBe(
        expected(() => reference.unshuffleBits(bytes, size, block), length),
      );
    },
  );
  fc.assert(property, { numRuns: 100 });
});
