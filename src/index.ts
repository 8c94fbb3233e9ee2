// The public API. Whatever stands here keeps working in every later release.
export type { Context, Skipped } from './core/context.js';
export { GidError, UsageError } from './core/errors.js';
export type { Frame } from './formats/frame.js';
export { type SimulateOptions, type Simulation, simulate } from './pipeline/simulate.js';
