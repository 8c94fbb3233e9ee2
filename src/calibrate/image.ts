// The frame that a calibration works on, and its coarser copies.
import type { Shape } from '../formats/frame.js';

/** Counts row by row, with NaN where there are none. */
export interface RingImage extends Shape {
  data: Float32Array;
}

/** Means of 2 × 2 pixels. */
export function halve({ data, rows, columns }: RingImage): RingImage {
  const [height, width] = [rows >> 1, columns >> 1];
  const means = new Float32Array(height * width);
  for (let i = 0; i < height; i++) {
    for (let j = 0; j < width; j++) {
      let sum = 0;
      let count = 0;
      for (let k = 0; k < 4; k++) {
        const value = data[(2 * i + (k >> 1)) * columns + 2 * j + (k & 1)];
        if (Number.isNaN(value)) continue;
        sum += value;
        count++;
      }
      means[i * width + j] = count >= 2 ? sum / count : Number.NaN;
    }
  }
  return { data: means, rows: height, columns: width };
}

/** Interpolates between pixel centres. NaN outside the frame and beside a pixel without data. */
export function valueAt({ data, rows, columns }: RingImage, row: number, column: number): number {
  const i = Math.floor(row - 0.5);
  const j = Math.floor(column - 0.5);
  if (!(i >= 0 && j >= 0 && i < rows - 1 && j < columns - 1)) return Number.NaN;
  const down = row - 0.5 - i;
  const across = column - 0.5 - j;
  const at = i * columns + j;
  const upper = data[at] + across * (data[at + 1] - data[at]);
  const lower = data[at + columns] + across * (data[at + columns + 1] - data[at + columns]);
  return upper + down * (lower - upper);
}

/**
 * Blanks the zeros that stand for gaps, or for the corners of a round detector.
 * Where zeros are counts there are ones as well, and they stay.
 */
export function blankFilledZeros({ data }: RingImage): void {
  let zeros = 0;
  let faint = 0;
  let valid = 0;
  for (let i = 0; i < data.length; i++) {
    if (data[i] === 0) zeros++;
    else if (Math.abs(data[i]) <= 1) faint++;
    if (!Number.isNaN(data[i])) valid++;
  }
  if (zeros > valid / 2 || faint > zeros / 10) return;
  for (let i = 0; i < data.length; i++) if (data[i] === 0) data[i] = Number.NaN;
}
