import { explain, GidError, UsageError } from '../../core/errors.js';

/** The message of a frame's or a file's fault. A fault of the options, or of gid, is thrown on. */
export function reasonOf(thrown: unknown): string {
  const error = explain(thrown);
  if (error instanceof GidError && !(error instanceof UsageError)) return error.message;
  throw error;
}
