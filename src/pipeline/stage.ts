import type { Context, Skipped } from '../core/context.js';
import type { Declarations, SettingsOf } from '../core/options.js';
import type { Results } from '../nexus/read.js';
import type { StageFormat, Tables } from '../nexus/stages.js';

/** What a stage works on. The file is open, and holds the results of the stages before it. */
export interface StageInput<D extends Declarations> {
  results: Results;
  /** The first entry of the run. */
  entry: string;
  settings: SettingsOf<D>;
  jobs: number;
  context: Context;
}

export interface Batch {
  /** How many frames these rows cover, counting those that gave none. */
  frames: number;
  /** Each table has an Int32 column `frame`, and no row refers to a row of another frame. */
  tables: Tables;
  skipped?: Skipped[];
}

/**
 * An analysis that `gid run`, `gid watch` and `gid submit` apply to converted frames. They store, commit, resume and join
 * its tables, so a frame's rows must not depend on how the series is cut or on the number of threads.
 */
export interface Stage<D extends Declarations = Declarations> {
  format: StageFormat;
  /** The keys of its section in a recipe: the command's options without input, output and `jobs`. */
  options: D;
  /** Each frame starts from the one before, so the stage runs only on a whole series. */
  isSequential?: boolean;
  /** Refuses bad settings, such as a missing folder, before any frame is converted. */
  check?(settings: SettingsOf<D>): void | Promise<void>;
  /** The rows of the frames from `first` to the last, in order. */
  analyse(input: StageInput<D>, first: number): AsyncIterable<Batch>;
  /** Tables that span frames, made from the stored rows. They replace their earlier versions. */
  summarise?(input: StageInput<D>): Tables | Promise<Tables>;
  /** Draws what the settings ask for, from the stored tables, and gives a line or two that sum the result up. */
  present(input: StageInput<D>): string | Promise<string>;
}
