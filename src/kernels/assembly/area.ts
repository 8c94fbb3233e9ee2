// Pixel splitting: value = Σ w·signal / Σ w·norm, error = √(Σ w²·variance) / Σ w·norm. `RunList` describes the table.

const RUN_BYTES: usize = 12;
/** Runs that are summed in single precision before the sum moves to double. */
const BATCH_BYTES: usize = 64 * RUN_BYTES;

function weightsOf(run: usize): v128 {
  return f32x4.convert_i32x4_s(v128.load16x4_u(run, 4));
}

/** The sums of the lanes of `a` and of `b`, in lanes 0 and 1. */
function sumLanes(a: v128, b: v128): v128 {
  const pairs = f32x4.add(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  return f32x4.add(pairs, v128.shuffle<f32>(pairs, pairs, 2, 3, 0, 1));
}

/** The largest weight of a valid pixel. A bin without a count gets the error of one count there, not 0. */
function heaviest(first: usize, end: usize, norm: usize): f64 {
  let most: u32 = 0;
  for (let run = first; run < end; run += RUN_BYTES) {
    for (let lane: usize = 0; lane < 4; lane++) {
      if (load<f32>(norm + 4 * (load<usize>(run) + lane)) > 0) most = max<u32>(most, load<u16>(run + 2 * lane, 4));
    }
  }
  return most;
}

/** `errors` and `totalNorms` may be 0. */
export function splitPixels(
  table: usize,
  bins: usize,
  signal: usize,
  norm: usize,
  variance: usize,
  values: usize,
  errors: usize,
  totalNorms: usize,
): void {
  const runs = table + 4 * (bins + 1);
  const zero = f32x4.splat(0);
  let run = runs;
  for (let at: usize = 0; at < 4 * bins; at += 4) {
    const first = run;
    const end = runs + RUN_BYTES * load<usize>(table + at, 4);
    let totals = zero;
    let totalVariance: f64 = 0;
    while (run < end) {
      const stop = min(end, run + BATCH_BYTES);
      let signals = zero;
      let norms = zero;
      let variances = zero;
      do {
        const pixel: usize = 4 * load<usize>(run);
        const weights = inline.always(weightsOf(run));
        signals = f32x4.add(signals, f32x4.mul(weights, v128.load(signal + pixel)));
        norms = f32x4.add(norms, f32x4.mul(weights, v128.load(norm + pixel)));
        if (errors)
          variances = f32x4.add(variances, f32x4.mul(f32x4.mul(weights, weights), v128.load(variance + pixel)));
        run += RUN_BYTES;
      } while (run < stop);
      totals = f64x2.add(totals, f64x2.promote_low_f32x4(inline.always(sumLanes(signals, norms))));
      if (errors) totalVariance += f32x4.extract_lane(inline.always(sumLanes(variances, variances)), 0);
    }
    const total = f64x2.extract_lane(totals, 1);
    store<f32>(values + at, total > 0 ? f32(f64x2.extract_lane(totals, 0) / total) : NaN);
    if (totalNorms) store<f32>(totalNorms + at, f32(total));
    if (!errors) continue;
    if (total > 0)
      store<f32>(errors + at, f32((totalVariance > 0 ? sqrt(totalVariance) : heaviest(first, end, norm)) / total));
    else store<f32>(errors + at, NaN);
  }
}
