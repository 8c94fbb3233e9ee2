/** How a long job talks to its caller. Without one, a library call is silent. */
export interface Context {
  /** Something that was assumed, applied or written. */
  notice?(message: string): void;
  /** Something that may make a result wrong. */
  warn?(message: string): void;
  /** `unit` is a plural noun, such as "frames". */
  progress?(done: number, total: number, unit: string): void;
  /** Stops the job at its next safe point. */
  signal?: AbortSignal;
}

/** A file or frame that could not be used. */
export interface Skipped {
  file: string;
  /** The frame's index in its file, if the rest of the file could be used. */
  frame?: number;
  reason: string;
}
