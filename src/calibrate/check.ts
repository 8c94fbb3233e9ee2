// Judging a given geometry by the rings that a fit has measured.
import { flipsColumns, flipsRows, type Geometry, orientationOf } from '../geometry/geometry.js';
import type { Ring } from './calibrant.js';
import { ringWidth } from './quality.js';
import { type PointFit, residualsOf } from './refine.js';

export interface Flips {
  rows: boolean;
  columns: boolean;
}

/** Lengths are in pixels. */
export interface Verdict {
  /** The root mean square distance between the given rings and those of the best fit. */
  shift: number;
  tolerance: number;
  /** The flips that make it fit, if it does not as given and some do. */
  flips?: Flips;
}

/** A geometry may be off by so many pixels, or by this share of the rings' width if that is more. */
const TOLERANCE = { pixels: 0.75, widths: 0.2 };

const FLIPS: readonly Flips[] = [
  { rows: true, columns: false },
  { rows: false, columns: true },
  { rows: true, columns: true },
];

/** The same placement of the pixels in orientation 3, which every version of pyFAI reads. */
export function asStored(geometry: Geometry): Geometry {
  const { orientation, rows, columns, pixel1, pixel2, poni1, poni2, rot1, rot2, rot3 } = geometry;
  return {
    ...geometry,
    ...(flipsRows(orientation) && { poni1: rows * pixel1 - poni1, rot2: -rot2 }),
    ...(flipsColumns(orientation) && { poni2: columns * pixel2 - poni2, rot1: -rot1 }),
    rot3: flipsRows(orientation) === flipsColumns(orientation) ? rot3 : -rot3,
    orientation: 3,
  };
}

function flipped(geometry: Geometry, { rows, columns }: Flips): Geometry {
  const { orientation } = geometry;
  return {
    ...geometry,
    orientation: orientationOf(flipsRows(orientation) !== rows, flipsColumns(orientation) !== columns),
  };
}

/** The geometry as given, and as it would be for each flipped image. */
export function readingsOf(geometry: Geometry): Geometry[] {
  return [geometry, ...FLIPS.map((flips) => flipped(geometry, flips))].map(asStored);
}

export function judgeGeometry(given: Geometry, fit: PointFit, rings: readonly Ring[]): Verdict {
  const shiftOf = (geometry: Geometry): number =>
    rootMeanSquare(residualsOf(geometry, rings, fit.points).map((residual, i) => residual - fit.residuals[i]));
  const shift = shiftOf(given);
  const tolerance = Math.max(TOLERANCE.pixels, TOLERANCE.widths * ringWidth(fit));
  if (shift <= tolerance) return { shift, tolerance };
  return { shift, tolerance, flips: FLIPS.find((flips) => shiftOf(flipped(given, flips)) <= tolerance) };
}

export function rootMeanSquare(values: readonly number[]): number {
  return Math.sqrt(values.reduce((total, value) => total + value * value, 0) / values.length);
}
