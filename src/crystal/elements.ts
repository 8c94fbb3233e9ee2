// What each element does to X-rays.

import { UsageError } from '../core/errors.js';
import { significant } from '../core/numbers.js';
import { numbersOf, tableRows } from './tables.js';

export interface Element {
  /** Deuterium is "D". */
  symbol: string;
  number: number;
  /** In g/mol. */
  mass: number;
  /** Of the pure element, in g/cm³. */
  density: number;
  /** f₀ = constant + Σ heights·exp(−widths·(sin θ / λ)²) */
  form: { constant: number; heights: number[]; widths: number[] };
}

/** The span of the tables, in keV. */
export const ENERGY_RANGE = [0.25, 200] as const;
/** The atomic number at which the table of f′ and f″ ends. */
export const LAST_DISPERSION = 92;

let bySymbol: Map<string, Element> | undefined;

/** Symbols are case-sensitive. */
export function findElement(symbol: string): Element | undefined {
  bySymbol ??= new Map(
    tableRows('elements').map(([name, number, mass, density, constant, heights, widths]) => {
      const form = { constant: Number(constant), heights: numbersOf(heights), widths: numbersOf(widths) };
      return [name, { symbol: name, number: Number(number), mass: Number(mass), density: Number(density), form }];
    }),
  );
  return bySymbol.get(symbol);
}

/** "PB" and "pb" become "Pb". */
export function capitalized(symbol: string): string {
  return symbol.charAt(0).toUpperCase() + symbol.slice(1).toLowerCase();
}

/** The element of a symbol in any case. */
export function element(symbol: string): Element {
  const found = findElement(capitalized(symbol));
  if (!found) throw new UsageError(`There is no element "${symbol}". Give symbols from H to Cf.`);
  return found;
}

/** The scattering of the neutral atom at rest, in electrons, at q in 1/Å. */
export function formFactor({ form }: Element, q: number): number {
  const s2 = (q / (4 * Math.PI)) ** 2;
  let sum = form.constant;
  for (let i = 0; i < form.heights.length; i++) sum += form.heights[i] * Math.exp(-form.widths[i] * s2);
  return sum;
}

export function checkEnergy(energy: number): void {
  if (!(energy >= ENERGY_RANGE[0] && energy <= ENERGY_RANGE[1])) {
    const span = `${ENERGY_RANGE.join(' to ')} keV`;
    throw new UsageError(
      `${significant(energy, 4)} keV is outside the X-ray tables, ${span}. Check the energy or wavelength.`,
    );
  }
}

const geometric = ([low, high]: number[], share: number): number => low ** (1 - share) * high ** share;

const curves = new Map<string[], number[][]>();

/** The columns of an element's row, each at the two energies around `energy`, and the share of the upper one. */
function bracket(
  table: 'dispersion' | 'attenuation',
  { number }: Element,
  energy: number,
): { share: number; pairs: number[][] } {
  checkEnergy(energy);
  const row = tableRows(table)[number - 1];
  const columns = curves.get(row) ?? row.slice(1).map(numbersOf);
  curves.set(row, columns);
  const [energies, ...values] = columns;
  const low = Math.min(
    energies.findLastIndex((knot) => knot <= energy),
    energies.length - 2,
  );
  const share = Math.log(energy / energies[low]) / Math.log(energies[low + 1] / energies[low]);
  return { share, pairs: values.map((column) => [column[low], column[low + 1]]) };
}

/** f′ and f″ in electrons at an energy in keV; 0 beyond the end of the table. */
export function dispersion(atom: Element, energy: number): { real: number; imaginary: number } {
  if (atom.number > LAST_DISPERSION) return { real: 0, imaginary: 0 };
  const { share, pairs } = bracket('dispersion', atom, energy);
  const [real, imaginary] = pairs;
  return { real: real[0] + share * (real[1] - real[0]), imaginary: geometric(imaginary, share) };
}

/** The loss to absorption and scattering in cm²/g, at an energy in keV. */
export function massAttenuation(atom: Element, energy: number): number {
  const { share, pairs } = bracket('attenuation', atom, energy);
  return geometric(pairs[0], share);
}
