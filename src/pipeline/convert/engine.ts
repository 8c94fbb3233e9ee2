// The threads of a conversion, with the tables that they share.
import type { Skipped } from '../../core/context.js';
import { WorkerPool } from '../../core/workers.js';
import type { Workspace } from '../../kernels/workspace.js';
import type { ProductArrays } from '../../nexus/writer.js';
import { binCount } from '../../remap/grid.js';
import { allocateTargets, type Target, viewTargets } from '../../remap/remapper.js';
import { type RemapPlan, TableBuilder, type Tables } from '../../remap/tables.js';
import type { FrameGroup } from './groups.js';
import { isReadable, type SeriesFrame } from './series.js';
import type { Outcome, TableTask, Task, WorkerSetup } from './worker.js';

export interface Converted extends Omit<Outcome, 'faults'> {
  group: FrameGroup;
  used: SeriesFrame[];
  skipped: Skipped[];
  /** Valid until the next result is asked for. */
  arrays: ProductArrays[];
}

/** What the threads' own buffers may take of the workspace's 4 GB. */
const THREAD_BYTES = 2 * 2 ** 30;
const LARGE_FRAME = 2e6;

/** As many threads as are asked for, have work, and fit in memory. 0 is the calling thread. */
export function threadCount(jobs: number, groups: number, plans: readonly RemapPlan[], isScan: boolean): number {
  const [{ geometry, grids, averaging }] = plans;
  const bins = grids.reduce((sum, grid) => sum + binCount(grid), 0);
  const bytesPerPixel = 32 + (averaging ? 24 : 0) + (isScan ? 24 * grids.length : 0);
  const bytes = plans.length * (geometry.rows * geometry.columns * bytesPerPixel + 24 * bins);
  const threads = Math.min(jobs, groups, Math.floor(THREAD_BYTES / bytes));
  // One worker beside this thread pays for its start only on large frames, whose tables it builds while HDF5 loads.
  return threads > 1 || (jobs > 1 && geometry.rows * geometry.columns > LARGE_FRAME) ? Math.max(1, threads) : 0;
}

export class Engine {
  /** The tables for the first angle, by detector position. Each thread builds its own for any other angle. */
  readonly tables: Promise<Tables[]>;
  private readonly pool: WorkerPool<WorkerSetup, Task | TableTask, Outcome | number>;
  /** Room for the results that are being computed or wait to be written. */
  private readonly slots: Target[][];

  /** Starts the threads on the tables, so that the caller can open its output meanwhile. */
  constructor(
    private readonly workspace: Workspace,
    readonly plans: RemapPlan[],
    threads: number,
    ai: number | undefined,
  ) {
    this.slots = Array.from({ length: threads + 1 }, () => allocateTargets(workspace, plans[0]));
    this.pool = new WorkerPool('pipeline/convert/worker', threads);
    this.pool.setup({ memory: workspace.memory, plans });
    const build = async (plan: RemapPlan, position: number): Promise<Tables> => {
      const tasks = Array.from({ length: TableBuilder.count(plan) }, (_, table) =>
        this.pool.run({ ai, position, table }),
      );
      return { ai, addresses: (await Promise.all(tasks)) as number[] };
    };
    this.tables = Promise.all(plans.map(build));
    // A failure is thrown when the tables are needed.
    this.tables.catch(() => {});
  }

  /** Results in order. The threads work ahead while the caller writes. */
  async *convert(groups: readonly FrameGroup[], monitorOf: (frame: SeriesFrame) => number): AsyncGenerator<Converted> {
    const { slots, plans } = this;
    const shared = await this.tables;
    function* tasks(): Generator<Task> {
      for (const [index, { members, ai }] of groups.entries()) {
        const readable = members.flatMap((frame, place) =>
          isReadable(frame.source)
            ? [{ ...frame.source, monitor: monitorOf(frame), position: place % plans.length }]
            : [],
        );
        yield { ai, shared, members: readable, targets: slots[index % slots.length], inspects: index === 0 };
      }
    }
    let index = 0;
    for await (const result of this.pool.map(tasks(), slots.length)) {
      const { faults, ...outcome } = result as Outcome;
      const group = groups[index];
      const [used, skipped]: [SeriesFrame[], Skipped[]] = [[], []];
      let read = 0;
      for (const frame of group.members) {
        const reason = isReadable(frame.source) ? faults[read++] : undefined;
        if (!isReadable(frame.source)) skipped.push(frame.source);
        else if (reason !== undefined) skipped.push({ file: frame.file, frame: frame.index, reason });
        else used.push(frame);
      }
      yield {
        ...outcome,
        group,
        used,
        skipped,
        arrays: viewTargets(this.workspace, plans[0].grids, slots[index++ % slots.length]),
      };
    }
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
