// The Yoneda band: near the critical angle the surface multiplies all that leaves the film by up to four.
import { quantile } from '../math/quantile.js';
import type { Layout } from './layout.js';

/** How far above the horizon the band can reach, in 1/Å. The critical q_z of gold is 0.04. */
const REACH = 0.075;
/** The width along q_xy, in pixels, of the stretches that each give one estimate. */
const STRETCH = 12;
const FEWEST_STRETCHES = 6;
/** Rows that are dimmed below this share are the sample's shadow. */
const DIMMEST = 0.6;

/**
 * Divides the band out of `values`, each half of the map by itself. The gain of a row is the median, along q_xy, of its
 * ratio to the rows just above the band. `horizon` is the q_z of the horizon.
 */
export function flattenYoneda(values: Float32Array, units: Float32Array, layout: Layout, horizon: number): void {
  const { qXy, qZ, resolution, axes } = layout;
  const step = axes.coordinates === 'cartesian' ? axes.y.step : resolution;
  const bottom = axes.coordinates === 'cartesian' ? axes.y.start - step / 2 : 0;
  const first = Math.floor((horizon - bottom) / step);
  const rows = Math.ceil(REACH / step);
  const top = rows + Math.ceil((4 * resolution) / step);
  const stretches = Math.ceil((layout.firstQ + layout.shells * layout.shell) / (STRETCH * resolution));
  const rowOf = (bin: number): number => Math.floor((qZ[bin] - bottom) / step) - first;
  const [low, high] = [bottom + first * step, bottom + (first + top) * step];
  const near: number[] = [];
  for (let bin = 0; bin < values.length; bin++) {
    if (qZ[bin] > low && qZ[bin] < high && !Number.isNaN(values[bin])) near.push(bin);
  }
  for (const bins of [near.filter((bin) => qXy[bin] < 0), near.filter((bin) => qXy[bin] >= 0)]) {
    const [sums, counts] = [0, 1].map(() => new Float64Array((rows + 1) * stretches));
    for (const bin of bins) {
      const cell = Math.min(rows, rowOf(bin)) * stretches + Math.floor(Math.abs(qXy[bin]) / (STRETCH * resolution));
      sums[cell] += values[bin];
      counts[cell]++;
    }
    const means = sums.map((sum, cell) => sum / counts[cell]);
    const gains = Array.from({ length: rows }, (_, row) => {
      const ratios = means
        .slice(row * stretches, (row + 1) * stretches)
        .map((mean, i) => mean / means[rows * stretches + i])
        .filter(Number.isFinite);
      const [lower, gain, upper] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share));
      const isClear = Math.abs(gain - 1) > (2 * (upper - lower)) / Math.sqrt(ratios.length);
      return ratios.length >= FEWEST_STRETCHES && isClear ? gain : 1;
    });
    for (const bin of bins) {
      const gain = gains[rowOf(bin)] ?? 1;
      values[bin] = gain < DIMMEST ? Number.NaN : values[bin] / gain;
      // Scattering from the substrate, the film and the air each have their own gain, so these rows are trusted less.
      units[bin] *= 1 + 6 * Math.abs(gain - 1);
    }
  }
}
