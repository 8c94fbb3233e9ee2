// Numbers as bytes that deflate well. The page's script undoes it with the same module.

/** The level of a cell without data. */
export const NO_DATA = -32768;
/** Limits the levels to ±asinh(DEPTH)/step, which fits 16 bits for steps from 0.001. */
const DEPTH = 1e9;

/** A value is `knee`·sinh(level·`step`): evenly spaced in the logarithm, and linear through 0 below the knee. */
export interface Quantised {
  levels: Int16Array;
  knee: number;
  step: number;
}

export const valueOfLevel = ({ knee, step }: Quantised, level: number): number =>
  level === NO_DATA ? Number.NaN : knee * Math.sinh(level * step);

/** The most by which a value can differ from the one that its level stands for. */
export const roundingOfLevel = ({ knee, step }: Quantised, level: number): number =>
  knee * (Math.sinh((Math.abs(level) + 0.5) * step) - Math.sinh(Math.abs(level) * step));

/** Nothing is clipped; `knee` is raised if the largest value needs it. */
export function quantise(values: Float32Array, step: number, knee: number): Quantised {
  let largest = 0;
  for (const value of values) if (Math.abs(value) > largest && Number.isFinite(value)) largest = Math.abs(value);
  const used = Math.max(knee || 0, largest / DEPTH) || 1;
  const levels = new Int16Array(values.length);
  for (let i = 0; i < values.length; i++) {
    levels[i] = Number.isFinite(values[i]) ? Math.round(Math.asinh(values[i] / used) / step) : NO_DATA;
  }
  return { levels, knee: used, step };
}

const HEADER_BYTES = 16;

/** The knee and the step, then the differences between neighbours with the sign in the lowest bit: low bytes first. */
export function packLevels({ levels, knee, step }: Quantised): Uint8Array {
  const bytes = new Uint8Array(HEADER_BYTES + 2 * levels.length);
  const header = new DataView(bytes.buffer);
  header.setFloat64(0, knee);
  header.setFloat64(8, step);
  for (let i = 0, before = 0; i < levels.length; before = levels[i++]) {
    const difference = ((levels[i] - before) << 16) >> 16;
    const folded = (difference << 1) ^ (difference >> 15);
    bytes[HEADER_BYTES + i] = folded;
    bytes[HEADER_BYTES + levels.length + i] = folded >> 8;
  }
  return bytes;
}

export function unpackLevels(bytes: Uint8Array): Quantised {
  const levels = new Int16Array((bytes.length - HEADER_BYTES) / 2);
  for (let i = 0, before = 0; i < levels.length; before = levels[i++]) {
    const folded = bytes[HEADER_BYTES + i] | (bytes[HEADER_BYTES + levels.length + i] << 8);
    levels[i] = before + ((folded >> 1) ^ -(folded & 1));
  }
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  return { levels, knee: header.getFloat64(0), step: header.getFloat64(8) };
}

/** Columns of one length as float32, with the first bytes of all numbers first, then the second bytes, and so on. */
export function packColumns(columns: readonly ArrayLike<number>[]): Uint8Array {
  const values = Float32Array.from(columns.flatMap((column) => Array.from(column)));
  const plain = new Uint8Array(values.buffer);
  return plain.map((_, i) => plain[4 * (i % values.length) + Math.floor(i / values.length)]);
}

export function unpackColumns(bytes: Uint8Array, count: number): Float32Array[] {
  const total = bytes.length / 4;
  const values = new Float32Array(bytes.map((_, i) => bytes[(i % 4) * total + (i >> 2)]).buffer);
  return Array.from({ length: count }, (_, i) => values.subarray((i * total) / count, ((i + 1) * total) / count));
}
