// F(h) = Σ occupancy · (f₀ + f′ + i·f″) · Debye–Waller factor · exp(2πi h·x), over the atoms of the cell.
import { dispersion, type Element, element, formFactor } from './elements.js';
import type { Atom } from './structure.js';

export interface Scattering {
  /** The beam's energy in keV, for anomalous dispersion. Without it there is none. */
  energy?: number;
  /** Apply the Debye–Waller factors. On by default. */
  displacement?: boolean;
}

/** cos and sin of 2π·n·x for n from −reach to reach, in pairs, by n and then by atom. */
function phaseTable(atoms: readonly Atom[], axis: number, reach: number): Float64Array {
  const table = new Float64Array(2 * atoms.length * (2 * reach + 1));
  for (const [j, { position }] of atoms.entries()) {
    const [stepCos, stepSin] = [Math.cos(2 * Math.PI * position[axis]), Math.sin(2 * Math.PI * position[axis])];
    for (let n = 0, cos = 1, sin = 0; n <= reach; n++) {
      const up = 2 * ((reach + n) * atoms.length + j);
      const down = 2 * ((reach - n) * atoms.length + j);
      table[up] = table[down] = cos;
      table[up + 1] = sin;
      table[down + 1] = -sin;
      const next = cos * stepCos - sin * stepSin;
      sin = sin * stepCos + cos * stepSin;
      cos = next;
    }
  }
  return table;
}

/**
 * The sum over the atoms of one element, without their form factor. It walks along rows of equal h and k.
 * Along a row, the Debye–Waller factor is a Gaussian in l, so each step costs two products and no exponential.
 */
class Sublattice {
  real = 0;
  imaginary = 0;
  private readonly tables: Float64Array[];
  /** For each atom: its term without the phase of l (real, imaginary), that term's ratio to the next, and the ratio's own. */
  private readonly row: Float64Array;

  constructor(
    private readonly atoms: readonly Atom[],
    private readonly betas: readonly (readonly number[])[],
    private readonly reach: readonly number[],
  ) {
    this.tables = reach.map((most, axis) => phaseTable(atoms, axis, most));
    this.row = new Float64Array(4 * atoms.length);
    for (const [j, beta] of betas.entries()) this.row[4 * j + 3] = Math.exp(-2 * beta[8]);
  }

  start(h: number, k: number, l: number): void {
    const { atoms, betas, row, reach } = this;
    const x = this.tables[0];
    const y = this.tables[1];
    let i = 2 * atoms.length * (h + reach[0]);
    let m = 2 * atoms.length * (k + reach[1]);
    for (let j = 0; j < atoms.length; j++, i += 2, m += 2) {
      const b = betas[j];
      let weight = atoms[j].occupancy;
      let ratio = 1;
      if (b[0] !== 0) {
        const slope = 2 * (b[2] * h + b[5] * k);
        const exponent = h * (b[0] * h + 2 * b[1] * k) + b[4] * k * k + l * (slope + b[8] * l);
        weight *= Math.exp(-exponent);
        // A weight that has underflowed must not meet a ratio that has overflowed.
        if (weight > 0) ratio = Math.exp(-slope - b[8] * (2 * l + 1));
      }
      row[4 * j] = weight * (x[i] * y[m] - x[i + 1] * y[m + 1]);
      row[4 * j + 1] = weight * (x[i] * y[m + 1] + x[i + 1] * y[m]);
      row[4 * j + 2] = ratio;
    }
  }

  /** Sums at `l`, where the row stands, and moves on to l + 1. */
  step(l: number): void {
    const { row } = this;
    const z = this.tables[2];
    let real = 0;
    let imaginary = 0;
    for (let j = 0, n = (row.length / 2) * (l + this.reach[2]); j < row.length; j += 4, n += 2) {
      const a = row[j];
      const b = row[j + 1];
      const ratio = row[j + 2];
      real += a * z[n] - b * z[n + 1];
      imaginary += a * z[n + 1] + b * z[n];
      row[j] = a * ratio;
      row[j + 1] = b * ratio;
      row[j + 2] = ratio * row[j + 3];
    }
    this.real = real;
    this.imaginary = imaginary;
  }
}

/** Up to this many steps along l are cheaper than starting a row afresh. */
const LONGEST_GAP = 6;

/**
 * |F|² of each h and of its Friedel mate −h, which dispersion makes differ. `hkl` holds three indices a reflection,
 * and is summed fastest in rows of ascending l. `reciprocal` is the cell's reciprocal metric.
 */
export function structureFactors(
  atoms: readonly Atom[],
  reciprocal: readonly number[],
  hkl: readonly number[],
  q: readonly number[],
  { energy, displacement = true }: Scattering,
): { direct: Float64Array; mate: Float64Array } {
  const reach = [0, 0, 0];
  for (let i = 0; i < hkl.length; i++) reach[i % 3] = Math.max(reach[i % 3], Math.abs(hkl[i]));
  const betaOf = (atom: Atom): readonly number[] => {
    const value = displacement ? atom.displacement : 0;
    // exp(−U·q²/2), with q² = hᵀ·G*·h.
    return typeof value === 'number' ? reciprocal.map((entry) => (entry * value) / 2) : value;
  };
  // Of Σ (f₀ + f′)·S and of Σ f″·S over the elements' sums S: the real and the imaginary part.
  const sums = new Float64Array(4 * q.length);
  for (const symbol of new Set(atoms.map((atom) => atom.element))) {
    const own = atoms.filter((atom) => atom.element === symbol);
    addElement(sums, new Sublattice(own, own.map(betaOf), reach), element(symbol), energy, hkl, q);
  }
  const [direct, mate] = [new Float64Array(q.length), new Float64Array(q.length)];
  for (let i = 0, j = 0; i < q.length; i++, j += 4) {
    direct[i] = (sums[j] - sums[j + 3]) ** 2 + (sums[j + 1] + sums[j + 2]) ** 2;
    mate[i] = (sums[j] + sums[j + 3]) ** 2 + (sums[j + 1] - sums[j + 2]) ** 2;
  }
  return { direct, mate };
}

function addElement(
  sums: Float64Array,
  sublattice: Sublattice,
  kind: Element,
  energy: number | undefined,
  hkl: readonly number[],
  q: readonly number[],
): void {
  const { real, imaginary } = energy === undefined ? { real: 0, imaginary: 0 } : dispersion(kind, energy);
  for (let i = 0, j = 0; i < q.length; i++, j += 3) {
    const l = hkl[j + 2];
    const gap = i > 0 && hkl[j] === hkl[j - 3] && hkl[j + 1] === hkl[j - 2] ? l - hkl[j - 1] : 0;
    if (gap < 1 || gap > LONGEST_GAP) sublattice.start(hkl[j], hkl[j + 1], l);
    else for (let passed = l - gap + 1; passed < l; passed++) sublattice.step(passed);
    sublattice.step(l);
    const f = formFactor(kind, q[i]) + real;
    sums[4 * i] += f * sublattice.real;
    sums[4 * i + 1] += f * sublattice.imaginary;
    sums[4 * i + 2] += imaginary * sublattice.real;
    sums[4 * i + 3] += imaginary * sublattice.imaginary;
  }
}
