// Which structures resemble what is left of a pattern, and with which cell.
import { DEGREE } from '../math/constants.js';
import { displacementShape } from './instrument.js';
import type { Values } from './model.js';
import { blur, type Pattern, spanOf } from './pattern.js';
import type { PhaseLines } from './phase-lines.js';

/** A structure laid over the signal. */
export interface Placement {
  lines: PhaseLines;
  /** The free parameters of its cell. */
  cell: Values;
  /** To be added to the pattern's `displacement`. */
  shift: number;
  /** The full width in degrees at which it fits best. */
  width: number;
  /** The cosine between the two patterns, lessened for a strained cell. */
  similarity: number;
}

/** The widths at which patterns are compared, in widths of the sharper peaks. Wide ones also forgive misplaced lines. */
const SCALES = [1, 2.5, 6];
const SAMPLES_PER_WIDTH = 4;
/** A peak is compared with its surroundings over this many of its widths, which takes the background out. */
const SURROUND = 4;
/** In degrees: how far a displaced sample may move the lines of a scan. */
const SHIFTS = [0, -0.1, 0.1, -0.2, 0.2, -0.3, 0.3];
/** Similarity is lessened by this many times the strain. */
const STRAIN_COST = 6;

/** The overlap of two Gaussians of unit area, with full widths a and b, at a distance. */
function overlap(distance: number, a: number, b: number): number {
  const square = a * a + b * b;
  return Math.exp((-4 * Math.LN2 * distance * distance) / square) * Math.sqrt((4 * Math.LN2) / (Math.PI * square));
}

/** The overlap of two peaks of a width, each less its surroundings. */
function kernel(distance: number, width: number): number {
  const wide = SURROUND * width;
  return overlap(distance, width, width) - 2 * overlap(distance, width, wide) + overlap(distance, wide, wide);
}

/** Lines as places and heights. */
export interface Sticks {
  at: Float64Array;
  heights: Float64Array;
}

function product(a: Sticks, b: Sticks, width: number): number {
  const reach = 2.5 * SURROUND * width;
  let sum = 0;
  for (let i = 0; i < a.at.length; i++) {
    for (let j = 0; j < b.at.length; j++) {
      const distance = a.at[i] - b.at[j];
      if (Math.abs(distance) < reach) sum += a.heights[i] * b.heights[j] * kernel(distance, width);
    }
  }
  return sum;
}

/** The cosine between two patterns of lines that have a full width. */
export function resemblance(a: Sticks, b: Sticks, width: number): number {
  return product(a, b, width) / Math.sqrt(product(a, a, width) * product(b, b, width)) || 0;
}

/** The root mean square of Δq/q over a phase's lines, beside the library's cell. */
export function strainOf(lines: PhaseLines, cell: Values): number {
  const [now, before] = [cell, { ...lines.phase.cell }].map((values) => lines.qOf(values));
  return Math.sqrt(now.reduce((sum, q, i) => sum + (q / before[i] - 1) ** 2, 0) / now.length) || 0;
}

/** Compares structures with signals on the points of one pattern. */
export class Screen {
  readonly widths: number[];
  private readonly start: number;
  private readonly step: number;
  private readonly length: number;
  private readonly known = new Map<PhaseLines, { heights: Float64Array; norms: number[] }>();
  private readonly noise: Float64Array;
  private filtered: Float64Array[] = [];
  private signalNorm = 1;

  constructor(
    private readonly pattern: Pattern,
    peakWidth: number,
    private readonly maxStrain: number,
  ) {
    const finest = Math.max(peakWidth, spanOf(pattern) / 700);
    this.widths = SCALES.map((scale) => scale * finest);
    this.start = pattern.twoTheta[0];
    this.step = finest / SAMPLES_PER_WIDTH;
    this.length = Math.ceil(spanOf(pattern) / this.step) + 1;
    // The noise between the peaks, which says how much a line at each angle can tell.
    const inverse = this.resample(pattern.errors.map((error) => 1 / error));
    const smooth = blur(inverse, this.length / 20);
    this.noise = inverse.map((value, i) => (value > 0 ? 1 / smooth[i] : Infinity));
  }

  /** Onto an even grid; 0 in gaps. */
  private resample(values: Float64Array): Float64Array {
    const { twoTheta } = this.pattern;
    const [sums, shares] = [new Float64Array(this.length), new Float64Array(this.length)];
    twoTheta.forEach((x, i) => {
      const place = (x - this.start) / this.step;
      for (let j = Math.max(Math.ceil(place - 2), 0); j < Math.min(place + 2, this.length); j++) {
        const share = (2 - Math.abs(j - place)) ** 2;
        sums[j] += share * values[i];
        shares[j] += share;
      }
    });
    return sums.map((sum, j) => sum / shares[j] || 0);
  }

  /** Sets what is compared: a difference curve in units of its noise. Roots let the weak lines count too. */
  setSignal(deviations: Float64Array): void {
    const signal = this.resample(deviations).map((value) => Math.sign(value) * (Math.sqrt(1 + Math.abs(value)) - 1));
    const less = (width: number, surround: number): Float64Array => {
      const around = blur(signal, surround / this.step);
      return blur(signal, width / this.step).map((value, i) => value - around[i]);
    };
    this.filtered = this.widths.map((width) => less(width, SURROUND * width));
    const peaks = less(0, SURROUND * (this.widths.at(-1) as number));
    this.signalNorm = Math.sqrt(this.step * peaks.reduce((sum, value) => sum + value * value, 0)) || 1;
  }

  private prepare(lines: PhaseLines): { heights: Float64Array; norms: number[] } {
    let known = this.known.get(lines);
    if (!known) {
      const at = lines.libraryAngles({ zero: 0, displacement: 0 });
      const raw = lines.strengths.map(
        (area, i) => area / this.noise[Math.round((at[i] - this.start) / this.step)] || 0,
      );
      // Lines that coincide share the root of their sum.
      const heights = raw.map((height, i) => {
        const sum = raw.reduce(
          (all, other, j) => (Math.abs(at[j] - at[i]) < this.widths[0] / 2 ? all + other : all),
          0,
        );
        return height / Math.sqrt(sum) || 0;
      });
      known = {
        heights,
        norms: this.widths.map((width) => Math.sqrt(product({ at, heights }, { at, heights }, width))),
      };
      this.known.set(lines, known);
    }
    return known;
  }

  private cosine(lines: PhaseLines, at: Float64Array, scale: number): number {
    const { heights, norms } = this.prepare(lines);
    const { start, step, length } = this;
    const table = this.filtered[scale];
    let sum = 0;
    for (let i = 0; i < at.length; i++) {
      const place = (at[i] - start) / step;
      if (!(place >= 0 && place < length - 1)) continue;
      const j = place | 0;
      sum += heights[i] * (table[j] + (place - j) * (table[j + 1] - table[j]));
    }
    return sum / (norms[scale] * this.signalNorm) || 0;
  }

  /** The strain that moves the last line by half a width. */
  private strainStep(width: number): number {
    return (width * DEGREE) / (4 * Math.tan((Math.min(this.pattern.twoTheta.at(-1) as number, 120) * DEGREE) / 2));
  }

  /** The best uniform strain of the cell. Until a phase has fixed the sample's displacement, that is sought too. */
  place(lines: PhaseLines, shared: Values, seekShift: boolean): Placement {
    const { instrument } = this.pattern;
    const angles = lines.libraryAngles(shared);
    const byStrain = angles.map((angle) => (-2 * Math.tan((angle * DEGREE) / 2)) / DEGREE);
    const byShift = angles.map((angle) => displacementShape(instrument, angle));
    const at = angles.slice();
    let best = { similarity: -Infinity, strain: 0, shift: 0, width: 0 };
    this.widths.forEach((width, scale) => {
      const step = this.strainStep(width);
      const most = Math.floor(this.maxStrain / step);
      for (const shift of seekShift && instrument.geometry === 'scan' && width < 0.6 ? SHIFTS : [0]) {
        for (let n = -most; n <= most; n++) {
          const strain = n * step;
          for (let i = 0; i < at.length; i++) at[i] = angles[i] + strain * byStrain[i] + shift * byShift[i];
          const similarity =
            this.cosine(lines, at, scale) * (1 - STRAIN_COST * Math.abs(strain) - 0.1 * Math.abs(shift));
          if (similarity > best.similarity) best = { similarity, strain, shift, width };
        }
      }
    });
    const { strain, ...rest } = best;
    const { a, b, c, ...cellAngles } = lines.phase.cell;
    return { ...rest, lines, cell: { ...cellAngles, a: a * (1 + strain), b: b * (1 + strain), c: c * (1 + strain) } };
  }

  /** Lets each parameter of the cell go its own way, from wide peaks to sharp ones. */
  adjust(placement: Placement, shared: Values): Placement {
    const { lines, shift } = placement;
    const { names } = lines.freedom;
    if (names.length === 1) return placement;
    const library: Values = { ...lines.phase.cell };
    const shifted = { ...shared, displacement: shared.displacement + shift };
    const before = lines.qOf(library);
    const similarityOf = (cell: Values, scale: number): number => {
      const q = lines.qOf(cell);
      const strain = Math.sqrt(q.reduce((sum, value, i) => sum + (value / before[i] - 1) ** 2, 0) / q.length);
      const worth = 1 - STRAIN_COST * strain - 0.1 * Math.abs(shift);
      return this.cosine(lines, lines.anglesOf(q, shifted), scale) * worth;
    };
    let best = placement;
    // The uniform strain may have followed one axis and led the others astray, so the library's cell is a second start.
    for (let cell of [placement.cell, library]) {
      for (let scale = this.widths.length - 1; scale >= 0; scale--) {
        const width = this.widths[scale];
        let similarity = similarityOf(cell, scale);
        for (const name of [...names, ...names]) {
          const from = cell;
          const unit = name.length === 1 ? library[name] : 1 / DEGREE;
          for (let n = -4; n <= 4; n++) {
            const trial = { ...from, [name]: from[name] + n * this.strainStep(width) * unit };
            const isAllowed = n !== 0 && Math.abs(trial[name] - library[name]) <= this.maxStrain * unit;
            const value = isAllowed ? similarityOf(trial, scale) : -Infinity;
            if (value > similarity) [cell, similarity] = [trial, value];
          }
        }
        if (similarity > best.similarity) best = { lines, cell, shift, width, similarity };
      }
    }
    return best;
  }

  sticksOf(lines: PhaseLines, cell: Values, shared: Values): Sticks {
    return { at: lines.anglesOf(lines.qOf(cell), shared), heights: this.prepare(lines).heights };
  }
}
