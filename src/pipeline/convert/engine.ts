// The threads of a conversion, with the tables that they share.
import type { Skipped } from '../../core/context.js';
import { WorkerPool } from '../../core/workers.js';
import type { Workspace } from '../../kernels/workspace.js';
import type { ProductArrays } from '../../nexus/writer.js';
import { binCount } from '../../remap/grid.js';
import { allocateTargets, type Target, viewTargets } from '../../remap/remapper.js';
import { type RemapPlan, TableBuilder } from '../../remap/tables.js';
import type { FrameGroup } from './groups.js';
import { isReadable, type SeriesFrame } from './series.js';
import type { Outcome, Task, WorkerSetup } from './worker.js';

export interface Converted extends Omit<Outcome, 'faults'> {
  group: FrameGroup;
  used: SeriesFrame[];
  skipped: Skipped[];
  /** Valid until the next result is asked for. */
  arrays: ProductArrays[];
}

/** What the threads' own buffers may take of the workspace's 4 GB. */
const THREAD_BYTES = 2 * 2 ** 30;

/** As many threads as are asked for, have work, and fit in memory. 0 is the calling thread. */
export function threadCount(jobs: number, groups: number, plans: readonly RemapPlan[], isScan: boolean): number {
  const [{ geometry, grids, averaging }] = plans;
  const bins = grids.reduce((sum, grid) => sum + binCount(grid), 0);
  const bytesPerPixel = 32 + (averaging ? 24 : 0) + (isScan ? 24 * grids.length : 0);
  const bytes = plans.length * (geometry.rows * geometry.columns * bytesPerPixel + 24 * bins);
  const threads = Math.min(jobs, groups, Math.floor(THREAD_BYTES / bytes));
  return threads > 1 ? threads : 0;
}

export class Engine {
  private readonly pool: WorkerPool<WorkerSetup, Task, Outcome>;
  /** Room for the results that are being computed or wait to be written. */
  private readonly slots: Target[][];

  /** Builds the tables for `ai` while the threads start. Each thread builds its own for any other angle. */
  constructor(
    private readonly workspace: Workspace,
    private readonly plans: RemapPlan[],
    threads: number,
    ai: number | undefined,
  ) {
    this.pool = new WorkerPool('pipeline/convert/worker', threads);
    try {
      const tables = plans.map((plan) => new TableBuilder(workspace, plan).build(ai, true));
      this.pool.setup({ memory: workspace.memory, plans, tables });
      this.slots = Array.from({ length: threads > 0 ? 2 * threads : 1 }, () => allocateTargets(workspace, plans[0]));
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  /** Results in order. The threads work ahead while the caller writes. */
  async *convert(groups: readonly FrameGroup[], monitorOf: (frame: SeriesFrame) => number): AsyncGenerator<Converted> {
    const { slots, plans } = this;
    function* tasks(): Generator<Task> {
      for (const [index, { members, ai }] of groups.entries()) {
        const readable = members.flatMap((frame, place) =>
          isReadable(frame.source)
            ? [{ ...frame.source, monitor: monitorOf(frame), position: place % plans.length }]
            : [],
        );
        yield { ai, members: readable, targets: slots[index % slots.length], inspects: index === 0 };
      }
    }
    let index = 0;
    for await (const { faults, ...outcome } of this.pool.map(tasks(), slots.length)) {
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
