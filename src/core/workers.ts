import { availableParallelism } from 'node:os';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { packageFile } from './package.js';
import { type Reply, type Request, serve, unwrap } from './worker-protocol.js';

export type { CreateWorker } from './worker-protocol.js';

/** Where Slurm, PBS, Grid Engine and LSF state a job's CPUs. The first that is set counts. */
const ALLOCATIONS = ['SLURM_CPUS_PER_TASK', 'SLURM_CPUS_ON_NODE', 'NCPUS', 'NSLOTS', 'LSB_DJOB_NUMPROC'];

/** The CPUs that this process may use: a scheduler's allocation counts, not the node's cores. */
export function allottedCpus(): number {
  const allocated = ALLOCATIONS.map((name) => Number(process.env[name])).find(
    (count) => Number.isInteger(count) && count >= 1,
  );
  return Math.min(availableParallelism(), allocated ?? Infinity);
}

interface Thread {
  send(request: Request): Promise<Reply>;
  stop(): Promise<unknown>;
  /** The setup that it was last sent. */
  setup?: Request['setup'];
}

function startThread(module: string): Thread {
  const workerData = pathToFileURL(packageFile(`dist/${module}.js`)).href;
  const worker = new Worker(packageFile('dist/core/worker-host.js'), { workerData, execArgv: [] });
  let settle: (reply: Reply) => void = () => {};
  let crash: Reply | undefined;
  worker.on('message', (reply: Reply) => settle(reply));
  worker.on('error', ({ name, message, stack }: Error) => {
    crash = { error: { name, message, stack } };
    settle(crash);
  });
  return {
    send: (request) =>
      new Promise((resolve) => {
        settle = resolve;
        if (crash) resolve(crash);
        else worker.postMessage(request);
      }),
    stop: () => worker.terminate(),
  };
}

function inThisThread(module: string): Thread {
  const send = serve(import(new URL(`../${module}${extname(import.meta.url)}`, import.meta.url).href));
  // Yielding between tasks lets signals and timers through.
  return { send: (request) => new Promise(setImmediate).then(() => send(request)), stop: async () => {} };
}

/** Threads that run the `createWorker` of a module, named from `src` without an extension. */
export class WorkerPool<Setup, Task, Result> {
  private readonly threads: Thread[];
  private readonly idle: Thread[];
  private readonly waiting: ((thread: Thread) => void)[] = [];
  private current: Request['setup'] = { value: undefined };

  /** With 0 threads the tasks run in the calling thread, which saves the start of a worker. */
  constructor(
    private readonly module: string,
    threads: number,
  ) {
    this.threads = threads > 0 ? Array.from({ length: threads }, () => startThread(module)) : [inThisThread(module)];
    this.idle = [...this.threads];
  }

  /** Starts more threads, up to this number in all. */
  grow(threads: number): void {
    while (this.threads.length < threads) {
      const thread = startThread(this.module);
      this.threads.push(thread);
      this.idle.push(thread);
    }
  }

  get size(): number {
    return this.threads.length;
  }

  /** Sets what `createWorker` gets before the tasks that follow. */
  setup(value: Setup): this {
    this.current = { value };
    return this;
  }

  async run(task: Task): Promise<Result> {
    const setup = this.current;
    const thread = this.idle.pop() ?? (await new Promise<Thread>((resolve) => this.waiting.push(resolve)));
    try {
      const request = { task, setup: thread.setup === setup ? undefined : setup };
      thread.setup = setup;
      return unwrap(await thread.send(request)) as Result;
    } finally {
      const next = this.waiting.shift();
      if (next) next(thread);
      else this.idle.push(thread);
    }
  }

  /** Results in the order of the tasks. A task is taken only when fewer than `ahead` are unconsumed. */
  async *map(tasks: Iterable<Task> | AsyncIterable<Task>, ahead = 2 * this.size): AsyncGenerator<Result> {
    const running: Promise<Result>[] = [];
    for await (const task of tasks) {
      const result = this.run(task);
      // A failure is thrown when its turn comes.
      result.catch(() => {});
      running.push(result);
      if (running.length >= ahead) yield await (running.shift() as Promise<Result>);
    }
    for (const result of running) yield await result;
  }

  async close(): Promise<void> {
    this.waiting.length = 0;
    await Promise.all(this.threads.map((thread) => thread.stop()));
  }
}
