// The threads of a conversion, with the tables that they share.
import type { Skipped } from '../../core/context.js';
import { WorkerPool } from '../../core/workers.js';
import type { Shape } from '../../formats/frame.js';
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
  return threads > 1 ? threads : 0;
}

type Pool = WorkerPool<WorkerSetup, Task | TableTask, Outcome | number>;
const WORKER = 'pipeline/convert/worker';

/** Even one large frame pays for a worker, which gets ready while the mask loads and converts while HDF5 loads. */
export function startFirstWorker(jobs: number, { rows, columns }: Shape): Pool | undefined {
  return jobs > 1 && rows * columns > LARGE_FRAME ? new WorkerPool(WORKER, 1) : undefined;
}

export class Engine {
  /** The tables for the first angle, by detector position. Each thread builds its own for any other angle. */
  private readonly tables: Promise<Tables[]>;
  private readonly pool: Pool;
  /** Room for the results that are being computed or wait to be written. */
  private readonly slots: Target[][];
  /** Milliseconds until the tables were ready, if no result has reported them yet. */
  private tableTime = 0;

  /** Starts the threads on the tables of the grids, and builds the norm meanwhile. */
  constructor(
    private readonly workspace: Workspace,
    readonly plans: RemapPlan[],
    threads: number,
    ai: number | undefined,
    started?: Pool,
  ) {
    this.slots = Array.from({ length: threads + 1 }, () => allocateTargets(workspace, plans[0]));
    this.pool = started ?? new WorkerPool(WORKER, threads);
    this.pool.grow(threads);
    this.pool.setup({ memory: workspace.memory, plans });
    const build = async (plan: RemapPlan, position: number): Promise<Tables> => {
      const grids = Promise.all(plan.grids.map((_, index) => this.pool.run({ ai, position, table: 1 + index })));
      grids.catch(() => {});
      const norm = new TableBuilder(workspace, plan).build(0, ai, true);
      return { ai, addresses: [norm, ...((await grids) as number[])] };
    };
    const began = performance.now();
    this.tables = Promise.all(plans.map(build)).finally(() => {
      this.tableTime = performance.now() - began;
    });
    // A failure is thrown when the tables are needed.
    this.tables.catch(() => {});
  }

  /** Settles once the first frames of `convert` are with the threads, so that the caller may block without holding them up. */
  async underWay(): Promise<void> {
    await this.tables;
    await new Promise(setImmediate);
  }

  /** Results in order. The threads start at once, and work ahead while the caller writes. */
  convert(groups: readonly FrameGroup[], monitorOf: (frame: SeriesFrame) => number): AsyncIterable<Converted> {
    const results = this.results(groups, monitorOf);
    const first = results.next();
    first.catch(() => {});
    return (async function* () {
      for (let next = await first; !next.done; next = await results.next()) yield next.value;
    })();
  }

  private async *results(
    groups: readonly FrameGroup[],
    monitorOf: (frame: SeriesFrame) => number,
  ): AsyncGenerator<Converted> {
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
      outcome.timings.tables += this.tableTime;
      this.tableTime = 0;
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
