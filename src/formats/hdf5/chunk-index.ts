// Where the chunks of a dataset lie, in each of HDF5's six kinds of index.
import { unsupported } from '../frames/contents.js';
import type { Container } from './container.js';
import type { Cursor } from './cursor.js';
import { walkTree1, walkTree2 } from './trees.js';

export interface Chunk {
  address: number;
  bytes: number;
  /** Bit n is set if filter n was left out. */
  skipped: number;
}

/** Takes a chunk's place, counted in chunks along each axis. Undefined if the chunk was never written. */
export type ChunkIndex = (place: number[]) => Chunk | undefined;

export interface Chunking {
  chunk: number[];
  /** Before any filter. */
  chunkBytes: number;
  isEdgeUnfiltered: boolean;
  index: ChunkIndex;
}

const INDEX = { tree1: 0, single: 1, implicit: 2, fixedArray: 3, extensibleArray: 4, tree2: 5 };
/** The bytes of settings that the layout message has for each kind. The indices repeat them. */
const SETTINGS_BYTES = [0, 0, 0, 1, 5, 6];

type Visit = (position: number, entry: Cursor) => void;

export function product(lengths: readonly number[]): number {
  return lengths.reduce((result, length) => result * length, 1);
}

/**
 * Reads the rest of a layout message of chunks. `limits` is the largest shape that the dataset can take. Versions 1
 * and 2 of the message give the number of lengths earlier, as `oldRank`.
 */
export function parseChunking(
  file: Container,
  layout: Cursor,
  version: number,
  limits: number[],
  oldRank?: number,
): Chunking {
  const flags = version > 3 ? layout.uint(1) : 0;
  const lengthCount = oldRank ?? layout.uint(1);
  const treeAddress = version <= 3 ? layout.offset() : undefined;
  const lengthBytes = version <= 3 ? 4 : layout.uint(1);
  const lengths = layout.list(lengthCount, () => layout.uint(lengthBytes));
  if (lengthCount !== limits.length + 1 || lengths.includes(0)) throw layout.broken();
  const [chunk, chunkBytes] = [lengths.slice(0, -1), product(lengths)];
  const kind = version <= 3 ? INDEX.tree1 : layout.uint(1);
  if (kind >= SETTINGS_BYTES.length) throw unsupported(file.path, `the HDF5 chunk index ${kind}`);
  const single = flags & 2 ? { bytes: layout.length(), skipped: layout.uint(4) } : { bytes: chunkBytes, skipped: 0 };
  const address = treeAddress ?? layout.skip(SETTINGS_BYTES[kind]).offset();

  // Arrays number the chunks row by row, with an unlimited axis first.
  const axes = limits
    .map((_, axis) => axis)
    .sort((a, b) => Number(limits[b] === Infinity) - Number(limits[a] === Infinity));
  const numberOf = (place: number[]): number =>
    axes.reduce((sum, axis) => (sum && sum * Math.ceil(limits[axis] / chunk[axis])) + place[axis], 0);

  const load = (): Map<number | string, Chunk> => {
    const chunks = new Map<number | string, Chunk>();
    const add = (key: number | string, entry: Cursor): void => {
      const at = entry.offset();
      if (at === Infinity) return;
      const bytes = entry.left > 0 ? entry.uint(entry.left - 4) : chunkBytes;
      chunks.set(key, { address: at, bytes, skipped: entry.uint(entry.left) });
    };
    if (kind === INDEX.fixedArray) walkFixedArray(file, address, add);
    else if (kind === INDEX.extensibleArray) walkExtensibleArray(file, address, add);
    else if (kind === INDEX.tree2) {
      walkTree2(file, address, (record) => {
        const entry = record.take(record.left - 8 * chunk.length);
        add(chunk.map(() => record.uint(8)).join(), entry);
      });
    } else {
      walkTree1(file, address, 8 + 8 * lengthCount, (key, child) => {
        const entry = { address: child, bytes: key.uint(4), skipped: key.uint(4) };
        chunks.set(chunk.map((length) => key.uint(8) / length).join(), entry);
      });
    }
    return chunks;
  };
  let loaded: Map<number | string, Chunk> | undefined;
  const index: ChunkIndex = (place) => {
    if (address === Infinity) return undefined;
    if (kind === INDEX.single || kind === INDEX.implicit) {
      return { ...single, address: address + numberOf(place) * chunkBytes };
    }
    loaded ??= load();
    return loaded.get(kind === INDEX.tree1 || kind === INDEX.tree2 ? place.join() : numberOf(place));
  };
  return { chunk, chunkBytes, isEdgeUnfiltered: (flags & 1) === 1, index };
}

interface DataBlock {
  address: number;
  signature: string;
  /** The bytes before its entries, or before its checksum if the entries follow in pages. */
  headBytes: number;
  first: number;
  count: number;
  entryBytes: number;
  pageEntries: number;
  isWritten(page: number, head: Cursor): boolean;
}

function isBitSet(bits: Buffer, index: number): boolean {
  return (bits[index >> 3] & (0x80 >> (index & 7))) !== 0;
}

function walkDataBlock(file: Container, block: DataBlock, visit: Visit): void {
  const { address, headBytes, first, count, entryBytes, pageEntries } = block;
  if (address === Infinity) return;
  const isPaged = count > pageEntries;
  const head = file
    .read(address, headBytes + (isPaged ? 0 : count * entryBytes) + 4)
    .verified()
    .expect(block.signature);
  if (entryBytes === 0) throw head.broken();
  for (let page = 0; page * pageEntries < count; page++) {
    if (isPaged && !block.isWritten(page, head)) continue;
    const length = Math.min(pageEntries, count - page * pageEntries);
    const pageAddress = address + headBytes + 4 + page * (pageEntries * entryBytes + 4);
    const entries = isPaged ? file.read(pageAddress, length * entryBytes + 4).verified() : head.skip(headBytes - 4);
    for (let i = 0; i < length; i++) visit(first + page * pageEntries + i, entries.take(entryBytes));
  }
}

function walkFixedArray(file: Container, address: number, visit: Visit): void {
  const head = file
    .read(address, 12 + file.lengthBytes + file.offsetBytes)
    .verified()
    .expect('FAHD')
    .skip(2);
  const [entryBytes, pageEntries, count] = [head.uint(1), 2 ** head.uint(1), head.length()];
  const bitsStart = 6 + file.offsetBytes;
  const headBytes = bitsStart + (count > pageEntries ? Math.ceil(count / pageEntries / 8) : 0);
  const isWritten = (page: number, block: Cursor): boolean => isBitSet(block.bytes, 8 * bitsStart + page);
  const block = { address: head.offset(), signature: 'FADB', headBytes, first: 0, count, entryBytes, pageEntries };
  walkDataBlock(file, { ...block, isWritten }, visit);
}

/** The first entries lie in the index block. The rest lie in data blocks, in groups whose number and size double in turn. */
function walkExtensibleArray(file: Container, address: number, visit: Visit): void {
  const { offsetBytes, lengthBytes } = file;
  const head = file
    .read(address, 16 + 6 * lengthBytes + offsetBytes)
    .verified()
    .expect('EAHD')
    .skip(2);
  const [entryBytes, countBits, ownEntries, minEntries, minPointers, pageBits] = head.take(6).bytes;
  const indexAddress = head.skip(6 * lengthBytes).offset();
  if (indexAddress === Infinity) return;
  const groups = 1 + countBits - Math.log2(minEntries);
  const ownGroups = 2 * Math.log2(minPointers);
  const pointers = 2 * (minPointers - 1) + groups - ownGroups;
  if (!Number.isInteger(pointers)) throw head.broken();
  const index = file.read(indexAddress, 10 + ownEntries * entryBytes + (1 + pointers) * offsetBytes).verified();
  index.expect('EAIB').skip(2 + offsetBytes);
  for (let i = 0; i < ownEntries; i++) visit(i, index.take(entryBytes));

  const headBytes = 6 + offsetBytes + Math.ceil(countBits / 8);
  const pageEntries = 2 ** pageBits;
  for (let group = 0, first = ownEntries; group < groups; group++) {
    const [blocks, count] = [2 ** (group >> 1), minEntries * 2 ** ((group + 1) >> 1)];
    const pages = count > pageEntries ? count / pageEntries : 0;
    const bitBytes = blocks * Math.ceil(pages / 8);
    const groupAddress = group < ownGroups ? undefined : index.offset();
    if (groupAddress !== Infinity) {
      const table =
        groupAddress === undefined ? index : file.read(groupAddress, headBytes + bitBytes + blocks * offsetBytes + 4);
      const bits =
        table === index
          ? undefined
          : table
              .verified()
              .expect('EASB')
              .skip(headBytes - 4)
              .take(bitBytes).bytes;
      for (let i = 0; i < blocks; i++) {
        const isWritten = (page: number): boolean => !bits || isBitSet(bits, i * pages + page);
        const block = { address: table.offset(), signature: 'EADB', headBytes, count, entryBytes, pageEntries };
        walkDataBlock(file, { ...block, first: first + i * count, isWritten }, visit);
      }
    }
    first += blocks * count;
  }
}
