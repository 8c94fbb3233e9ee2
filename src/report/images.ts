// Maps and waterfalls, as coarse as their share of the page needs and no coarser.
import type { Range } from '../core/values.js';
import { quantile } from '../math/quantile.js';
import type { StoredProduct } from '../nexus/read.js';
import { edgesOf } from '../plot/edges.js';
import { axisName, LABELS } from '../plot/label.js';
import { SPACES } from '../remap/grid.js';
import { type Budget, blob, byPriority, rounded } from './blobs.js';
import { packLevels, quantise } from './codec.js';
import type { ImageSet, MapSet } from './data.js';
import { unitOf } from './names.js';

/** Maps are made coarser until so many frames fit, but not below `FEWEST_CELLS` along their longer side. */
const WANTED_MAPS = 120;
const FEWEST_MAPS = 4;
const FEWEST_CELLS = 400;
/** More is slow to unpack while the slider moves. */
const MOST_CELLS = 2.5e6;
const WATERFALL = { rows: 1000, columns: 1500 };
/** The steps of the quantisation, which round by half as much. */
const [FINE, MEDIUM, COARSE] = [0.002, 0.02, 0.05];

export const everyFrame = (count: number): number[] => Array.from({ length: count }, (_, frame) => frame);

/** The means of the values that are not NaN, in blocks of `across` × `down` bins. `rowAt` is asked once for each row. */
export function blockMeans(
  rowAt: (row: number) => Float32Array,
  columns: number,
  rows: number,
  [across, down]: ImageSet['binning'],
): Float32Array {
  const width = Math.ceil(columns / across);
  const means = new Float32Array(width * Math.ceil(rows / down));
  const [sums, counts] = [new Float64Array(width), new Uint32Array(width)];
  for (let row = 0; row < rows; row++) {
    const values = rowAt(row);
    for (let column = 0; column < columns; column++) {
      if (!Number.isFinite(values[column])) continue;
      const cell = (column / across) | 0;
      sums[cell] += values[column];
      counts[cell]++;
    }
    if ((row + 1) % down !== 0 && row < rows - 1) continue;
    for (let cell = 0, at = Math.floor(row / down) * width; cell < width; cell++)
      means[at + cell] = sums[cell] / counts[cell];
    sums.fill(0);
    counts.fill(0);
  }
  return means;
}

function binnedEdges(centres: ArrayLike<number>, factor: number): number[] {
  const edges = Array.from(edgesOf(centres, centres.length), (edge) => rounded(edge, 8));
  return edges.filter((_, i) => i % factor === 0 || i === centres.length);
}

/** Some of the values above 0. The stride is odd so that it does not follow the columns. */
function positiveSample(values: Float32Array): number[] {
  const sample: number[] = [];
  for (let i = 0; i < values.length; i += Math.floor(values.length / 40_000) | 1)
    if (values[i] > 0) sample.push(values[i]);
  return sample;
}

function limitsOf(images: readonly Float32Array[]): Range {
  const samples = images.map(positiveSample).filter(({ length }) => length > 0);
  if (samples.length === 0) return [0.1, 1];
  const high = Math.max(...samples.map((sample) => quantile(sample, 0.9995)));
  const low = Math.max(Math.min(...samples.map((sample) => quantile(sample, 0.04))), high / 1e5);
  return [rounded(Math.min(low, high / 2), 2), rounded(high, 2)];
}

/** Values far below the usual ones are noise about 0, and need no fine levels. */
const pack = (values: Float32Array, step: number): Uint8Array =>
  packLevels(quantise(values, step, quantile(positiveSample(values), 0.1) / 4));

function* qualities(cells: number, longest: number): Generator<[factor: number, step: number]> {
  const least = Math.ceil(Math.sqrt(cells / MOST_CELLS));
  for (const step of [FINE, MEDIUM, COARSE]) yield [least, step];
  for (let factor = least + 1; factor < 2 * longest; factor = Math.ceil(factor * 1.2)) yield [factor, COARSE];
}

export function addMaps(
  map: StoredProduct,
  id: string,
  title: string,
  keyFrames: readonly number[],
  bytes: number,
  budget: Budget,
): MapSet {
  const [rows, columns] = map.axes.map(({ values }) => values.length);
  const binned = (values: Float32Array, factor: number): Float32Array =>
    factor === 1 ? values : blockMeans((row) => values.subarray(row * columns), columns, rows, [factor, factor]);
  const frames = everyFrame(map.frames);
  const samples = byPriority(frames, keyFrames)
    .slice(0, FEWEST_MAPS)
    .map((frame) => map.read(frame));
  const longest = Math.max(rows, columns);
  let [factor, step] = [1, FINE];
  for ([factor, step] of qualities(rows * columns, longest)) {
    // A hundredth more leaves room for the axes and for frames that are a little larger.
    const size = Math.max(...samples.map((values) => blob({ id }, 0, pack(binned(values, factor), step)).length));
    const fitting = (bytes - (12 * (rows + columns)) / factor) / (1.01 * size);
    const isCoarsest = step === COARSE && longest / (factor + 1) < FEWEST_CELLS;
    // The finest levels hold mostly noise, so they are used only where they are cheap.
    const wanted = Math.min(map.frames, isCoarsest ? FEWEST_MAPS : WANTED_MAPS) * (step === FINE ? 3 : 1);
    if (fitting >= wanted) break;
  }
  const [y, x] = map.axes.map((axis) => ({ ...axisName(axis), edges: binnedEdges(axis.values, factor) }));
  const axesBytes = JSON.stringify([x, y]).length;
  budget.left -= axesBytes;
  const kept = budget.fill(
    `${title}s`.replace(/^./, (letter) => letter.toLowerCase()),
    frames,
    bytes - axesBytes,
    (frame) => blob({ id }, frame, pack(binned(map.read(frame), factor), step)),
  );
  if (factor > 1)
    budget.thinned.push(`A cell of the ${title.toLowerCase()} is the mean of ${factor} × ${factor} stored bins.`);
  const limits = limitsOf(samples.map((values) => binned(values, factor)));
  const { coordinates } = SPACES[map.product];
  return { id, title, frames: kept, coordinates, x, y, unit: unitOf(map), binning: [factor, factor], step, limits };
}

/** Frames are averaged and not dropped, so that a short event still leaves a trace. */
export function addWaterfall(profile: StoredProduct, id: string, bytes: number, budget: Budget): ImageSet {
  const [axis] = profile.axes;
  const [columns, rows] = [axis.values.length, profile.frames];
  const binning: ImageSet['binning'] = [Math.ceil(columns / WATERFALL.columns), Math.ceil(rows / WATERFALL.rows)];
  for (;;) {
    const means = blockMeans((frame) => profile.read(frame), columns, rows, binning);
    const x = { ...axisName(axis), edges: binnedEdges(axis.values, binning[0]) };
    const y = { label: LABELS.frame, integer: true, edges: binnedEdges(everyFrame(rows), binning[1]) };
    const axesBytes = JSON.stringify([x, y]).length;
    let excess = 1;
    for (const step of [FINE, MEDIUM]) {
      const element = blob({ id }, undefined, pack(means, step));
      excess = (element.length + axesBytes) / bytes;
      if (excess > 1 && means.length > 1) continue;
      budget.add(element);
      budget.left -= axesBytes;
      const parts = [binning[1] > 1 && `${binning[1]} frames`, binning[0] > 1 && `${binning[0]} bins`].filter(Boolean);
      if (parts.length > 0)
        budget.thinned.push(`A cell of the ${profile.product} waterfall is the mean of ${parts.join(' and ')}.`);
      return { id, x, y, unit: unitOf(profile), binning, step, limits: limitsOf([means]) };
    }
    const denser = x.edges.length > 4 * y.edges.length || y.edges.length === 2 ? 0 : 1;
    binning[denser] = Math.ceil(binning[denser] * Math.min(Math.max(excess, 1.2), 4));
  }
}
