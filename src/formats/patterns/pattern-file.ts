// A 1D pattern as its file states it. What the file leaves open stays undefined: nothing is guessed here.

import { fileError } from '../../core/errors.js';
import { significant } from '../../core/numbers.js';
import { toNumber } from '../../core/values.js';
import { HC } from '../../math/constants.js';

/** 2θ in degrees or radians, q in 1/Å or 1/nm. */
export const AXIS_UNITS = ['2theta', '2theta-rad', 'q', 'q-nm'] as const;
export type AxisUnit = (typeof AXIS_UNITS)[number];

/** What a detector profile may have been divided by. */
export const PROFILE_CORRECTIONS = ['solid-angle', 'polarization', 'lorentz', 'fibre-lorentz'] as const;
export type ProfileCorrection = (typeof PROFILE_CORRECTIONS)[number];

export interface PatternFile {
  x: Float64Array;
  /** NaN is no data. */
  intensity: Float64Array;
  /** 1σ. */
  errors?: Float64Array;
  /** The number that the file gives this pattern, if it holds several. */
  frame?: number;
  unit?: AxisUnit;
  /** In Å; Kα1 for a tube. */
  wavelength?: number;
  /** The symbol of the tube's anode, if the file names it in place of a wavelength. */
  anode?: string;
  /** Kα2 over Kα1. */
  kAlpha2?: number;
  /** A diffractometer's θ–2θ scan, or the profile of an area detector. */
  geometry?: 'scan' | 'detector';
  /** The divergence slit opens with the angle, to keep the lit area constant. */
  variableSlit?: boolean;
  corrected?: ProfileCorrection[];
}

const WAVELENGTH =
  /(?:wave ?length|lambda|λ|\blam1?\b|k-?alpha ?1)\s*(?:[([]\s*(\S+?)\s*[)\]])?\s*[:=,;]?\s*(\d*[.,]?\d+(?:e[-+]?\d+)?)\s*(nm|pm|m\b)?/i;
const ENERGY = /\benergy\s*[:=,;]?\s*(\d*[.,]?\d+)\s*(k?)eV/i;
const ANGSTROMS: Record<string, number> = { m: 1e10, nm: 10, pm: 0.01 };

/** The wavelength or anode that titles and comments state. */
export function beamIn(comments: string): Pick<PatternFile, 'wavelength' | 'anode'> {
  const [, before, digits, after] = WAVELENGTH.exec(comments) ?? [];
  if (digits !== undefined) {
    const value = toNumber(digits.replace(',', '.'));
    // pyFAI once wrote metres without saying so.
    const factor = ANGSTROMS[(after ?? before ?? '').toLowerCase()] ?? (value < 1e-7 ? 1e10 : 1);
    if (value > 0) return { wavelength: significant(value * factor, 12) };
  }
  const [, energy, kilo] = ENERGY.exec(comments) ?? [];
  if (energy !== undefined) return { wavelength: HC / (toNumber(energy.replace(',', '.')) / (kilo ? 1 : 1000)) };
  const anode = /\b(Cr|Fe|Co|Cu|Mo|Ag)[ _-]?K[ _-]?(?:a\b|a1|alpha|α)/.exec(comments)?.[1];
  return anode ? { anode } : {};
}

/** The numbers of a text, between white space. `what` names it in the error. */
export function numbersIn(text: string, path: string, what: string): Float64Array {
  return Float64Array.from(text.match(/\S+/g) ?? [], (word) => {
    const value = toNumber(word);
    if (Number.isFinite(value)) return value;
    throw fileError(path, `"${word.slice(0, 40)}" in ${what} is not a number`, 'Export the pattern again');
  });
}
