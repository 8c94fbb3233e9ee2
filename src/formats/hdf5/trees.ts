// HDF5's B-trees and heaps.
import type { Container } from './container.js';
import { bytesFor, type Cursor } from './cursor.js';

/** Visits each leaf entry of a version 1 B-tree with the key before it. */
export function walkTree1(
  file: Container,
  root: number,
  keyBytes: number,
  visit: (key: Cursor, child: number) => void,
): void {
  const seen = new Set<number>();
  const headBytes = 8 + 2 * file.offsetBytes;
  const walk = (address: number, expectedLevel?: number): void => {
    const head = file.read(address, headBytes).expect('TREE').skip(1);
    const [level, count] = [head.uint(1), head.uint(2)];
    if (seen.has(address) || level !== (expectedLevel ?? level)) throw head.broken();
    seen.add(address);
    const body = file.read(address + headBytes, count * (keyBytes + file.offsetBytes));
    for (let i = 0; i < count; i++) {
      const [key, child] = [body.take(keyBytes), body.offset()];
      if (level === 0) visit(key, child);
      else walk(child, level - 1);
    }
  };
  walk(root);
}

/** The bytes of a version 2 node that are not records or pointers. */
const NODE_OVERHEAD = 10;

/** Visits each record of a version 2 B-tree. */
export function walkTree2(file: Container, address: number, visit: (record: Cursor) => void): void {
  const head = file
    .read(address, 22 + file.offsetBytes + file.lengthBytes)
    .verified()
    .expect('BTHD')
    .skip(2);
  const [nodeBytes, recordBytes, depth] = [head.uint(4), head.uint(2), head.uint(2)];
  const [root, rootCount] = [head.skip(2).offset(), head.uint(2)];
  if (recordBytes === 0 || depth > 32) throw head.broken();

  // A pointer holds its child's number of records, and above the lowest level that of all its descendants too.
  let capacity = Math.floor((nodeBytes - NODE_OVERHEAD) / recordBytes);
  const countBytes = bytesFor(capacity);
  const pointerBytes = [0];
  for (let level = 1; level <= depth; level++) {
    const bytes = file.offsetBytes + countBytes + (level > 1 ? bytesFor(capacity) : 0);
    const records = Math.floor((nodeBytes - NODE_OVERHEAD - bytes) / (recordBytes + bytes));
    capacity = (records + 1) * capacity + records;
    pointerBytes.push(bytes);
  }
  const seen = new Set<number>();
  const walk = (at: number, count: number, level: number): void => {
    const node = file.read(at, NODE_OVERHEAD + count * recordBytes + (count + 1) * pointerBytes[level]).verified();
    if (seen.has(at)) throw node.broken();
    seen.add(at);
    node.expect(level === 0 ? 'BTLF' : 'BTIN').skip(2);
    for (let i = 0; i < count; i++) visit(node.take(recordBytes));
    for (let i = 0; level > 0 && i <= count; i++) {
      const pointer = node.take(pointerBytes[level]);
      walk(pointer.offset(), pointer.uint(countBytes), level - 1);
    }
  };
  if (root !== Infinity) walk(root, rootCount, depth);
}

/** Gives the function that fetches a fractal heap's objects by their ID. Objects too large for its blocks are left out. */
export function fractalHeap(file: Container, address: number): (id: Cursor) => Cursor | undefined {
  const { offsetBytes, lengthBytes } = file;
  const head = file
    .read(address, 26 + 12 * lengthBytes + 3 * offsetBytes)
    .verified()
    .expect('FRHP');
  head.skip(10 + 10 * lengthBytes + 2 * offsetBytes);
  const [width, startBytes, maxDirectBytes] = [head.uint(2), head.length(), head.length()];
  const positionBytes = Math.ceil(head.uint(2) / 8);
  const [root, rootRows] = [head.skip(2).offset(), head.uint(2)];
  if (width === 0 || startBytes === 0) throw head.broken();

  return (id) => {
    if (id.uint(1) !== 0) return undefined;
    let position = id.uint(positionBytes);
    const length = id.uint(Math.min(id.left, bytesFor(maxDirectBytes - 1)));
    let block = root;
    // An indirect block is a table of `width` blocks a row, which double in size from the third row on.
    for (let isIndirect = rootRows > 0, depth = 0; isIndirect; depth++) {
      if (depth > 64) throw head.broken();
      let [row, bytes] = [0, startBytes];
      while (position >= width * bytes) {
        position -= width * bytes;
        if (row++ > 0) bytes *= 2;
      }
      const entry = row * width + Math.floor(position / bytes);
      const table = file.read(block, 5 + offsetBytes + positionBytes + (entry + 1) * offsetBytes).expect('FHIB');
      block = table.skip(table.left - offsetBytes).offset();
      position %= bytes;
      isIndirect = bytes > maxDirectBytes;
    }
    return file.read(block + position, length);
  };
}

/** The object of a global heap that the next address and index name. */
export function globalHeapObject(file: Container, reference: Cursor): Cursor {
  const [address, index] = [reference.offset(), reference.uint(4)];
  const bytes = file
    .read(address, 8 + file.lengthBytes)
    .expect('GCOL')
    .skip(4)
    .length();
  const heap = file.read(address, bytes).skip(8 + file.lengthBytes);
  for (;;) {
    const found = heap.uint(2);
    const object = heap.take(heap.skip(6).length());
    if (found === index) return object;
    heap.skip(-object.left & 7);
  }
}
