// Interpolation of an image in which NaN marks invalid pixels. `buildSampleTable` describes the table; the image is
// followed by a row and two pixels of NaN, where the bins off the detector point.
// With `isVariance`, the image holds variances and the result is the error of the interpolated value.

const PER_FRACTION: f32 = 1.0 / 65535.0;

function nearestAt(image: usize, stride: usize, pixel: usize, fractions: u32): f32 {
  return load<f32>(image + 4 * pixel + 4 * ((fractions >> 15) & 1) + stride * (fractions >> 31));
}

/** A bin has data if the pixel that it lies in has; the valid ones of the four then share the weight. */
function bilinearAt(image: usize, stride: usize, pixel: usize, fractions: u32, isVariance: bool): f32 {
  if (isNaN<f32>(nearestAt(image, stride, pixel, fractions))) return NaN;
  const x = f32(fractions & 0xffff) * PER_FRACTION;
  const y = f32(fractions >> 16) * PER_FRACTION;
  let sum: f32 = 0;
  let total: f32 = 0;
  for (let corner: usize = 0; corner < 4; corner++) {
    const value = load<f32>(image + 4 * (pixel + (corner & 1)) + stride * (corner >> 1));
    if (isNaN<f32>(value)) continue;
    const weight = (corner & 1 ? x : 1 - x) * (corner >> 1 ? y : 1 - y);
    sum += value * (isVariance ? weight * weight : weight);
    total += weight;
  }
  return (isVariance ? sqrt(sum) : sum) / total;
}

export function nearest(
  table: usize,
  bins: usize,
  image: usize,
  _rows: usize,
  columns: usize,
  out: usize,
  isVariance: bool,
): void {
  for (let at: usize = 0; at < 4 * bins; at += 4) {
    const value = nearestAt(image, 4 * columns, load<usize>(table + at), load<u32>(table + 4 * bins + at));
    store<f32>(out + at, isVariance ? sqrt(value) : value);
  }
}

/** Blends the pixel at each of four addresses with its right neighbour. */
function blendAcross(a: usize, b: usize, c: usize, d: usize, x: v128): v128 {
  const ab = v128.load64_lane(b, v128.load64_zero(a), 1);
  const cd = v128.load64_lane(d, v128.load64_zero(c), 1);
  const left = v128.shuffle<f32>(ab, cd, 0, 2, 4, 6);
  return f32x4.add(left, f32x4.mul(x, f32x4.sub(v128.shuffle<f32>(ab, cd, 1, 3, 5, 7), left)));
}

export function bilinear(
  table: usize,
  bins: usize,
  image: usize,
  rows: usize,
  columns: usize,
  out: usize,
  isVariance: bool,
): void {
  const stride: usize = 4 * columns;
  const fractionsAt = table + 4 * bins;
  const offDetector = i32x4.splat(i32(rows * columns));
  const perFraction = f32x4.splat(PER_FRACTION);
  const lowHalf = i32x4.splat(0xffff);
  const vectorEnd: usize = isVariance ? 0 : 4 * (bins & ~3);
  for (let at: usize = 0; at < vectorEnd; at += 16) {
    const a = image + 4 * load<usize>(table + at);
    const b = image + 4 * load<usize>(table + at, 4);
    const c = image + 4 * load<usize>(table + at, 8);
    const d = image + 4 * load<usize>(table + at, 12);
    const fractions = v128.load(fractionsAt + at);
    const x = f32x4.mul(f32x4.convert_i32x4_s(v128.and(fractions, lowHalf)), perFraction);
    const y = f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(fractions, 16)), perFraction);
    const upper = inline.always(blendAcross(a, b, c, d, x));
    const lower = inline.always(blendAcross(a + stride, b + stride, c + stride, d + stride, x));
    const values = f32x4.add(upper, f32x4.mul(y, f32x4.sub(lower, upper)));
    v128.store(out + at, values);
    let redo = i32x4.bitmask(v128.andnot(f32x4.ne(values, values), i32x4.eq(v128.load(table + at), offDetector)));
    for (; redo; redo &= redo - 1) {
      const lane = at + 4 * ctz(redo);
      store<f32>(
        out + lane,
        inline.always(bilinearAt(image, stride, load<usize>(table + lane), load<u32>(fractionsAt + lane), false)),
      );
    }
  }
  for (let at = vectorEnd; at < 4 * bins; at += 4) {
    store<f32>(out + at, bilinearAt(image, stride, load<usize>(table + at), load<u32>(fractionsAt + at), isVariance));
  }
}

/**
 * A separable kernel of 4 or 8 taps, whose weights stand in `phases` for each 64th step of the fraction. Where the kernel
 * meets an invalid pixel or the border, the bin is bilinear.
 */
export function convolve(
  table: usize,
  bins: usize,
  image: usize,
  rows: usize,
  columns: usize,
  out: usize,
  isVariance: bool,
  phases: usize,
  taps: usize,
): void {
  const stride: usize = 4 * columns;
  const before: usize = taps / 2 - 1;
  for (let at: usize = 0; at < 4 * bins; at += 4) {
    const pixel = load<usize>(table + at);
    const fractions = load<u32>(table + 4 * bins + at);
    const row = pixel / columns;
    const column = pixel - row * columns;
    let value: f32 = NaN;
    if (row >= before && row - before + taps <= rows && column >= before && column - before + taps <= columns) {
      const across = phases + 4 * taps * (((fractions & 0xffff) + 32) >> 6);
      const down = phases + 4 * taps * (((fractions >> 16) + 32) >> 6);
      let line = image + 4 * (pixel - before) - stride * before;
      let sums = f32x4.splat(0);
      for (let tap: usize = 0; tap < 4 * taps; tap += 4, line += stride) {
        for (let part: usize = 0; part < 4 * taps; part += 16) {
          const weights = f32x4.mul(v128.load32_splat(down + tap), v128.load(across + part));
          sums = f32x4.add(sums, f32x4.mul(isVariance ? f32x4.mul(weights, weights) : weights, v128.load(line + part)));
        }
      }
      value =
        f32x4.extract_lane(sums, 0) +
        f32x4.extract_lane(sums, 1) +
        f32x4.extract_lane(sums, 2) +
        f32x4.extract_lane(sums, 3);
    }
    if (isNaN<f32>(value)) store<f32>(out + at, bilinearAt(image, stride, pixel, fractions, isVariance));
    else store<f32>(out + at, isVariance ? sqrt(value) : value);
  }
}
