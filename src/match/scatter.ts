// Residuals follow Student's t, so that an outlier costs little, and their size is fitted.

const FREEDOM = 6;
/** The log of the distribution's height, in one and in two dimensions. */
const LOG_HEIGHT = [Math.log(15 / (16 * Math.sqrt(6))), -Math.log(2 * Math.PI)];
/** The size that is expected of the residuals counts as this many of them. */
const PRIOR_COUNT = 3;

/** `square` is the squared distance in units of the scale, and `determinant` the product of the squared scales. */
export function logStudent(square: number, determinant: number, dimensions: 1 | 2): number {
  const tail = 0.5 * (FREEDOM + dimensions) * Math.log(1 + square / FREEDOM);
  return LOG_HEIGHT[dimensions - 1] - 0.5 * Math.log(determinant) - tail;
}

/** The weight with which least squares maximises that density. */
export function robustWeight(square: number, dimensions: 1 | 2): number {
  return (FREEDOM + dimensions) / (FREEDOM + square);
}

/** The factor on an expected variance that `count` residuals call for, and the log of its Occam factor. */
export function fitScatter(sumOfSquares: number, count: number): { variance: number; occam: number } {
  const variance = (PRIOR_COUNT + sumOfSquares) / (PRIOR_COUNT + count);
  const unlikely = PRIOR_COUNT * (Math.log(variance) + 1 / variance - 1);
  return { variance, occam: -0.5 * (unlikely + Math.log(1 + count / PRIOR_COUNT)) };
}
