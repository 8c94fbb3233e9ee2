// The folder beside the output, which holds a submission: what was frozen, the scripts, the logs and the parts.
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Context } from '../../core/context.js';
import { fileError, GidError } from '../../core/errors.js';
import { writeOutput } from '../../core/output.js';
import { journalOf } from '../../formats/hdf5/journal.js';
import { readText } from '../../formats/text.js';
import { withResults } from '../../nexus/read.js';
import type { JoinResult } from '../run/join.js';
import type { Identity } from '../run/parts.js';
import { partFile, partsFolder } from '../run/run.js';

const FORMAT_VERSION = 1;

/** What the first submission fixed for all later ones. */
export interface Frozen {
  identity: Identity;
  files: string[];
  /** In those files. */
  frames: number;
  parts: number;
  /** The output was there before, and the join may replace it. */
  replaces: boolean;
}

/** With their drafts, journals and locks. */
const PART_FILE = /^part-\d+-of-\d+\.h5/;

function readJson<Content>(path: string): Content {
  try {
    return JSON.parse(readText(path));
  } catch (error) {
    throw error instanceof SyntaxError ? fileError(path, 'it is damaged', 'Start again with --force') : error;
  }
}

export class Folder {
  readonly path: string;
  readonly record: string;
  readonly recipe: string;
  /** What the join printed. It appears when all is done. */
  readonly receipt: string;
  readonly logs: string;

  /** `output` is an absolute path. */
  constructor(readonly output: string) {
    this.path = partsFolder(output);
    this.record = join(this.path, 'submission.json');
    this.recipe = join(this.path, 'recipe.yaml');
    this.receipt = join(this.path, 'joined.json');
    this.logs = join(this.path, 'logs');
  }

  /** Listing the folder also makes a network file system notice what other machines wrote. */
  private paths(pattern: RegExp): string[] {
    const names = existsSync(this.path) ? readdirSync(this.path) : [];
    return names.filter((name) => pattern.test(name)).map((name) => join(this.path, name));
  }

  get hasParts(): boolean {
    return this.paths(PART_FILE).length > 0;
  }

  get isJoined(): boolean {
    return this.paths(/\.json$/).includes(this.receipt) && existsSync(this.output);
  }

  readReceipt(): JoinResult {
    return readJson(this.receipt);
  }

  readFrozen(): Frozen {
    if (!existsSync(this.record)) {
      throw fileError(
        this.path,
        'it holds parts that gid submit did not start',
        'Use gid join, or --force to drop them',
      );
    }
    const { format_version, ...frozen } = readJson<Frozen & { format_version: number }>(this.record);
    if (format_version > FORMAT_VERSION) throw fileError(this.record, 'a newer gid wrote it', 'Update gid');
    return frozen;
  }

  /** Drops an earlier submission, and records this one. Files that gid did not write stay. */
  start(frozen: Frozen): void {
    for (const path of [...this.paths(PART_FILE), this.receipt]) rmSync(path, { force: true });
    for (const name of readdirSync(this.logs))
      if (/^(part-\d+|join|slurm)\.log$/.test(name)) rmSync(join(this.logs, name), { force: true });
    writeOutput(this.record, JSON.stringify({ format_version: FORMAT_VERSION, ...frozen }));
  }

  /** Of parts that no job is writing. */
  async stateOf(index: number, count: number): Promise<'finished' | 'unfinished' | 'damaged'> {
    const file = partFile(this.output, index, count);
    if (!existsSync(file) || existsSync(journalOf(file))) return 'unfinished';
    try {
      const isComplete = await withResults(file, {}, ({ products }) => products[0]?.provenance?.isComplete);
      return isComplete === undefined ? 'damaged' : isComplete ? 'finished' : 'unfinished';
    } catch (error) {
      if (error instanceof GidError) return 'damaged';
      throw error;
    }
  }

  /** A damaged part could not be resumed. */
  drop(index: number, count: number, context: Context): void {
    const file = partFile(this.output, index, count);
    context.warn?.(`${file} is damaged, so it is made again.`);
    rmSync(file, { force: true });
  }
}
