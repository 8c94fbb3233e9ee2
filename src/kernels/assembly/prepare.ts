// From stored values to the planes that remapping reads. Loops run to the next multiple of four pixels.

function loadFour<T>(from: usize): v128 {
  if (isFloat<T>()) {
    if (sizeof<T>() === 4) return v128.load(from);
    const low = f32x4.demote_f64x2_zero(v128.load(from));
    return v128.shuffle<f32>(low, f32x4.demote_f64x2_zero(v128.load(from, 16)), 0, 1, 4, 5);
  }
  if (sizeof<T>() === 4)
    return isSigned<T>() ? f32x4.convert_i32x4_s(v128.load(from)) : f32x4.convert_i32x4_u(v128.load(from));
  if (sizeof<T>() === 2) return f32x4.convert_i32x4_s(isSigned<T>() ? v128.load16x4_s(from) : v128.load16x4_u(from));
  const halves = isSigned<T>() ? v128.load8x8_s(from) : v128.load8x8_u(from);
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(halves));
}

/** `job` holds the words and floats that `Planes` writes. An address of 0 leaves a plane out. */
function prepareAs<T>(job: usize): void {
  const raw = load<usize>(job, 4);
  const end = load<usize>(job, 8) * 4;
  const norms = load<usize>(job, 12);
  const darks = load<usize>(job, 16);
  const signalOut = load<usize>(job, 20);
  const normOut = load<usize>(job, 24);
  const varianceOut = load<usize>(job, 28);
  const valueOut = load<usize>(job, 32);
  const valueVarianceOut = load<usize>(job, 36);
  const lowest = v128.load32_splat(job, 40);
  const highest = v128.load32_splat(job, 44);
  const dummy = v128.load32_splat(job, 48);
  const tolerance = v128.load32_splat(job, 52);
  const monitor = v128.load32_splat(job, 56);
  const darkShare = v128.load32_splat(job, 60);
  const zero = f32x4.splat(0);
  for (let at: usize = 0, from = raw; at < end; at += 16, from += 4 * sizeof<T>()) {
    const counts = inline.always(loadFour<T>(from));
    const scaled = f32x4.mul(v128.load(norms + at), monitor);
    const inRange = v128.and(f32x4.ge(counts, lowest), f32x4.le(counts, highest));
    const isDummy = f32x4.le(f32x4.abs(f32x4.sub(counts, dummy)), tolerance);
    const valid = v128.andnot(v128.and(inRange, f32x4.gt(scaled, zero)), isDummy);
    const dark = darks ? v128.load(darks + at) : zero;
    const signal = v128.and(f32x4.sub(counts, dark), valid);
    const norm = v128.and(scaled, valid);
    if (signalOut) {
      v128.store(signalOut + at, signal);
      v128.store(normOut + at, norm);
    }
    // 0/0 marks an invalid pixel with NaN.
    if (valueOut) v128.store(valueOut + at, f32x4.div(signal, norm));
    if (varianceOut | valueVarianceOut) {
      const variance = v128.and(
        f32x4.add(f32x4.pmax(counts, zero), f32x4.mul(f32x4.pmax(dark, zero), darkShare)),
        valid,
      );
      if (varianceOut) v128.store(varianceOut + at, variance);
      if (valueVarianceOut) v128.store(valueVarianceOut + at, f32x4.div(f32x4.div(variance, norm), norm));
    }
  }
}

export function prepare(job: usize): void {
  const type = load<i32>(job);
  if (type === 0) prepareAs<u8>(job);
  else if (type === 1) prepareAs<i8>(job);
  else if (type === 2) prepareAs<u16>(job);
  else if (type === 3) prepareAs<i16>(job);
  else if (type === 4) prepareAs<u32>(job);
  else if (type === 5) prepareAs<i32>(job);
  else if (type === 6) prepareAs<f32>(job);
  else prepareAs<f64>(job);
}

/** Adds single-precision values to double-precision sums. */
export function accumulate(sums: usize, values: usize, count: usize): void {
  for (let at: usize = 0; at < count * 4; at += 8) {
    const pair = f64x2.promote_low_f32x4(v128.load64_zero(values + at));
    v128.store(sums + 2 * at, f64x2.add(v128.load(sums + 2 * at), pair));
  }
}
