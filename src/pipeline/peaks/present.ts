import type { Context } from '../../core/context.js';
import { counted } from '../../core/names.js';
import { fixed } from '../../core/numbers.js';
import { median } from '../../math/statistics.js';
import type { StoredPeaks } from '../../nexus/peaks.js';
import type { Results } from '../../nexus/read.js';
import type { StageSettings } from './options.js';
import type { Series } from './source.js';

export function summaryOf({ frames, tables, tracks }: StoredPeaks): string {
  const kinds = Array.from((tables.peaks?.is_ring ?? []) as Uint8Array);
  const rings = kinds.filter(Boolean).length;
  const found = `${counted(kinds.length - rings, 'spot')} and ${counted(rings, 'ring')}`;
  const series = frames.length > 1 ? ` in ${frames.length} frames; ${counted(tracks.length, 'track')}` : '';
  const [tilt, error] = ['tilt', 'tilt_error'].map((name) =>
    median(((tables.frames?.[name] ?? new Float64Array()) as Float64Array).filter(Number.isFinite)),
  );
  const leaning = ` The left and right halves imply a tilt of ${fixed(tilt, 3)}° ± ${error.toFixed(3)}°.`;
  return `${found}${series}.${Number.isNaN(tilt) ? '' : leaning}`;
}

/** Draws the pictures that the settings ask for. `results` is the file of the series, unless that is text. */
export async function draw(
  found: StoredPeaks,
  series: Series,
  results: Results | undefined,
  settings: StageSettings,
  context: Context,
): Promise<void> {
  if ((settings.plot ?? settings.plotFit ?? settings.plotSeries) === undefined || found.frames.length === 0) return;
  const radial = results?.run(series.stored?.entry).find(({ product }) => product === 'radial');
  await (await import('./figures.js')).drawPeaks(found, series, radial, settings, context);
}
