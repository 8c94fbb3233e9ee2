// One thread of a conversion: it reads, decodes and remaps a group of frames into shared memory.
import type { CreateWorker } from '../../core/workers.js';
import { doubtOf, doubtOfGaps, type Validity } from '../../corrections/validity.js';
import { FrameReader } from '../../formats/decoding/reader.js';
import type { FrameLocation } from '../../formats/frames/location.js';
import { Workspace } from '../../kernels/workspace.js';
import { Merger } from '../../remap/merger.js';
import { Remapper, type Target } from '../../remap/remapper.js';
import { type RemapPlan, TableBuilder, type Tables } from '../../remap/tables.js';
import { reasonOf } from './fault.js';

export interface WorkerSetup {
  memory: WebAssembly.Memory;
  /** One for each detector position. */
  plans: RemapPlan[];
}

/** Builds one of the tables that all threads share, and gives its address. */
export interface TableTask {
  ai: number | undefined;
  position: number;
  table: number;
}

export interface Task {
  ai: number | undefined;
  /** By position. */
  shared: Tables[];
  members: { location: FrameLocation; validity: Validity; monitor: number; position: number }[];
  targets: Target[];
  /** Whether to look for values that the rule for invalid pixels may misjudge. */
  inspects: boolean;
}

export interface Outcome {
  /** For each member: why it could not be used. */
  faults: (string | undefined)[];
  /** Something about the values that the user should check. */
  doubt?: string;
  /** Milliseconds. */
  timings: { tables: number; decode: number; remap: number };
}

export const createWorker: CreateWorker<WorkerSetup, Task | TableTask, Outcome | number> = ({ memory, plans }) => {
  const workspace = new Workspace(memory);
  const reader = new FrameReader(workspace);
  const remappers = plans.map((plan) => new Remapper(workspace, plan));
  const merger = plans.length > 1 ? new Merger(workspace, plans[0]) : undefined;
  const [{ geometry, mask: masked }] = plans;
  const mask = masked && workspace.view(Uint8Array, masked.address, geometry.rows * geometry.columns);
  return async (task) => {
    if ('table' in task) return new TableBuilder(workspace, plans[task.position]).build(task.table, task.ai, true);
    const { ai, shared, members, targets, inspects } = task;
    const began = performance.now();
    const outcome: Outcome = { faults: members.map(() => undefined), timings: { tables: 0, decode: 0, remap: 0 } };
    for (const [position, remapper] of remappers.entries()) {
      remapper.shared = shared[position];
      const here = [...members.entries()].filter(([, member]) => member.position === position);
      let loaded = 0;
      for (const [index, { location, validity, monitor }] of here) {
        const start = performance.now();
        const frame = await reader.read(location, remapper.planes.room).catch((error): undefined => {
          outcome.faults[index] = reasonOf(error);
        });
        outcome.timings.decode += performance.now() - start;
        if (!frame) continue;
        if (inspects && loaded === 0)
          outcome.doubt ??= doubtOf(frame.data, validity) ?? doubtOfGaps(frame, validity, mask);
        remapper.load({ data: frame.data, validity, monitor }, ai, here.length);
        if (here.length > 1) remapper.planes.add();
        loaded++;
      }
      if (loaded === 0) continue;
      if (here.length > 1) remapper.planes.takeSums();
      remapper.remap(merger?.targets ?? targets);
      merger?.add();
    }
    merger?.finish(targets);
    outcome.timings.remap = performance.now() - began - outcome.timings.decode;
    return outcome;
  };
};
