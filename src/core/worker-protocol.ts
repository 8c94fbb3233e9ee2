import { explain, GidError, messageOf, UsageError } from './errors.js';

type Handler<Task, Result> = (task: Task) => Result | Promise<Result>;

/** What a worker module exports as `createWorker`. It is called once in each thread. */
export type CreateWorker<Setup, Task, Result> = (
  setup: Setup,
) => Handler<Task, Result> | Promise<Handler<Task, Result>>;

export type Request = { task: unknown; setup?: { value: unknown } };
export type Reply = { result: unknown } | { error: { name: string; message: string; stack?: string } };

export function serve(module: Promise<{ createWorker: CreateWorker<unknown, unknown, unknown> }>) {
  let handler: Handler<unknown, unknown> | undefined;
  let setup: unknown;
  return async (request: Request): Promise<Reply> => {
    try {
      if (request.setup) [setup, handler] = [request.setup.value, undefined];
      handler ??= await (await module).createWorker(setup);
      return { result: await handler(request.task) };
    } catch (thrown) {
      const error = explain(thrown);
      const { name, stack } = error instanceof Error ? error : new Error();
      return { error: { name, message: messageOf(error), stack } };
    }
  };
}

/** The result of a reply. An error is thrown again with its class, which threads do not carry. */
export function unwrap(reply: Reply): unknown {
  if ('result' in reply) return reply.result;
  const { name, message, stack } = reply.error;
  const Class = name === 'UsageError' ? UsageError : name === 'GidError' ? GidError : Error;
  throw Object.assign(new Class(message), { stack });
}
