// The frames of an HDF5 file: one dataset, or the numbered parts of an Eiger master.
import { resolve } from 'node:path';
import { fileError, GidError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { loadLibrary } from '../decoding/reader.js';
import { describeShape, type Shape } from '../frame.js';
import { attempt, type Contents, damaged, lostAfter, optional } from '../frames/contents.js';
import { checkShape, type Storage, uncovered } from '../frames/location.js';
import { product } from './chunk-index.js';
import { FileSet } from './container.js';
import { Dataset, MAX_VIRTUAL_DEPTH } from './dataset.js';
import { Detector, unitsOf } from './detector.js';
import { findFrames, isResult, namedNode } from './find-frames.js';
import { Node } from './node.js';
import { readImage, readNumbers, storageOf } from './values.js';
import { countBelow } from './virtual.js';

/** In a NeXus pixel_mask the lower 16 bits mark bad pixels; the upper ones only describe, as "virtual pixel" does. */
const BAD_PIXEL_BITS = 0xffff;
const MAX_FRAMES = 2 ** 24;

interface Part {
  first: number;
  /** The frames, or why they cannot be had. */
  content: Dataset | GidError;
}

function datasetNamed(root: Node, path: string): Dataset {
  const node = namedNode(root, path);
  if (!node.isDataset) throw fileError(root.file.path, `${path} is a group`, 'Name a dataset in it');
  return Dataset.of(node);
}

function countOf({ shape }: Dataset): number {
  return product(shape.slice(0, -2));
}

/** Absent parts keep their frames' numbers, so that the later frames still meet their angles. */
function joinParts(root: Node, paths: string[]): { parts: Part[]; frames: number; unfinished?: string } {
  const contents = paths.map((path) => attempt(() => datasetNamed(root, path)));
  const end = contents.findLastIndex((content) => content instanceof Dataset) + 1;
  if (end === 0) throw contents[0];
  // All parts but the last have the same length, and each knows the number of its first frame, from 1.
  const [full] = contents.slice(0, end - 1).filter((content) => content instanceof Dataset);
  const last = contents[end - 1] as Dataset;
  const usual = full ? countOf(full) : (Number(last.node.attribute('image_nr_low')) - 1) / (end - 1);
  const parts: Part[] = [];
  let frames = 0;
  for (const content of contents.slice(0, end)) {
    if (content instanceof GidError && !(Number.isInteger(usual) && usual > 0)) throw content;
    parts.push({ first: frames, content });
    frames += content instanceof Dataset ? countOf(content) : usual;
  }
  const lost = contents[end];
  return { parts, frames, unfinished: lost instanceof GidError ? lostAfter(root.file.path, frames, lost) : undefined };
}

function imageShape({ shape, type, node }: Dataset): Shape {
  if (shape.length < 2 || !type.dtype) {
    const what = type.dtype ? `has ${counted(shape.length, 'dimension')}` : 'does not hold numbers';
    throw fileError(node.file.path, `${node.path} ${what}`, 'Name an image or a stack of images with --dataset');
  }
  return checkShape(node.file.path, shape[shape.length - 2], shape[shape.length - 1]);
}

/** The stretches of a virtual dataset's frame that no source gives, such as the gaps between modules. */
function gapsOf(storage: Storage, shape: Shape): [start: number, end: number][] {
  return storage.kind === 'tiles' && storage.fill !== undefined
    ? uncovered([...storage.tiles, ...(storage.slabs ?? [])], shape)
    : [];
}

/** The gaps that belong to the detector: those of the first frame that is there. */
function lastingGaps(dataset: Dataset, shape: Shape): [start: number, end: number][] {
  for (const { target } of dataset.mappings) {
    const found = optional(() => storageOf(dataset, dataset.shape.length === 3 ? (target?.[0][0].start ?? 0) : 0));
    if (found) return gapsOf(found.storage, shape);
  }
  return [];
}

/** The type of a virtual dataset's first source that is there. */
function storedType(dataset: Dataset, depth = 0): Dataset['type'] {
  for (const mapping of depth < MAX_VIRTUAL_DEPTH ? dataset.mappings : []) {
    const source = attempt(() => dataset.sourceOf(mapping));
    if (source instanceof Dataset && source.type.dtype) return storedType(source, depth + 1);
  }
  return dataset.type;
}

function describe(files: FileSet, path: string, named: string | undefined): [Contents, needsLibrary: boolean] {
  const root = Node.root(files.open(path));
  const { paths, parents, warnings } = findFrames(root, named);
  const { parts, frames, unfinished } = joinParts(root, paths);
  const [first] = parts.map(({ content }) => content).filter((content) => content instanceof Dataset);
  const shape = imageShape(first);
  const dtype = storedType(first).dtype ?? 'float64';
  if (frames === 0) throw fileError(path, `${paths[0]} holds no frames yet`, 'Wait until they are written');
  if (frames > MAX_FRAMES) throw damaged(path, `${paths[0]} claims ${frames} frames, over the limit of ${MAX_FRAMES}`);
  if (first.shape.slice(0, -2).filter((length) => length > 1).length > 1) {
    warnings.push(
      `${paths[0]} has the shape ${first.shape.join(' × ')}: its images are numbered with the last axis fastest`,
    );
  }

  let knownGaps: [number, number][] | undefined;
  const gaps = (): [number, number][] => {
    knownGaps ??= lastingGaps(first, shape);
    return knownGaps;
  };
  const storage: Contents['storage'] = (index) => {
    const { first: offset, content } = parts.findLast((part) => part.first <= index) ?? parts[0];
    if (content instanceof GidError) throw content;
    const size = describeShape(imageShape(content));
    const found = storageOf(content, index - offset);
    const [expected, actual] = [`${describeShape(shape)} ${dtype}`, `${size} ${found.dtype}`];
    if (actual !== expected) {
      throw fileError(
        path,
        `frame ${index} is ${actual}, but the first is ${expected}`,
        'Check that its data files belong together',
      );
    }
    const own = gapsOf(found.storage, shape);
    if (own.length > 0 && own.join() !== gaps().join()) {
      throw fileError(path, `a part of frame ${index} comes from no data file`, 'Leave that frame out');
    }
    return found.storage;
  };
  if (frames === 1) storage(0);

  const detector = new Detector(root, paths[0], parents, frames);
  const { mask } = detector;
  const isMaskUsable =
    mask?.type.dtype && mask.shape.slice(-2).join() === first.shape.slice(-2).join() && countOf(mask) === 1;
  if (mask && !isMaskUsable)
    warnings.push(`its pixel_mask of ${mask.shape.join(' × ')} does not fit the frames and is not used`);
  const pixelMask = (): Uint8Array | undefined => {
    const flags = isMaskUsable && mask !== first ? readImage(mask, 0) : undefined;
    if (!flags && gaps().length === 0) return undefined;
    const masked = new Uint8Array(shape.rows * shape.columns);
    for (const [start, end] of gaps()) masked.fill(1, start, end);
    for (let i = 0; flags && i < flags.length; i++) if (flags[i] & BAD_PIXEL_BITS) masked[i] = 1;
    return masked;
  };
  const contents: Contents = {
    ...shape,
    frames,
    dtype,
    dataset: paths[0],
    warnings,
    unfinished,
    storage: (index) => files.closing(() => storage(index)),
    header: (index) => files.closing(() => detector.header(index)),
    exposure: (index) => files.closing(() => detector.exposure(index)),
    geometry: () => files.closing(() => detector.geometry()),
    pixelMask: () => files.closing(pixelMask),
    numbers: (name) => files.closing(() => readNumbers(datasetNamed(root, name))),
    units: (name) => files.closing(() => unitsOf(datasetNamed(root, name))),
  };
  // The mask and the numbers are read without waiting, and are compressed like the frames if at all.
  return [contents, [first, mask].some((dataset) => dataset?.needsLibrary)];
}

export async function parseHdf5(path: string, dataset: string | undefined): Promise<Contents> {
  const files = new FileSet();
  const [contents, needsLibrary] = files.closing(() => describe(files, path, dataset));
  if (needsLibrary) await loadLibrary();
  return contents;
}

/** Whether an HDF5 file holds results of gid. */
export function isResultFile(path: string): boolean {
  const files = new FileSet();
  return files.closing(() => attempt(() => isResult(Node.root(files.open(path)))) === true);
}

/** The stamps of files that link to no other. A folder that is watched is listed again and again. */
const selfContained = new Map<string, string>();

/** The other files whose frames this one gives in full, through links or a virtual dataset. */
export function coveredFiles(path: string): string[] {
  const files = new FileSet();
  const below = (dataset: Dataset): Dataset[] =>
    dataset.mappings.flatMap((mapping) => {
      const source = optional(() => dataset.sourceOf(mapping));
      const isWhole =
        source && (mapping.source ?? []).every((axis, i) => countBelow(axis, source.shape[i]) === source.shape[i]);
      return isWhole ? [source] : [];
    });
  const find = (): Dataset[] => {
    const { stamp } = files.bytesOf(path);
    if (selfContained.get(path) === stamp) return [];
    const root = Node.root(files.open(path));
    const parts = findFrames(root, undefined).paths.map((part) => optional(() => datasetNamed(root, part)));
    if (parts.every((part) => part?.node.file === root.file && part.mappings.length === 0))
      selfContained.set(path, stamp);
    return parts.flatMap((part) => (part ? [part, ...below(part)] : []));
  };
  const datasets = files.closing(() => optional(find)) ?? [];
  return datasets.map(({ node }) => resolve(node.file.path)).filter((file) => file !== resolve(path));
}
