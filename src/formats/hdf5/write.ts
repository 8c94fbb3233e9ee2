// Groups, values and columns that grow, on top of h5wasm.
import type { Dataset, Group, Hdf5 } from './runtime.js';

export type Attributes = Record<string, string | number | readonly string[] | undefined>;
export type Numbers = Float64Array | Float32Array | Int32Array | Uint8Array;
export type Value = string | number | readonly string[] | Numbers;

export function groupAt(parent: Group, path: string): Group | undefined {
  const found = childAt(parent, path);
  return found && 'keys' in found ? found : undefined;
}

export function datasetAt(parent: Group, path: string): Dataset | undefined {
  const found = childAt(parent, path);
  return found && 'slice' in found ? found : undefined;
}

/** h5wasm throws for a path whose parents are absent. */
function childAt(parent: Group, path: string): ReturnType<Group['get']> {
  try {
    return parent.get(path);
  } catch {
    return null;
  }
}

export function setAttributes(target: Group | Dataset, attributes: Attributes): void {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) target.create_attribute(name, value as string | number | string[]);
  }
}

export function addGroup(parent: Group, name: string, nxClass: string, attributes: Attributes = {}): Group {
  const group = parent.create_group(name);
  setAttributes(group, { NX_class: nxClass, ...attributes });
  return group;
}

/** A number is stored as float64. */
export function addValue(
  parent: Group,
  name: string,
  value: Value,
  attributes: Attributes = {},
  shape?: number[],
): Dataset {
  const dtype = typeof value === 'number' ? '<d' : ArrayBuffer.isView(value) ? undefined : 'S';
  const dataset = parent.create_dataset({ name, data: value as string | number | string[] | Numbers, dtype, shape });
  setAttributes(dataset, attributes);
  return dataset;
}

export interface ColumnLayout {
  /** The shape of one row; none for single values. */
  rowShape?: readonly number[];
  compress?: boolean;
  attributes?: Attributes;
}

const ROWS_PER_CHUNK = 512;
/** HDF5 copies each chunk through a buffer. One of this size stays in the CPU's cache; a whole map would not. */
const CHUNK_VALUES = 2 ** 17;

/** One row, or an image cut into even bands. */
function chunkOf(rowShape: readonly number[]): number[] {
  if (rowShape.length !== 2) return rowShape.length > 0 ? [1, ...rowShape] : [ROWS_PER_CHUNK];
  const [height, width] = rowShape;
  return [1, Math.ceil(height / Math.ceil((height * width) / CHUNK_VALUES)), width];
}

/** An empty dataset of the type of `like`, to which rows can be added. */
export function addColumn(
  parent: Group,
  name: string,
  like: Numbers | readonly string[],
  layout: ColumnLayout = {},
): Dataset {
  const { rowShape = [], compress, attributes = {} } = layout;
  const dataset = parent.create_dataset({
    name,
    data: like.slice(0, 0) as string[] | Numbers,
    dtype: ArrayBuffer.isView(like) ? undefined : 'S',
    shape: [0, ...rowShape],
    maxshape: [null, ...rowShape],
    chunks: chunkOf(rowShape),
    ...(compress && { compression: 'gzip', compression_opts: 1 }),
  });
  setAttributes(dataset, attributes);
  return dataset;
}

/** h5wasm cannot write to existing text, so this hands HDF5 the array of C strings that it expects. */
function writeTexts(library: Hdf5, dataset: Dataset, texts: readonly string[], first?: number): void {
  const { Module } = library;
  const encoded = texts.map((text) => Buffer.from(`${text.replaceAll('\0', '')}\0`));
  const block = Module._malloc(encoded.reduce((bytes, text) => bytes + 4 + text.length, 0));
  try {
    const pointers = new Uint32Array(Module.HEAPU8.buffer, block, texts.length);
    let at = block + pointers.byteLength;
    encoded.forEach((text, index) => {
      pointers[index] = at;
      Module.HEAPU8.set(text, at);
      at += text.length;
    });
    const [count, offset, strides] = [texts.length, first, 1].map((n) =>
      first === undefined ? null : [BigInt(n ?? 0)],
    );
    Module.set_dataset_data(dataset.file_id, dataset.path, count, offset, strides, BigInt(block));
  } finally {
    Module._free(block);
  }
}

/** Replaces a single text. */
export function setText(library: Hdf5, dataset: Dataset, text: string): void {
  writeTexts(library, dataset, [text]);
}

export function appendRows(library: Hdf5, dataset: Dataset, values: Numbers | readonly string[]): void {
  const [first, ...rowShape] = dataset.shape as number[];
  const end = first + values.length / rowShape.reduce((product, length) => product * length, 1);
  if (end === first) return;
  dataset.resize([end, ...rowShape]);
  if (!ArrayBuffer.isView(values)) writeTexts(library, dataset, values, first);
  else if (rowShape.length !== 2) dataset.write_slice([[first, end]], values);
  else {
    const [height, width] = rowShape;
    const [, band] = chunkOf(rowShape);
    for (let row = first; row < end; row++) {
      const image = values.subarray((row - first) * height * width);
      for (let top = 0; top < height; top += band) {
        const bottom = Math.min(height, top + band);
        dataset.write_slice(
          [
            [row, row + 1],
            [top, bottom],
          ],
          image.subarray(top * width, bottom * width),
        );
      }
    }
  }
}
