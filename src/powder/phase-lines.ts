// The lines of one phase in one pattern: their centres, areas and widths, from the values of a model.
import { type Cell, type Hkl, qOf, reciprocalMetric } from '../crystal/cell.js';
import { type CellFreedom, cellFreedom } from '../crystal/cell-freedom.js';
import type { LibraryPhase } from '../crystal/library.js';
import { hklAt } from '../crystal/reflections.js';
import { qOfTwoTheta, twoThetaOfQ } from '../geometry/scattering.js';
import { DEGREE } from '../math/constants.js';
import { voigtAsPseudoVoigt } from '../math/peak-shapes.js';
import { countBelow } from '../math/search.js';
import { preferredOrientation, strainWidth, twoThetaPerQ } from '../simulate/powder-factors.js';
import { displacementShape, type Instrument, intensityFactor, spectrum } from './instrument.js';
import type { PhaseModel, Values } from './model.js';
import { type Pattern, stepOf } from './pattern.js';

/** Reflections this far outside the range, in Δq/q, may move or reach into it. */
export const Q_MARGIN = 0.04;
/** Weaker reflections, beside the phase's strongest, are left out. */
const WEAKEST = 5e-5;
/** The Lorentz factor and the widths have no bound at 180°. */
const HIGHEST_ANGLE = 175;

export interface Widths {
  fwhm: Float64Array;
  eta: Float64Array;
}

export interface LineChoice {
  /** Keep only so many of the strongest reflections, and draw shorter tails: enough for a search. */
  most?: number;
  /** Keep even those that the structure makes weak. */
  all?: boolean;
}

/** Each reflection gives a line for each wavelength: line `i` is of reflection `i % count`. */
export class PhaseLines {
  readonly hkl: Hkl[];
  readonly count: number;
  /** The area of each reflection at a scale of 1, without texture and `b_overall`. */
  readonly strengths: Float64Array;
  /** For each line, how many full widths it is drawn to on either side. */
  readonly reaches: Float64Array;
  private readonly q: Float64Array;
  private readonly spectrum: ReturnType<typeof spectrum>;
  private readonly instrument: Instrument;
  private readonly narrowest: number;
  private knownFreedom?: CellFreedom;
  private readonly textures = new Map<string, ReturnType<typeof preferredOrientation>>();
  private lastTexture?: { key: string; factors: Float64Array };

  constructor(
    readonly phase: LibraryPhase,
    pattern: Pattern,
    { most = Infinity, all = false }: LineChoice = {},
    step = stepOf(pattern),
  ) {
    const { twoTheta, instrument } = pattern;
    const { wavelength } = instrument;
    const { q, f2, multiplicity } = phase.reflections;
    const [low, high, last] = [twoTheta[0], twoTheta[twoTheta.length - 1], HIGHEST_ANGLE].map((angle) =>
      qOfTwoTheta(angle, wavelength),
    );
    const [from, to] = [low * (1 - Q_MARGIN), Math.min(high * (1 + Q_MARGIN), last)].map((end) => countBelow(q, end));
    // Hill and Howard, J. Appl. Cryst. 20 (1987) 467: with this divisor, the scales are as the masses.
    const divisor = (phase.mass || 1) * phase.volume;
    const areas = q
      .subarray(from, to)
      .map((value, i) => intensityFactor(instrument, twoThetaOfQ(value, wavelength)) * multiplicity[from + i])
      .map((factor, i) => (factor * f2[from + i]) / divisor);
    const ranked = areas.toSorted().reverse();
    const least = all ? 0 : Math.max(WEAKEST * ranked[0], ranked[most - 1] ?? 0);
    const kept = Array.from(areas.keys()).filter((i) => areas[i] >= least);
    this.hkl = kept.map((i) => hklAt(phase.reflections, from + i));
    this.count = kept.length;
    this.q = Float64Array.from(kept, (i) => q[from + i]);
    this.strengths = Float64Array.from(kept, (i) => areas[i]);
    this.instrument = instrument;
    this.spectrum = spectrum(instrument);
    this.narrowest = step / 2;
    // A tail ends where it is below about 1/8000 of the strongest line, or 1/1000 in a search.
    this.reaches = this.perLine((i, { ratio }) => {
      const share = all ? 0.2 : this.strengths[i] / ranked[0];
      return ratio === 'k_beta' ? (share > 0.02 ? 4 : 0) : 4 + (most < Infinity ? 14 : 40) * Math.sqrt(share);
    });
  }

  get freedom(): CellFreedom {
    this.knownFreedom ??= cellFreedom(this.phase.laue);
    return this.knownFreedom;
  }

  private perLine(value: (reflection: number, emission: PhaseLines['spectrum'][number]) => number): Float64Array {
    const out = new Float64Array(this.count * this.spectrum.length);
    this.spectrum.forEach((emission, e) => {
      for (let i = 0; i < this.count; i++) out[e * this.count + i] = value(i, emission);
    });
    return out;
  }

  cellOf(values: Values): Cell {
    return this.freedom.cellOf(this.freedom.names.map((name) => values[name]));
  }

  /** Of each reflection, in 1/Å. */
  qOf(values: Values): Float64Array {
    const reciprocal = reciprocalMetric(this.cellOf(values));
    return this.q.map((_, i) => qOf(reciprocal, this.hkl[i][0], this.hkl[i][1], this.hkl[i][2]));
  }

  /** Where reflections at `q` lie for one wavelength; NaN for those that it cannot reach. */
  anglesOf(q: Float64Array, { zero, displacement }: Values, wavelength = this.instrument.wavelength): Float64Array {
    return q.map((value) => {
      const angle = twoThetaOfQ(value, wavelength);
      return angle + zero + displacement * displacementShape(this.instrument, angle);
    });
  }

  /** Of each reflection's first line, for the library's cell. */
  libraryAngles(shared: Values): Float64Array {
    return this.anglesOf(this.q, shared);
  }

  centres(shared: Values, own: Values): Float64Array {
    const q = this.qOf(own);
    const out = new Float64Array(this.reaches.length);
    for (const [e, { wavelength }] of this.spectrum.entries())
      out.set(this.anglesOf(q, shared, wavelength), e * q.length);
    return out;
  }

  private textureFactors(plane: Hkl, ratio: number): Float64Array {
    const key = `${plane} ${ratio}`;
    if (this.lastTexture?.key !== key) {
      const factorOf = this.textures.get(`${plane}`) ?? preferredOrientation(this.phase.cell, this.phase.laue, plane);
      this.textures.set(`${plane}`, factorOf);
      this.lastTexture = { key, factors: this.q.map((_, i) => factorOf(this.hkl[i], ratio)) };
    }
    return this.lastTexture.factors;
  }

  areas(shared: Values, { values, texturePlane, extracted }: Omit<PhaseModel, 'lines'>): Float64Array {
    const texture = texturePlane && !extracted && this.textureFactors(texturePlane, values.texture);
    // exp(−2B·sin²θ/λ²)
    const damping = -values.b_overall / (8 * Math.PI ** 2);
    // Suortti, J. Appl. Cryst. 5 (1972) 325, with 1/sin θ = 4π/(λq).
    const loss = (4 * Math.PI * shared.roughness) / this.instrument.wavelength;
    const first =
      extracted ??
      this.strengths.map(
        (strength, i) => strength * Math.exp(damping * this.q[i] ** 2 - loss / this.q[i]) * (texture ? texture[i] : 1),
      );
    return this.perLine((i, { ratio }) => values.scale * first[i] * (ratio ? shared[ratio] : 1));
  }

  /**
   * The instrument gives a Gaussian with FWHM² = U·tan²θ + V·tanθ + W and a Lorentzian with FWHM = X/cosθ + Y·tanθ.
   * Size and strain add to the Lorentzian in the share `shape`, and to the Gaussian in the rest.
   */
  widths({ u, v, w, x, y }: Values, { size, microstrain, shape }: Values): Widths {
    const { wavelength } = this.instrument;
    // So that the two parts together have the full width that size and strain give.
    const unit = voigtAsPseudoVoigt(1 - shape, shape).fwhm;
    const shapes = Array.from(this.q, (q) => {
      const angle = twoThetaOfQ(q, wavelength);
      const [tangent, cosine] = [Math.tan((angle * DEGREE) / 2), Math.cos((angle * DEGREE) / 2)];
      const sample = ((size + strainWidth(microstrain, q)) * twoThetaPerQ(angle, wavelength)) / unit;
      const square = Math.max((u * tangent + v) * tangent + w, 0) + ((1 - shape) * sample) ** 2;
      // A line narrower than a step would fall between the points.
      const gaussian = Math.sqrt(square + this.narrowest ** 2);
      return voigtAsPseudoVoigt(gaussian, x / cosine + y * tangent + shape * sample);
    });
    return { fwhm: this.perLine((i) => shapes[i].fwhm), eta: this.perLine((i) => shapes[i].eta) };
  }
}
