// Pixels sorted into cells of |q| and of the angle χ from the normal, so that a spot visits only those near it.
import type { Range } from '../core/values.js';
import type { LineShape } from './sample.js';

const Q_CELLS = 512;
const CHI_CELLS = 360;
/** A spot's curve along χ is tabulated at this many points, which keeps it to 0.03 % of its height. */
const CHI_POINTS = 256;

export class PolarIndex {
  private readonly starts = new Uint32Array(Q_CELLS * CHI_CELLS + 1);
  private readonly pixels: Uint32Array;
  private readonly q: Float32Array;
  private readonly chi: Float32Array;

  /** Pixels whose `gain` is 0 are left out. */
  constructor(
    q: Float32Array,
    chi: Float32Array,
    gain: Float32Array,
    private readonly farthest: number,
  ) {
    const { starts } = this;
    for (let i = 0; i < q.length; i++) if (gain[i] > 0) starts[this.cellOf(q[i], chi[i]) + 1]++;
    for (let cell = 1; cell < starts.length; cell++) starts[cell] += starts[cell - 1];
    const next = starts.slice();
    this.pixels = new Uint32Array(starts[starts.length - 1]);
    this.q = new Float32Array(this.pixels.length);
    this.chi = new Float32Array(this.pixels.length);
    for (let i = 0; i < q.length; i++) {
      if (!(gain[i] > 0)) continue;
      const place = next[this.cellOf(q[i], chi[i])]++;
      this.pixels[place] = i;
      this.q[place] = q[i];
      this.chi[place] = chi[i];
    }
  }

  private cellOf(q: number, chi: number): number {
    const row = Math.max(0, Math.min(CHI_CELLS - 1, Math.floor((chi / Math.PI) * CHI_CELLS)));
    return row * Q_CELLS + Math.max(0, Math.min(Q_CELLS - 1, Math.floor((q / this.farthest) * Q_CELLS)));
  }

  /** Whether there are pixels at a point, or next to it. */
  covers(q: number, chi: number): boolean {
    const step = this.farthest / Q_CELLS;
    return [-0.05, 0, 0.05].some(
      (tilt) =>
        this.starts[this.cellOf(q + 4 * step, chi + tilt) + 1] > this.starts[this.cellOf(q - 4 * step, chi + tilt)],
    );
  }

  /** Adds a line about `centre` along q, times angular(χ), to the pixels within `chiRange`. */
  add(sum: Float32Array, centre: number, line: LineShape, chiRange: Range, angular: (chi: number) => number): void {
    const { starts, pixels, q, chi } = this;
    const from = Math.max(0, chiRange[0]);
    const to = Math.min(Math.PI, chiRange[1]);
    const pointsPerRadian = CHI_POINTS / (to - from);
    const table = new Float64Array(CHI_POINTS + 1).map((_, j) => angular(from + j / pointsPerRadian));
    const first = this.cellOf(centre - line.reach, from);
    const width = this.cellOf(centre + line.reach, from) - first + 1;
    const last = this.cellOf(centre - line.reach, to);
    for (let cell = first; cell <= last; cell += Q_CELLS) {
      for (let i = starts[cell], end = starts[cell + width]; i < end; i++) {
        const place = (chi[i] - from) * pointsPerRadian;
        if (!(place >= 0 && place < CHI_POINTS)) continue;
        const j = place | 0;
        sum[pixels[i]] += line.at(q[i] - centre) * (table[j] + (place - j) * (table[j + 1] - table[j]));
      }
    }
  }
}
