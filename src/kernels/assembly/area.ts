// Pixel splitting: value = Σ w·signal / Σ w·norm, error = √(Σ w²·variance) / Σ w·norm. `RunList` describes the tables.
// A bin without a count gets the error of one count in its heaviest pixel, not 0. `errors` and `norms` may be 0.

const RUN_BYTES: usize = 12;
/** Runs that are summed in single precision before the sum moves to double. */
const BATCH_BYTES: usize = 64 * RUN_BYTES;

function weightsOf(run: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(run, 4));
}

/** The sums of the lanes of `a` and of `b`, in the first two lanes. */
function sumPairs(a: v128, b: v128): v128 {
  const pairs = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  return f32x4.add(pairs, v128.shuffle<f32>(pairs, pairs, 2, 3, 0, 1));
}

/** The same in double precision. */
function sumLanes(a: v128, b: v128): v128 {
  return f64x2.promote_low_f32x4(inline.always(sumPairs(a, b)));
}

/** Σ w·signal and Σ w·norm of up to a batch of runs, in the first two lanes. */
function sumBatch(first: usize, end: usize, signal: usize, norm: usize): v128 {
  let signals = f32x4.splat(0);
  let weighted = signals;
  for (let run = first; run < end; run += RUN_BYTES) {
    const pixel: usize = 4 * load<usize>(run);
    const weights = inline.always(weightsOf(run));
    signals = f32x4.add(signals, f32x4.mul(weights, v128.load(signal + pixel)));
    weighted = f32x4.add(weighted, f32x4.mul(weights, v128.load(norm + pixel)));
  }
  return inline.always(sumPairs(signals, weighted));
}

/** The largest weight of a valid pixel in a run. */
function heaviest(run: usize, norm: usize): f64 {
  const valid = v128.and(weightsOf(run), f32x4.gt(v128.load(norm + 4 * load<usize>(run)), f32x4.splat(0)));
  const pairs = f32x4.pmax(valid, v128.shuffle<f32>(valid, valid, 2, 3, 0, 1));
  return max(f32x4.extract_lane(pairs, 0), f32x4.extract_lane(pairs, 1));
}

/** `totals` holds Σ w·signal and Σ w·norm. */
function storeBin(at: usize, totals: v128, deviation: f64, values: usize, errors: usize, norms: usize): void {
  const total = f64x2.extract_lane(totals, 1);
  store<f32>(values + at, total > 0 ? f32(f64x2.extract_lane(totals, 0) / total) : NaN);
  if (errors) store<f32>(errors + at, total > 0 ? f32(deviation / total) : NaN);
  if (norms) store<f32>(norms + at, f32(total));
}

export function splitToMap(
  table: usize,
  bins: usize,
  signal: usize,
  norm: usize,
  variance: usize,
  values: usize,
  errors: usize,
  norms: usize,
): void {
  const runs = table + 4 * (bins + 1);
  let end = runs;
  for (let at: usize = 0; at < 4 * bins; at += 4) {
    const first = end;
    end = runs + RUN_BYTES * load<usize>(table + at, 4);
    if (!(errors | norms) && end - first <= BATCH_BYTES) {
      // The usual bin of a fine map needs no doubles. Without data it is 0/0.
      const sums = inline.always(sumBatch(first, end, signal, norm));
      store<f32>(values + at, f32x4.extract_lane(sums, 0) / f32x4.extract_lane(sums, 1));
      continue;
    }
    let totals = f64x2.splat(0);
    for (let run = first; run < end; run += BATCH_BYTES) {
      const sums = inline.always(sumBatch(run, min(end, run + BATCH_BYTES), signal, norm));
      totals = f64x2.add(totals, f64x2.promote_low_f32x4(sums));
    }
    const deviation = errors ? inline.always(deviationOf(first, end, norm, variance)) : 0;
    inline.always(storeBin(at, totals, deviation, values, errors, norms));
  }
}

function varianceOf(run: usize, variance: usize): f64 {
  const weights = inline.always(weightsOf(run));
  const parts = f32x4.mul(f32x4.mul(weights, weights), v128.load(variance + 4 * load<usize>(run)));
  return f64x2.extract_lane(inline.always(sumLanes(parts, parts)), 0);
}

function deviationOf(first: usize, end: usize, norm: usize, variance: usize): f64 {
  let sum: f64 = 0;
  for (let run = first; run < end; run += RUN_BYTES) sum += inline.always(varianceOf(run, variance));
  if (sum > 0) return sqrt(sum);
  for (let run = first; run < end; run += RUN_BYTES) sum = max(sum, inline.always(heaviest(run, norm)));
  return sum;
}

/** `sums` has room for four doubles a bin: Σ w·signal, Σ w·norm, Σ w²·variance and the heaviest weight. */
export function splitToProfile(
  table: usize,
  bins: usize,
  signal: usize,
  norm: usize,
  variance: usize,
  values: usize,
  errors: usize,
  norms: usize,
  sums: usize,
): void {
  // A run's bin stands in the word before it.
  const first = table + 20;
  const end = first + 16 * load<usize>(table);
  memory.fill(sums, 0, 32 * bins);
  for (let run = first; run < end; run += 16) {
    const bin = sums + 32 * load<usize>(run - 4);
    const pixel: usize = 4 * load<usize>(run);
    const weights = inline.always(weightsOf(run));
    const signals = f32x4.mul(weights, v128.load(signal + pixel));
    const totals = inline.always(sumLanes(signals, f32x4.mul(weights, v128.load(norm + pixel))));
    v128.store(bin, f64x2.add(v128.load(bin), totals));
    store<f64>(bin, load<f64>(bin, 16) + inline.always(varianceOf(run, variance)), 16);
  }
  let hasEmptyBin = false;
  for (let bin = sums; bin < sums + 32 * bins; bin += 32) {
    if (load<f64>(bin, 8) > 0 && load<f64>(bin, 16) === 0) hasEmptyBin = true;
  }
  for (let run = first; hasEmptyBin && run < end; run += 16) {
    const bin = sums + 32 * load<usize>(run - 4);
    if (load<f64>(bin, 16) === 0) store<f64>(bin, max(load<f64>(bin, 24), inline.always(heaviest(run, norm))), 24);
  }
  for (let at: usize = 0; at < 4 * bins; at += 4) {
    const bin = sums + 8 * at;
    storeBin(at, v128.load(bin), sqrt(load<f64>(bin, 16)) + load<f64>(bin, 24), values, errors, norms);
  }
}
