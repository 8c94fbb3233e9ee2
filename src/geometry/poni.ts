// A PONI together with what its named detector implies.

import { fileError } from '../core/errors.js';
import { significant } from '../core/numbers.js';
import { describeShape, type Shape } from '../formats/frame.js';
import { formatPoni, type Poni, parsePoni, readPoniText } from '../formats/poni.js';
import { detectorsOfShape, findDetector } from './detectors.js';
import type { Geometry } from './geometry.js';

/** Fills in the pixel size and the full shape from the detector's name, where it is known. */
export function withDetector<Stated extends Partial<Poni>>(poni: Stated): Stated {
  const model = findDetector(poni.detector ?? '');
  if (!model) return poni;
  const stock = model.pixel * (model.binning ?? 1);
  const [pixel1, pixel2] = [poni.pixel1 ?? stock, poni.pixel2 ?? stock];
  const binned = (count: number, pixel: number): number => {
    const binning = pixel / model.pixel;
    // A pixel that is a few percent off is a refined size, not a binning.
    return Math.abs(binning / Math.round(binning) - 1) < 0.05
      ? Math.floor(count / Math.round(binning))
      : Math.round(count / binning);
  };
  const shape = { rows: binned(model.rows, pixel1), columns: binned(model.columns, pixel2) };
  return { ...poni, pixel1, pixel2, shape: poni.shape ?? shape };
}

export function readPoni(path: string): Poni {
  return withDetector(parsePoni(readPoniText(path), path));
}

/** How many of the detector's pixels each pixel of the frame joins, along rows and columns alike. */
export function binningOf(frame: Shape, full: Shape, where: string, detector?: string): number {
  const binning = Math.round(full.rows / frame.rows);
  if (frame.rows * binning === full.rows && frame.columns * binning === full.columns) return binning;
  const models = detectorsOfShape(frame).map((model) => model.name);
  const isTurned = frame.rows === full.columns && frame.columns === full.rows;
  const hint = models.length > 0 ? `, the shape of ${models.join(' or ')}` : isTurned ? ', its transpose' : '';
  const name = detector && detector !== 'Detector' ? `${detector}, ` : 'a detector of ';
  throw fileError(
    where,
    `it is for ${name}${describeShape(full)} pixels, but the frames have ${describeShape(frame)}${hint}`,
    'Use the calibration of these frames, or name their model with --detector',
  );
}

/** The geometry as a PONI that describes the frames as they are stored. */
export function geometryToPoni(geometry: Geometry, comments?: readonly string[]): string {
  const { rows, columns, pixel1, pixel2, wavelength } = geometry;
  const model = findDetector(geometry.detector ?? '');
  const isStock = model && !model.binning && model.rows === rows && model.pixel === pixel1 && model.pixel === pixel2;
  const metres = significant(wavelength * 1e-10, 15);
  return formatPoni(
    { ...geometry, wavelength: metres, shape: { rows, columns }, detector: isStock ? model.name : undefined },
    comments,
  );
}
