// The measured bins of one frame in polar order, and what is left of them under the peaks found so far.
import { selectRank } from '../math/quantile.js';
import { type Layout, SECTOR } from './layout.js';
import type { Noise } from './noise.js';
import { type Component, heightAt } from './shape.js';

/** A part of the (q, angle) plane. Its angles may run past the seam. */
export interface Window {
  lowQ: number;
  highQ: number;
  lowAngle: number;
  highAngle: number;
}

/** `reach` is in full widths. */
export function windowOf(peak: Component, reach: number, angularReach = reach): Window {
  const half = peak.isRing ? 180 : Math.min(180, angularReach * peak.fwhmAngle);
  const centre = peak.isRing ? 90 : peak.angle;
  const radial = reach * peak.fwhmQ;
  return { lowQ: peak.q - radial, highQ: peak.q + radial, lowAngle: centre - half, highAngle: centre + half };
}

/** In index cells, and in 1/Å to either side. */
const [HALO_SECTOR, HALO_SMOOTHING] = [32, 0.05];
/** Entries of a drawn profile for each full width. */
const TABLE_STEPS = 24;
/** In full widths. A Gaussian has fallen to 10⁻⁴ at the first. */
const [SHORTEST_REACH, LONGEST_REACH] = [1.9, 10];

/** In pixels along q. A broad peak's tail is left to the background beyond it, since no fit has seen it there. */
const LONGEST_TAIL = 60;

/** Below this share of its height a peak is mostly extrapolated, and its roughness counts several times more. */
const TAIL = 0.03;
const TAIL_DOUBT = 3;

/** In full widths: where a Lorentzian tail has sunk into the noise. */
function reachOf(eta: number, significance: number): number {
  return Math.min(LONGEST_REACH, Math.max(SHORTEST_REACH, 0.6 * Math.sqrt(Math.max(0, eta) * significance)));
}

/** One side of a profile. It fades out toward its end, since a step would be found as a peak. */
function tabulate(eta: number, reach: number): Float64Array {
  const table = new Float64Array(Math.ceil(reach * TABLE_STEPS) + 2);
  for (let i = 0; i < table.length; i++) {
    const offset = i / TABLE_STEPS;
    table[i] =
      heightAt(2 * offset, eta) * Math.max(0, Math.min(1, (reach - offset) / Math.min(reach / 2, reach - 1.5)));
  }
  return table;
}

export class Field {
  readonly q: Float32Array;
  readonly angle: Float32Array;
  readonly value: Float32Array;
  /** The variance for a value of 1. */
  readonly unit: Float32Array;
  readonly floor: number;
  /** The value less the peaks: background and noise, once all are found. */
  readonly residual: Float32Array;
  /** How far the peaks' own shapes may be wrong. */
  readonly doubt: Float32Array;
  /** Where each cell of the layout's index starts. */
  readonly starts: Uint32Array;
  private halos: Float64Array;

  constructor(
    readonly layout: Layout,
    values: Float32Array,
    noise: Noise,
  ) {
    const { order, starts, q: allQ, angle: allAngles } = layout;
    const units = noise.unit;
    const kept = new Uint32Array(starts.length);
    const [q, angle, value, unit] = [0, 1, 2, 3].map(() => new Float32Array(values.length));
    let count = 0;
    for (let cell = 1, i = 0; cell < starts.length; cell++) {
      for (const end = starts[cell]; i < end; i++) {
        const bin = order[i];
        if (Number.isNaN(values[bin])) continue;
        q[count] = allQ[bin];
        angle[count] = allAngles[bin];
        unit[count] = units[bin];
        value[count++] = values[bin];
      }
      kept[cell] = count;
    }
    this.starts = kept;
    [this.q, this.angle, this.value, this.unit] = [q, angle, value, unit].map((array) => array.subarray(0, count));
    this.floor = noise.floor;
    this.residual = this.value.slice();
    this.doubt = new Float32Array(count);
    this.halos = new Float64Array(layout.shells);
  }

  /** Takes the halos from the residual: at each q the level of the darker sectors, smoothed along q. */
  measureHalos(): void {
    const { starts, residual, layout } = this;
    const { shells, sectors, shell } = layout;
    const means = new Float64Array(Math.ceil(sectors / HALO_SECTOR));
    const levels = new Float64Array(shells).map((_, row) => {
      let count = 0;
      for (let sector = 0; sector < sectors; sector += HALO_SECTOR) {
        const first = starts[row * sectors + sector];
        const end = starts[row * sectors + Math.min(sectors, sector + HALO_SECTOR)];
        let sum = 0;
        for (let i = first; i < end; i++) sum += residual[i];
        if (end > first) means[count++] = sum / (end - first);
      }
      return count > 0 ? selectRank(means, count, Math.floor(0.35 * count)) : Number.NaN;
    });
    const reach = Math.ceil(HALO_SMOOTHING / shell);
    this.halos = levels.map((_, row) => {
      let [sum, weights] = [0, 0];
      for (let other = Math.max(0, row - reach); other <= Math.min(shells - 1, row + reach); other++) {
        const weight = Number.isNaN(levels[other]) ? 0 : reach + 1 - Math.abs(other - row);
        sum += weight * (levels[other] || 0);
        weights += weight;
      }
      return sum / weights || 0;
    });
  }

  haloAt(q: number): number {
    const { firstQ, shell, shells } = this.layout;
    const place = Math.min(shells - 1.001, Math.max(0, (q - firstQ) / shell - 0.5));
    const row = Math.floor(place);
    return this.halos[row] + (place - row) * (this.halos[row + 1] - this.halos[row]);
  }

  /** The bins in the cells that a window touches: triples of first, end, and the turn to add to their angles. */
  runs({ lowQ, highQ, lowAngle, highAngle }: Window): number[] {
    const { firstQ, firstAngle, shell, shells, sectors } = this.layout;
    const inner = Math.max(0, Math.floor((lowQ - firstQ) / shell));
    const outer = Math.min(shells - 1, Math.floor((highQ - firstQ) / shell));
    const runs: number[] = [];
    for (let turn = -360; turn <= 360; turn += 360) {
      const first = Math.max(0, Math.floor((lowAngle - turn - firstAngle) / SECTOR));
      const end = Math.min(sectors, Math.ceil((highAngle - turn - firstAngle) / SECTOR));
      for (let row = inner; row <= outer && first < end; row++) {
        runs.push(this.starts[row * sectors + first], this.starts[row * sectors + end], turn);
      }
    }
    return runs;
  }

  /** Takes a peak out of the residual, or with `sign` −1 puts it back. */
  draw(peak: Component, sign: 1 | -1): void {
    const { q, angle, residual, doubt } = this;
    const farthest = Math.max(SHORTEST_REACH + 0.6, (LONGEST_TAIL * this.layout.resolution) / peak.fwhmQ);
    const reach = Math.min(farthest, reachOf(peak.etaQ, peak.significance));
    const angularReach = reachOf(peak.etaAngle, peak.significance);
    const radial = tabulate(peak.etaQ, reach);
    const angular = peak.isRing ? Float64Array.of(1, 1) : tabulate(peak.etaAngle, angularReach);
    const perQ = TABLE_STEPS / peak.fwhmQ;
    const perAngle = peak.isRing ? 0 : TABLE_STEPS / peak.fwhmAngle;
    const { q: centreQ, roughness } = peak;
    const height = sign * peak.amplitude;
    const tailDoubt = TAIL_DOUBT * roughness;
    const runs = this.runs(windowOf(peak, reach, angularReach));
    for (let run = 0; run < runs.length; run += 3) {
      const centre = peak.isRing ? 0 : peak.angle - runs[run + 2];
      for (let i = runs[run], end = runs[run + 1]; i < end; i++) {
        const x = Math.abs(q[i] - centreQ) * perQ;
        const y = Math.abs(angle[i] - centre) * perAngle;
        const j = x | 0;
        const k = y | 0;
        if (j >= radial.length - 1 || k >= angular.length - 1) continue;
        const across = radial[j] + (x - j) * (radial[j + 1] - radial[j]);
        const shape = across * (angular[k] + (y - k) * (angular[k + 1] - angular[k]));
        residual[i] -= height * shape;
        doubt[i] += height * (roughness * shape + tailDoubt * Math.min(shape, TAIL));
      }
    }
  }
}
