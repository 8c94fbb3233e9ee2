// From the options to the components of a sample, and to the beam.
import type { Context, Skipped } from '../../core/context.js';
import { GidError, UsageError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { flagName } from '../../core/options.js';
import type { Range } from '../../core/values.js';
import { type Cell, cellVolume, type Hkl } from '../../crystal/cell.js';
import { checkEnergy } from '../../crystal/elements.js';
import type { Orientation } from '../../crystal/fibre.js';
import { structureFiles } from '../../crystal/library.js';
import type { Vector3 } from '../../crystal/matrix3.js';
import { readStructure } from '../../crystal/read.js';
import { type ReflectionOptions, uniqueReflections } from '../../crystal/reflections.js';
import type { Phase, Structure } from '../../crystal/structure.js';
import { materialOfStructure, opticalConstants } from '../../film/material.js';
import { wavelengthOf } from '../../geometry/options.js';
import { HC } from '../../math/constants.js';
import { K_ALPHA } from '../../simulate/powder-factors.js';
import type { Component, Instrument } from '../../simulate/sample.js';
import type { Spreads } from '../../simulate/variations.js';
import type { SimulateSettings } from './options.js';

/** One structure in one orientation, as the options give it. */
export interface Choice {
  structure: Structure;
  orientation?: Orientation;
  mosaicity: number;
  spreads: Spreads;
}

export interface PhaseSummary {
  cif: string;
  formula: string;
  spaceGroup: string;
  cell: Cell;
  contactPlane: Hkl | null;
  axis: Vector3 | null;
  warnings: string[];
}

export interface SkippedStructure extends Skipped {
  /** Its place among the structures that were given. */
  index: number;
}

export const DEFAULT_Q: Range = [0, 3.5];
const ANGSTROMS_PER_METRE = 1e10;

const FIXED: Spreads = {
  weight: [1, 1],
  strain: [0, 0],
  microstrain: [0, 0],
  domainSize: [Infinity, Infinity],
  marchDollase: [1, 1],
};
const VARIED: Spreads = {
  weight: [0.1, 1],
  strain: [-0.01, 0.01],
  microstrain: [0, 0.003],
  domainSize: [100, 1000],
  marchDollase: [0.7, 1.3],
};

function choiceAt(index: number, count: number, settings: SimulateSettings): Omit<Choice, 'structure'> {
  const pick = <Value>(key: string, values?: readonly Value[]): Value | undefined => {
    if (!values || values.length === 1 || values.length === count) return values?.[index % values.length];
    throw new UsageError(
      `${flagName(key)} has ${values.length} values for ${counted(count, 'structure')}. Give one, or one for each.`,
    );
  };
  const spreads = { ...(settings.variations ? VARIED : FIXED) };
  for (const key of Object.keys(spreads) as (keyof Spreads)[]) {
    const given = pick(key, settings[key]);
    if (!given) continue;
    if (given[0] !== given[1] && !settings.variations)
      throw new UsageError(`${flagName(key)} takes a range only with --variations.`);
    const unit = key === 'domainSize' ? ANGSTROMS_PER_METRE : 1;
    spreads[key] = [given[0] * unit, given[1] * unit];
  }
  const [contactPlane, axis] = [pick('contactPlane', settings.contactPlane), pick('axis', settings.axis)];
  if (contactPlane && axis)
    throw new UsageError('Give a structure --contact-plane or --axis, not both; "none" leaves a place empty.');
  const orientation = contactPlane ? { contactPlane } : axis && { axis };
  return { orientation, spreads, mosaicity: pick('mosaicity', settings.mosaicity) as number };
}

function strainedBy(structure: Structure, strain: number): Structure {
  const [a, b, c] = [structure.cell.a, structure.cell.b, structure.cell.c].map((length) => length * (1 + strain));
  const cell = { ...structure.cell, a, b, c };
  return { ...structure, cell, volume: cellVolume(cell) };
}

/** The structure files of the options. A file may be named twice, for two orientations. */
export function filesOf({ cifs }: SimulateSettings): string[] {
  return cifs.flatMap((source) => structureFiles([source]));
}

/** Applies `use` to each structure. A file that fails is skipped, unless all do. */
export function forEachChoice<Result>(
  settings: SimulateSettings,
  context: Context,
  use: (choice: Choice) => Result,
): { results: Result[]; skipped: SkippedStructure[] } {
  const files = filesOf(settings);
  // One structure may be given several orientations.
  const count =
    files.length > 1 ? files.length : Math.max(settings.contactPlane?.length ?? 1, settings.axis?.length ?? 1);
  const results: Result[] = [];
  const skipped: SkippedStructure[] = [];
  for (let index = 0; index < count; index++) {
    const file = files[index % files.length];
    const choice = choiceAt(index, count, settings);
    try {
      const structure = readStructure(file);
      if (files.indexOf(file) === index)
        for (const warning of structure.warnings) context.warn?.(`${file}: ${warning}.`);
      results.push(
        use({
          ...choice,
          structure: settings.variations ? structure : strainedBy(structure, choice.spreads.strain[0]),
        }),
      );
    } catch (error) {
      if (!(error instanceof GidError) || error instanceof UsageError) throw error;
      skipped.push({ file, index, reason: error.message });
    }
    context.progress?.(index + 1, count, 'structures');
  }
  if (results.length === 0) throw new GidError(skipped[0].reason);
  return { results, skipped };
}

export function componentOf(
  { structure, orientation, mosaicity, spreads }: Choice,
  options: ReflectionOptions,
): Component {
  const [[weight], [domainSize], [microstrain], [marchDollase]] = [
    spreads.weight,
    spreads.domainSize,
    spreads.microstrain,
    spreads.marchDollase,
  ];
  const reflections = uniqueReflections(structure, options);
  return { phase: structure, reflections, orientation, mosaicity, weight, domainSize, microstrain, marchDollase };
}

export function summarize(
  { name, formula, spaceGroup, cell, warnings }: Phase,
  orientation?: Orientation,
): PhaseSummary {
  const contactPlane = orientation && 'contactPlane' in orientation ? orientation.contactPlane : null;
  return {
    cif: name,
    formula,
    spaceGroup,
    cell,
    contactPlane,
    axis: orientation && 'axis' in orientation ? orientation.axis : null,
    warnings,
  };
}

/** In Å; Kα1 for a tube. */
export function beamWavelength(settings: SimulateSettings): number | undefined {
  const wavelength = wavelengthOf(settings);
  if (settings.anode && wavelength !== undefined)
    throw new UsageError('Give --anode or a wavelength or energy, not both.');
  return settings.anode ? K_ALPHA[settings.anode][0] : wavelength;
}

export function reflectionOptions(
  { dispersion, displacement }: SimulateSettings,
  qMax: number,
  wavelength: number | undefined,
  context: Context,
): ReflectionOptions {
  if (dispersion && wavelength === undefined)
    context.notice?.('Without --wavelength or --energy there is no anomalous dispersion.');
  const energy = dispersion && wavelength !== undefined ? HC / wavelength : undefined;
  if (energy !== undefined) checkEnergy(energy);
  return { qMax, energy, displacement };
}

export function isRefracted({ refraction, film, criticalAngle }: SimulateSettings): boolean {
  return refraction || film !== undefined || criticalAngle !== undefined;
}

/** In degrees, if refraction is asked for. */
export function criticalAngleOf(
  settings: SimulateSettings,
  first: Structure,
  beam: { wavelength?: number; ai?: number },
  context: Context,
): number | undefined {
  if (!isRefracted(settings)) return undefined;
  if (beam.wavelength === undefined || beam.ai === undefined)
    throw new UsageError('Refraction needs --ai, and --wavelength or --energy.');
  if (settings.criticalAngle !== undefined) return settings.criticalAngle;
  const { criticalAngle } = opticalConstants(settings.film ?? materialOfStructure(first), HC / beam.wavelength);
  context.notice?.(
    `Refracting with the critical angle of ${settings.film ?? first.name}, ${criticalAngle.toFixed(3)}°.`,
  );
  return criticalAngle;
}

export function instrumentOf({ shape, eta, resolution, counts, background, halo = [] }: SimulateSettings): Instrument {
  return {
    eta: { gaussian: 0, lorentzian: 1, 'pseudo-voigt': eta }[shape],
    resolution,
    counts,
    background,
    halos: halo,
  };
}
