// Faults of the detector that no mask removed. Each function sets the bins that it finds to NaN.
import { quantile } from '../math/quantile.js';
import type { Layout } from './layout.js';
import type { Noise } from './noise.js';

/** The chance, for each bin, that noise alone starts a run of empty bins that is taken for a gap. */
const FALSE_GAP = 1e-7;
const TILE = 64;
/** A patch this many times brighter than the frame's median, and flat, is a broken or saturated chip. */
const PLATEAU_LEVEL = 300;
/** What the beam stop lets through at most, as a share of the frame's median. */
const SHADOW_LEVEL = 0.3;

/** Empties the bins within some pixels of the listed ones. */
function blank(values: Float32Array, { columns, rows, grain }: Layout, bins: readonly number[], pixels: number): void {
  const [across, up] = grain.map((size) => Math.round(pixels * size));
  for (const bin of bins) {
    const column = bin % columns;
    const row = (bin - column) / columns;
    for (let r = Math.max(0, row - up); r <= Math.min(rows - 1, row + up); r++) {
      const end = r * columns + Math.min(columns, column + across + 1);
      for (let i = r * columns + Math.max(0, column - across); i < end; i++) values[i] = Number.NaN;
    }
  }
}

/** How often a bin near a lit one is empty, in the darker parts of the frame. */
function chanceOfEmpty(values: Float32Array, { columns, rows, grain }: Layout): number {
  const lag = Math.ceil(2 * grain[0]);
  const across = Math.ceil(columns / TILE);
  const [lit, empty] = [0, 1].map(() => new Float64Array(across * Math.ceil(rows / TILE)));
  for (let row = 0; row < rows; row += 3) {
    for (let column = lag, bin = row * columns + lag; column < columns; column++, bin++) {
      if (!(values[bin - lag] > 0)) continue;
      const tile = Math.floor(row / TILE) * across + Math.floor(column / TILE);
      lit[tile]++;
      if (values[bin] <= 0) empty[tile]++;
    }
  }
  const shares = lit.map((count, tile) => (count > 0 ? (empty[tile] + 1) / (count + 1.01) : Number.NaN));
  return quantile(shares, 0.9);
}

/** Gaps that are stored as zeros: runs of empty bins that are too long to be chance. */
export function blankGaps(values: Float32Array, layout: Layout): void {
  const { columns, rows, grain } = layout;
  const pixels = (2 * Math.log(FALSE_GAP)) / Math.log(chanceOfEmpty(values, layout));
  const [wide, tall] = grain.map((size) => size * pixels);
  const dead: number[] = [];
  const heights = new Uint32Array(columns);
  for (let row = 0, bin = 0; row < rows; row++) {
    for (let column = 0, width = 0; column < columns; column++, bin++) {
      if (!(values[bin] <= 0)) {
        width = heights[column] = 0;
        continue;
      }
      width++;
      const height = ++heights[column];
      if (width >= wide || height >= tall) dead.push(bin);
      if (width >= wide && width < wide + 1) for (let i = 1; i < width; i++) dead.push(bin - i);
      if (height >= tall && height < tall + 1) for (let i = 1; i < height; i++) dead.push(bin - i * columns);
    }
  }
  blank(values, layout, dead, 2);
}

/** The connected bins from `seed` on whose values lie between two limits. */
function flood(values: Float32Array, columns: number, seed: number, low: number, high: number, seen: Uint8Array) {
  const region = [seed];
  seen[seed] = 1;
  for (let i = 0; i < region.length; i++) {
    for (const step of [-1, 1, -columns, columns]) {
      const next = region[i] + step;
      if (seen[next] !== 0 || !(values[next] > low && values[next] < high)) continue;
      seen[next] = 1;
      region.push(next);
    }
  }
  return region;
}

/** Chips that are stuck at a high value, and the shadow of the beam stop. `typical` is the frame's median. */
export function blankPatches(values: Float32Array, layout: Layout, typical: number): void {
  const { columns, q, resolution, order, grain } = layout;
  const seen = new Uint8Array(values.length);
  const bright = PLATEAU_LEVEL * typical;
  for (let bin = 0; bin < values.length; bin++) {
    if (!(values[bin] > bright) || seen[bin]) continue;
    const region = flood(values, columns, bin, bright / 10, Infinity, seen);
    const levels = region.map((member) => values[member]);
    const isFlat = quantile(levels, 0.3) > 0.8 * quantile(levels, 0.95);
    if (isFlat && region.length > 100 * grain[0] * grain[1]) blank(values, layout, region, 3);
  }
  const shadows: number[][] = [];
  for (let i = 0; i < order.length && q[order[i]] < 15 * resolution; i++) {
    if (seen[order[i]] || !(values[order[i]] < SHADOW_LEVEL * typical)) continue;
    shadows.push(flood(values, columns, order[i], -Infinity, SHADOW_LEVEL * typical, seen));
  }
  // In a frame of few counts the dark bins are connected all over.
  const isShadow = ({ length }: number[]): boolean => length > 20 && length < 0.02 * values.length;
  for (const region of shadows.filter(isShadow)) blank(values, layout, region, 4);
}

/** Single pixels far above their neighbours, which a peak that is resolved at all cannot be. */
export function blankHotPixels(values: Float32Array, layout: Layout, noise: Noise): void {
  const { columns, grain } = layout;
  const [across, up] = [Math.round(2 * grain[0]), Math.round(2 * grain[1]) * columns];
  const directions = layout.isProfile ? [across] : [across, up, up + across, up - across];
  // One side stands for both where the other is missing.
  const around = (bin: number, step: number): number => {
    const before = values[bin - step];
    const after = values[bin + step];
    return before + after >= -Infinity ? (before + after) / 2 : before >= -Infinity ? before : after;
  };
  const hot: number[] = [];
  for (let bin = across; bin < values.length - across; bin++) {
    const value = values[bin];
    if (!(value > 0) || value < 1.5 * values[bin - across] || value < 1.5 * values[bin + across]) continue;
    if (value < values[bin - 1] || value < values[bin + 1]) continue;
    let near = -Infinity;
    let far = Infinity;
    for (const step of directions) {
      if (around(bin, step) > near) near = around(bin, step);
      if (around(bin, 2 * step) < far) far = around(bin, 2 * step);
    }
    const sigma = Math.sqrt(noise.unit[bin] * Math.max(near, noise.unit[bin]) + noise.floor);
    if (value - near > 6 * sigma && value - near > 5 * (near - far - 3 * sigma)) hot.push(bin);
  }
  blank(values, layout, hot, 1.4);
}
