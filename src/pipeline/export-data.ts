// Profiles and maps in the formats of other programs.

import { fileError } from '../core/errors.js';
import { shortest, significant } from '../core/numbers.js';
import { VERSION } from '../core/package.js';
import { type Cell, formatCsv } from '../formats/csv.js';
import { floatTiff } from '../formats/float-tiff.js';
import { twoThetaOfQ } from '../geometry/scattering.js';
import type { StoredAxis, StoredProduct } from '../nexus/read.js';
import { correctionsOf } from './stored.js';

const TIFF_VERSION = 1;

/** pygid's names for an axis differ with the product; ours are those of the peak tables. */
function renamed(axis: StoredAxis): StoredAxis {
  if (/^q_(xy|x|y|z)$/.test(axis.name)) return axis;
  return { ...axis, name: axis.units === 'degree' ? 'angle' : axis.name.endsWith('azimuth') ? 'arc' : 'q' };
}

/** The bins keep their values: intensities are means over pixels, not densities, so no Jacobian applies. */
export function profileAxis(path: string, profile: StoredProduct, inTwoTheta: boolean): StoredAxis {
  const { axes, product, wavelength } = profile;
  if (!inTwoTheta) return renamed(axes[0]);
  if (product !== 'radial') throw fileError(path, `the ${product} profile has no 2θ axis`, 'Use --product radial');
  if (!wavelength) throw fileError(path, 'it does not give the wavelength, which 2θ needs', 'Use --axis q');
  const values = axes[0].values.map((q) => significant(twoThetaOfQ(q, wavelength), 10));
  return { name: 'two_theta', units: 'degree', values };
}

function pointsOf(profile: StoredProduct, axis: StoredAxis, frame: number): [x: number, y: number, error?: number][] {
  const [values, errors] = [profile.read(frame), profile.readErrors(frame)];
  return Array.from(axis.values, (x, i) => [x, shortest(values[i]), errors && shortest(errors[i])]);
}

/** One row for each bin of each frame. A bin without data has empty cells. */
export function profilesCsv(profile: StoredProduct, axis: StoredAxis, frames: readonly number[]): Buffer {
  const heading = [axis.name, 'intensity', 'intensity_error', 'frame'];
  // In pieces, since a long series would exceed the longest string.
  const pieces = frames.map((frame, i) => {
    const text = formatCsv(
      heading,
      pointsOf(profile, axis, frame).map((point): Cell[] => [...point, frame]),
    );
    return Buffer.from(i === 0 ? text : text.slice(text.indexOf('\n') + 1));
  });
  return Buffer.concat(pieces);
}

/** Bins without data are left out, as refinement programs do not read NaN. */
export function profileXye(profile: StoredProduct, axis: StoredAxis, frame: number): string {
  const points = pointsOf(profile, axis, frame).filter(([x, y, error = 0]) => Number.isFinite(x + y + error));
  const corrected = correctionsOf(profile);
  return [
    `# gid ${VERSION}: ${profile.product} profile, frame ${frame}`,
    ...(profile.wavelength ? [`# wavelength = ${profile.wavelength} Angstrom`] : []),
    ...(corrected ? [`# corrected for: ${corrected.join(', ') || 'none'}`] : []),
    `# ${axis.name} (${axis.units}) intensity${profile.hasErrors ? ' intensity_error' : ''}`,
    ...points.map((point) => point.join(' ').trimEnd()),
    '',
  ].join('\n');
}

/** Upright in an image viewer: the first row has the highest q_z or angle. */
export function mapTiff(map: StoredProduct, frame: number): Buffer {
  const [y, x] = map.axes.map(renamed);
  const shape = { rows: y.values.length, columns: x.values.length };
  const stored = map.read(frame);
  const upright = new Float32Array(stored.length);
  for (let row = 0; row < shape.rows; row++) {
    upright.set(
      stored.subarray(row * shape.columns, (row + 1) * shape.columns),
      (shape.rows - 1 - row) * shape.columns,
    );
  }
  const described = ({ name, units }: StoredAxis, values: Float64Array): unknown => {
    const step = (values[values.length - 1] - values[0]) / Math.max(values.length - 1, 1);
    return { name, units, first: values[0], step: significant(step, 12) };
  };
  return floatTiff(upright, shape, {
    format_version: TIFF_VERSION,
    program: `gid ${VERSION}`,
    product: map.product,
    frame,
    units: map.units,
    wavelength: map.wavelength,
    angle_of_incidence: map.incidenceAngles()?.[frame],
    rows: described(y, y.values.toReversed()),
    columns: described(x, x.values),
  });
}
