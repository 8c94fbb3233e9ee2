// Peak finding as a stage of `gid run`. The search loads only when there are frames for it.
import { UsageError } from '../../core/errors.js';
import { PEAKS_FORMAT, peakTables, StoredPeaks, storedPeaks, trackTables } from '../../nexus/peaks.js';
import type { Stage } from '../stage.js';
import { type StageSettings, stageOptions } from './options.js';
import { draw, summaryOf } from './present.js';

export function checkSettings({ instrumentWidth = [], plotPeak, plotFit }: StageSettings): void {
  if (instrumentWidth.length > 2) throw new UsageError('--instrument-width: expected A or A,B.');
  if (plotPeak !== undefined && plotFit === undefined) throw new UsageError('--plot-peak needs --plot-fit.');
}

export const peaksStage: Stage<typeof stageOptions> = {
  format: PEAKS_FORMAT,
  options: stageOptions,
  check: checkSettings,

  async *analyse({ results, entry, settings, jobs, context }, first) {
    const { framesFrom, searchFrames, seriesToSearch } = await import('./run.js');
    const series = seriesToSearch(results, settings.product, entry);
    const work = { series, frames: framesFrom(first, series), jobs, context };
    for await (const found of searchFrames(work, settings)) yield { frames: 1, tables: peakTables([found]) };
  },

  summarise: ({ results, entry }) => trackTables(storedPeaks(results, entry) ?? new StoredPeaks({})),

  async present({ results, entry, settings, context }) {
    const found = storedPeaks(results, entry) ?? new StoredPeaks({});
    const { seriesToSearch } = await import('./run.js');
    await draw(found, seriesToSearch(results, settings.product, entry), results, settings, context);
    return summaryOf(found);
  },
};
