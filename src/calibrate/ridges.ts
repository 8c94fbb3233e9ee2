// Points on the crests of bright lines, from the Hessian of the smoothed image (Steger, IEEE PAMI 20 (1998) 113).
import { median } from '../math/statistics.js';
import type { RingImage } from './image.js';

/** In the pixels of the image that it was found in. */
export interface RidgePoint {
  row: number;
  column: number;
  /** The unit vector across the line. */
  normalRow: number;
  normalColumn: number;
  /** The curvature across the line, on a logarithmic scale of counts. */
  contrast: number;
  /** The top of a round spot, whose normal means nothing. */
  isSpot: boolean;
}

/** The side of the squares that each have a noise level of their own. */
const TILE = 32;
/** In medians of the lesser curvature; about 3.5 standard deviations of the noise. */
const THRESHOLD = 9;
const LEAST_CONTRAST = 1e-3;
/** The share of the smoothing kernel that must fall on data. */
const LEAST_COVER = 0.9;

/** Logarithmic above the background and linear within it, so that a bright spot does not outshine its ring. */
function compress({ data }: RingImage): Float32Array {
  const step = 2 * Math.floor(data.length / 40000) + 1;
  const sample: number[] = [];
  for (let i = 0; i < data.length; i += step) if (!Number.isNaN(data[i])) sample.push(data[i]);
  const sorted = Float32Array.from(sample).sort();
  const [floor, middle, top] = [0.02, 0.5, 0.995].map((share) => sorted[Math.floor(share * sorted.length)]);
  const knee = Math.max(middle - floor, (top - floor) / 100) || 1;
  const compressed = new Float32Array(data.length);
  for (let i = 0; i < data.length; i++) {
    const above = (data[i] - floor) / knee;
    compressed[i] = above < 0 ? Math.max(above, -1) : Math.log(1 + above);
  }
  return compressed;
}

/** A binomial kernel of 7 taps along rows and columns: σ = 1.22 pixels. A margin of 3 pixels is not valid. */
function blur(values: Float32Array, columns: number): Float32Array {
  let from = values;
  for (const step of [1, columns]) {
    const to = new Float32Array(values.length);
    for (let i = 3 * step; i < to.length - 3 * step; i++) {
      const near = 20 * from[i] + 15 * (from[i - step] + from[i + step]);
      const far = 6 * (from[i - 2 * step] + from[i + 2 * step]) + from[i - 3 * step] + from[i + 3 * step];
      to[i] = (near + far) / 64;
    }
    from = to;
  }
  return from;
}

function smooth(image: RingImage): Float32Array {
  const values = compress(image);
  const known = new Float32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    if (Number.isNaN(values[i])) values[i] = 0;
    else known[i] = 1;
  }
  const sums = blur(values, image.columns);
  const cover = blur(known, image.columns);
  for (let i = 0; i < sums.length; i++) sums[i] = cover[i] >= LEAST_COVER ? sums[i] / cover[i] : Number.NaN;
  return sums;
}

/** The crest in a pixel, if one passes through it. `across` and `along` are the Hessian's eigenvalues. */
function crestAt(level: Float32Array, at: number, columns: number, across: number, along: number) {
  const rr = level[at - columns] + level[at + columns] - 2 * level[at];
  const cc = across + along - rr;
  const rc = mixedDerivative(level, at, columns);
  const [toRow, toColumn] = rr < cc ? [across - cc, rc] : [rc, across - rr];
  const size = Math.sqrt(toRow * toRow + toColumn * toColumn);
  const [normalRow, normalColumn] = size > 0 ? [toRow / size, toColumn / size] : [1, 0];
  const slopeRow = (level[at + columns] - level[at - columns]) / 2;
  const slopeColumn = (level[at + 1] - level[at - 1]) / 2;
  const offset = -(slopeRow * normalRow + slopeColumn * normalColumn) / across;
  if (Math.abs(offset) * Math.max(Math.abs(normalRow), Math.abs(normalColumn)) > 0.55) return undefined;
  // The bright side of a shadow's edge curves like a crest, but falls only one way.
  const aside = Math.round(3 * normalRow) * columns + Math.round(3 * normalColumn);
  if (!(level[at] - Math.max(level[at - aside], level[at + aside]) > -0.5 * across)) return undefined;
  const rise = slopeColumn * normalRow - slopeRow * normalColumn;
  // The flanks of a spot are crests too, but steep ones.
  if (Math.abs(rise) > -0.8 * across) return undefined;
  const isSpot = along < 0.4 * across && Math.abs(rise) < -0.7 * along;
  const slide = isSpot ? -rise / along : 0;
  return {
    row: Math.floor(at / columns) + 0.5 + offset * normalRow - slide * normalColumn,
    column: (at % columns) + 0.5 + offset * normalColumn + slide * normalRow,
    normalRow,
    normalColumn,
    contrast: -across,
    isSpot,
  };
}

function mixedDerivative(level: Float32Array, at: number, columns: number): number {
  return (level[at + columns + 1] + level[at - columns - 1] - level[at + columns - 1] - level[at - columns + 1]) / 4;
}

export function findRidgePoints(image: RingImage): RidgePoint[] {
  const { rows, columns } = image;
  const level = smooth(image);
  const points: RidgePoint[] = [];
  const [lower, upper, lesser] = [0, 1, 2].map(() => new Float32Array(TILE * TILE));
  const places = new Int32Array(TILE * TILE);
  for (let top = 4; top < rows - 4; top += TILE) {
    for (let left = 4; left < columns - 4; left += TILE) {
      let count = 0;
      let sampled = 0;
      let sum = 0;
      for (let i = top; i < Math.min(top + TILE, rows - 4); i++) {
        for (let j = left; j < Math.min(left + TILE, columns - 4); j++) {
          const at = i * columns + j;
          const rr = level[at - columns] + level[at + columns] - 2 * level[at];
          const cc = level[at - 1] + level[at + 1] - 2 * level[at];
          const rc = mixedDerivative(level, at, columns);
          const spread = Math.sqrt(((rr - cc) * (rr - cc)) / 4 + rc * rc);
          if (Number.isNaN(spread)) continue;
          lower[count] = (rr + cc) / 2 - spread;
          upper[count] = (rr + cc) / 2 + spread;
          // The curvature along a ring is noise, however densely the rings lie.
          const noise = Math.min(Math.abs(lower[count]), Math.abs(upper[count]));
          sum += noise;
          if (count % 5 === 0) lesser[sampled++] = noise;
          places[count++] = at;
        }
      }
      if (count === 0) continue;
      // Between sparse photons the median is 0.
      const noise = Math.max(median(lesser.subarray(0, sampled)), (0.4 * sum) / count);
      const least = Math.max(THRESHOLD * noise, LEAST_CONTRAST);
      for (let k = 0; k < count; k++) {
        if (-lower[k] < least || upper[k] > -lower[k]) continue;
        const point = crestAt(level, places[k], columns, lower[k], upper[k]);
        if (point) points.push(point);
      }
    }
  }
  return points;
}
