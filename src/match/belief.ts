// A Gaussian belief about a few parameters, narrowed by one linear measurement at a time (a Kalman filter).

/** Parameters are scaled so that each starts as 0 ± 1. */
export class Belief {
  readonly mean: number[];
  /** Row by row. */
  readonly covariance: number[];
  private logShrinkage = 0;

  constructor(
    readonly size: number,
    from?: Belief,
  ) {
    this.mean = from?.mean.slice() ?? [];
    this.covariance = from?.covariance.slice() ?? [];
    if (from) this.logShrinkage = from.logShrinkage;
    // −0 makes the engine store the arrays as doubles from the start.
    for (let i = 0; !from && i < size; i++) this.mean.push(-0);
    for (let i = 0; !from && i < size * size; i++) this.covariance.push(i % (size + 1) === 0 ? 1 : -0);
  }

  /** The expected value of row·parameters. */
  expect(row: readonly number[]): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += row[i] * this.mean[i];
    return sum;
  }

  /** The covariance of a·parameters and b·parameters. */
  spread(a: readonly number[], b: readonly number[] = a): number {
    const { size, covariance } = this;
    let sum = 0;
    for (let i = 0; i < size; i++) {
      let inner = 0;
      for (let j = 0; j < size; j++) inner += covariance[i * size + j] * b[j];
      sum += a[i] * inner;
    }
    return sum;
  }

  /** Takes in that row·parameters was measured as `value`. */
  observe(row: readonly number[], value: number, variance: number): void {
    const { size, mean, covariance } = this;
    let total = variance;
    for (let i = 0; i < size; i++) {
      let inner = 0;
      for (let j = 0; j < size; j++) inner += covariance[i * size + j] * row[j];
      GAIN[i] = inner;
      total += row[i] * inner;
    }
    const surprise = (value - this.expect(row)) / total;
    for (let i = 0; i < size; i++) {
      mean[i] += GAIN[i] * surprise;
      const factor = GAIN[i] / total;
      for (let j = 0; j < size; j++) covariance[i * size + j] -= factor * GAIN[j];
    }
    this.logShrinkage += Math.log(total / variance);
  }

  /** The log of the Occam factor: the price of having tuned the parameters to the measurements. */
  get occam(): number {
    return -0.5 * (this.logShrinkage + this.expect(this.mean));
  }

  /** How many parameters the measurements, and not the prior, have set. */
  get determined(): number {
    return this.mean.reduce((sum, _, i) => sum + 1 - this.covariance[i * (this.size + 1)], 0);
  }
}

/** Scratch space; no belief has more parameters. */
const GAIN = new Float64Array(16);
