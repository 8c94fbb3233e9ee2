// What `gid calibrate` finds, as data and as text.

import type { Calibrant } from '../../calibrate/calibrant.js';
import { rootMeanSquare } from '../../calibrate/check.js';
import { ringWidth } from '../../calibrate/quality.js';
import { errorOf, PARAMETERS, type Parameter } from '../../calibrate/refine.js';
import type { Solution } from '../../calibrate/solve.js';
import { counted } from '../../core/names.js';
import { decimalsFor, fixed, significant } from '../../core/numbers.js';
import { beamCenter, type Geometry } from '../../geometry/geometry.js';
import { DEGREE } from '../../math/constants.js';
import { median } from '../../math/statistics.js';

export interface RingResidual {
  /** The calibrant's, in 1/Å. */
  q: number;
  /** Absent for a list of spacings. */
  hkl?: readonly number[];
  /** The sectors in which the ring was measured. */
  points: number;
  /** The median of measured − expected, in pixels and in 1/Å. */
  offset: number;
  qOffset: number;
  /** The root mean square of measured − expected, in pixels. */
  residual: number;
  /** At half height, in pixels. */
  width: number;
}

export interface PoniCheck {
  poni: string;
  fits: boolean;
  /** The root mean square distance between its rings and those of the best fit, in pixels. */
  shift: number;
  tolerance: number;
  /** If it does not fit: the flags of `gid convert` with which it does, should there be any. */
  flags?: string[];
  message: string;
}

export interface Calibration {
  calibrant: string;
  /** The best fit, for the frame as it is stored. */
  geometry: Geometry;
  /** 1σ in the geometry's units; 0 for what is held. */
  errors: Record<Parameter, number>;
  held: Parameter[];
  /** In pixels. Absent if the beam points away from the detector's plane. */
  beamCenter?: { column: number; row: number; columnError: number; rowError: number };
  /** The root mean square of measured − expected over all rings, in pixels. */
  residual: number;
  /** The share of the frame's arcs that lie on the calibrant's rings. */
  explained: number;
  rings: RingResidual[];
  output?: string;
  check?: PoniCheck;
}

export function summarise({ refinement, held, explained }: Solution, calibrant: Calibrant): Calibration {
  const { geometry, found, points, residuals } = refinement;
  const beam = beamCenter(geometry);
  const beamError = (axis: 'row' | 'column'): number =>
    errorOf(refinement, (each) => beamCenter(each)?.[axis] ?? Number.NaN);
  const errors = PARAMETERS.map((name) => [name, errorOf(refinement, (each) => each[name])]);
  const wavenumber = (2 * Math.PI) / geometry.wavelength;
  return {
    calibrant: calibrant.name,
    geometry,
    errors: Object.fromEntries(errors),
    held,
    beamCenter: beam && {
      column: beam.column,
      row: beam.row,
      columnError: beamError('column'),
      rowError: beamError('row'),
    },
    residual: rootMeanSquare(residuals),
    explained,
    rings: found.map((measured) => {
      const { q, hkl } = calibrant.rings[measured.ring];
      const own = residuals.filter((_, i) => points[i].ring === measured.ring);
      const qPerAngle = Math.sqrt(wavenumber ** 2 - (q / 2) ** 2);
      return {
        q,
        hkl,
        points: own.length,
        offset: median(own),
        qOffset: qPerAngle * median(own.map((residual, i) => residual / measured.points[i].pixelsPerAngle)),
        residual: rootMeanSquare(own),
        width: ringWidth(measured),
      };
    }),
  };
}

/** To the second digit of the error. */
function withError(value: number, error: number): string {
  if (!(error > 0)) return String(significant(value, 7));
  const decimals = decimalsFor(error);
  return `${fixed(value, decimals)} +/- ${error.toFixed(decimals)}`;
}

const UNITS: Record<Parameter, [name: string, size: number]> = {
  distance: ['mm', 1e-3],
  poni1: ['mm', 1e-3],
  poni2: ['mm', 1e-3],
  rot1: ['deg', DEGREE],
  rot2: ['deg', DEGREE],
  wavelength: ['A', 1],
};

/** In ASCII, since it also goes into the PONI, which pyFAI reads in the locale's encoding. */
export function describeFit({
  calibrant,
  geometry,
  errors,
  held,
  beamCenter: beam,
  residual,
  rings,
}: Calibration): string[] {
  const line = (name: string, text: string): string => `${name.padEnd(13)}${text}`;
  return [
    ...PARAMETERS.map((name) => {
      const [unit, size] = UNITS[name];
      return line(
        name,
        `${withError(geometry[name] / size, errors[name] / size)} ${unit}${held.includes(name) ? ' (held)' : ''}`,
      );
    }),
    ...(beam
      ? [
          line('beam column', withError(beam.column, beam.columnError)),
          line('beam row', withError(beam.row, beam.rowError)),
        ]
      : []),
    line('residual', `${residual.toFixed(2)} pixels, on ${counted(rings.length, 'ring')} of ${calibrant}`),
  ];
}

export function ringTable({ rings }: Calibration): { heading: string[]; rows: string[][] } {
  const hasIndices = rings.some(({ hkl }) => hkl);
  const heading = ['hkl', 'q (1/A)', 'points', 'offset (1/A)', 'offset (px)', 'residual (px)', 'width (px)'];
  const rows = rings.map(({ hkl, q, points, qOffset, offset, residual, width }) => [
    hkl?.join(' ') ?? '',
    q.toFixed(4),
    String(points),
    fixed(qOffset, 5),
    fixed(offset, 2),
    residual.toFixed(2),
    width.toFixed(1),
  ]);
  const shown = (cells: string[]): string[] => cells.slice(hasIndices ? 0 : 1);
  return { heading: shown(heading), rows: rows.map(shown) };
}

export function poniComments(calibration: Calibration, origin: string): string[] {
  const { heading, rows } = ringTable(calibration);
  const table = [heading, ...rows].map((cells) =>
    cells.map((cell, i) => cell.padStart(Math.max(heading[i].length, 8))).join('  '),
  );
  return [origin, ...describeFit(calibration), ...table].map((line) => line.replace(/[^ -~]/g, '?'));
}
