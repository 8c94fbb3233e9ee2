// LZ4, LZF and TIFF's LZW. Each says whether its input gave exactly the bytes that were asked for.

/** Repeats earlier output. It may write up to 32 bytes too many, but never at or past `limit`. */
function repeat(to: usize, distance: usize, length: usize, limit: usize): void {
  if (length <= 16 && length <= distance && limit - to >= 16) {
    v128.store(to, v128.load(to - distance));
    return;
  }
  const end = to + length;
  // Vectors go as far as they safely can, and single bytes finish.
  const stop = min<usize>(end, limit - 32);
  if (distance < 16) {
    // The period is spread over one vector, since loading bytes that were just stored stalls the processor.
    let lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    const once = i8x16.splat(<i8>distance);
    const twice = i8x16.add(once, once);
    const fourTimes = i8x16.add(twice, twice);
    lanes = i8x16.min_u(lanes, i8x16.sub(lanes, i8x16.add(fourTimes, fourTimes)));
    lanes = i8x16.min_u(lanes, i8x16.sub(lanes, fourTimes));
    lanes = i8x16.min_u(lanes, i8x16.sub(lanes, twice));
    lanes = i8x16.min_u(lanes, i8x16.sub(lanes, once));
    const pattern = i8x16.swizzle(v128.load(to - distance), lanes);
    const step: usize = distance & (distance - 1) ? 15 - i8x16.extract_lane_u(lanes, 15) : 16;
    for (; to < stop; to += 2 * step) {
      v128.store(to, pattern);
      v128.store(to + step, pattern);
    }
  } else {
    for (const start = to - distance; to < stop; to += 32) {
      v128.store(to, v128.load(to - distance));
      v128.store(to, v128.load(to - distance + 16), 16);
      // For the same reason a long run is copied from ever farther back.
      if (distance < 256 && to - start >= 2 * distance) distance <<= 1;
    }
  }
  for (; to < end; to++) store<u8>(to, load<u8>(to - distance));
}

/** One LZ4 block. */
export function decodeLz4(from: usize, inputBytes: usize, output: usize, outputBytes: usize): bool {
  const inputEnd = from + inputBytes;
  const outputEnd = output + outputBytes;
  let to = output;
  while (from < inputEnd) {
    const token: usize = load<u8>(from++);
    let length = token >> 4;
    if (length === 15) {
      let more: usize;
      do {
        if (from >= inputEnd || length > outputBytes) return false;
        more = load<u8>(from++);
        length += more;
      } while (more === 255);
    }
    if (length > inputEnd - from || length > outputEnd - to) return false;
    if (outputEnd - to - length >= 16) {
      let done: usize = 0;
      do {
        v128.store(to + done, v128.load(from + done));
        done += 16;
      } while (done < length);
    } else {
      for (let done: usize = 0; done < length; done++) store<u8>(to + done, load<u8>(from + done));
    }
    from += length;
    to += length;
    if (inputEnd - from < 2) return from === inputEnd && to === outputEnd;

    const distance: usize = load<u16>(from);
    from += 2;
    length = (token & 15) + 4;
    if (length === 19) {
      let more: usize;
      do {
        if (from >= inputEnd || length > outputBytes) return false;
        more = load<u8>(from++);
        length += more;
      } while (more === 255);
    }
    if (distance - 1 >= to - output || length > outputEnd - to) return false;
    inline.always(repeat(to, distance, length, outputEnd));
    to += length;
  }
  return false;
}

export function decodeLzf(from: usize, inputBytes: usize, output: usize, outputBytes: usize): bool {
  const inputEnd = from + inputBytes;
  const outputEnd = output + outputBytes;
  let to = output;
  while (from < inputEnd) {
    const control: usize = load<u8>(from++);
    let length = control >> 5;
    if (length === 0) {
      length = control + 1;
      if (length > inputEnd - from || length > outputEnd - to) return false;
      for (let done: usize = 0; done < length; done++) store<u8>(to + done, load<u8>(from + done));
      from += length;
    } else {
      if (length === 7) length += load<u8>(from++);
      length += 2;
      if (from >= inputEnd) return false;
      const distance = ((control & 31) << 8) + <usize>load<u8>(from++) + 1;
      if (distance > to - output || length > outputEnd - to) return false;
      inline.always(repeat(to, distance, length, outputEnd));
    }
    to += length;
  }
  return to === outputEnd;
}

/**
 * `table` has room for 4096 words: where in the output each code's string starts. A string ends with the first byte
 * of the next one. Input beyond the wanted bytes is ignored, since writers pad the last strip.
 */
export function decodeLzw(from: usize, inputBytes: usize, output: usize, outputBytes: usize, table: usize): bool {
  const inputEnd = from + inputBytes;
  const outputEnd = output + outputBytes;
  let to = output;
  let held: u32 = 0;
  let heldBits: u32 = 0;
  let width: u32 = 9;
  let next: u32 = 258;
  while (to < outputEnd) {
    for (; heldBits < width; heldBits += 8) {
      if (from >= inputEnd) return false;
      held = (held << 8) | load<u8>(from++);
    }
    heldBits -= width;
    const code = (held >> heldBits) & ((1 << width) - 1);
    if (code === 256) {
      width = 9;
      next = 258;
      continue;
    }
    if (code === 257 || code >= next) return false;
    if (next <= 4096) store<u32>(table + 4 * (next - 258), <u32>to);
    if (code < 256) {
      store<u8>(to++, code);
    } else {
      const start: usize = load<u32>(table + 4 * (code - 258));
      const length = min<usize>(<usize>load<u32>(table + 4 * (code - 257)) - start + 1, outputEnd - to);
      inline.always(repeat(to, to - start, length, outputEnd));
      to += length;
    }
    if (next <= 4096) next++;
    if (next === 1 << width && width < 12) width++;
  }
  return true;
}
