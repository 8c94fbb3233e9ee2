// Which stored values are counts.
import type { Range } from '../core/values.js';
import type { Frame, FrameData } from '../formats/frame.js';
import { detectorsOfShape } from '../geometry/detectors.js';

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
export function validityOf(
  { dtype, dummy }: { dtype: string } & Pick<Validity, 'dummy'>,
  markersCount: boolean,
  countRange?: Range,
): Validity {
  const [from, to] = countRange ?? [-LARGEST_FLOAT, LARGEST_FLOAT];
  if (!markersCount) return { lowest: from, highest: to };
  return {
    lowest: dtype.startsWith('int') ? Math.max(0, from) : from,
    highest: Math.min(HIGHEST[dtype] ?? to, to),
    dummy,
  };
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

/** Enough to see a share of 1 % in integer frames, whose markers are masked already. */
const SAMPLES = 4096;

/** A warning if the rule for invalid pixels seems not to suit a frame, which nobody would notice otherwise. */
export function doubtOf(data: FrameData, { lowest, dummy }: Validity): string | undefined {
  const isFloat = data instanceof Float32Array || data instanceof Float64Array;
  const step = isFloat ? 1 : Math.ceil(data.length / SAMPLES) | 1;
  let [markers, others] = [0, 0];
  for (let i = 0; i < data.length; i += step) {
    const value = data[i];
    if (!(value < 0) || (dummy && Math.abs(value - dummy.value) <= dummy.tolerance)) continue;
    if (value === -1 || value === -2 || (isFloat && Number.isInteger(value))) markers++;
    else if (value > -1000) others++;
  }
  if (!isFloat && lowest === 0 && others > (0.01 * data.length) / step) {
    return 'Many pixels are negative, and masked as invalid. If a background was subtracted, add --no-invalid-pixels.';
  }
  // A subtracted background leaves fractions, or spreads over many values; markers are a few whole numbers.
  if (isFloat && lowest < 0 && markers > others) {
    return 'The frames hold negative whole numbers, which count as data. If they mark bad pixels, add --count-range 0:1e30.';
  }
  return undefined;
}

/** A warning if a detector's gaps hold zeros that nothing masks, which would pull every profile down. */
export function doubtOfGaps(frame: Frame, validity: Validity, mask?: Uint8Array): string | undefined {
  const { data, rows, columns } = frame;
  const model = detectorsOfShape(frame).find(({ module }) => module && module[0] < rows);
  if (!model?.module || !isValid(0, validity) || validity.maskedRuns) return undefined;
  const rowOf = (row: number): FrameData => data.subarray(row * columns, (row + 1) * columns);
  const gap = model.module[0] + 2;
  const isEmpty = (row: number): boolean => !rowOf(row).some((value) => value > 0);
  const isOpen = rowOf(gap).filter((value, i) => value === 0 && !mask?.[gap * columns + i]).length > columns / 2;
  if (!isOpen || !isEmpty(gap) || isEmpty(gap - 5)) return undefined;
  return `The gaps between the modules hold zeros, which count as data. Mask them with --detector ${model.name}.`;
}
