// Where the residual stands out: a box in (q, angle) against its neighbours, at many sizes, from summed-area tables.
// Sums count only measured bins, so a gap or an edge is no contrast.
import { selectRank } from '../math/quantile.js';
import type { Field } from './field.js';
import { SECTOR } from './layout.js';
import { angleOf } from './patch.js';
import type { Component } from './shape.js';

/** Bins, residual, variance and doubt. */
const SUMS = 4;
/** The longest box, and the sectors in which a ring is looked for, in index cells. */
const [LONGEST_BOX, RING_SECTOR] = [256, 32];
/** A box finds a peak best when it is about this many full widths across. */
const BOX_PER_WIDTH = 1.2;
/** A contrast below this share of the background is taken for the unevenness of detector and background. */
const UNEVENNESS = 0.004;

class Sums {
  private readonly table: Float64Array;
  private readonly stride: number;
  private readonly shells: number;
  private readonly sectors: number;
  /** Of the last five boxes that were read. */
  private readonly boxes = new Float64Array(5 * SUMS);
  /** Of the last score. */
  contrast = 0;

  constructor(
    private readonly field: Field,
    buffer: { table?: Float64Array },
  ) {
    const { shells, sectors } = field.layout;
    [this.shells, this.sectors, this.stride] = [shells, sectors, SUMS * (sectors + 1)];
    buffer.table ??= new Float64Array(this.stride * (shells + 1));
    this.table = buffer.table;
    for (let shell = 0; shell < shells; shell++) this.addShell(shell);
  }

  private addShell(shell: number): void {
    const { table, stride } = this;
    const { starts, residual, value, unit, doubt, floor, layout } = this.field;
    const { sectors } = layout;
    let bins = 0;
    let sum = 0;
    let variance = 0;
    let doubts = 0;
    let i = starts[shell * sectors];
    for (let sector = 1, at = (shell + 1) * stride + SUMS; sector <= sectors; sector++, at += SUMS) {
      for (const end = starts[shell * sectors + sector]; i < end; i++) {
        bins++;
        sum += residual[i];
        variance += unit[i] * value[i] + floor;
        doubts += doubt[i];
      }
      table[at] = table[at - stride] + bins;
      table[at + 1] = table[at + 1 - stride] + sum;
      table[at + 2] = table[at + 2 - stride] + variance;
      table[at + 3] = table[at + 3 - stride] + doubts;
    }
  }

  /** Reads a box into a slot, and gives its number of bins. */
  private read(slot: number, shell: number, sector: number, depth: number, length: number): number {
    const { table, stride, boxes, shells, sectors } = this;
    const inner = stride * Math.min(shells, Math.max(0, shell));
    const outer = stride * Math.min(shells, Math.max(0, shell + depth));
    const first = SUMS * Math.min(sectors, Math.max(0, sector));
    const end = SUMS * Math.min(sectors, Math.max(0, sector + length));
    for (let k = 0; k < SUMS; k++) {
      boxes[SUMS * slot + k] =
        table[outer + end + k] - table[outer + first + k] - table[inner + end + k] + table[inner + first + k];
    }
    return boxes[SUMS * slot];
  }

  /** The middle box (slot 0) over the mean of two others, in standard deviations. The two may be the same. */
  private compare(a: number, b: number): number {
    const { boxes } = this;
    const n = boxes[0];
    const left = boxes[a];
    const right = boxes[b];
    const level = 0.5 * (boxes[a + 1] / left + boxes[b + 1] / right);
    const doubt = Math.max(boxes[3] / n, 0.5 * (boxes[a + 3] / left), 0.5 * (boxes[b + 3] / right));
    this.contrast = boxes[1] / n - level;
    const flanks = (a === b ? 0.5 : 0.25) * (boxes[a + 2] / (left * left) + boxes[b + 2] / (right * right));
    const variance = boxes[2] / (n * n) + flanks + (UNEVENNESS * level) ** 2;
    return variance > 0 ? (this.contrast - doubt) / Math.sqrt(variance) : 0;
  }

  /** Against the neighbours along q; NaN if the box has no data. One neighbour will do for a spot beside a gap. */
  radial(shell: number, sector: number, depth: number, length: number, isSpot: boolean): number {
    const bins = this.read(0, shell, sector, depth, length);
    if (bins < 2) return Number.NaN;
    const hasInner = this.read(1, shell - depth, sector, depth, length) > 0.2 * bins;
    const hasOuter = this.read(2, shell + depth, sector, depth, length) > 0.2 * bins;
    if (!(isSpot ? hasInner || hasOuter : hasInner && hasOuter)) return Number.NaN;
    return this.compare(hasInner ? SUMS : 2 * SUMS, hasOuter ? 2 * SUMS : SUMS);
  }

  /** A quick test that most boxes fail: whether one may exceed its neighbours along q by `least` σ. */
  mayStandOut(shell: number, sector: number, depth: number, length: number, least: number): boolean {
    const { table, stride, shells, sectors } = this;
    const first = SUMS * Math.max(0, Math.min(sectors, sector));
    const span = SUMS * Math.min(sectors, sector + length) - first;
    const b = first + stride * shell;
    const c = first + stride * Math.min(shells, shell + depth);
    const bins = table[c + span] - table[c] - table[b + span] + table[b];
    if (bins < 2) return false;
    const a = first + stride * Math.max(0, shell - depth);
    const d = first + stride * Math.min(shells, shell + 2 * depth);
    const others = table[d + span] - table[d] - table[a + span] + table[a] - bins;
    const middle = table[c + span + 1] - table[c + 1] - table[b + span + 1] + table[b + 1];
    const flanks = table[d + span + 1] - table[d + 1] - table[a + span + 1] + table[a + 1] - middle;
    const excess = middle - (bins * flanks) / others;
    const variance = table[c + span + 2] - table[c + 2] - table[b + span + 2] + table[b + 2];
    return excess > 0 && excess * excess > least * least * variance;
  }

  /** The lesser of the scores along q and along the angle, or 0 if that is below `least`. */
  spot(shell: number, sector: number, depth: number, length: number, least: number): number {
    const radial = this.radial(shell, sector, depth, length, true);
    if (!(radial > least)) return 0;
    const hasBefore = this.read(3, shell, sector - length, depth, length) > 0.2 * this.boxes[0];
    const hasAfter = this.read(4, shell, sector + length, depth, length) > 0.2 * this.boxes[0];
    if (!(hasBefore || hasAfter)) return least;
    const score = Math.min(radial, this.compare(hasBefore ? 3 * SUMS : 4 * SUMS, hasAfter ? 4 * SUMS : 3 * SUMS));
    return score > least ? score : 0;
  }
}

function candidateAt(field: Field, shell: number, sector: number, depth: number, length: number): Component {
  const { firstQ, firstAngle, shell: step } = field.layout;
  return {
    amplitude: 0,
    q: firstQ + (shell + depth / 2) * step,
    fwhmQ: (depth * step) / BOX_PER_WIDTH,
    etaQ: 0,
    angle: firstAngle + (sector + length / 2) * SECTOR,
    fwhmAngle: (length * SECTOR) / BOX_PER_WIDTH,
    etaAngle: 0,
    isRing: false,
    significance: 0,
    roughness: 0,
  };
}

function findSpots(field: Field, sums: Sums, depth: number, length: number, least: number, out: Component[]): void {
  const { shells, sectors, firstQ, shell: step } = field.layout;
  const [down, along] = [depth / 2, length / 2];
  const [rows, columns] = [Math.ceil(shells / down), Math.ceil(sectors / along) + 1];
  const scores = new Float32Array((rows + 2) * (columns + 2));
  const found: number[] = [];
  for (let row = 0; row < rows; row++) {
    // Boxes far thinner than a pixel, or than they are deep, match nothing.
    const thinnest = angleOf(step * Math.max(2, depth / 6), firstQ + row * down * step);
    if (length * SECTOR < thinnest) continue;
    for (let column = 0, at = (row + 1) * (columns + 2) + 1; column < columns; column++, at++) {
      if (!sums.mayStandOut(row * down, (column - 1) * along, depth, length, least)) continue;
      scores[at] = sums.spot(row * down, (column - 1) * along, depth, length, least);
      if (scores[at] > 0) found.push(at, sums.contrast);
    }
  }
  const around = [1, columns + 1, columns + 2, columns + 3];
  for (let i = 0; i < found.length; i += 2) {
    const at = found[i];
    if (around.some((step) => scores[at - step] >= scores[at] || scores[at + step] > scores[at])) continue;
    const [row, column] = [Math.floor(at / (columns + 2)) - 1, (at % (columns + 2)) - 1];
    const box = candidateAt(field, row * down, (column - 1) * along, depth, length);
    out.push({ ...box, amplitude: 1.5 * found[i + 1], significance: scores[at] });
  }
}

/** The median over sectors, so that spots make no ring. */
function findRings(field: Field, sums: Sums, depth: number, least: number, out: Component[]): void {
  const { shells, sectors, isProfile } = field.layout;
  const down = Math.ceil(depth / 4);
  const sectorScores = new Float64Array(Math.ceil(sectors / RING_SECTOR));
  const scores = new Float64Array(Math.ceil(shells / down)).map((_, row) => {
    let count = 0;
    for (let sector = 0; sector < sectors; sector += RING_SECTOR) {
      const score = sums.radial(row * down, sector, depth, RING_SECTOR, false);
      if (!Number.isNaN(score)) sectorScores[count++] = score;
    }
    if (count < (isProfile ? 1 : 3)) return 0;
    return selectRank(sectorScores, count, (count - 1) >> 1) * Math.sqrt(count);
  });
  scores.forEach((score, row) => {
    if (score < least || scores[row - 1] >= score || scores[row + 1] > score) return;
    const box = candidateAt(field, row * down, 0, depth, 0);
    out.push({ ...box, amplitude: 1, angle: 0, fwhmAngle: 360, isRing: true, significance: score });
  });
}

/** The tables are large, so the frames of a layout share them. */
const buffers = new WeakMap<object, { table?: Float64Array }>();

/** Starting points for fits, the most promising first. `least` is the lowest score, and `widest` a FWHM along q. */
export function findCandidates(field: Field, least: number, widest: number): Component[] {
  const { layout } = field;
  if (!buffers.has(layout)) buffers.set(layout, {});
  const sums = new Sums(field, buffers.get(layout) ?? {});
  const found: Component[] = [];
  for (let depth = 2; depth * layout.shell < BOX_PER_WIDTH * widest; depth *= 2) {
    findRings(field, sums, depth, least, found);
    for (let length = 2; length <= LONGEST_BOX && depth > 2 && !layout.isProfile; length *= 2) {
      findSpots(field, sums, depth, length, least, found);
    }
  }
  // A large box over a cluster scores as high as a small one on its brightest member, which is the better start.
  const promise = (box: Component): number => box.significance / (box.fwhmQ * Math.min(box.fwhmAngle, 30)) ** 0.2;
  return found.sort((a, b) => promise(b) - promise(a));
}
