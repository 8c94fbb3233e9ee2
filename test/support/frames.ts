// Writers of frame files. Each takes frames as { rows, columns, data } with a typed array, and gives the file's bytes.
import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';

const KINDS = {
  Uint8Array: ['u1', 'UnsignedByte'],
  Int8Array: ['i1', 'SignedByte'],
  Uint16Array: ['u2', 'UnsignedShort'],
  Int16Array: ['i2', 'SignedShort'],
  Uint32Array: ['u4', 'UnsignedInteger'],
  Int32Array: ['i4', 'SignedInteger'],
  BigUint64Array: ['u8', 'Unsigned64'],
  BigInt64Array: ['i8', 'Signed64'],
  Float32Array: ['f4', 'FloatValue'],
  Float64Array: ['f8', 'DoubleValue'],
};

export function makeFrame(Type, rows, columns, valueAt) {
  const convert = Type.name.startsWith('Big') ? BigInt : Number;
  const data = Type.from({ length: rows * columns }, (_, i) => convert(valueAt(Math.floor(i / columns), i % columns)));
  return { rows, columns, data };
}

export function bytesOfArray(data, bigEndian = false) {
  const bytes = Buffer.from(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  return bigEndian && data.BYTES_PER_ELEMENT > 1 ? bytes[`swap${8 * data.BYTES_PER_ELEMENT}`]() : bytes;
}

/** One frame gives a 2D array, a list of them a 3D one. */
export function npyBytes(given, { bigEndian = false, fortran = false, descr = undefined } = {}) {
  const frames = [given].flat();
  const [{ rows, columns, data }] = frames;
  const shape = [...(Array.isArray(given) ? [frames.length] : []), rows, columns];
  const type = descr ?? (bigEndian ? '>' : '<') + KINDS[data.constructor.name][0];
  const text = `{'descr': '${type}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')}), }`;
  const values = new data.constructor(frames.length * data.length);
  for (const [n, frame] of frames.entries()) {
    if (!fortran) values.set(frame.data, n * data.length);
    for (let i = 0; fortran && i < data.length; i++) {
      values[n + frames.length * (Math.floor(i / columns) + rows * (i % columns))] = frame.data[i];
    }
  }
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\0v\0${text.padEnd(117)}\n`, 'latin1'),
    bytesOfArray(values, bigEndian),
  ]);
}

/** One block. Several in a row are a file of several frames. */
export function edfBytes(
  { rows, columns, data },
  { keys = {}, bigEndian = false, newline = '\n', padding = 0, deflate = false } = {},
) {
  const plain = bytesOfArray(data, bigEndian);
  const body = deflate ? deflateSync(plain) : plain;
  const header = {
    ByteOrder: bigEndian ? 'HighByteFirst' : 'LowByteFirst',
    DataType: KINDS[data.constructor.name][1],
    Dim_1: columns,
    Dim_2: rows,
    Size: body.length + padding,
    ...(deflate && { Compression: 'ZCompression' }),
    ...keys,
  };
  const text = ['{', ...Object.entries(header).map(([key, value]) => `${key} = ${value} ;`), ''].join(newline);
  const head = `${text.padEnd(512 * Math.ceil((text.length + 3) / 512) - 1 - newline.length)}}${newline}`;
  return Buffer.concat([Buffer.from(head, 'latin1'), body, Buffer.alloc(padding)]);
}

/** Uncompressed strips, with each directory after its pixels. `tags` adds or replaces tags: a number or a text each. */
export function tiffBytes(given, { bigEndian = false, tags = {} } = {}) {
  const word = (Type, ...values) => bytesOfArray(Type.from(values), bigEndian);
  const parts = [Buffer.from(bigEndian ? 'MM\0*' : 'II*\0')];
  let at = 8;
  for (const { rows, columns, data } of [given].flat()) {
    const pixels = bytesOfArray(data, bigEndian);
    const format = 1 + 'uif'.indexOf(KINDS[data.constructor.name][0][0]);
    const own = {
      256: columns,
      257: rows,
      258: 8 * data.BYTES_PER_ELEMENT,
      262: 1,
      273: at,
      279: pixels.length,
      339: format,
    };
    const texts = [];
    at += pixels.length;
    const fields = Object.entries({ ...own, ...tags }).map(([tag, value]) => {
      if (typeof value === 'number') return Buffer.concat([word(Uint16Array, +tag, 4), word(Uint32Array, 1, value)]);
      const text = Buffer.from(String(value).padEnd(value.length + 5, '\0'));
      texts.push(text);
      at += text.length;
      return Buffer.concat([word(Uint16Array, +tag, 2), word(Uint32Array, text.length, at - text.length)]);
    });
    parts.push(word(Uint32Array, at), pixels, ...texts, word(Uint16Array, fields.length), ...fields);
    at += 6 + 12 * fields.length;
  }
  return Buffer.concat([...parts, Buffer.alloc(4)]);
}

export function encodeByteOffset(values) {
  const bytes = Buffer.alloc(15 * values.length);
  let [at, last] = [0, 0];
  for (const value of values) {
    const difference = Number(value) - last;
    last = Number(value);
    const size = [1, 2, 4].find((length) => Math.abs(difference) < 2 ** (8 * length - 1)) ?? 8;
    for (let escaped = 1; escaped < size; escaped *= 2) at = bytes.writeIntLE(-(2 ** (8 * escaped - 1)), at, escaped);
    at = size === 8 ? bytes.writeBigInt64LE(BigInt(difference), at) : bytes.writeIntLE(difference, at, size);
  }
  return bytes.subarray(0, at);
}

/** `header` holds Pilatus lines without their "# ". */
export function cbfBytes({ rows, columns, data }, { header = [], md5 = true } = {}) {
  const body = encodeByteOffset(data);
  const lines = [
    ...[
      '###CBF: VERSION 1.5',
      'data_frame',
      '_array_data.header_contents',
      ';',
      ...header.map((line) => `# ${line}`),
      ';',
    ],
    ...['_array_data.data', ';', '--CIF-BINARY-FORMAT-SECTION--', 'Content-Type: application/octet-stream;'],
    ...['     conversions="x-CBF_BYTE_OFFSET"', 'Content-Transfer-Encoding: BINARY', `X-Binary-Size: ${body.length}`],
    `X-Binary-Element-Type: "${/Uint/.test(data.constructor.name) ? 'un' : ''}signed ${8 * data.BYTES_PER_ELEMENT}-bit integer"`,
    ...(md5 ? [`Content-MD5: ${createHash('md5').update(body).digest('base64')}`] : []),
    `X-Binary-Number-of-Elements: ${data.length}`,
    `X-Binary-Size-Fastest-Dimension: ${columns}`,
    `X-Binary-Size-Second-Dimension: ${rows}`,
  ];
  const head = Buffer.from(`${lines.join('\r\n')}\r\n\r\n\x0c\x1a\x04\xd5`, 'latin1');
  return Buffer.concat([head, body, Buffer.from('\r\n--CIF-BINARY-FORMAT-SECTION----\r\n;\r\n')]);
}

/** For frames of Uint16Array. */
export function smvBytes({ rows, columns, data }, { keys = {}, bigEndian = false } = {}) {
  const order = bigEndian ? 'big_endian' : 'little_endian';
  const header = { HEADER_BYTES: 512, BYTE_ORDER: order, TYPE: 'unsigned_short', SIZE1: columns, SIZE2: rows, ...keys };
  const text = `{\n${Object.entries(header)
    .map(([key, value]) => `${key}=${value};\n`)
    .join('')}}`;
  return Buffer.concat([Buffer.from(text.padEnd(512)), bytesOfArray(data, bigEndian)]);
}

export function fit2dBytes({ rows, columns, data }) {
  const rowBytes = 4 * Math.ceil(columns / 32);
  const bytes = Buffer.alloc(1024 + rows * rowBytes);
  bytesOfArray(Int32Array.of(...Buffer.from('MASK'), columns, rows, 1)).copy(bytes);
  for (const [i, value] of data.entries()) {
    if (value) bytes[1024 + Math.floor(i / columns) * rowBytes + ((i % columns) >> 3)] |= 1 << ((i % columns) & 7);
  }
  return bytes;
}

/** Packs every difference on its own, in the narrowest width that holds it. */
export function mar345Bytes({ rows, columns, data }, { header = [] } = {}) {
  const high = [...data.entries()].filter(([, value]) => value > 65535).flatMap(([i, value]) => [i + 1, value]);
  const head = Buffer.alloc(4096 + 64 * Math.ceil(high.length / 16));
  bytesOfArray(Int32Array.of(1234, columns, high.length / 2, 1)).copy(head);
  head.write([...header, 'END OF HEADER'].join('\n'), 128);
  bytesOfArray(Int32Array.from(high)).copy(head, 4096);
  const words = Int16Array.from(data, (value) => Math.min(value, 65535));
  const bits = [];
  const put = (value, count) => bits.push(...Array.from({ length: count }, (_, bit) => (value >> bit) & 1));
  for (const [i, value] of words.entries()) {
    const around = words[i - 1] + words[i - columns + 1] + words[i - columns] + words[i - columns - 1];
    const difference = value - (i > columns ? Math.trunc((around + 2) / 4) : (words[i - 1] ?? 0));
    const widths = [0, 4, 5, 6, 7, 8, 16, 32];
    const code = widths.findIndex((width) => Math.abs(difference) < 2 ** (width - 1));
    put(code << 3, 6);
    put(difference, widths[code]);
  }
  const packed = Buffer.alloc(Math.ceil(bits.length / 8));
  for (const [i, bit] of bits.entries()) packed[i >> 3] |= bit << (i & 7);
  return Buffer.concat([head, Buffer.from(`\nCCP4 packed image, X: ${columns}, Y: ${rows}\n`), packed]);
}
