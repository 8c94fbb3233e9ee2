// The public API. Whatever stands here keeps working in every later release; docs/library.md describes it.
export type { Context, Skipped } from './core/context.js';
export { GidError, UsageError } from './core/errors.js';
export type { Frame, FrameData, Shape } from './formats/frame.js';
export { readFrame } from './formats/frames.js';
export type { Peak } from './peaks/peak.js';
export { calibrate } from './pipeline/calibrate/calibrate.js';
export type { Calibration } from './pipeline/calibrate/result.js';
export type { ConvertResult } from './pipeline/convert/conversion.js';
export { convert } from './pipeline/convert/convert.js';
export {
  type Converter,
  type ConverterOptions,
  createConverter,
  type ProductData,
} from './pipeline/convert/converter.js';
export type { ConvertOptions } from './pipeline/convert/options.js';
export { exportResults } from './pipeline/export.js';
export { type Film, film } from './pipeline/film.js';
export { identify } from './pipeline/identify/identify.js';
export { type FileInfo, info } from './pipeline/info.js';
export { type MatchResult, match } from './pipeline/match.js';
export { type PeaksResult, peaks } from './pipeline/peaks.js';
export { plot } from './pipeline/plot.js';
export type { PowderResult } from './pipeline/powder/command.js';
export { refine } from './pipeline/refine/refine.js';
export { report } from './pipeline/report/report.js';
export { type RunResult, run } from './pipeline/run/run.js';
export { watch } from './pipeline/run/watch.js';
export { type Simulation, simulate } from './pipeline/simulate.js';
export { type TextureResult, texture } from './pipeline/texture.js';
