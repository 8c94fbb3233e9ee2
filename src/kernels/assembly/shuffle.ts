// Undoes the byte shuffle of HDF5 and the bit shuffle of Masui et al. (2015), Astronomy and Computing 12, 181.
import { decodeLz4 } from './lempel-ziv';

function lowBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function highBytes(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

function lowPairs(a: v128, b: v128): v128 {
  return v128.shuffle<u16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function highPairs(a: v128, b: v128): v128 {
  return v128.shuffle<u16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

function storeQuads(to: usize, a: v128, b: v128): void {
  v128.store(to, v128.shuffle<u32>(a, b, 0, 4, 1, 5));
  v128.store(to, v128.shuffle<u32>(a, b, 2, 6, 3, 7), 16);
}

/** From `size` planes of `count` bytes to `count` values of `size` bytes. */
export function unshuffleBytes(from: usize, to: usize, count: usize, size: usize): void {
  let i: usize = 0;
  if (size === 1) {
    for (; i + 16 <= count; i += 16) v128.store(to + i, v128.load(from + i));
  } else if (size === 2) {
    for (; i + 16 <= count; i += 16) {
      const a = v128.load(from + i);
      const b = v128.load(from + count + i);
      v128.store(to + 2 * i, lowBytes(a, b));
      v128.store(to + 2 * i, highBytes(a, b), 16);
    }
  } else if (size === 4) {
    for (; i + 16 <= count; i += 16) {
      const a = v128.load(from + i);
      const b = v128.load(from + count + i);
      const c = v128.load(from + 2 * count + i);
      const d = v128.load(from + 3 * count + i);
      v128.store(to + 4 * i, lowPairs(lowBytes(a, b), lowBytes(c, d)));
      v128.store(to + 4 * i, highPairs(lowBytes(a, b), lowBytes(c, d)), 16);
      v128.store(to + 4 * i, lowPairs(highBytes(a, b), highBytes(c, d)), 32);
      v128.store(to + 4 * i, highPairs(highBytes(a, b), highBytes(c, d)), 48);
    }
  }
  for (; i < count; i++) {
    for (let byte: usize = 0; byte < size; byte++) store<u8>(to + i * size + byte, load<u8>(from + byte * count + i));
  }
}

/** The bits in which `a`, shifted down, and `b` differ under the mask. Flipping them in both swaps them. */
function differing(a: v128, b: v128, shift: i32, mask: v128): v128 {
  return v128.and(v128.xor(i64x2.shr_u(a, shift), b), mask);
}

/** From eight planes of `stride` bytes, one for each bit, to a plane of bytes. Writes up to 120 bytes too many. */
function unshuffleBits(from: usize, to: usize, stride: usize): void {
  // Built from a value that the compiler cannot know, so that they stay in registers.
  const ones = i8x16.splat(<i8>(stride > 0 ? 0x55 : 0));
  const twos = i8x16.splat(<i8>(stride > 0 ? 0x33 : 0));
  const fours = i8x16.splat(<i8>(stride > 0 ? 0x0f : 0));
  for (const end = from + stride; from < end; from += 16, to += 128) {
    let a = v128.load(from);
    let b = v128.load(from + stride);
    let c = v128.load(from + 2 * stride);
    let d = v128.load(from + 3 * stride);
    let e = v128.load(from + 4 * stride);
    let f = v128.load(from + 5 * stride);
    let g = v128.load(from + 6 * stride);
    let h = v128.load(from + 7 * stride);
    // The upper bytes of counts are mostly 0, which needs no sorting.
    if (v128.any_true(v128.or(v128.or(v128.or(a, b), v128.or(c, d)), v128.or(v128.or(e, f), v128.or(g, h))))) {
      // Transposes the 8 × 8 bits in each lane, by swapping squares of 1, 2 and 4 bits.
      let flip = inline.always(differing(a, b, 1, ones));
      a = v128.xor(a, i64x2.shl(flip, 1));
      b = v128.xor(b, flip);
      flip = inline.always(differing(c, d, 1, ones));
      c = v128.xor(c, i64x2.shl(flip, 1));
      d = v128.xor(d, flip);
      flip = inline.always(differing(e, f, 1, ones));
      e = v128.xor(e, i64x2.shl(flip, 1));
      f = v128.xor(f, flip);
      flip = inline.always(differing(g, h, 1, ones));
      g = v128.xor(g, i64x2.shl(flip, 1));
      h = v128.xor(h, flip);
      flip = inline.always(differing(a, c, 2, twos));
      a = v128.xor(a, i64x2.shl(flip, 2));
      c = v128.xor(c, flip);
      flip = inline.always(differing(b, d, 2, twos));
      b = v128.xor(b, i64x2.shl(flip, 2));
      d = v128.xor(d, flip);
      flip = inline.always(differing(e, g, 2, twos));
      e = v128.xor(e, i64x2.shl(flip, 2));
      g = v128.xor(g, flip);
      flip = inline.always(differing(f, h, 2, twos));
      f = v128.xor(f, i64x2.shl(flip, 2));
      h = v128.xor(h, flip);
      flip = inline.always(differing(a, e, 4, fours));
      a = v128.xor(a, i64x2.shl(flip, 4));
      e = v128.xor(e, flip);
      flip = inline.always(differing(b, f, 4, fours));
      b = v128.xor(b, i64x2.shl(flip, 4));
      f = v128.xor(f, flip);
      flip = inline.always(differing(c, g, 4, fours));
      c = v128.xor(c, i64x2.shl(flip, 4));
      g = v128.xor(g, flip);
      flip = inline.always(differing(d, h, 4, fours));
      d = v128.xor(d, i64x2.shl(flip, 4));
      h = v128.xor(h, flip);
      inline.always(storeQuads(to, lowPairs(lowBytes(a, b), lowBytes(c, d)), lowPairs(lowBytes(e, f), lowBytes(g, h))));
      inline.always(
        storeQuads(to + 32, highPairs(lowBytes(a, b), lowBytes(c, d)), highPairs(lowBytes(e, f), lowBytes(g, h))),
      );
      inline.always(
        storeQuads(to + 64, lowPairs(highBytes(a, b), highBytes(c, d)), lowPairs(highBytes(e, f), highBytes(g, h))),
      );
      inline.always(
        storeQuads(to + 96, highPairs(highBytes(a, b), highBytes(c, d)), highPairs(highBytes(e, f), highBytes(g, h))),
      );
    } else {
      v128.store(to, a);
      v128.store(to, a, 16);
      v128.store(to, a, 32);
      v128.store(to, a, 48);
      v128.store(to, a, 64);
      v128.store(to, a, 80);
      v128.store(to, a, 96);
      v128.store(to, a, 112);
    }
  }
}

/**
 * Decodes `count` values of `size` bytes, stored in blocks of `block` values (a multiple of 8). With `isLz4` each
 * block is compressed and has its length in front. `work` has room for two blocks and 128 bytes.
 */
export function decodeBitshuffle(
  from: usize,
  inputBytes: usize,
  to: usize,
  count: usize,
  size: usize,
  block: usize,
  isLz4: bool,
  work: usize,
): bool {
  const inputEnd = from + inputBytes;
  const planes = work + block * size;
  while (count >= 8) {
    const values = min<usize>(block, count & ~7);
    const bytes = values * size;
    let bits = from;
    if (isLz4) {
      if (inputEnd - from < 4) return false;
      const length: usize = bswap<u32>(load<u32>(from));
      from += 4;
      if (length > inputEnd - from || !decodeLz4(from, length, work, bytes)) return false;
      from += length;
      bits = work;
    } else {
      if (bytes > inputEnd - from) return false;
      from += bytes;
    }
    for (let at: usize = 0; at < bytes; at += values) unshuffleBits(bits + at, planes + at, values >> 3);
    unshuffleBytes(planes, to, values, size);
    to += bytes;
    count -= values;
  }
  // The last few values are stored as they are.
  if (count * size > inputEnd - from) return false;
  memory.copy(to, from, count * size);
  return true;
}
