// A dataset, and the pieces of files that make up one of its images.
import { fileError, type GidError } from '../../core/errors.js';
import { damaged, unsupported } from '../frames/contents.js';
import { type Rectangle, type Slab, type Tile, wholeTile } from '../frames/location.js';
import { type Chunking, parseChunking, product } from './chunk-index.js';
import { MissingFile } from './container.js';
import type { Cursor } from './cursor.js';
import { type Filter, LIBRARY_FILTERS, parseFilters, stepsOf } from './filters.js';
import { MESSAGE, Node } from './node.js';
import { parseSpace, parseType, type ValueType, valueAt } from './types.js';
import { type Axis, countBelow, indexAt, lengthOf, type Mapping, parseMappings, wholeAxis } from './virtual.js';

const LAYOUT = { compact: 0, contiguous: 1, chunked: 2, virtual: 3 };
export const MAX_VIRTUAL_DEPTH = 8;

/** A rectangle of the image at `position` on the leading axes, and the place in the result where it goes. */
interface Request extends Rectangle {
  position: number[];
  toRow: number;
  toColumn: number;
}

export interface Pieces {
  tiles: Tile[];
  slabs: Slab[];
  /** The types of the datasets that the pieces lie in. */
  types: ValueType[];
}

/** Makes a scalar or a list into an image of one row. */
function padded<T>(axes: readonly T[], filler: T): T[] {
  return [...Array<T>(Math.max(0, 2 - axes.length)).fill(filler), ...axes];
}

/** The position on each axis of an element that is counted with the last axis fastest. */
function unravel(index: number, lengths: readonly number[]): number[] {
  return lengths.map((length, axis) => {
    const along = Math.floor(index / product(lengths.slice(axis + 1)));
    return axis === 0 ? along : along % length;
  });
}

const datasets = new WeakMap<Node, Dataset>();

export class Dataset {
  readonly type: ValueType;
  /** As stored; [] for a scalar. */
  readonly shape: number[];
  private readonly limits: number[];
  private storage: { address: number } | (Chunking & { filters: Filter[] }) | { mappings: Mapping[] } | undefined;

  private constructor(readonly node: Node) {
    this.type = parseType(this.required(MESSAGE.type));
    ({ shape: this.shape, limits: this.limits } = parseSpace(node.file, this.required(MESSAGE.space)));
  }

  static of(node: Node): Dataset {
    const known = datasets.get(node);
    if (known) return known;
    const dataset = new Dataset(node);
    datasets.set(node, dataset);
    if (dataset.limits[0] === Infinity) dataset.growWithSources();
    return dataset;
  }

  get mappings(): Mapping[] {
    const layout = this.required(MESSAGE.layout);
    const storage = layout.uint(1) > 3 && layout.uint(1) === LAYOUT.virtual ? this.stored() : undefined;
    return storage && 'mappings' in storage ? storage.mappings : [];
  }

  get needsLibrary(): boolean {
    return !stepsOf(parseFilters(this.node.message(MESSAGE.filters)), 0, 0);
  }

  get fillValue(): number {
    const body = this.node.message(MESSAGE.fill);
    const isDefined = body && (body.uint(1) < 3 ? body.skip(2).uint(1) : body.uint(1) & 32);
    return isDefined && body.uint(4) === this.type.size ? Number(valueAt(this.node.file, this.type, body)) : 0;
  }

  /** The pieces of the image with this number. Throws if a part of it was never written. */
  pieces(index: number): Pieces {
    const shape = padded(this.shape, 1);
    const [rows, columns] = shape.slice(-2);
    const position = unravel(index, shape.slice(0, -2));
    const pieces: Pieces = { tiles: [], slabs: [], types: [] };
    this.collect({ position, row: 0, column: 0, rows, columns, toRow: 0, toColumn: 0 }, pieces, 0);
    if (pieces.types.length === 0) throw this.unwritten(position);
    return pieces;
  }

  /** `block` stands for "%b" in the names of a mapping that repeats without limit. */
  sourceOf(mapping: Mapping, block = 0): Dataset {
    const [name, path] = [mapping.file, mapping.dataset].map((text) =>
      text.replace(/%[b%]/g, (mark) => (mark === '%b' ? String(block) : '%')),
    );
    const file = this.node.file.linked(name);
    const node = Node.root(file).get(path);
    if (node?.isDataset) return Dataset.of(node);
    throw fileError(
      file.path,
      `it lacks the dataset ${path}, to which ${this.node.file.path} refers`,
      'Check that the files belong together',
    );
  }

  private required(type: number): Cursor {
    const body = this.node.message(type);
    if (!body) throw damaged(this.node.file.path, `the description of ${this.node.path} is incomplete`);
    return body;
  }

  private unwritten(position: number[]): GidError {
    const what = position.length > 0 ? `frame ${position.join(',')} of ${this.node.path}` : this.node.path;
    return fileError(
      this.node.file.path,
      `${what} was never written`,
      'Wait until the measurement has ended, or leave it out',
    );
  }

  private stored(): NonNullable<Dataset['storage']> {
    if (this.storage) return this.storage;
    const { file } = this.node;
    const layout = this.required(MESSAGE.layout);
    const version = layout.uint(1);
    const oldRank = version < 3 ? layout.uint(1) : undefined;
    const kind = layout.uint(1);
    layout.skip(version < 3 ? 5 : 0);
    if (version > 5 || kind > LAYOUT.virtual) throw unsupported(file.path, `the HDF5 layout ${version}.${kind}`);
    if (this.node.message(MESSAGE.externalFiles)) throw unsupported(file.path, 'a dataset that is stored in raw files');
    if (kind === LAYOUT.virtual) {
      this.storage = { mappings: parseMappings(file, layout) };
    } else if (kind === LAYOUT.chunked) {
      const chunking = parseChunking(file, layout, version, this.limits, oldRank);
      if (chunking.chunkBytes !== product(chunking.chunk) * this.type.size) throw layout.broken();
      this.storage = { ...chunking, filters: parseFilters(this.node.message(MESSAGE.filters)) };
    } else if (oldRank !== undefined) {
      this.storage = {
        address: kind === LAYOUT.compact ? layout.address + layout.at + 4 * oldRank + 4 : layout.offset(),
      };
    } else {
      const [address, bytes] =
        kind === LAYOUT.compact ? [layout.address + 4, layout.uint(2)] : [layout.offset(), layout.length()];
      if (bytes !== product(this.shape) * this.type.size) throw layout.broken();
      this.storage = { address };
    }
    return this.storage;
  }

  /** A virtual dataset with an unlimited mapping is as long as its sources are now. */
  private growWithSources(): void {
    for (const mapping of this.mappings) {
      const axis = mapping.target?.[0];
      if (!axis || lengthOf(axis) < Infinity) continue;
      let frames = 0;
      try {
        if (isNumbered(mapping)) {
          for (
            let block = 0;
            mapping.file.includes('%b') || this.node.get(`/${mapping.dataset.replace('%b', `${block}`)}`);
            block++
          ) {
            this.sourceOf(mapping, block);
            frames += axis[0].block;
          }
        } else {
          const [length] = this.sourceOf(mapping).shape;
          frames = countBelow(mapping.source?.[0] ?? wholeAxis(length), length);
        }
      } catch (error) {
        if (!(error instanceof MissingFile)) throw error;
      }
      if (frames > 0) this.shape[0] = Math.max(this.shape[0], indexAt(axis, frames - 1)[0] + 1);
    }
  }

  private collect(request: Request, pieces: Pieces, depth: number): void {
    const { file } = this.node;
    const shape = padded(this.shape, 1);
    const { position, row, column, rows, columns, toRow, toColumn } = request;
    const last = [...position, row + rows - 1, column + columns - 1];
    if (last.some((index, axis) => !(index < shape[axis]))) throw this.unwritten(position);
    const storage = this.stored();
    if ('mappings' in storage) {
      if (depth > MAX_VIRTUAL_DEPTH) throw damaged(file.path, `the virtual dataset ${this.node.path} refers to itself`);
      for (const mapping of storage.mappings) this.collectMapped(mapping, request, pieces, depth);
      return;
    }

    // Contiguous data are one chunk of the whole shape.
    const chunk = 'chunk' in storage ? padded(storage.chunk, 1) : shape;
    const [height, width] = chunk.slice(-2);
    const chunkBytes = product(chunk) * this.type.size;
    const plane = position.reduce((sum, index, axis) => sum * chunk[axis] + (index % chunk[axis]), 0);
    const tiles: Tile[] = [];
    let needsLibrary = this.type.isPadded === true;
    for (let top = row; top < row + rows; top += height - (top % height)) {
      for (let left = column; left < column + columns; left += width - (left % width)) {
        const place = [...position, top, left].map((index, axis) => Math.floor(index / chunk[axis]));
        const found =
          'chunk' in storage
            ? storage.index(place.slice(-this.shape.length))
            : { ...storage, bytes: chunkBytes, skipped: 0 };
        if (!found || found.address === Infinity) throw this.unwritten(position);
        const isEdge = place.some((index, axis) => (index + 1) * chunk[axis] > shape[axis]);
        const filters =
          'chunk' in storage && !(isEdge && storage.isEdgeUnfiltered)
            ? storage.filters.filter((_, i) => !(found.skipped & (1 << i)))
            : [];
        const unknown = filters.find(({ id }) => !LIBRARY_FILTERS.has(id));
        if (unknown) throw unsupported(file.path, `the HDF5 filter ${unknown.id} (${unknown.name.split(/[;:]/)[0]})`);
        const steps = stepsOf(filters, chunkBytes, found.bytes);
        needsLibrary ||= !steps;
        const size = {
          rows: Math.min(height - (top % height), row + rows - top),
          columns: Math.min(width - (left % width), column + columns - left),
        };
        const offset = file.base + found.address;
        const start = (plane * height + (top % height)) * width + (left % width);
        const plainEnd = (start + (size.rows - 1) * width + size.columns) * this.type.size;
        file.bytes.require(offset + (filters.length > 0 ? found.bytes : plainEnd));
        const tile = wholeTile(file.path, size, offset, found.bytes, steps);
        tiles.push({ ...tile, row: toRow + top - row, column: toColumn + left - column, start, rowStride: width });
      }
    }
    pieces.types.push(this.type);
    if (needsLibrary) {
      const start = [...position, row, column].slice(-this.shape.length);
      pieces.slabs.push({
        path: file.path,
        dataset: this.node.path,
        start,
        row: toRow,
        column: toColumn,
        rows,
        columns,
      });
    } else {
      for (const tile of tiles) pieces.tiles.push(tile);
    }
  }

  private collectMapped(mapping: Mapping, request: Request, pieces: Pieces, depth: number): void {
    const target = padded(mapping.target ?? this.shape.map(wholeAxis), wholeAxis(1));
    if (target.length !== request.position.length + 2) throw this.required(MESSAGE.layout).broken();
    const ranks = request.position.map((index, axis) => countBelow(target[axis], index));
    if (ranks.some((rank, axis) => indexAt(target[axis], rank)[0] !== request.position[axis])) return;
    const block = isNumbered(mapping) && ranks.length > 0 ? Math.floor(ranks[0] / target[0][0].block) : 0;
    if (block > 0) ranks[0] %= target[0][0].block;
    const dataset = this.sourceOf(mapping, block);
    const source = padded(mapping.source ?? dataset.shape.map(wholeAxis), wholeAxis(1));
    const isSameSize = [-2, -1].every((axis) => lengthOf(source.at(axis) ?? []) === lengthOf(target.at(axis) ?? []));
    if (!isSameSize || source.length !== Math.max(2, dataset.shape.length)) {
      throw unsupported(
        this.node.file.path,
        `a virtual dataset whose images differ in shape from those in ${dataset.node.file.path}`,
      );
    }
    const ordinal = ranks.reduce((sum, rank, axis) => (sum && sum * lengthOf(target[axis])) + rank, 0);
    const leading = source.slice(0, -2);
    if (leading.length === 0 && ordinal > 0) throw dataset.unwritten([ordinal]);
    const position = unravel(ordinal, leading.map(lengthOf)).map((rank, axis) => indexAt(leading[axis], rank)[0]);
    if (position[0] === Infinity) throw dataset.unwritten([ordinal]);
    const [down, across] = [
      stretches(target.at(-2), source.at(-2), request.row, request.rows),
      stretches(target.at(-1), source.at(-1), request.column, request.columns),
    ];
    for (const [toRow, row, rows] of down) {
      for (const [toColumn, column, columns] of across) {
        const place = { toRow: request.toRow + toRow, toColumn: request.toColumn + toColumn };
        dataset.collect({ position, row, column, rows, columns, ...place }, pieces, depth + 1);
      }
    }
  }
}

function isNumbered({ file, dataset }: Mapping): boolean {
  return /%b/.test(`${file}/${dataset}`.replaceAll('%%', ''));
}

/** The parts of `length` indices from `start` that are unbroken in both selections. */
function stretches(
  target: Axis = [],
  source: Axis = [],
  start: number,
  length: number,
): [to: number, from: number, count: number][] {
  const parts: [number, number, number][] = [];
  const end = countBelow(target, start + length);
  for (let rank = countBelow(target, start); rank < end; ) {
    const [[to, targetRun], [from, sourceRun]] = [indexAt(target, rank), indexAt(source, rank)];
    const count = Math.min(targetRun, sourceRun, end - rank);
    parts.push([to - start, from, count]);
    rank += count;
  }
  return parts;
}
