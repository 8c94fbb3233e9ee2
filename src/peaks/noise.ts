// The noise of a map. Interpolation makes neighbouring bins share pixels, so what counts is not the variance of one bin,
// but the variance that each bin adds to a sum over many. That is what every "variance" in this folder means.
import { type Corrections, computeNorm } from '../corrections/norm.js';
import { DetectorPlane, type Geometry } from '../geometry/geometry.js';
import { type Incidence, Scattering } from '../geometry/scattering.js';
import { quantile } from '../math/quantile.js';
import { type Method, toCartesian } from '../remap/grid.js';
import type { Layout } from './layout.js';

/** A bin's variance is unit × its expected value + floor. */
export interface Noise {
  unit: Float32Array;
  floor: number;
  /** The measured variance over that of counted photons; NaN where the counts are not known. */
  scale: number;
}

/** Of a normal value's size, the quantile that peaks disturb little, and its value in standard deviations. */
const [LOW_QUANTILE, LOW_SIGMAS] = [0.4, 0.5244];
/** The side in pixels of the blocks whose differences measure the noise. */
const BLOCK = 4;
/** The covariance of adjacent bilinear samples, as a share of what one adds to a sum. */
const SHARED = 1 / 6;
/** Between these ratios of the variances, the data agree with counting statistics. */
const [LEAST_SCALE, AGREEMENT] = [0.5, 1.5];
/** With this share of negative bins, a dark or a background was subtracted, and its noise is in every bin. */
const NEGATIVES = 0.005;
const [NOISELESS, NO_GAIN] = [0.01, 1e-9];
/** The norm is computed for blocks of this many pixels a side. */
const COARSE = 4;
const ERROR_TILE = 16;

/** Along one axis: the sum of the covariances of a bin with all bins, `spacing` pixels apart, for pixels of variance 1. */
function sharing(method: Method, spacing: number): number {
  if (method === 'area' || spacing <= 1) return 1 / spacing;
  if (method !== 'bilinear') return Math.max(1 / spacing, method === 'nearest' ? 1 : 0.85);
  // The autocorrelation of the triangle is the cubic B-spline.
  return 2 / 3 + Math.max(0, 2 - spacing) ** 3 / 3;
}

/** The variance of each bin for a value of 1 and an exposure of 1, if the detector counts photons. */
export function countingUnits(
  layout: Layout,
  geometry: Geometry,
  incidence: Incidence,
  corrections: Corrections,
  method: Method,
): Float32Array {
  const { coordinates, x, y } = layout.axes;
  const [rows, columns] = [geometry.rows, geometry.columns].map((side) => Math.ceil(side / COARSE));
  const [pixel1, pixel2] = [(geometry.pixel1 * geometry.rows) / rows, (geometry.pixel2 * geometry.columns) / columns];
  const norm = new Float32Array(rows * columns);
  const coarse = { ...geometry, rows, columns, pixel1, pixel2 };
  computeNorm(coarse, { ai: incidence.ai, keepBelowHorizon: true }, corrections, undefined, norm);
  const [plane, scattering] = [new DetectorPlane(geometry), new Scattering(geometry.wavelength, incidence)];
  const [point, ray] = [new Float64Array(2), new Float64Array(3)];
  const [at, right, above] = [0, 1, 2].map(() => new Float64Array(2));
  const locate = (column: number, row: number, out: Float64Array): boolean => {
    point[0] = x.start + column * x.step;
    point[1] = y.start + row * y.step;
    toCartesian(coordinates, point);
    return scattering.toRay(point[0], point[1], ray) && plane.hit(ray, out);
  };
  const tiny = 1e-3;
  const unitAt = (column: number, row: number): number => {
    if (!(locate(column, row, at) && locate(column + tiny, row, right) && locate(column, row + tiny, above))) return 0;
    const [a, b, c, d] = [right[0] - at[0], right[1] - at[1], above[0] - at[0], above[1] - at[1]];
    const along = Math.sqrt(a * a + b * b) / tiny;
    const across = Math.abs(a * d - b * c) / (tiny * tiny * along);
    const i = Math.min(rows - 1, Math.max(0, Math.floor((at[0] * rows) / geometry.rows)));
    const j = Math.min(columns - 1, Math.max(0, Math.floor((at[1] * columns) / geometry.columns)));
    return (sharing(method, along) * sharing(method, across)) / norm[i * columns + j];
  };
  const units = new Float32Array(x.length * y.length);
  for (let row = 0; row < y.length; row += COARSE) {
    for (let column = 0; column < x.length; column += COARSE) {
      const unit = unitAt(column + COARSE / 2, row + COARSE / 2);
      fillTile(units, layout, column, row, COARSE, unit);
    }
  }
  return fillHoles(units, x.length);
}

function fillTile(out: Float32Array, layout: Layout, column: number, row: number, side: number, value: number): void {
  const { columns, rows } = layout;
  for (let r = row; r < Math.min(rows, row + side); r++) {
    for (let c = column; c < Math.min(columns, column + side); c++) out[r * columns + c] = value;
  }
}

/** Gives bins without a usable value that of a neighbour, so that tiles on an edge have one. */
function fillHoles(units: Float32Array, columns: number): Float32Array {
  const isUsable = (unit: number): boolean => unit > 0 && unit < Infinity;
  const source = units.slice();
  const steps = [COARSE, -COARSE, COARSE * columns, -COARSE * columns];
  let last = source.find(isUsable) ?? 1;
  for (let bin = 0; bin < units.length; bin++) {
    let unit = source[bin];
    for (let i = 0; i < steps.length && !isUsable(unit); i++) unit = source[bin + steps[i]];
    if (isUsable(unit)) last = unit;
    units[bin] = last;
  }
  return units;
}

/** The same from stored errors, but for the correlation, which `measureNoise` then finds. */
export function unitsFromErrors(layout: Layout, values: Float32Array, errors: Float32Array): Float32Array {
  const { columns, rows } = layout;
  const units = new Float32Array(values.length);
  const side = layout.isProfile ? 3 : ERROR_TILE;
  for (let row = 0; row < rows; row += side) {
    for (let column = 0; column < columns; column += side) {
      let [variance, signal] = [0, 0];
      for (let r = row; r < Math.min(rows, row + side); r++) {
        for (let bin = r * columns + column; bin < r * columns + Math.min(columns, column + side); bin++) {
          if (Number.isNaN(values[bin] + errors[bin])) continue;
          variance += errors[bin] ** 2;
          signal += Math.abs(values[bin]);
        }
      }
      fillTile(units, layout, column, row, side, variance / signal);
    }
  }
  return fillHoles(units, columns);
}

function blockMeans(values: Float32Array, { columns, rows }: Layout, width: number, height: number): Float64Array {
  const [across, up] = [Math.floor(columns / width), Math.floor(rows / height)];
  const means = new Float64Array(across * up);
  for (let row = 0; row < up * height; row++) {
    for (let block = 0, bin = row * columns; block < across; block++) {
      let total = 0;
      for (let i = 0; i < width; i++) total += values[bin++];
      means[Math.floor(row / height) * across + block] += total / (width * height);
    }
  }
  return means;
}

/** Second differences of block means along both axes, in which smooth features cancel, each scaled to one bin's σ. */
function probe(
  values: Float32Array,
  units: Float32Array,
  layout: Layout,
): Record<'size' | 'expected' | 'counts', number[]> {
  const { isProfile, grain, columns } = layout;
  const [width, height] = isProfile ? [2, 1] : grain.map((size) => Math.round(BLOCK * size));
  const means = blockMeans(values, layout, width, height);
  const across = Math.floor(columns / width);
  // The variance of (1, −2, 1) is 6, less what is shared across the blocks' borders.
  const perAxis = 6 * (1 - (10 * SHARED) / (3 * (isProfile ? width : BLOCK)));
  const toBin = Math.sqrt((width * height) / (isProfile ? perAxis : perAxis * perAxis));
  // Toward the origin, ever more rows of a polar map share a pixel, and a block is no longer large enough.
  const { coordinates, x } = layout.axes;
  const innermost = coordinates === 'polar' && !isProfile ? x.start + (x.step * x.length) / 2.5 : -Infinity;
  const bend = (i: number): number => means[i - 1] - 2 * means[i] + means[i + 1];
  const total = (i: number): number => means[i - 1] + means[i] + means[i + 1];
  const [size, expected, counts]: number[][] = [[], [], []];
  for (let i = 1; i < means.length - 1; i += isProfile ? 1 : 3) {
    const difference = isProfile ? bend(i) : bend(i - across) - 2 * bend(i) + bend(i + across);
    const bin = Math.floor(i / across) * height * columns + (i % across) * width;
    if (Number.isNaN(difference) || layout.q[bin] < innermost) continue;
    const level = isProfile ? total(i) / 3 : (total(i - across) + total(i) + total(i + across)) / 9;
    size.push(Math.abs(difference) * toBin);
    const unit = units[bin];
    expected.push(Math.max(0, level) * unit);
    counts.push(level / unit);
  }
  return { size, expected, counts };
}

function shareBelowZero(values: Float32Array): number {
  let [below, all] = [0, 0];
  for (let bin = 0; bin < values.length; bin += values.length > 1e4 ? 11 : 1) {
    if (values[bin] < 0) below++;
    if (!Number.isNaN(values[bin])) all++;
  }
  return below / all;
}

const varianceOf = (sizes: readonly number[]): number => (quantile(sizes, LOW_QUANTILE) / LOW_SIGMAS) ** 2;

/**
 * Checks the expected noise against the data. `areCounts` says that `units` are those of counted photons; they are kept if
 * the data agree. Otherwise a gain is measured, and the read noise of a frame from which a dark was subtracted.
 */
export function measureNoise(values: Float32Array, layout: Layout, units: Float32Array, areCounts: boolean): Noise {
  const { size, expected, counts } = probe(values, units, layout);
  const scaled = (gain: number): Float32Array => (gain === 1 ? units : units.map((unit) => unit * gain));
  // Peaks bend more than noise does, and lie in the brighter half.
  const middle = quantile(counts, 0.5);
  const scale = varianceOf(size.map((value, i) => (counts[i] <= middle ? value / Math.sqrt(expected[i]) : Number.NaN)));
  const report = areCounts ? scale : Number.NaN;
  const hasReadNoise = shareBelowZero(values) > NEGATIVES;
  // Sparse counts are far from normal, and a simulation may have no noise: neither says anything about the gain.
  const isSparse = !(middle * BLOCK ** 2 > 3);
  // A small map or a profile tells its noise only roughly, and too low a value would make false peaks.
  const margin = Math.exp(3 / Math.sqrt(size.length));
  const agrees = scale < AGREEMENT && (scale * margin ** 2 > LEAST_SCALE || scale < NOISELESS);
  if (areCounts && !hasReadNoise && (isSparse || agrees)) return { unit: units, floor: 0, scale: report };
  if (!hasReadNoise)
    return { unit: scaled(scale > 0 && scale < Infinity ? scale * margin : NO_GAIN), floor: 0, scale: report };
  const [low, high] = [0.25, 0.9].map((share) => quantile(expected, share));
  const [dark, bright] = [(level: number) => level <= low, (level: number) => level >= high].map((isIn) => ({
    variance: varianceOf(size.filter((_, i) => isIn(expected[i]))),
    level: quantile(expected.filter(isIn), 0.5),
  }));
  const rises = bright.variance > AGREEMENT * dark.variance;
  const gain = rises ? (bright.variance - dark.variance) / (bright.level - dark.level) : areCounts ? 1 : NO_GAIN;
  return { unit: scaled(gain), floor: Math.max(0, dark.variance - gain * dark.level) || 0, scale: report };
}
