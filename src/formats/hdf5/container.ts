// An HDF5 file as addressed bytes, and the set of files that its links lead to.
//
// gid reads the structure of its input itself. The library does not tell where chunks lie, refuses files that a
// writer holds open, and shares its memory with the output that is being written, which a damaged input must not harm.
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileError, GidError } from '../../core/errors.js';
import { cutShort, damaged, unsupported } from '../frames/contents.js';
import { type FileBytes, openBytes } from '../frames/file-bytes.js';
import { hdf5Start } from '../frames/recognise.js';
import { Cursor } from './cursor.js';

const MAX_STRUCTURE_BYTES = 2 ** 28;
const MAX_OPEN_FILES = 16;

/** A link or virtual dataset leads to a file that is not there. */
export class MissingFile extends GidError {
  constructor(
    parent: string,
    readonly file: string,
  ) {
    super(
      fileError(parent, `its data file ${file} is missing`, 'Put it in that place, or wait until it is written')
        .message,
    );
  }
}

export class Container {
  readonly offsetBytes: number = 8;
  readonly lengthBytes: number = 8;
  /** Addresses count from here. */
  readonly base: number;
  readonly rootAddress: number;

  constructor(
    readonly path: string,
    readonly files: FileSet,
  ) {
    const start = hdf5Start(this.bytes);
    if (start === undefined)
      throw this.bytes.size < 8 ? cutShort(path, this.bytes.size) : damaged(path, 'it is not HDF5');
    this.base = start;
    const lead = this.read(0, 16).bytes;
    const version = lead[8];
    if (version > 3) throw unsupported(path, `an HDF5 superblock of version ${version}`);
    [this.offsetBytes, this.lengthBytes] = lead.subarray(version < 2 ? 13 : 9);
    if (![this.offsetBytes, this.lengthBytes].every((size) => [2, 4, 8].includes(size))) {
      throw damaged(path, 'its HDF5 superblock is broken');
    }
    const rootField = version < 2 ? 24 + 4 * version + 5 * this.offsetBytes : 12 + 3 * this.offsetBytes;
    this.rootAddress = this.read(rootField, this.offsetBytes).offset();
  }

  get bytes(): FileBytes {
    return this.files.bytesOf(this.path);
  }

  read(address: number, length: number): Cursor {
    if (!Number.isSafeInteger(address) || !(length >= 0 && length <= MAX_STRUCTURE_BYTES)) {
      throw damaged(this.path, 'an HDF5 structure has an impossible address or size');
    }
    return new Cursor(this, this.bytes.read(this.base + address, length), address);
  }

  /** As `read`, for a structure that may be shorter. */
  peek(address: number, length: number): Cursor {
    return this.read(address, Math.max(1, Math.min(length, this.bytes.size - this.base - address)));
  }

  /** The file that a link names. Data are often moved together, so it is also sought by its bare name beside this one. */
  linked(name: string): Container {
    if (name === '.') return this;
    const folders = [dirname(this.path), dirname(realpathSync(this.path))];
    const places = [name, basename(name.replaceAll('\\', '/'))].flatMap((one) => folders.map((at) => resolve(at, one)));
    // A relative name with a folder is not shortened: another scan's file may have the same name.
    const found = places.slice(0, /^([/\\]|\w:)/.test(name) ? 4 : 2).find((place) => existsSync(place));
    if (found === undefined) throw new MissingFile(this.path, name.startsWith('/') ? name : join(folders[0], name));
    return this.files.open(found);
  }
}

/** Kept so that a gzip file is not inflated again for each frame. */
let lastOpened: FileBytes | undefined;

/** Opens files as they are needed, and closes them after each piece of work. */
export class FileSet {
  private readonly containers = new Map<string, Container>();
  private readonly opened = new Map<string, FileBytes>();

  open(path: string): Container {
    const container = this.containers.get(resolve(path)) ?? new Container(path, this);
    this.containers.set(resolve(path), container);
    return container;
  }

  bytesOf(path: string): FileBytes {
    let bytes = this.opened.get(path);
    if (!bytes) {
      if (this.opened.size >= MAX_OPEN_FILES) this.close();
      bytes = openBytes(path, lastOpened);
      lastOpened = bytes;
      this.opened.set(path, bytes);
    }
    return bytes;
  }

  closing<T>(work: () => T): T {
    try {
      return work();
    } finally {
      this.close();
    }
  }

  private close(): void {
    for (const bytes of this.opened.values()) bytes.close();
    this.opened.clear();
  }
}
