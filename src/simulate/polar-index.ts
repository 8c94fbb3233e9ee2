// Pixels sorted into cells of |q| and of the angle χ from the normal, so that a spot visits only those near it.
import type { Range } from '../core/values.js';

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
    for (let i = 0; i < q.length; i++) if (gain[i] > 0) this.pixels[next[this.cellOf(q[i], chi[i])]++] = i;
    this.q = new Float32Array(this.pixels.length).map((_, i) => q[this.pixels[i]]);
    this.chi = new Float32Array(this.pixels.length).map((_, i) => chi[this.pixels[i]]);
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

  /** Adds radial(q)·angular(χ) to the pixels within the two ranges. */
  add(
    sum: Float32Array,
    qRange: Range,
    chiRange: Range,
    radial: (q: number) => number,
    angular: (chi: number) => number,
  ): void {
    const { starts, pixels, q, chi } = this;
    const [from, to] = [Math.max(0, chiRange[0]), Math.min(Math.PI, chiRange[1])];
    const step = (to - from) / CHI_POINTS;
    const width = this.cellOf(qRange[1], from) - this.cellOf(qRange[0], from) + 1;
    let table: Float64Array | undefined;
    for (let cell = this.cellOf(qRange[0], from); cell <= this.cellOf(qRange[0], to); cell += Q_CELLS) {
      for (let i = starts[cell]; i < starts[cell + width]; i++) {
        const place = (chi[i] - from) / step;
        if (!(place >= 0 && place < CHI_POINTS)) continue;
        table ??= new Float64Array(CHI_POINTS + 1).map((_, j) => angular(from + j * step));
        const j = Math.floor(place);
        sum[pixels[i]] += radial(q[i]) * (table[j] + (place - j) * (table[j + 1] - table[j]));
      }
    }
  }
}
