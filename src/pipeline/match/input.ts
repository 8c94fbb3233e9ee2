// The input of `gid match`: our peaks file, a file with mlgid's fitted peaks, or a CSV.
import type { Context } from '../../core/context.js';
import { fileError, UsageError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { flagName } from '../../core/options.js';
import { isSelected } from '../../core/values.js';
import { withBytes } from '../../formats/frames/file-bytes.js';
import { recognise } from '../../formats/frames/recognise.js';
import { wavelengthOf } from '../../geometry/options.js';
import { isInView, type ListedPeak } from '../../match/observations.js';
import type { View } from '../../match/view.js';
import type { Results, StoredProduct } from '../../nexus/read.js';
import type { Coverage } from '../../peaks/peak.js';
import { boxExtent, coveredExtent, type PeakSource, sourceOf, spannedExtent } from './lists.js';
import type { MatchSettings } from './options.js';

export interface Input extends PeakSource {
  /** The entry that holds the peaks, if they come from a NeXus file. */
  entry?: string;
}

/** In 1/Å: the side of the cells in which a map's data are counted. */
const COVERAGE_STEP = 0.04;

/** Takes the beam and the ranges from the options, and what they leave open from `stated` or else from the peaks. */
function fromLists(
  lists: Map<number, ListedPeak[]>,
  settings: MatchSettings,
  context: Context,
  stated: (frame: number) => Partial<View> = () => ({}),
): PeakSource {
  const { input, qXy, qZ, ai } = settings;
  const all = [...lists.values()].flat();
  const spanned = spannedExtent(all);
  const box = boxExtent(qXy ?? spanned.qXy, qZ ?? spanned.qZ);
  const ranges = { ...(qXy && { qXy: box.qXy }), ...(qZ && { qZ: box.qZ }), ...(qXy && qZ && { q: box.q }) };
  const wavelength = wavelengthOf(settings);
  const beam = { ...(wavelength && { wavelength }), ...(ai !== undefined && { ai }) };
  const viewOf = (frame: number): View => ({ ...spanned, ...stated(frame), ...ranges, ...beam });
  const frames = [...lists.keys()];
  const first = viewOf(frames[0]);
  const farthest = all.reduce((most, { q }) => Math.max(most, q), 0);
  if (first.wavelength && farthest > (4 * Math.PI) / first.wavelength) {
    const cause = `a peak at ${farthest.toFixed(2)} 1/Å cannot be reached with ${first.wavelength.toPrecision(4)} Å`;
    throw fileError(input, cause, 'Check the wavelength, and the unit of q');
  }
  const outside = qXy || qZ ? all.filter((peak) => !isInView(peak, first)) : [];
  if (outside.length > 0) {
    context.warn?.(`${input}: --q-xy and --q-z leave out ${counted(outside.length, 'peak')}, which stay unexplained.`);
  }
  if ((first.wavelength === undefined || first.ai === undefined) && all.some(({ isRing }) => !isRing)) {
    context.notice?.(
      'Without --wavelength and --ai, the missing wedge and refraction are those of a usual experiment.',
    );
  }
  return { frames, list: (frame) => ({ frame, peaks: lists.get(frame) ?? [], view: viewOf(frame) }) };
}

/** Where a frame of a q map has data. Other programs write 0 for none. */
function coverageOfMap(map: StoredProduct, frame: number): Coverage {
  const [{ values: z }, { values: x }] = map.axes;
  const step = Math.max(COVERAGE_STEP, 2 * (x[1] - x[0]), 2 * (z[1] - z[0]));
  const cellOf = (axis: Float64Array, i: number): number => Math.floor((axis[i] - axis[0]) / step);
  const [columns, rows] = [cellOf(x, x.length - 1) + 1, cellOf(z, z.length - 1) + 1];
  const [filled, total] = [new Float32Array(columns * rows), new Float32Array(columns * rows)];
  const data = map.read(frame);
  for (let row = 0, i = 0; row < z.length; row++) {
    for (let column = 0; column < x.length; column++) {
      const cell = cellOf(z, row) * columns + cellOf(x, column);
      total[cell]++;
      if (data[i++]) filled[cell]++;
    }
  }
  const seen = filled.map((count, cell) => count / total[cell] || 0);
  return { qXy: x[0], qZ: z[0], step, columns, rows, seen, limit: seen.map(() => Number.NaN) };
}

async function fromNexus(results: Results, settings: MatchSettings, context: Context): Promise<Input> {
  const { storedPeaks } = await import('../../nexus/peaks.js');
  const { readFittedPeaks } = await import('../../nexus/fitted-peaks.js');
  const entries = results.file.keys();
  if (settings.entry !== undefined && !entries.includes(settings.entry)) {
    throw fileError(results.path, `it has no entry "${settings.entry}"`, `Choose from ${entries.join(', ')}`);
  }
  for (const entry of settings.entry === undefined ? entries : [settings.entry]) {
    const peaks = storedPeaks(results, entry);
    if (!peaks) continue;
    const idle = (['wavelength', 'energy', 'ai', 'qXy', 'qZ'] as const).filter((key) => settings[key] !== undefined);
    if (idle.length > 0) context.warn?.(`The peaks file has its own values for ${idle.map(flagName).join(', ')}.`);
    return { entry, ...sourceOf(peaks) };
  }
  for (const product of results.products.filter(({ entry }) => entry === (settings.entry ?? entry))) {
    const lists = readFittedPeaks(results.path, product.group);
    if (lists.size === 0) continue;
    const [angles, { wavelength }] = [product.incidenceAngles(), product];
    // The file closes before the search, and one frame shows the detector's outline.
    const coverage = product.product === 'q' && product.frames > 0 ? coverageOfMap(product, 0) : undefined;
    const covered = coverage && { ...coveredExtent(coverage), coverage };
    const stated = (frame: number): Partial<View> => ({ ...covered, wavelength, ai: angles?.[frame] });
    return { entry: product.entry, ...fromLists(lists, settings, context, stated) };
  }
  throw fileError(results.path, 'it holds no peaks', 'Find them with gid peaks, and give its output');
}

async function readAll(settings: MatchSettings, context: Context): Promise<Input> {
  const { input } = settings;
  const format = withBytes(input, recognise);
  if (format === 'hdf5') {
    const { withResults } = await import('../../nexus/read.js');
    return withResults(input, context, (results) => fromNexus(results, settings, context));
  }
  if (format || /\.json$/i.test(input)) {
    const remedy = format ? 'Run gid convert and gid peaks first' : 'Have gid peaks write .h5 or .csv';
    throw fileError(input, `it is ${format ? 'a detector frame' : 'JSON'}, not a table of peaks`, remedy);
  }
  const { readCsvPeaks } = await import('./csv-peaks.js');
  return fromLists(readCsvPeaks(input, context), settings, context);
}

export async function readInput(settings: MatchSettings, context: Context): Promise<Input> {
  const input = await readAll(settings, context);
  const frames = input.frames.filter((frame) => !settings.frames || isSelected(settings.frames, frame));
  if (frames.length > 0 || !settings.frames) return { ...input, frames };
  throw new UsageError(
    `--frames selects none: ${settings.input} has frames ${input.frames[0]} to ${input.frames.at(-1)}.`,
  );
}
