// From the values of a map or frame to coloured pixels.
import type { Range } from '../core/values.js';
import { rgbAt } from './colors.js';
import { cellAt, edgesOf } from './edges.js';
import type { Image } from './figure.js';
import type { Colormap, Scale } from './options.js';
import { indexedPng } from './png.js';
import { type FixedAxis, fractionOf, valueAt, widened } from './scale.js';
import { type Box, element, placed } from './svg.js';

const SAMPLES = 200_000;
/** The shares of the values that may fall below automatic limits, and above them on each scale. */
const CLIPPED = { low: 0.02, shadow: 0.12, log: 0.0003, linear: 0.003 };
const MOST_DECADES = 7;
/** With a larger share of negative values, as after subtracting a background, a log scale would hide too much. */
const MOST_NEGATIVE = 0.2;
const LEVELS = 255;

/** The finite values in view, ascending; of a large image, an even sample. */
function sampleInView({ data, rows, columns, x, y }: Image, xRange: Range, yRange: Range): Float64Array {
  const cells = (edges: Float64Array, [low, high]: Range): number[] => {
    const first = Math.max(cellAt(edges, low), 0);
    return [first, Math.min(cellAt(edges, high) + 1, edges.length - 1) - first];
  };
  const [left, width] = cells(edgesOf(x, columns), xRange);
  const [top, height] = cells(edgesOf(y, rows), yRange);
  const sample: number[] = [];
  for (let at = 0; at < width * height; at += Math.max(1, (width * height) / SAMPLES)) {
    const value = data[(top + Math.floor(at / width)) * columns + left + Math.floor(at % width)];
    if (Number.isFinite(value)) sample.push(value);
  }
  return Float64Array.from(sample).sort();
}

/** The nearest rank: an interpolated quantile would let a hot pixel leak into the limits of a small image. */
const atRank = (sorted: Float64Array, share: number): number => sorted[Math.round(share * (sorted.length - 1))];

/** Leaves out a saturated chip: peaks thin out toward their tops, but it is a plateau far above everything else. */
function withoutPlateau(sorted: Float64Array): Float64Array {
  const [bulk, shoulder, top] = [0.95, 0.998, 0.9998].map((share) => atRank(sorted, share));
  const isPlateau = bulk > 0 && shoulder > 100 * bulk && top < 1.3 * shoulder;
  return isPlateau ? sorted.filter((value) => value < Math.sqrt(bulk * shoulder)) : sorted;
}

function automaticLimits(sorted: Float64Array, scale: Scale, diverging = false): Range {
  const values = withoutPlateau(sorted);
  const at = (share: number): number => atRank(values, share);
  const [low, high] = [at(CLIPPED.low), at(1 - CLIPPED[scale])];
  if (diverging) {
    const reach = Math.max(-at(CLIPPED.linear), high);
    return [-reach, reach];
  }
  if (low === high) return [at(0), at(1)];
  if (scale === 'linear') return [low, high];
  // Shadows must not take the colours: the median is kept in the lowest third of the bar, if few values pay for it.
  const floor = Math.min(at(0.5) / Math.sqrt(high / at(0.5)), at(CLIPPED.shadow));
  return [Math.max(low, floor < high ? floor : 0, high / 10 ** MOST_DECADES), high];
}

/** The axis of the colour bar, for the part of the image that is in view. */
export function colorAxis(image: Image, xRange: Range, yRange: Range): FixedAxis {
  const all = sampleInView(image, xRange, yRange);
  const positive = all.filter((value) => value > 0);
  const suitsLog = positive.length > 0 && atRank(all, MOST_NEGATIVE) >= 0;
  const isLog = !image.diverging && (image.limits ? image.limits[0] > 0 : suitsLog);
  const scale = image.scale ?? (isLog ? 'log' : 'linear');
  const range =
    image.limits ?? widened(automaticLimits(scale === 'log' ? positive : all, scale, image.diverging), scale);
  return { label: image.label, scale, range };
}

/** For each of `count` pixels along an axis, the cells that it covers and by how much of itself. */
function coverage(edges: Float64Array, axis: FixedAxis, count: number): { first: number; weights: number[] }[] {
  return Array.from({ length: count }, (_, pixel) => {
    const [low, high] = [valueAt(axis, pixel / count), valueAt(axis, (pixel + 1) / count)].sort((a, b) => a - b);
    const first = Math.max(cellAt(edges, low), 0);
    const weights: number[] = [];
    for (let cell = first; cell < edges.length - 1 && edges[cell] < high; cell++) {
      weights.push((Math.min(edges[cell + 1], high) - Math.max(edges[cell], low)) / (high - low));
    }
    return { first, weights };
  });
}

/**
 * The image on a grid of pixels, top row first. A pixel is the mean of the data under it, so that no peak falls between
 * samples and no cell is smoothed. It is NaN where most of it has no data.
 */
export function resample(image: Image, x: FixedAxis, y: FixedAxis, width: number, height: number): Float64Array {
  const { data, columns } = image;
  const across = coverage(edgesOf(image.x, columns), x, width);
  const down = coverage(edgesOf(image.y, image.rows), y, height).reverse();
  const pixels = new Float64Array(width * height);
  for (let row = 0; row < height; row++) {
    const vertical = down[row];
    for (let column = 0; column < width; column++) {
      const { first, weights } = across[column];
      let sum = 0;
      let covered = 0;
      for (let i = 0; i < vertical.weights.length; i++) {
        for (let j = 0; j < weights.length; j++) {
          const value = data[(vertical.first + i) * columns + first + j];
          if (!Number.isFinite(value)) continue;
          const weight = vertical.weights[i] * weights[j];
          sum += weight * value;
          covered += weight;
        }
      }
      pixels[row * width + column] = covered >= 0.5 ? sum / covered : Number.NaN;
    }
  }
  return pixels;
}

export function colormapOf({ colormap, diverging }: Image): Colormap {
  return colormap ?? (diverging ? 'blue-red' : 'inferno');
}

/** Fills a box with pixels, coloured by where they lie on an axis. */
export function drawPixels(pixels: Float64Array, width: number, axis: FixedAxis, colormap: Colormap, box: Box): string {
  const indices = new Uint8Array(pixels.length);
  for (let i = 0; i < pixels.length; i++) {
    // NaN is stored as 0, the transparent index.
    indices[i] = 1 + Math.min(Math.max(Math.floor(LEVELS * fractionOf(axis, pixels[i])), 0), LEVELS - 1);
  }
  const colors = Array.from({ length: LEVELS }, (_, level) => rgbAt(colormap, level / (LEVELS - 1)));
  const png = indexedPng(indices, width, [255, 255, 255, ...colors.flat()]);
  return element('image', {
    ...placed(box),
    preserveAspectRatio: 'none',
    'image-rendering': 'optimizeSpeed',
    'xlink:href': `data:image/png;base64,${png.toString('base64')}`,
  });
}
