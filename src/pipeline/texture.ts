// From converted frames to the orientation distribution of a ring.
import type { Context } from '../core/context.js';
import { fileError } from '../core/errors.js';
import { resolveOptions, storeOptions } from '../core/options.js';
import { allottedCpus } from '../core/workers.js';
import { toSnakeJson } from '../nexus/layout.js';
import { withResults } from '../nexus/read.js';
import { joinTables } from '../nexus/records.js';
import { type FrameTexture, TEXTURE_FORMAT, textureTables } from '../nexus/texture.js';
import { unmeasuredRanges } from '../peaks/texture.js';
import { checkOutputs, checkPlotFrame, writeCsv, writeResult } from './peaks/files.js';
import { storedSeries } from './peaks/source.js';
import { chosenFrames, MAPS } from './stored.js';
import { reflectionOf, stageOptions, type TextureOptions, textureOptions } from './texture/options.js';
import { present } from './texture/present.js';
import { measureFrames } from './texture/run.js';
import { checkSettings } from './texture/stage.js';

export { type TextureOptions, textureOptions };

export interface TextureResult {
  /** What the ring was taken for, which decides what is edge-on and what face-on. */
  reflection: 'lamellar' | 'pi-stacking';
  frames: FrameTexture[];
}

/** The result as JSON, in pieces. */
export function* textureJson({ reflection, frames }: TextureResult): Generator<string> {
  yield `{"reflection":"${reflection}","frames":[`;
  for (const [i, { poleFigure, ...summary }] of frames.entries()) {
    const { chi, intensity, error, weighted } = poleFigure;
    const lists = { chi: [...chi], intensity: [...intensity], intensityError: [...error], weighted: [...weighted] };
    yield (i > 0 ? ',' : '') + toSnakeJson({ ...summary, unmeasured: unmeasuredRanges(poleFigure), poleFigure: lists });
  }
  yield ']}\n';
}

/** Measures the pole figure of a ring in each frame, and the shares of the orientations. */
export async function texture(options: TextureOptions, context: Context = {}): Promise<TextureResult> {
  const settings = resolveOptions(textureOptions, options);
  const { input, output, poleFigure, plot, plotFrame, q, jobs = allottedCpus() } = settings;
  checkSettings(settings);
  return withResults(input, context, async (results) => {
    const stored = results.find(MAPS, settings.entry);
    const frames = chosenFrames(input, stored, settings.frames);
    checkPlotFrame(plotFrame, frames);
    const outputs = checkOutputs([output, poleFigure, plot], settings.force, input);

    const result: TextureResult = { reflection: reflectionOf(settings), frames: [] };
    for await (const one of measureFrames({ series: storedSeries(input, stored), frames, jobs, context }, settings))
      result.frames.push(one);
    if (result.frames.every(({ chiMin }) => Number.isNaN(chiMin))) {
      throw fileError(input, `it has no data for q = ${q.join(' to ')} 1/Å`, 'Choose a --q inside the map');
    }
    const tables = joinTables(result.frames.map(textureTables));
    if (output !== undefined) {
      const stage = {
        format: TEXTURE_FORMAT,
        stored,
        settings: storeOptions(stageOptions, settings),
        frames: frames.length,
      };
      await writeResult(output, { ...stage, tables, csv: tables.frames, json: () => textureJson(result) }, context);
    }
    if (poleFigure !== undefined) writeCsv(poleFigure, tables.pole_figure);
    await present(result.frames, settings);
    if (outputs.length > 0) context.notice?.(`Wrote ${outputs.join(', ')}.`);
    return result;
  });
}
