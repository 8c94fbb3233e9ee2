// CBF's byte-offset code: each value is the last plus a difference of 1 byte or, after escapes, of 2, 4 or 8.

/** The running sums of eight 16-bit lanes. */
function runningSums(lanes: v128): v128 {
  lanes = i16x8.add(lanes, i64x2.shl(lanes, 16));
  lanes = i16x8.add(lanes, i64x2.shl(lanes, 32));
  return i16x8.add(lanes, i8x16.swizzle(lanes, i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 6, 7, 6, 7, 6, 7, 6, 7)));
}

/** Stores eight values and gives the last in every lane. */
function storeEight(to: usize, base: v128, differences: v128): v128 {
  const sums = inline.always(runningSums(differences));
  const upper = i32x4.add(base, i32x4.extend_high_i16x8_s(sums));
  v128.store(to, i32x4.add(base, i32x4.extend_low_i16x8_s(sums)));
  v128.store(to, upper, 16);
  return v128.shuffle<u32>(upper, upper, 3, 3, 3, 3);
}

/** Says whether the input held `count` values. They are stored in `size` bytes each. */
export function decodeByteOffset(from: usize, inputBytes: usize, to: usize, count: usize, size: usize): bool {
  const inputEnd = from + inputBytes;
  const outputEnd = to + count * size;
  let value: i64 = 0;
  while (to < outputEnd) {
    // Takes 16 differences at once, and keeps those before the first escape.
    while (size === 4 && outputEnd - to > 64 && inputEnd - from > 16) {
      const bytes = v128.load(from);
      const escapes = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-128)));
      if (escapes & 1) break;
      const middle = inline.always(storeEight(to, i32x4.splat(<i32>value), i16x8.extend_low_i8x16_s(bytes)));
      inline.always(storeEight(to + 32, middle, i16x8.extend_high_i8x16_s(bytes)));
      const taken: usize = ctz<i32>(escapes | 0x10000);
      from += taken;
      to += 4 * taken;
      value = load<i32>(to - 4);
      if (escapes) break;
    }
    let difference: i64 = load<i8>(from++);
    if (difference === -0x80) {
      difference = load<i16>(from);
      from += 2;
      if (difference === -0x8000) {
        difference = load<i32>(from);
        from += 4;
        if (difference === <i64>i32.MIN_VALUE) {
          difference = load<i64>(from);
          from += 8;
        }
      }
    }
    if (from > inputEnd) return false;
    value += difference;
    if (size === 4) store<i32>(to, <i32>value);
    else if (size === 2) store<i16>(to, <i16>value);
    else if (size === 1) store<i8>(to, <i8>value);
    else store<i64>(to, value);
    to += size;
  }
  return true;
}
