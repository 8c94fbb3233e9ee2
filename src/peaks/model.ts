// Peaks and their background on the cells of a patch, with the sums that a fit needs. The background is linear in its
// parameters, which come first.
import { factorise, substitute } from '../math/cholesky.js';
import { extent } from './layout.js';
import { type Cell, varianceOf } from './patch.js';
import { PARAMETERS, profile } from './shape.js';

export const SIZE = PARAMETERS.length;
/** In half widths. Beyond it a peak's slopes are too small to count in the curvature. */
const FELT = 4.5;
const SOFTNESS = 0.01;

const [radial, angular] = [new Float64Array(3), new Float64Array(3)];
/** Shared by all models, of which only one is in use at a time. */
let workspace = new Float64Array(0);

const rootOf = (cell: Cell, expected: number): number => 1 / Math.sqrt(varianceOf(cell, expected) + cell.doubt ** 2);

export class Model {
  readonly count: number;
  readonly size: number;
  readonly data: Float64Array;
  readonly values: Float64Array;
  /** 1/σ of each cell. */
  readonly roots: Float64Array;
  readonly priors: { index: number; centre: number; sigma: number }[] = [];
  private readonly q: Float64Array;
  private readonly angle: Float64Array;
  /** For each parameter, the slope of each cell over its σ. */
  private readonly slopes: Float64Array;
  /** For each parameter, the first cell and the end of the cells that feel it. */
  private readonly spans: Int32Array;
  private readonly misfit: Float64Array;

  /** Each of `terms` has a value for each cell. */
  constructor(
    cells: readonly Cell[],
    private readonly terms: readonly Float64Array[],
    private readonly peaks: number,
    private readonly isRing: boolean,
  ) {
    const count = cells.length;
    this.count = count;
    this.size = terms.length + SIZE * peaks;
    if (workspace.length < count * (this.size + 6)) workspace = new Float64Array(2 * count * (this.size + 6));
    const column = (index: number): Float64Array => workspace.subarray(index * count, (index + 1) * count);
    [this.q, this.angle, this.data, this.values, this.roots, this.misfit] = [0, 1, 2, 3, 4, 5].map(column);
    this.slopes = workspace.subarray(6 * count);
    this.spans = new Int32Array(2 * this.size);
    for (let j = 0; j < terms.length; j++) this.spans[2 * j + 1] = count;
    for (let i = 0; i < count; i++) {
      this.q[i] = cells[i].q;
      this.angle[i] = cells[i].angle;
      this.data[i] = cells[i].residual;
      // A few counts are added, so that a cell that is low by chance does not weigh more.
      this.roots[i] = rootOf(cells[i], cells[i].value + 2 * cells[i].unit);
    }
  }

  /** Takes the weights from the model and not the data, as the Poisson likelihood has them. */
  reweigh(cells: readonly Cell[], p: Float64Array): void {
    this.chiSquared(p);
    for (let i = 0; i < this.count; i++) {
      const { value, residual } = cells[i];
      this.roots[i] = rootOf(cells[i], Math.max(this.values[i] + value - residual, 0.6 * value));
    }
  }

  /**
   * Counting weights tie a very strong peak to its faint rim, and a poor start then crawls. This gives no cell a smaller σ
   * than a share of the range of the data, and says whether that changed much.
   */
  soften(): boolean {
    const [low, high] = extent(this.data);
    const most = 1 / (SOFTNESS * (high - low));
    if (!this.roots.some((root) => root > 3 * most)) return false;
    for (let i = 0; i < this.count; i++) this.roots[i] = Math.min(this.roots[i], most);
    return true;
  }

  private addPeak(p: Float64Array, first: number): void {
    const { q, angle, values, slopes, roots, count, isRing } = this;
    const height = p[first];
    const centreQ = p[first + 1];
    const perQ = 2 / p[first + 2];
    const etaQ = p[first + 3];
    const centreAngle = p[first + 4];
    const perAngle = isRing ? 0 : 2 / p[first + 5];
    const etaAngle = p[first + 6];
    let from = count;
    let to = 0;
    for (let i = 0, at = first * count; i < count; i++, at++) {
      const u = (q[i] - centreQ) * perQ;
      const v = (angle[i] - centreAngle) * perAngle;
      profile(u, etaQ, radial);
      profile(v, etaAngle, angular);
      if (Math.abs(u) < FELT && Math.abs(v) < FELT) {
        if (i < from) from = i;
        to = i + 1;
      }
      const across = height * angular[0] * roots[i];
      const along = height * radial[0] * roots[i];
      values[i] += height * radial[0] * angular[0];
      slopes[at] = radial[0] * angular[0] * roots[i];
      slopes[at + count] = -across * radial[1] * perQ;
      slopes[at + 2 * count] = -0.5 * u * across * radial[1] * perQ;
      slopes[at + 3 * count] = across * radial[2];
      slopes[at + 4 * count] = -along * angular[1] * perAngle;
      slopes[at + 5 * count] = -0.5 * v * along * angular[1] * perAngle;
      slopes[at + 6 * count] = along * angular[2];
    }
    for (let j = first; j < first + SIZE; j++) {
      this.spans[2 * j] = from;
      this.spans[2 * j + 1] = to;
    }
  }

  chiSquared(p: Float64Array): number {
    const { values, data, roots, misfit, slopes, terms, count } = this;
    values.fill(0);
    for (let j = 0; j < terms.length; j++) {
      const term = terms[j];
      for (let i = 0; i < count; i++) {
        values[i] += p[j] * term[i];
        slopes[j * count + i] = term[i] * roots[i];
      }
    }
    for (let k = 0; k < this.peaks; k++) this.addPeak(p, terms.length + SIZE * k);
    let sum = 0;
    for (let i = 0; i < count; i++) {
      misfit[i] = (values[i] - data[i]) * roots[i];
      sum += misfit[i] * misfit[i];
    }
    // Cauchy priors, which give way to a peak that is plainly unusual.
    for (const { index, centre, sigma } of this.priors) sum += 2 * Math.log1p(0.5 * ((p[index] - centre) / sigma) ** 2);
    return sum;
  }

  /** The sum, over the cells that feel both, of the product of two parameters' slopes. */
  private product(a: number, b: number): number {
    const { slopes, spans, count } = this;
    const shift = (b - a) * count;
    const end = a * count + Math.min(spans[2 * a + 1], spans[2 * b + 1]);
    let i = a * count + Math.max(spans[2 * a], spans[2 * b]);
    let even = 0;
    let odd = 0;
    for (; i + 3 < end; i += 4) {
      even += slopes[i] * slopes[i + shift] + slopes[i + 2] * slopes[i + shift + 2];
      odd += slopes[i + 1] * slopes[i + shift + 1] + slopes[i + 3] * slopes[i + shift + 3];
    }
    for (; i < end; i++) even += slopes[i] * slopes[i + shift];
    return even + odd;
  }

  private gradientAlong(j: number): number {
    const { slopes, misfit, count } = this;
    let sum = 0;
    for (let i = 0, at = j * count; i < count; i++, at++) sum += slopes[at] * misfit[i];
    return sum;
  }

  linearise(p: Float64Array, curvature: Float64Array, gradient: Float64Array): void {
    const { size } = this;
    for (let a = 0; a < size; a++) {
      gradient[a] = this.gradientAlong(a);
      for (let b = 0; b <= a; b++) curvature[a * size + b] = this.product(a, b);
    }
    for (const { index, centre, sigma } of this.priors) {
      const weight = 1 / (sigma ** 2 + 0.5 * (p[index] - centre) ** 2);
      gradient[index] += weight * (p[index] - centre);
      curvature[index * size + index] += weight;
    }
  }

  /** Sets the background and the amplitudes to their best values for the shapes in `p`, and gives the amplitudes' σ. */
  solveLinear(p: Float64Array): number[] {
    const linear = this.terms.length;
    const n = linear + this.peaks;
    const indexOf = (a: number): number => (a < linear ? a : linear + SIZE * (a - linear));
    const [matrix, vector] = [new Float64Array(n * n), new Float64Array(n)];
    this.chiSquared(p);
    for (let a = 0; a < n; a++) {
      this.spans.set([0, this.count], 2 * indexOf(a));
      vector[a] = -this.gradientAlong(indexOf(a));
      for (let b = 0; b <= a; b++) matrix[a * n + b] = this.product(indexOf(a), indexOf(b));
      matrix[a * n + a] += 1e-11 * matrix[0];
    }
    if (!factorise(matrix, n)) return Array(this.peaks).fill(Infinity);
    substitute(matrix, n, vector);
    for (let a = 0; a < n; a++) {
      const next = p[indexOf(a)] + vector[a];
      p[indexOf(a)] = a < linear || next > 0 ? next : p[indexOf(a)] / 2;
    }
    return Array.from({ length: this.peaks }, (_, k) => {
      vector.fill(0)[linear + k] = 1;
      substitute(matrix, n, vector);
      return Math.sqrt(vector[linear + k]);
    });
  }
}
