// From a stored map to the bins that are searched.
import type { Scattering } from '../geometry/scattering.js';
import { quantile } from '../math/quantile.js';
import { blankGaps, blankHotPixels, blankPatches } from './defects.js';
import { Field } from './field.js';
import type { Layout } from './layout.js';
import { measureNoise, unitsFromErrors } from './noise.js';
import { flattenYoneda } from './yoneda.js';

/** One frame of a map or a profile. */
export interface MapFrame {
  /** NaN is no data. */
  values: Float32Array;
  /** The variance of each bin for a value of 1, if the detector counts photons. */
  units?: Float32Array;
  /** 1σ of each bin; used without `units`. Without both, the noise comes from the data alone. */
  errors?: Float32Array;
  isGrazing: boolean;
  /** Tells where the horizon and the missing wedge are. */
  scattering?: Scattering;
}

export interface Prepared {
  field: Field;
  /** The map without its defects. */
  values: Float32Array;
  noiseScale: number;
}

/** The q_z of the horizon on the map. */
export function horizonOf({ scattering }: Pick<MapFrame, 'scattering'>): number {
  if (!scattering) return 0;
  const [sine, at] = [scattering.sinIncidence, new Float64Array(2)];
  scattering.toQ(Float64Array.of(Math.sqrt(1 - sine * sine), 0, sine), at);
  return at[1];
}

export function prepare(layout: Layout, frame: MapFrame): Prepared {
  const values = frame.values.slice();
  for (let bin = 0; bin < values.length; bin++) if (Math.abs(values[bin]) === Infinity) values[bin] = Number.NaN;
  blankGaps(values, layout);
  if (!layout.isProfile) {
    const sample = new Float32Array(Math.floor(values.length / 37)).map((_, i) => values[37 * i]);
    const typical = quantile(sample, 0.5);
    if (quantile(sample, 0.1) > 0) blankPatches(values, layout, typical);
  }
  const fromErrors = frame.errors && !frame.units ? unitsFromErrors(layout, values, frame.errors) : undefined;
  const units = frame.units?.slice() ?? fromErrors ?? new Float32Array(values.length).fill(1);
  const noise = measureNoise(values, layout, units, frame.units !== undefined);
  if (!layout.isProfile) {
    blankHotPixels(values, layout, noise);
    if (frame.isGrazing) flattenYoneda(values, noise.unit, layout, horizonOf(frame));
  }
  return { field: new Field(layout, values, noise), values, noiseScale: noise.scale };
}
