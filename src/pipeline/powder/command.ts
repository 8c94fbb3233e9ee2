// The file work of `gid identify` and `gid refine`, around the analysis that their stages also use.
import { resolve } from 'node:path';
import type { Context, Skipped } from '../../core/context.js';
import { GidError, UsageError } from '../../core/errors.js';
import { checkOutput, writeOutput } from '../../core/output.js';
import { selectIndices } from '../../core/values.js';
import { toSnakeJson } from '../../nexus/layout.js';
import type { PowderKind } from '../../nexus/powder.js';
import type { FittedFrame, Refinement } from '../../powder/result.js';
import { curvesCsv, fxyePaths, phasesCsv, writeFits, writeFxye } from './files.js';
import type { FileSettings, PatternSettings, PictureSettings } from './options.js';
import { drawFits, warnOfPoorFits } from './present.js';
import { type Series, withSeries } from './series.js';
import type { Outcome } from './stages.js';

export interface PowderResult {
  frames: (FittedFrame & { file: string })[];
  /** The axis of the first file. */
  axis: 'q' | 'twoTheta';
  outputs: string[];
  skipped: Skipped[];
}

/** `solutions` at the top are those of the first frame. Only a refinement of one pattern lists its reflections. */
export function powderJson({ frames, skipped }: Pick<PowderResult, 'frames' | 'skipped'>, kind: PowderKind): string {
  const withLines = kind === 'refine' && frames.length === 1;
  const plain = ({ curves: _, phases, ...fit }: Refinement): unknown => ({
    ...fit,
    phases: phases.map(({ values, reflections, texturePlane = null, ...phase }) => ({
      ...phase,
      scale: values.scale,
      texturePlane,
      ...(withLines && { reflections }),
    })),
  });
  const listed = frames.map(({ frame, file, fits }) => ({
    frame,
    file,
    solutions: fits.filter(({ phases }) => phases.length > 0).map(plain),
    unexplained: fits[0].unexplained,
  }));
  return toSnakeJson({ formatVersion: 1, solutions: listed[0].solutions, frames: listed, skipped });
}

/** `stored` are the settings as a recipe holds them. */
export async function runCommand(
  kind: PowderKind,
  settings: FileSettings & PatternSettings & PictureSettings,
  stored: Record<string, unknown>,
  analyse: (series: Series, frames: number[]) => AsyncIterable<Outcome>,
  context: Context,
): Promise<PowderResult> {
  const { output, curves, fxye, plot, plotFrame } = settings;
  if (output !== undefined && curves !== undefined && resolve(output) === resolve(curves))
    throw new UsageError('--output and --curves name one file. Change one.');
  return withSeries(settings, context, async (series) => {
    const chosen = selectIndices(settings.frames, series.frames.length);
    if (plotFrame !== undefined && !chosen.includes(plotFrame)) {
      throw new UsageError(`--plot-frame: frame ${plotFrame} is not among the frames that are fitted.`);
    }
    const exported = new Map(fxye ? fxyePaths(fxye, chosen).map((path, i) => [chosen[i], path]) : []);
    const inputs = [...new Set(series.frames.map(({ path }) => path))];
    const named = [output, curves, plot].filter((path) => path !== undefined);
    for (const path of [...named, ...exported.values()]) checkOutput(path, settings.force, inputs);
    // A single pattern that cannot be used should say so before a library is prepared for it.
    if (chosen.length === 1) series.pattern(chosen[0]);

    const result: PowderResult = { frames: [], axis: series.axis, outputs: named, skipped: [] };
    const { frames, skipped } = result;
    let done = 0;
    for await (const outcome of analyse(series, chosen)) {
      context.signal?.throwIfAborted();
      if (outcome.fitted) frames.push({ ...outcome.fitted, file: series.frames[outcome.fitted.frame].path });
      skipped.push(...outcome.skipped);
      if (chosen.length > 1) context.progress?.(++done, chosen.length, 'frames');
    }
    if (frames.length === 0) throw new GidError(`No frame could be fitted. ${skipped.at(-1)?.reason}`);
    warnOfPoorFits(frames, context);

    if (output && /\.json$/i.test(output)) writeOutput(output, `${powderJson(result, kind)}\n`);
    else if (output && /\.csv$/i.test(output)) writeOutput(output, phasesCsv(frames, series));
    else if (output) await writeFits(output, kind, { frames, series, settings: stored }, context);
    if (curves) writeOutput(curves, curvesCsv(frames));
    for (const { frame } of frames) {
      const path = exported.get(frame);
      if (path === undefined) continue;
      writeFxye(path, series, frame);
      result.outputs.push(path);
    }
    await drawFits(
      frames,
      (wanted) => frames.find(({ frame }) => frame === wanted) as FittedFrame,
      series.axis,
      settings,
    );
    return result;
  });
}
