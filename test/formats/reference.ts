// The decoders of the WebAssembly kernels, written plainly from their formats. Each throws on unsound input.

function byteReader(bytes) {
  const reader = {
    at: 0,
    next() {
      if (reader.at >= bytes.length) throw new Error('out of input');
      return bytes[reader.at++];
    },
  };
  return reader;
}

function repeat(output, distance, length) {
  if (distance < 1 || distance > output.length) throw new Error('a match before the start');
  for (let i = 0; i < length; i++) output.push(output.at(-distance));
}

export function lz4(bytes) {
  const [input, output] = [byteReader(bytes), []];
  const extended = (length) => {
    for (let more = length === 15 ? 255 : 0; more === 255; length += more) more = input.next();
    return length;
  };
  for (;;) {
    const token = input.next();
    for (let left = extended(token >> 4); left > 0; left--) output.push(input.next());
    if (input.at === bytes.length) return output;
    repeat(output, input.next() + 256 * input.next(), extended(token & 15) + 4);
  }
}

export function lzf(bytes) {
  const [input, output] = [byteReader(bytes), []];
  while (input.at < bytes.length) {
    const control = input.next();
    if (control < 32) {
      for (let left = control + 1; left > 0; left--) output.push(input.next());
    } else {
      const length = (control >> 5) + 2 + (control >> 5 === 7 ? input.next() : 0);
      repeat(output, 256 * (control & 31) + input.next() + 1, length);
    }
  }
  return output;
}

export function lzw(bytes, count) {
  const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const fresh = () => Array.from({ length: 258 }, (_, i) => [i]);
  let [table, last, at] = [fresh(), undefined, 0];
  const output = [];
  while (output.length < count) {
    const width = Math.min(12, (table.length + 1).toString(2).length);
    const code = Number.parseInt(bits.slice(at, at + width), 2);
    at += width;
    if (at > bits.length || code === 257 || code > table.length - (last ? 0 : 1)) throw new Error('no such code');
    if (code === 256) {
      [table, last] = [fresh(), undefined];
      continue;
    }
    if (last) table.push([...last, (table[code] ?? last)[0]]);
    last = table[code];
    output.push(...last);
  }
  return output.slice(0, count);
}

/** Gives the bytes of `count` values of `size` bytes. */
export function byteOffset(bytes, count, size) {
  const input = byteReader(bytes);
  const difference = (length) => {
    let value = 0n;
    for (let i = 0; i < length; i++) value |= BigInt(input.next()) << BigInt(8 * i);
    const isEscape = length < 8 && value === 1n << BigInt(8 * length - 1);
    return isEscape ? difference(2 * length) : BigInt.asIntN(8 * length, value);
  };
  const output = [];
  for (let i = 0, value = 0n; i < count; i++) {
    value += difference(1);
    for (let byte = 0; byte < size; byte++) output.push(Number((value >> BigInt(8 * byte)) & 255n));
  }
  return output;
}

export function unshuffleBytes(bytes, size) {
  return [...bytes].map((_, i) => bytes[(i % size) * (bytes.length / size) + Math.floor(i / size)]);
}

export function unshuffleBits(bytes, size, block) {
  const output = [...bytes];
  const shuffled = 8 * Math.floor(bytes.length / size / 8);
  for (let first = 0; first < shuffled; first += block) {
    const count = Math.min(block, shuffled - first);
    output.fill(0, first * size, (first + count) * size);
    for (let from = 0; from < 8 * size * count; from++) {
      const to = (from % count) * 8 * size + Math.floor(from / count);
      output[first * size + (to >> 3)] |= ((bytes[first * size + (from >> 3)] >> (from & 7)) & 1) << (to & 7);
    }
  }
  return output;
}
