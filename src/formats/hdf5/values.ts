// The values of datasets: as the storage of a frame, or read at once if they are small.
import { fileError } from '../../core/errors.js';
import { Workspace } from '../../kernels/workspace.js';
import { FrameReader } from '../decoding/reader.js';
import type { Dtype, FrameData } from '../frame.js';
import { unsupported } from '../frames/contents.js';
import { checkShape, type Storage, uncovered } from '../frames/location.js';
import { product } from './chunk-index.js';
import type { Dataset } from './dataset.js';
import { valueAt } from './types.js';

const MAX_NUMBERS = 2 ** 24;

/** A virtual dataset's values keep the type of its sources, in which their marks for invalid pixels hold. */
export function storageOf(dataset: Dataset, index: number): { dtype: Dtype; storage: Storage & { kind: 'tiles' } } {
  const { path } = dataset.node.file;
  const { tiles, slabs, types } = dataset.pieces(index);
  const [{ dtype, bigEndian }] = types;
  if (!dtype || types.some((type) => type.dtype !== dtype || type.bigEndian !== bigEndian)) {
    throw unsupported(path, `${dataset.node.path}, whose values are not numbers of one type,`);
  }
  const shape = { rows: dataset.shape.at(-2) ?? 1, columns: dataset.shape.at(-1) ?? 1 };
  const hasGaps = dataset.mappings.length > 0 && uncovered([...tiles, ...slabs], shape).length > 0;
  const fill = hasGaps ? dataset.fillValue : undefined;
  return { dtype, storage: { kind: 'tiles', tiles, slabs, bigEndian, fill } };
}

let reader: FrameReader | undefined;

/** Valid until the next call. */
export function readImage(dataset: Dataset, index: number): FrameData {
  const { path } = dataset.node.file;
  const shape = checkShape(path, dataset.shape.at(-2) ?? 1, dataset.shape.at(-1) ?? 1);
  reader ??= new FrameReader(new Workspace());
  const { dtype, storage } = storageOf(dataset, index);
  // A list of angles or monitor counts with a hole must not pass for one with a 0.
  if (storage.fill !== undefined && dataset.shape.length < 2)
    throw unsupported(path, `${dataset.node.path}, which has gaps,`);
  return reader.readTiles({ path, ...shape, dtype }, storage).data;
}

/** All values of a scalar, or of a dataset with one axis longer than 1. */
export function readNumbers(dataset: Dataset): Float64Array {
  const { shape, type, node } = dataset;
  if (!type.dtype || shape.filter((length) => length > 1).length > 1 || product(shape) > MAX_NUMBERS) {
    const what = type.dtype ? `has the shape ${shape.join(' × ')}` : 'does not hold numbers';
    throw fileError(node.file.path, `${node.path} ${what}`, 'Name a dataset with one number, or one for each frame');
  }
  const numbers = new Float64Array(product(shape));
  const length = product(shape.slice(-2));
  for (let index = 0; index * length < numbers.length; index++) numbers.set(readImage(dataset, index), index * length);
  return numbers;
}

/** The text of a dataset that holds a single one. */
export function readString(dataset: Dataset): string | undefined {
  const { type, shape, node } = dataset;
  if (!type.text || product(shape) !== 1) return undefined;
  const [tile] = dataset.pieces(0).tiles;
  if (!tile || tile.steps.length > 0 || tile.path !== node.file.path) return undefined;
  return String(valueAt(node.file, type, node.file.read(tile.offset - node.file.base, type.size)));
}
