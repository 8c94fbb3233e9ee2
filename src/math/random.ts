// Seeded random numbers: the same seed gives the same sequence on every machine.

/** Below this mean, Poisson counts are drawn by multiplying uniform numbers. */
const SMALL_MEAN = 10;

function logFactorial(n: number): number {
  if (n < 10) {
    let product = 1;
    for (let i = 2; i <= n; i++) product *= i;
    return Math.log(product);
  }
  // Stirling's series, good to 1e-8 from 10 on.
  return n * Math.log(n) - n + 0.5 * Math.log(2 * Math.PI * n) + 1 / (12 * n) - 1 / (360 * n * n * n);
}

/** The small fast counting generator sfc32 (Doty-Humphrey, PractRand). */
export class Random {
  private readonly state: Int32Array;

  /** Each `stream` of a seed is a sequence of its own, such as one for each frame. */
  constructor(seed: number, stream = 0) {
    this.state = Int32Array.of(stream, seed, Math.floor(seed / 2 ** 32), 1);
    for (let i = 0; i < 16; i++) this.bits();
  }

  private bits(): number {
    const { state } = this;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result >>> 0;
  }

  /** Strictly between `from` and `to`. */
  uniform(from = 0, to = 1): number {
    return from + ((to - from) * (this.bits() + 0.5)) / 2 ** 32;
  }

  /** A whole number from 0, below `count`. */
  integer(count: number): number {
    return Math.floor(this.uniform(0, count));
  }

  normal(mean = 0, sigma = 1): number {
    return mean + sigma * Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  poisson(mean: number): number {
    if (!(mean > 0)) return 0;
    if (mean < SMALL_MEAN) {
      const limit = Math.exp(-mean);
      let count = 0;
      for (let product = this.uniform(); product > limit; product *= this.uniform()) count++;
      return count;
    }
    // Transformed rejection: Hörmann, Insurance: Mathematics and Economics 12 (1993) 39.
    const b = 0.931 + 2.53 * Math.sqrt(mean);
    const a = -0.059 + 0.02483 * b;
    for (;;) {
      const u = this.uniform() - 0.5;
      const v = this.uniform();
      const margin = 0.5 - Math.abs(u);
      const count = Math.floor(((2 * a) / margin + b) * u + mean + 0.43);
      if (margin >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return count;
      if (count < 0 || (margin < 0.013 && v > margin)) continue;
      const height = (v * (1.1239 + 1.1328 / (b - 3.4))) / (a / (margin * margin) + b);
      if (Math.log(height) <= count * Math.log(mean) - mean - logFactorial(count)) return count;
    }
  }
}
