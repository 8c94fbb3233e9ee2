// From what a file states and what the options say, to a pattern that can be fitted.

import { fileError, UsageError } from '../../core/errors.js';
import { significant } from '../../core/numbers.js';
import type { Range } from '../../core/values.js';
import type { AxisUnit, PatternFile } from '../../formats/patterns/pattern-file.js';
import { WAVELENGTHS, wavelengthOf } from '../../geometry/options.js';
import { qOfTwoTheta, twoThetaOfQ } from '../../geometry/scattering.js';
import { DEGREE } from '../../math/constants.js';
import { median } from '../../math/statistics.js';
import { anodeOf, type Instrument } from '../../powder/instrument.js';
import { estimateErrors, type Pattern } from '../../powder/pattern.js';
import { type Anode, K_ALPHA } from '../../simulate/powder-factors.js';
import type { PatternSettings } from './options.js';

const FEWEST_POINTS = 30;
/** In Å: a stated wavelength this near to Kα1 is kept as it is. */
const SAME_LINE = 1e-4;

/** How the patterns of a file are to be read. */
export interface Reading {
  unit: AxisUnit;
  /** That which relates the file's q to 2θ; the mean Kα, if that was stated. */
  axisWavelength: number;
  instrument: Instrument;
  /** What is used and what was assumed, for the user. */
  notes: string[];
}

export function checkPatternSettings(settings: PatternSettings): void {
  const wavelength = wavelengthOf(settings);
  const { anode, q, twoTheta, corrected } = settings;
  if (settings.instrumentWidths?.some((width, i) => width < 0 && i !== 1)) {
    throw new UsageError('--instrument-widths: of U,V,W,X,Y only V may be negative.');
  }
  if (q && twoTheta) throw new UsageError('Give --q or --two-theta, not both.');
  if (anode && wavelength && anodeOf(wavelength) !== anode) {
    throw new UsageError(
      `--anode ${anode} gives ${K_ALPHA[anode][0]} Å, not ${wavelength} Å. Give only one of the two.`,
    );
  }
  if (corrected?.includes('none') && corrected.length > 1) throw new UsageError('--corrected: give none alone.');
}

function unitOf(file: PatternFile, path: string, wavelength: number, notes: string[]): AxisUnit {
  const last = file.x.reduce((most, x) => Math.max(most, x || 0), 0);
  if (last > qOfTwoTheta(180, wavelength) && last < 180) {
    notes.push('The file names no unit, and its axis goes too far for q in 1/Å: taken as 2θ. Use --unit if it is not.');
    return '2theta';
  }
  throw new UsageError(
    `${path}: the file does not say whether its axis is q or 2θ. Give --unit 2theta, q (1/Å) or q-nm.`,
  );
}

function describe({ wavelength, geometry, anode, kAlpha2, corrected = [], variableSlit }: Instrument): string {
  const lines = anode && kAlpha2 !== 0 ? `${anode} Kα1 (${wavelength} Å) and Kα2` : `${significant(wavelength, 7)} Å`;
  if (geometry === 'scan') return `A θ–2θ scan with ${lines} and a ${variableSlit ? 'variable' : 'fixed'} slit.`;
  return `A detector profile at ${lines}, corrected for ${corrected.join(', ') || 'nothing'}.`;
}

export function readingOf(file: PatternFile, path: string, settings: PatternSettings & { unit?: AxisUnit }): Reading {
  const given = wavelengthOf(settings);
  const named = settings.anode ?? (given === undefined ? (file.anode as Anode | undefined) : undefined);
  const isFileSound = named === undefined || anodeOf(file.wavelength ?? 0) === named;
  const stated = given ?? (isFileSound ? file.wavelength : undefined) ?? (named && K_ALPHA[named][0]);
  if (stated === undefined || !(stated >= WAVELENGTHS.min && stated <= WAVELENGTHS.max)) {
    const cause = stated === undefined ? 'does not give the wavelength' : `gives a wavelength of ${stated} Å`;
    throw new UsageError(`${path}: the file ${cause}. Give --wavelength, --energy or --anode.`);
  }
  const notes: string[] = [];
  if (file.wavelength && Math.abs(stated / file.wavelength - 1) > 1e-3) {
    notes.push(`The file's wavelength, ${file.wavelength} Å, is replaced.`);
  }
  const known = settings.geometry ?? (settings.corrected ? 'detector' : file.geometry);
  // A beamline may be tuned to a tube's wavelength, so a detector profile has a doublet only if an anode is named.
  const anode = named ?? (known === 'detector' ? undefined : anodeOf(stated));
  const geometry = known ?? (anode ? 'scan' : 'detector');
  const kAlpha2 = settings.kAlpha2 ?? file.kAlpha2;
  const misplaced =
    geometry === 'scan'
      ? settings.corrected && 'corrected'
      : (settings.variableSlit && 'variable-slit') || (settings.monochromator && 'monochromator');
  if (misplaced)
    throw new UsageError(`--${misplaced} does not apply to a ${geometry} pattern. Remove it, or change --geometry.`);
  if (!anode && settings.kAlpha2) throw new UsageError('--k-alpha2 needs a tube. Give --anode.');
  const corrected = settings.corrected?.filter((name) => name !== 'none') ?? file.corrected;
  const instrument: Instrument = {
    wavelength: anode && kAlpha2 !== 0 && Math.abs(stated - K_ALPHA[anode][0]) > SAME_LINE ? K_ALPHA[anode][0] : stated,
    geometry,
    anode,
    kAlpha2,
    monochromator: settings.monochromator,
    variableSlit: settings.variableSlit ?? file.variableSlit,
    corrected: geometry === 'detector' ? (corrected ?? ['solid-angle', 'polarization']) : undefined,
    widths: settings.instrumentWidths,
  };
  const unit = settings.unit ?? file.unit ?? unitOf(file, path, stated, notes);
  const isAssumed = geometry === 'detector' && !corrected;
  notes.push(describe(instrument) + (isAssumed ? ' That is assumed: --geometry and --corrected change it.' : ''));
  return { unit, axisWavelength: stated, instrument, notes };
}

/** The file's axis as 2θ in degrees; NaN where the wavelength cannot reach its q. */
export function anglesOf({ x }: Pick<PatternFile, 'x'>, { unit, axisWavelength }: Reading): Float64Array {
  if (unit === '2theta') return x;
  return x.map((value) =>
    unit === '2theta-rad' ? value / DEGREE : twoThetaOfQ(unit === 'q' ? value : value / 10, axisWavelength),
  );
}

/** The points with data in the chosen range, ascending. Throws if they are too few. */
export function patternOf(file: PatternFile, path: string, reading: Reading, settings: PatternSettings): Pattern {
  const angles = anglesOf(file, reading);
  if (angles.some((angle, i) => !Number.isNaN(file.x[i] + file.intensity[i]) && !(Math.abs(angle) <= 180))) {
    throw fileError(path, `as ${reading.unit}, its axis goes beyond 2θ = 180°`, 'Check --unit and the wavelength');
  }
  const isIn = (value: number, [from, to]: Range = [-Infinity, Infinity]): boolean => value >= from && value <= to;
  const isWanted = (i: number): boolean => {
    const [angle, q] = [angles[i], qOfTwoTheta(angles[i], reading.axisWavelength)];
    const isExcluded =
      settings.excludeQ?.some((span) => isIn(q, span)) || settings.excludeTwoTheta?.some((span) => isIn(angle, span));
    return (
      angle > 0 &&
      Number.isFinite(file.intensity[i]) &&
      isIn(q, settings.q) &&
      isIn(angle, settings.twoTheta) &&
      !isExcluded
    );
  };
  const kept = Array.from(angles.keys()).filter(isWanted);
  if (angles[kept[0]] > angles[kept[kept.length - 1]]) kept.reverse();
  if (kept.length < FEWEST_POINTS) {
    throw fileError(
      path,
      `it has ${kept.length} points with data in the range, and a fit needs ${FEWEST_POINTS}`,
      'Widen the range',
    );
  }
  const pick = (values: Float64Array): Float64Array => Float64Array.from(kept, (i) => values[i]);
  const [twoTheta, intensity] = [pick(angles), pick(file.intensity)];
  const turn = twoTheta.findIndex((angle, i) => angle <= twoTheta[i - 1]);
  if (turn >= 0)
    throw fileError(path, `its axis repeats or turns back at ${file.x[kept[turn]]}`, 'Give one scan a file');
  if (intensity.every((value) => value === intensity[0]))
    throw fileError(path, `every intensity is ${intensity[0]}`, 'Check the pattern');
  const isSound = (error: number): boolean => error > 0 && error < Infinity;
  const stated = file.errors && pick(file.errors);
  if (!stated?.some(isSound))
    return { twoTheta, intensity, errors: estimateErrors(intensity), instrument: reading.instrument };
  // A bin without counts states an error of 0, which would give it all the weight.
  const usual = median(stated.filter(isSound));
  return {
    twoTheta,
    intensity,
    errors: stated.map((error) => (isSound(error) ? error : usual)),
    instrument: reading.instrument,
  };
}
