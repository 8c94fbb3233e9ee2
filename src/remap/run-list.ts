import type { Shares } from './overlap.js';

/** The weight of a whole pixel. */
const WEIGHT_UNIT = 65535;
/** Pixels in a run: one vector of the kernel. */
const RUN_LENGTH = 4;

/** Below this a share is rounding noise. Above it, it counts at least 1, so that a very fine grid has no holes. */
const SMALLEST_SHARE = 1e-9;
const BLOCK_BITS = 18;
const BLOCK_MASK = 2 ** BLOCK_BITS - 1;

/** Collects shares pixel by pixel, as runs of neighbouring pixels that feed one bin. */
export class RunList implements Shares {
  /** The pixel that the next shares belong to. It must not decrease. */
  pixel = 0;
  /** Four words a run: the bin, the first pixel and the weights. */
  private readonly blocks: Uint32Array[] = [];
  private readonly halves: Uint16Array[] = [];
  /** For each bin: one more than the index of its last run, that run's first pixel, and its count of runs. */
  private readonly state: Int32Array;
  private count = 0;

  constructor(
    private readonly bins: number,
    private readonly width: number,
  ) {
    this.state = new Int32Array(3 * bins);
  }

  add(x: number, y: number, share: number): void {
    if (!(share > SMALLEST_SHARE)) return;
    const { state, pixel } = this;
    const at = 3 * (y * this.width + x);
    let run = state[at] - 1;
    if (run < 0 || pixel - state[at + 1] >= RUN_LENGTH) {
      run = this.count++;
      if ((run & BLOCK_MASK) === 0) this.addBlock();
      const block = this.blocks[run >> BLOCK_BITS];
      block[4 * (run & BLOCK_MASK)] = y * this.width + x;
      block[4 * (run & BLOCK_MASK) + 1] = pixel;
      state[at] = run + 1;
      state[at + 1] = pixel;
      state[at + 2]++;
    }
    const halves = this.halves[run >> BLOCK_BITS];
    const lane = 8 * (run & BLOCK_MASK) + 4 + pixel - state[at + 1];
    halves[lane] = Math.min(WEIGHT_UNIT, halves[lane] + ((share * WEIGHT_UNIT + 0.5) | 0 || 1));
  }

  private addBlock(): void {
    const block = new Uint32Array(4 << BLOCK_BITS);
    this.blocks.push(block);
    this.halves.push(new Uint16Array(block.buffer));
  }

  /**
   * For a profile, whose bins each span the detector but whose sums all fit in the CPU's cache: the runs in the order of
   * the pixels. Four words each, after four of which the first is their number: the bin, the first pixel and the weights.
   */
  byPixel(allocate: (bytes: number) => Uint8Array): Uint8Array {
    const table = allocate(16 * (1 + this.count));
    const words = new Uint32Array(table.buffer, table.byteOffset, table.length / 4);
    words.set([this.count, 0, 0, 0]);
    this.blocks.forEach((block, index) => {
      const at = 4 + index * block.length;
      words.set(block.subarray(0, words.length - at), at);
    });
    return table;
  }

  /** For a map. Words: each bin's first run, and the number of runs; then three a run, its first pixel and four 16-bit weights. */
  byBin(allocate: (bytes: number) => Uint8Array): Uint8Array {
    const { bins, state, count } = this;
    const table = allocate(4 * (bins + 1 + 3 * count));
    const words = new Uint32Array(table.buffer, table.byteOffset, table.length / 4);
    for (let bin = 0, start = 0; bin < bins; start += state[3 * bin++ + 2]) {
      words[bin] = start;
      state[3 * bin] = bins + 1 + 3 * start;
    }
    words[bins] = count;
    this.blocks.forEach((block, index) => {
      const end = 4 * Math.min(BLOCK_MASK + 1, count - (index << BLOCK_BITS));
      for (let from = 0; from < end; from += 4) {
        const to = state[3 * block[from]];
        state[3 * block[from]] = to + 3;
        words[to] = block[from + 1];
        words[to + 1] = block[from + 2];
        words[to + 2] = block[from + 3];
      }
    });
    return table;
  }
}
