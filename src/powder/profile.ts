// Lines on the grid of a pattern, with their derivatives, and the tail that axial divergence gives them.
import { DEGREE } from '../math/constants.js';
import { countBelow } from '../math/search.js';

export interface LineSet {
  centres: Float64Array;
  areas: Float64Array;
  fwhm: Float64Array;
  eta: Float64Array;
  /** In full widths. */
  reaches: Float64Array;
}

/** How each line changes with one parameter, and the curve that gathers the pattern's change. */
export interface Slope extends Partial<Omit<LineSet, 'reaches'>> {
  out: Float64Array;
}

const EXPONENT = 4 * Math.LN2;
const GAUSSIAN_HEIGHT = Math.sqrt(EXPONENT / Math.PI);
const LORENTZIAN_HEIGHT = 2 / Math.PI;
/** In full widths; the Gaussian has fallen to 1e-11 there. */
const GAUSSIAN_REACH = 3;

/** One line at a time: the `pseudoVoigt` of unit area from point `from`, lowered so that it ends at 0. */
export class LineShape {
  from = 0;
  length = 0;
  readonly value: Float64Array;
  readonly byCentre: Float64Array;
  readonly byFwhm: Float64Array;
  readonly byEta: Float64Array;

  constructor(private readonly grid: Float64Array) {
    [this.value, this.byCentre, this.byFwhm, this.byEta] = [0, 1, 2, 3].map(() => new Float64Array(grid.length));
  }

  set(lines: LineSet, line: number, withSlopes: boolean): void {
    const { grid, value, byCentre, byFwhm, byEta } = this;
    const centre = lines.centres[line];
    const eta = lines.eta[line];
    const reach = lines.reaches[line];
    const inverse = 1 / lines.fwhm[line];
    const from = countBelow(grid, centre - reach / inverse);
    const length = countBelow(grid, centre + reach / inverse) - from;
    const pedestal = LORENTZIAN_HEIGHT / (1 + 4 * reach * reach);
    for (let i = 0; i < length; i++) {
      const z = (grid[from + i] - centre) * inverse;
      const bell = 1 / (1 + 4 * z * z);
      const lorentzian = LORENTZIAN_HEIGHT * bell - pedestal;
      const gaussian = Math.abs(z) < GAUSSIAN_REACH ? GAUSSIAN_HEIGHT * Math.exp(-EXPONENT * z * z) : 0;
      value[i] = (eta * lorentzian + (1 - eta) * gaussian) * inverse;
      if (!withSlopes) continue;
      const fall = 8 * eta * LORENTZIAN_HEIGHT * bell * bell + 2 * EXPONENT * (1 - eta) * gaussian;
      byCentre[i] = z * fall * inverse * inverse;
      byFwhm[i] = z * byCentre[i] - value[i] * inverse;
      byEta[i] = (lorentzian - gaussian) * inverse;
    }
    this.from = from;
    this.length = length;
  }

  addTo(out: Float64Array, curve: Float64Array, factor: number): void {
    const { from, length } = this;
    if (factor !== 0) for (let i = 0; i < length; i++) out[from + i] += factor * curve[i];
  }

  /** Adds the lines to `out`, and their derivatives to each slope's curve. */
  draw(lines: LineSet, out: Float64Array, slopes: readonly Slope[] = []): void {
    for (let line = 0; line < lines.areas.length; line++) {
      const area = lines.areas[line];
      if (area === 0 && slopes.length === 0) continue;
      this.set(lines, line, slopes.length > 0);
      if (this.length === 0) continue;
      this.addTo(out, this.value, area);
      for (const slope of slopes) {
        if (slope.areas) this.addTo(slope.out, this.value, slope.areas[line]);
        // The step of a derivative may take a line past 180°, where it has no centre.
        if (slope.centres) this.addTo(slope.out, this.byCentre, area * slope.centres[line] || 0);
        if (slope.fwhm) this.addTo(slope.out, this.byFwhm, area * slope.fwhm[line]);
        if (slope.eta) this.addTo(slope.out, this.byEta, area * slope.eta[line]);
      }
    }
  }
}

/**
 * Axial divergence, as a convolution with an exponential of length `asymmetry`·cot 2θ: toward lower angles below 90°,
 * and toward higher ones above. A recursion does it in one pass, exactly for a curve that is linear between points.
 */
export class AxialTail {
  /** For each point: the weights of its own value, of its neighbour's value and of its neighbour's result. */
  private readonly weights: Float64Array;
  /** Keeps the areas, which a length that changes along the pattern would not. */
  private readonly gains: Float64Array;
  private readonly middle: number;

  constructor(grid: Float64Array, asymmetry: number) {
    this.middle = countBelow(grid, 90);
    this.weights = new Float64Array(3 * grid.length);
    this.gains = new Float64Array(grid.length);
    for (let i = 0; i < grid.length; i++) {
      const cotangent = Math.abs(1 / Math.tan(grid[i] * DEGREE));
      const steps = Math.abs(grid[i < this.middle ? i + 1 : i - 1] - grid[i]) / (asymmetry * cotangent) || Infinity;
      const decay = Math.exp(-steps);
      const mean = (1 - decay) / steps;
      this.weights[3 * i] = 1 - mean;
      this.weights[3 * i + 1] = mean - decay;
      this.weights[3 * i + 2] = decay;
      this.gains[i] = 1 / (1 + asymmetry * (1 + cotangent * cotangent) * DEGREE);
    }
  }

  /** In place. */
  apply(curve: Float64Array): Float64Array {
    this.sweep(curve, this.middle - 1, -1, -1);
    this.sweep(curve, this.middle, curve.length, 1);
    return curve;
  }

  /** Gathers, in place, what `apply` would spread from each point. */
  applyReversed(curve: Float64Array): Float64Array {
    this.sweep(curve, 0, this.middle, 1);
    this.sweep(curve, curve.length - 1, this.middle - 1, -1);
    return curve;
  }

  private sweep(curve: Float64Array, first: number, end: number, direction: number): void {
    const { weights, gains } = this;
    let given = curve[first];
    let result = given;
    for (let i = first; i !== end; i += direction) {
      result = weights[3 * i] * curve[i] + weights[3 * i + 1] * given + weights[3 * i + 2] * result;
      given = curve[i];
      // A decay into subnormal numbers would slow all the arithmetic that follows.
      if (Math.abs(result) < 1e-100) result = 0;
      curve[i] = result * gains[i];
    }
  }
}
