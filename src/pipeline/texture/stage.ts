// Pole figures as a stage of `gid run`.
import { UsageError } from '../../core/errors.js';
import { storedTextures, TEXTURE_FORMAT, textureTables } from '../../nexus/texture.js';
import type { Stage } from '../stage.js';
import { MAPS } from '../stored.js';
import { type StageSettings, stageOptions } from './options.js';

export function checkSettings({ q }: StageSettings): void {
  if (q[0] <= 0) throw new UsageError(`--q: expected a range above 0, but got ${q.join(':')}.`);
}

export const textureStage: Stage<typeof stageOptions> = {
  format: TEXTURE_FORMAT,
  options: stageOptions,
  check: checkSettings,

  async *analyse({ results, entry, settings, jobs, context }, first) {
    const [{ framesFrom }, { storedSeries }, { measureFrames }] = await Promise.all([
      import('../peaks/run.js'),
      import('../peaks/source.js'),
      import('./run.js'),
    ]);
    const series = storedSeries(results.path, results.find(MAPS, entry));
    const work = { series, frames: framesFrom(first, series), jobs, context };
    for await (const texture of measureFrames(work, settings)) yield { frames: 1, tables: textureTables(texture) };
  },

  async present({ results, entry, settings }) {
    return (await import('./present.js')).present(storedTextures(results, entry) ?? [], settings);
  },
};
