// A result file while it is written: locked, changed in commits, and under its own name only once it is of use.
import { existsSync, realpathSync, rmSync } from 'node:fs';
import type { Context } from '../core/context.js';
import { explain } from '../core/errors.js';
import { type Lock, lockFile } from '../core/lock.js';
import { hasCommit, journalOf, recover } from '../formats/hdf5/journal.js';
import { Transaction } from '../formats/hdf5/transaction.js';

/** Where a new file grows until it is finished. */
export const draftOf = (path: string): string => `${path}.partial`;

export class Output {
  private transaction?: Transaction;
  private isDraft = false;

  /** Waits for other writers, and completes a commit that a crash cut off. */
  static async lock(name: string, context: Context): Promise<Output> {
    // Writers that reach one file through different links must meet at one lock.
    const path = existsSync(name) ? realpathSync(name) : name;
    const output = new Output(name, path, await lockFile(path, context));
    try {
      for (const file of [path, draftOf(path)]) recover(file);
    } catch (error) {
      output.close();
      throw explain(error, name);
    }
    return output;
  }

  private constructor(
    readonly name: string,
    private readonly path: string,
    private readonly lock: Lock,
  ) {}

  get exists(): boolean {
    return existsSync(this.path);
  }

  /** Whether a run was cut off after it had stored something. */
  get hasDraft(): boolean {
    return hasCommit(draftOf(this.path));
  }

  /** `new` and `draft` write beside the file, which stays as it is until `publish` or `finish`. */
  async begin(target: 'new' | 'draft' | 'existing'): Promise<Transaction> {
    this.transaction?.abandon();
    this.isDraft = target !== 'existing';
    const path = this.isDraft ? draftOf(this.path) : this.path;
    this.transaction = await Transaction.begin(path, target === 'new' ? 'create' : 'extend', !this.isDraft, this.name);
    return this.transaction;
  }

  commit(): void {
    this.lock.confirm();
    this.transaction?.commit();
  }

  /** Gives a committed draft the file's name, and goes on writing it. */
  publish(): void {
    if (!this.isDraft) return;
    // ext4 writes a file out before it renames it over another, which would double the time of a run.
    for (const old of [this.path, journalOf(this.path)]) rmSync(old, { force: true });
    this.transaction?.moveTo(this.path);
    this.isDraft = false;
  }

  finish(): void {
    this.lock.confirm();
    this.transaction?.finish();
    this.publish();
  }

  /** Drops what was not committed, and lets the next writer in. */
  close(): void {
    try {
      this.transaction?.abandon();
      if (this.isDraft && !this.hasDraft && !existsSync(journalOf(draftOf(this.path))))
        rmSync(draftOf(this.path), { force: true });
    } finally {
      this.lock.release();
    }
  }
}

/**
 * Writes a new file (`new`) or changes one (`existing`), whole or not at all. Close readers of that file first: HDF5
 * cannot have it open both ways.
 */
export async function writeNexus(
  path: string,
  target: 'new' | 'existing',
  write: (transaction: Transaction) => void,
  context: Context = {},
): Promise<void> {
  const output = await Output.lock(path, context);
  try {
    const transaction = await output.begin(target);
    transaction.change(() => write(transaction));
    output.finish();
  } finally {
    output.close();
  }
}
