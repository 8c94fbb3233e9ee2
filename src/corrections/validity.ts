// Which stored values are counts.
import type { Range } from '../core/values.js';

/** A value counts if it lies within the bounds and is not the dummy. NaN never does. */
export interface Validity {
  lowest: number;
  highest: number;
  dummy?: { value: number; tolerance: number };
  /** Pixels that the frame's own file masks, as pairs of a first index and an end. */
  maskedRuns?: Uint32Array;
}

/** The kernels compare in single precision, where 2³² − 256 is the last value below the type's maximum. */
const HIGHEST: Record<string, number> = { uint16: 2 ** 16 - 2, uint32: 2 ** 32 - 256 };
const LARGEST_FLOAT = 1e30;

/** Detectors mark gaps and dead pixels with negative values, or with the maximum of an unsigned type. */
export function validityOf(dtype: string, markersCount: boolean, countRange?: Range): Validity {
  const [from, to] = countRange ?? [-LARGEST_FLOAT, LARGEST_FLOAT];
  if (!markersCount) return { lowest: from, highest: to };
  return { lowest: dtype.startsWith('int') ? Math.max(0, from) : from, highest: Math.min(HIGHEST[dtype] ?? to, to) };
}

export function isValid(value: number, { lowest, highest, dummy }: Validity): boolean {
  return value >= lowest && value <= highest && !(dummy && Math.abs(value - dummy.value) <= dummy.tolerance);
}

export function runsOf(mask: Uint8Array): Uint32Array {
  const ends: number[] = [];
  for (let from = mask.indexOf(1); from >= 0; ) {
    const to = mask.indexOf(0, from);
    ends.push(from, to < 0 ? mask.length : to);
    from = to < 0 ? -1 : mask.indexOf(1, to);
  }
  return Uint32Array.from(ends);
}
