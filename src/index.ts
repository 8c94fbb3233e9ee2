// The public API. Whatever stands here keeps working in every later release; docs/library.md describes it.
export type { Context, Skipped } from './core/context.js';
export { GidError, UsageError } from './core/errors.js';
export type { Frame, FrameData, Shape } from './formats/frame.js';
export { readFrame } from './formats/frames.js';
export { calibrate } from './pipeline/calibrate/calibrate.js';
export type { ConvertResult } from './pipeline/convert/conversion.js';
export { convert } from './pipeline/convert/convert.js';
export {
  type Converter,
  type ConverterOptions,
  createConverter,
  type ProductData,
} from './pipeline/convert/converter.js';
export type { ConvertOptions } from './pipeline/convert/options.js';
export { run } from './pipeline/run/run.js';
export { simulate } from './pipeline/simulate.js';
