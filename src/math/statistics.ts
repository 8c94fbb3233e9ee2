// Summaries of samples.

/** NaN for no values. The values hold no NaN, and are left in their order. */
export function median(values: ArrayLike<number>): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** The standard deviation of normal values about 0, from their median size, which outliers do not move. */
export function robustSigma(residuals: ArrayLike<number>): number {
  return 1.4826 * median(Float64Array.from(residuals).map(Math.abs));
}
