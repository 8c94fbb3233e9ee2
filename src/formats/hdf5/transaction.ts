// An HDF5 file that is written in commits: the library's reads and writes go through a journal.
import { rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { explain, fileError } from '../../core/errors.js';
import { JournaledFile, journalOf } from './journal.js';
import { type Hdf5, type Hdf5File, loadHdf5 } from './runtime.js';

interface Stream {
  path: string;
  position: number;
}

type Transfer = (stream: Stream, heap: Int8Array, offset: number, length: number, position?: number) => number;

/** The part of Emscripten's file system that HDF5 reads and writes through. */
interface FileSystem {
  read: Transfer;
  write: Transfer;
  ftruncate(descriptor: number, size: number): void;
  getStream(descriptor: number): Stream;
}

/** Runs one operation on a journaled file. */
type Route = (operation: (journal: JournaledFile) => void) => void;

const routes = new Map<string, Route>();
let isRouting = false;

function routeFileSystem(library: Hdf5): void {
  if (isRouting) return;
  isRouting = true;
  const system = library.FS as unknown as FileSystem;
  for (const name of ['read', 'write'] as const) {
    const direct = system[name];
    system[name] = (stream, heap, offset, length, position) => {
      const route = routes.get(stream.path);
      if (!route) return direct(stream, heap, offset, length, position);
      route((journal) => journal[name](new Uint8Array(heap.buffer, offset, length), position ?? stream.position));
      if (position === undefined) stream.position += length;
      return length;
    };
  }
  const { ftruncate } = system;
  system.ftruncate = (descriptor, size) => {
    const route = routes.get(system.getStream(descriptor).path);
    if (route) route((journal) => journal.truncate(size));
    else ftruncate(descriptor, size);
  };
}

export class Transaction {
  readonly file: Hdf5File;
  private readonly journal: JournaledFile;
  private readonly route: string;
  /** An error of the disk. It is kept from HDF5, which cannot close a file after one. */
  private failure: unknown;
  private isOpen = true;

  /** The caller holds the lock. `name` is the file's name in errors. */
  static async begin(path: string, mode: 'create' | 'extend', isDurable: boolean, name = path): Promise<Transaction> {
    const library = await loadHdf5();
    routeFileSystem(library);
    try {
      if (mode === 'create') {
        for (const old of [path, journalOf(path)]) rmSync(old, { force: true });
        writeFileSync(path, '');
      }
      return new Transaction(library, path, mode, isDurable, name);
    } catch (error) {
      throw explain(error, name);
    }
  }

  private constructor(
    readonly library: Hdf5,
    path: string,
    mode: 'create' | 'extend',
    isDurable: boolean,
    private readonly name: string,
  ) {
    this.journal = new JournaledFile(path, isDurable);
    this.route = resolve(path);
    routes.set(this.route, (operation) => {
      try {
        if (this.failure === undefined) operation(this.journal);
      } catch (error) {
        this.failure = error;
      }
    });
    try {
      this.file = new library.File(this.route, mode === 'create' ? 'w' : 'a');
    } catch {
      routes.delete(this.route);
      this.journal.close();
      throw (
        this.failure ??
        fileError(
          name,
          'it cannot be opened as HDF5 for writing',
          'Close other programs that write it, or choose another output',
        )
      );
    }
  }

  /** Runs calls to the library, and throws the disk's error in place of whatever followed from it. */
  change<Result>(calls: () => Result): Result {
    try {
      const result = calls();
      if (this.failure === undefined) return result;
    } catch (error) {
      this.failure ??= error;
    }
    throw explain(this.failure, this.name);
  }

  /** Everything so far now survives the end of this process. */
  commit(): void {
    this.change(() => this.file.flush());
    this.change(() => this.journal.commit());
  }

  moveTo(path: string): void {
    this.change(() => this.journal.moveTo(path));
  }

  /** Commits and closes. */
  finish(): void {
    this.change(() => this.file.close());
    this.change(() => this.journal.commit());
    this.end();
  }

  /** Leaves the file as the last commit made it. Does nothing after `finish`. */
  abandon(): void {
    if (!this.isOpen) return;
    this.failure ??= new Error('The transaction was abandoned');
    try {
      this.file.close();
    } catch {
      // Its writes are dropped either way.
    }
    this.end();
  }

  private end(): void {
    this.isOpen = false;
    routes.delete(this.route);
    try {
      this.journal.close();
    } catch (error) {
      throw explain(error, this.name);
    }
  }
}
