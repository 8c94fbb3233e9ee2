// HDF5 changes a file in place, and a crash in between leaves it unreadable. Here new data goes straight to the end of
// the file, where nothing refers to it yet, while changes to existing pages wait in memory. A commit writes them to a
// journal and then to the file, so the file always holds one commit or can be brought to the next.
import * as fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { fileError } from '../../core/errors.js';

const PAGE = 4096;
/** With the journal's format version. */
const MAGIC = Buffer.from('gid journal 1\n');
/** A record: the page's index, the CRC-32 of its old content, and its new content. */
const RECORD = 8 + PAGE;
const SIGNATURE = Buffer.from('\x89HDF\r\n\x1a\n', 'latin1');

export const journalOf = (path: string): string => `${path}.journal`;

const wholePages = (bytes: number): number => Math.ceil(bytes / PAGE) * PAGE;

function readPage(file: number, index: number): Buffer {
  const page = Buffer.alloc(PAGE);
  fs.readSync(file, page, 0, PAGE, index * PAGE);
  return page;
}

function writeAll(file: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length; )
    done += fs.writeSync(file, bytes, done, bytes.length - done, position + done);
}

function apply(file: number, records: readonly Buffer[]): void {
  for (const record of records) writeAll(file, record.subarray(8), record.readUInt32LE(0) * PAGE);
}

/** Completes a commit that was cut off. The caller holds the file's lock. */
export function recover(path: string): void {
  if (!fs.existsSync(journalOf(path))) return;
  const journal = fs.readFileSync(journalOf(path));
  if (
    journal.toString('latin1', 0, 12) === 'gid journal ' &&
    journal.length > MAGIC.length &&
    !journal.subarray(0, MAGIC.length).equals(MAGIC)
  ) {
    throw fileError(journalOf(path), 'a newer gid left this journal', 'Open the file with that version');
  }
  const body = journal.subarray(MAGIC.length, -4);
  // A journal that is not whole was cut off before the file was touched.
  if (
    body.length > 0 &&
    body.length % RECORD === 0 &&
    journal.readUInt32LE(journal.length - 4) === crc32(body) &&
    fs.existsSync(path)
  ) {
    const records = Array.from({ length: body.length / RECORD }, (_, i) => body.subarray(i * RECORD, (i + 1) * RECORD));
    const file = fs.openSync(path, 'r+');
    try {
      const belongsToFile = records.every((record) => {
        const page = readPage(file, record.readUInt32LE(0));
        return crc32(page) === record.readUInt32LE(4) || page.equals(record.subarray(8));
      });
      if (belongsToFile) apply(file, records);
      fs.fdatasyncSync(file);
    } finally {
      fs.closeSync(file);
    }
  }
  fs.rmSync(journalOf(path));
}

/** The end of the data by the HDF5 superblock, where that is at the start and has 8-byte addresses. */
function endOfData(file: number): number | undefined {
  const page = readPage(file, 0);
  const version = page[8];
  if (!page.subarray(0, 8).equals(SIGNATURE) || version > 3 || page[version < 2 ? 13 : 9] !== 8) return undefined;
  return Number(page.readBigUInt64LE([40, 44, 28, 28][version]));
}

/** Whether a file that was created through a journal has seen its first commit. */
export function hasCommit(path: string): boolean {
  if (!fs.existsSync(path)) return false;
  const file = fs.openSync(path, 'r');
  try {
    return endOfData(file) !== undefined;
  } finally {
    fs.closeSync(file);
  }
}

export class JournaledFile {
  private readonly file: number;
  private readonly pages = new Map<number, Buffer>();
  /** Bytes below this belong to the last commit. */
  private guarded = 0;

  /** With `isDurable`, a commit also survives a power cut, at the cost of waiting for the disk. */
  constructor(
    private path: string,
    private isDurable: boolean,
  ) {
    this.file = fs.openSync(path, 'r+');
    this.trim();
    this.guard();
  }

  /** Drops data that no commit refers to: that of a killed writer, or what HDF5 has given back. */
  private trim(): void {
    const end = wholePages(endOfData(this.file) ?? Infinity);
    if (end < fs.fstatSync(this.file).size) fs.ftruncateSync(this.file, end);
  }

  private guard(): void {
    // The first page is always guarded, so a new file is not HDF5 before its first commit.
    this.guarded = Math.max(PAGE, wholePages(fs.fstatSync(this.file).size));
  }

  /** Calls `visit` for each guarded page that a span touches, with the part of the span and its place in the page. */
  private eachPage(
    bytes: Uint8Array,
    position: number,
    visit: (index: number, part: Uint8Array, at: number) => void,
  ): number {
    const count = Math.max(0, Math.min(bytes.length, this.guarded - position));
    for (let done = 0; done < count; ) {
      const at = (position + done) % PAGE;
      const part = bytes.subarray(done, Math.min(count, done + PAGE - at));
      visit((position + done - at) / PAGE, part, at);
      done += part.length;
    }
    return count;
  }

  write(bytes: Uint8Array, position: number): void {
    const held = this.eachPage(bytes, position, (index, part, at) => {
      const page = this.pages.get(index) ?? readPage(this.file, index);
      page.set(part, at);
      this.pages.set(index, page);
    });
    writeAll(this.file, bytes.subarray(held), position + held);
  }

  /** Fills `bytes`, with zeros beyond the end of the file. */
  read(bytes: Uint8Array, position: number): void {
    let done = 0;
    for (let count = 1; count > 0 && done < bytes.length; done += count) {
      count = fs.readSync(this.file, bytes, done, bytes.length - done, position + done);
    }
    bytes.fill(0, done);
    this.eachPage(bytes, position, (index, part, at) => {
      const page = this.pages.get(index);
      if (page) part.set(page.subarray(at, at + part.length));
    });
  }

  /** Only grows: HDF5 accepts a file that is longer than its data. */
  truncate(size: number): void {
    if (size > fs.fstatSync(this.file).size) fs.ftruncateSync(this.file, size);
  }

  commit(): void {
    const records = [...this.pages]
      .sort(([a], [b]) => a - b)
      .flatMap(([index, page]) => {
        const old = readPage(this.file, index);
        const record = Buffer.concat([Buffer.alloc(8), page]);
        record.writeUInt32LE(index, 0);
        record.writeUInt32LE(crc32(old), 4);
        return old.equals(page) ? [] : [record];
      });
    if (records.length > 0) {
      const journal = Buffer.concat([MAGIC, ...records, Buffer.alloc(4)]);
      journal.writeUInt32LE(crc32(journal.subarray(MAGIC.length, -4)), journal.length - 4);
      if (this.isDurable) fs.fdatasyncSync(this.file);
      try {
        fs.writeFileSync(journalOf(this.path), journal, { flush: this.isDurable });
      } catch (error) {
        fs.rmSync(journalOf(this.path), { force: true });
        throw error;
      }
      // From here on the journal may refer to the new data, which must then stay.
      this.guard();
      apply(this.file, records);
      if (this.isDurable) fs.fdatasyncSync(this.file);
      fs.rmSync(journalOf(this.path));
    }
    this.pages.clear();
    this.trim();
    this.guard();
  }

  /** Gives the file its final name, under which later commits are durable. */
  moveTo(path: string): void {
    fs.renameSync(this.path, path);
    this.path = path;
    this.isDurable = true;
  }

  /** Drops what was written since the last commit. */
  close(): void {
    try {
      if (fs.fstatSync(this.file).size > this.guarded) fs.ftruncateSync(this.file, this.guarded);
    } finally {
      fs.closeSync(this.file);
    }
  }
}
