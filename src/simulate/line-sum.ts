import { countBelow } from '../math/search.js';
import type { LineShape } from './sample.js';

/** Tails are summed at every STRIDE-th point. */
const STRIDE = 16;
/** A line's core reaches at least this many strides and full widths, which keeps its tails to 2 % of their height. */
const CORE = { strides: 6, widths: 3 };

/**
 * Many lines on one ascending axis. Most of the cost would be in their long, smooth tails, so each line is split into
 * a core, which is added at every point, and the tails joined by a parabola, which go on a coarser axis.
 */
export class LineSum {
  private readonly cores: Float64Array;
  private readonly coarse: Float64Array;
  private readonly tails: Float64Array;

  constructor(private readonly axis: Float64Array) {
    const last = axis.length - 1;
    this.cores = new Float64Array(axis.length);
    this.coarse = new Float64Array(Math.ceil(last / STRIDE) + 1).map((_, i) => axis[Math.min(last, i * STRIDE)]);
    this.tails = new Float64Array(this.coarse.length);
  }

  /** The spacing of the axis near a point. */
  stepAt(centre: number): number {
    const near = Math.max(1, Math.min(countBelow(this.axis, centre), this.axis.length - 1));
    return this.axis[near] - this.axis[near - 1];
  }

  add(centre: number, area: number, line: LineShape): void {
    const { axis, cores, coarse, tails } = this;
    const radius = Math.max(CORE.widths * line.fwhm, CORE.strides * STRIDE * this.stepAt(centre));
    // It meets a tail that falls as 1/x² with the same slope.
    const edge = line.at(radius);
    const bridge = (offset: number): number => edge * (2 - (offset * offset) / (radius * radius));
    for (let j = countBelow(axis, centre - radius), end = countBelow(axis, centre + radius); j < end; j++) {
      cores[j] += area * (line.at(axis[j] - centre) - bridge(axis[j] - centre));
    }
    if (line.reach <= radius) return;
    for (let j = countBelow(coarse, centre - line.reach), end = countBelow(coarse, centre + line.reach); j < end; j++) {
      const offset = coarse[j] - centre;
      tails[j] += area * (Math.abs(offset) < radius ? bridge(offset) : line.at(offset));
    }
  }

  values(): Float64Array {
    const { axis, coarse, tails } = this;
    return this.cores.map((core, j) => {
      const i = Math.min(Math.floor(j / STRIDE), coarse.length - 2);
      return core + tails[i] + ((axis[j] - coarse[i]) / (coarse[i + 1] - coarse[i])) * (tails[i + 1] - tails[i]);
    });
  }
}
