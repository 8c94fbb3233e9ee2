// Maps with known peaks, written from the formulas and not from gid's model.
import { Random } from '../../src/math/random.js';
import { findPeaks } from '../../src/peaks/find.js';
import { Layout } from '../../src/peaks/layout.js';

export const STEP = 0.005;
export const SETTINGS = { shape: 'auto', significance: 6, maxWidth: 0.3, shapeFactor: 0.9 };

export function layoutOf(left, right, top, bottom = 0) {
  const axis = (from, to) => ({ start: from, step: STEP, length: Math.round((to - from) / STEP) });
  return new Layout({ coordinates: 'cartesian', x: axis(left, right), y: axis(bottom, top) });
}

export const gauss = (offset, fwhm) => 2 ** -(((2 * offset) / fwhm) ** 2);
export const lorentz = (offset, fwhm) => 1 / (1 + ((2 * offset) / fwhm) ** 2);

/** A peak without an angle is a ring. */
export function pattern(peaks, background = 20) {
  return (q, angle) =>
    peaks.reduce((sum, { height, q: centre, width, angle: at, spread, shape = gauss }) => {
      return sum + height * shape(q - centre, width) * (at === undefined ? 1 : shape(angle - at, spread));
    }, background);
}

/** The expected counts of each bin; `density` gives NaN where nothing is measured. */
export function expectation(layout, density) {
  return layout.q.map((q, bin) => density(q, layout.angle[bin], layout.qXy[bin], layout.qZ[bin]));
}

export function counted(expected, seed = 1) {
  const random = new Random(seed);
  const values = expected.map((mean) => (Number.isNaN(mean) ? mean : random.poisson(mean)));
  return { values, units: new Float32Array(values.length).fill(1), isGrazing: true };
}

export function search(layout, density, seed = 1, settings = {}) {
  return findPeaks(layout, counted(expectation(layout, density), seed), { ...SETTINGS, ...settings });
}
