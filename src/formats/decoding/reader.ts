// Follows a frame's location: reads its tiles, decodes them and puts them in their places.
import { fileError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { Scratch, type Workspace } from '../../kernels/workspace.js';
import type { Frame, FrameData } from '../frame.js';
import { damaged, unsupported } from '../frames/contents.js';
import { type FileBytes, openBytes } from '../frames/file-bytes.js';
import { bytesOf, type FrameLocation, type Rectangle, type Storage, type Tile, uncovered } from '../frames/location.js';
import { Decoder } from './decoder.js';
import type { SlabReader } from './library.js';
import { arrayTypeOf, swapBytes, widen } from './values.js';

let readSlab: SlabReader | undefined;

export async function loadLibrary(): Promise<void> {
  readSlab ??= await (await import('./library.js')).loadSlabReader();
}

/** Decodes frames into blocks of a workspace that it uses again and again. */
export class FrameReader {
  private readonly frame: Scratch;
  /** Each step of decoding reads one of these and writes the other. */
  private readonly stages: [Scratch, Scratch];
  private readonly decoder: Decoder;
  private lastFile: FileBytes | undefined;
  /** The tile that was decoded last, which may hold the next frame too. */
  private lastTile: { key: string; bytes: Uint8Array } | undefined;

  constructor(workspace: Workspace) {
    this.frame = new Scratch(workspace);
    this.stages = [new Scratch(workspace), new Scratch(workspace)];
    this.decoder = new Decoder(workspace);
  }

  /**
   * The frame's `data` is a view of the workspace, valid until the next call. Values of four bytes go into `room`, a
   * block of the workspace with one for each pixel, if that is given.
   */
  async read(location: FrameLocation, room?: Float32Array): Promise<Frame> {
    const { rows, columns, storage } = location;
    if (storage.kind === 'tiles') {
      if (storage.slabs?.length) await loadLibrary();
      return this.readTiles(location, storage, room);
    }
    const data = this.blockFor(location, room);
    await (await import('./picture.js')).readPicture(location, storage, data);
    return { rows, columns, data };
  }

  /** As `read`, without waiting. Slabs need `loadLibrary` to have finished. */
  readTiles(
    location: Omit<FrameLocation, 'storage'>,
    storage: Storage & { kind: 'tiles' },
    room?: Float32Array,
  ): Frame {
    const { rows, columns, dtype } = location;
    const size = bytesOf(dtype);
    const data = this.blockFor(location, room);
    const stored = new Uint8Array(data.buffer, data.byteOffset, rows * columns * size);
    for (const [path, tiles] of byFile(storage.tiles)) {
      const file = openBytes(path, this.lastFile);
      this.lastFile = file;
      try {
        for (const tile of tiles) this.place(file, tile, stored, columns, size);
      } finally {
        file.close();
      }
    }
    if (storage.bigEndian) swapBytes(stored, size);
    for (const slab of storage.slabs ?? []) {
      if (!readSlab) throw unsupported(slab.path, `${slab.dataset}, which is compressed unlike the frames,`);
      readSlab(slab, size, (bytes) =>
        copyRows(bytes, { ...slab, rowStride: slab.columns, columnStride: 1 }, stored, columns, size),
      );
    }
    widen(data, dtype);
    if (storage.fill !== undefined) {
      for (const [start, end] of uncovered([...storage.tiles, ...(storage.slabs ?? [])], location))
        data.fill(storage.fill, start, end);
    }
    return { rows, columns, data };
  }

  private blockFor({ rows, columns, dtype }: Omit<FrameLocation, 'storage'>, room?: Float32Array): FrameData {
    const Type = arrayTypeOf(dtype);
    const fits = room && Type.BYTES_PER_ELEMENT === room.BYTES_PER_ELEMENT && rows * columns <= room.length;
    return fits ? new Type(room.buffer, room.byteOffset, rows * columns) : this.frame.take(Type, rows * columns);
  }

  private place(file: FileBytes, tile: Tile, frame: Uint8Array, width: number, size: number): void {
    const { rows, columns, start, rowStride, columnStride, steps } = tile;
    const first = (tile.row * width + tile.column) * size;
    const span = ((rows - 1) * rowStride + (columns - 1) * columnStride + 1) * size;
    const decodedBytes = steps.at(-1)?.bytes ?? tile.length;
    if (start * size + span > decodedBytes) throw damaged(file.path, 'a block of data is shorter than its pixels');
    const isStraight = columns === width && rowStride === width && columnStride === 1;

    if (isStraight && steps.length === 0) {
      file.readInto(frame.subarray(first, first + span), tile.offset + start * size);
    } else if (isStraight && span === decodedBytes) {
      this.decode(file, tile, frame.subarray(first, first + span));
    } else {
      // Of plain rows only the stretch that is needed is read.
      const isCropped = steps.length === 0 && columnStride === 1;
      const source = isCropped
        ? this.decodeOnce(file, { ...tile, offset: tile.offset + start * size, length: span })
        : this.decodeOnce(file, tile).subarray(start * size);
      copyRows(source, tile, frame, width, size);
    }
  }

  private decodeOnce(file: FileBytes, tile: Tile): Uint8Array {
    const key = `${file.stamp},${tile.offset},${tile.length}`;
    if (this.lastTile?.key === key) return this.lastTile.bytes;
    const bytes = this.decode(file, tile);
    this.lastTile = { key, bytes };
    return bytes;
  }

  private decode(file: FileBytes, { offset, length, steps }: Tile, target?: Uint8Array): Uint8Array {
    this.lastTile = undefined;
    file.require(offset + length);
    if (Math.max(length, ...steps.map((step) => step.bytes)) > LIMITS.decompressedBytes) {
      throw fileError(file.path, 'one block of its data is over the limit of 2 GB', 'Save it frame by frame');
    }
    let bytes: Uint8Array = this.stages[0].take(Uint8Array, length);
    file.readInto(bytes, offset);
    for (const [i, step] of steps.entries()) {
      const output = target && i === steps.length - 1 ? target : this.stages[(i + 1) % 2].take(Uint8Array, step.bytes);
      const fault = this.decoder.decode(step, bytes, output);
      if (fault) throw damaged(file.path, fault);
      bytes = output;
    }
    return bytes;
  }
}

function byFile(tiles: Tile[]): Map<string, Tile[]> {
  const groups = new Map<string, Tile[]>();
  for (const tile of tiles) groups.get(tile.path)?.push(tile) ?? groups.set(tile.path, [tile]);
  return groups;
}

function copyRows(
  source: Uint8Array,
  { row, column, rows, columns, rowStride, columnStride }: Rectangle & Pick<Tile, 'rowStride' | 'columnStride'>,
  frame: Uint8Array,
  width: number,
  size: number,
): void {
  for (let i = 0; i < rows; i++) {
    let [from, to] = [i * rowStride * size, ((row + i) * width + column) * size];
    if (columnStride === 1) {
      frame.set(source.subarray(from, from + columns * size), to);
      continue;
    }
    for (const end = to + columns * size; to < end; from += columnStride * size) {
      for (let byte = 0; byte < size; byte++) frame[to++] = source[from + byte];
    }
  }
}
