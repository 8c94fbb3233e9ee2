// 1D patterns from a text file, with their axis as q.
import { fileError, UsageError } from '../../core/errors.js';
import { readPatternFile } from '../../formats/patterns/read.js';
import { wavelengthOf } from '../../geometry/options.js';
import { qOfTwoTheta } from '../../geometry/scattering.js';
import { DEGREE } from '../../math/constants.js';
import { median } from '../../math/statistics.js';
import { type Anode, K_ALPHA } from '../../simulate/powder-factors.js';
import type { PeaksSettings } from './options.js';
import { FEWEST_BINS, type Series } from './source.js';

export function textSeries(path: string, settings: PeaksSettings): Series {
  const patterns = readPatternFile(path);
  const [first] = patterns;
  const unit = settings.unit ?? first.unit;
  const wavelength = wavelengthOf(settings) ?? first.wavelength ?? K_ALPHA[first.anode as Anode]?.[0];
  if (!unit) throw new UsageError(`${path}: the file does not say whether its axis is q or 2θ. Give --unit.`);
  if (unit.startsWith('2theta') && !wavelength) {
    throw new UsageError(`${path}: the file does not give the wavelength. Give --wavelength or --energy.`);
  }
  if (patterns.some(({ x }) => x.length !== first.x.length || x.some((value, i) => value !== first.x[i]))) {
    throw fileError(path, 'its patterns have different axes', 'Put each in a file of its own');
  }
  const scale = { q: 1, 'q-nm': 0.1, '2theta': 1, '2theta-rad': 1 / DEGREE }[unit];
  const q = first.x.map((x) => (unit.startsWith('q') ? x * scale : qOfTwoTheta(x * scale, wavelength)));
  const order = [...q.keys()].filter((i) => q[i] > 0).sort((a, b) => q[a] - q[b]);
  const positions = Float64Array.from(order, (i) => q[i]);
  const step = median(positions.slice(1).map((value, i) => value - positions[i]));
  if (order.length < FEWEST_BINS || !(step > 0)) {
    throw fileError(path, 'it has too few different points above q = 0', 'Give a whole pattern');
  }
  const sorted = (values: Float64Array): Float32Array => Float32Array.from(order, (i) => values[i]);
  const axes = {
    x: { start: positions[0], step, length: order.length },
    y: { start: 0, step: 1, length: 1 },
    positions,
  };
  return {
    path,
    source: { product: 'radial', axes: { coordinates: 'polar', ...axes }, isGrazing: false, wavelength },
    frames: patterns.length,
    read: (frames) =>
      frames.map((frame) => {
        const { intensity, errors } = patterns[frame];
        const unknown = { ai: Number.NaN, time: Number.NaN, exposure: 1 };
        return { frame, values: sorted(intensity), errors: errors && sorted(errors), ...unknown };
      }),
  };
}
