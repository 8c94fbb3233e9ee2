// Conversion between the units that people write in metadata.
import { significant } from '../core/numbers.js';
import { DEGREE } from '../math/constants.js';

/** Each table holds the units of one quantity, with their sizes. */
const QUANTITIES: Record<string, number>[] = [
  { m: 1, cm: 1e-2, mm: 1e-3, um: 1e-6, nm: 1e-9, Å: 1e-10, angstrom: 1e-10, pm: 1e-12 },
  { eV: 1, keV: 1e3 },
  { s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9, min: 60, h: 3600 },
  { deg: DEGREE, degree: DEGREE, degrees: DEGREE, '°': DEGREE, rad: 1, mrad: 1e-3 },
  { Pa: 1, hPa: 1e2, kPa: 1e3, MPa: 1e6, GPa: 1e9, mbar: 1e2, bar: 1e5, Torr: 101325 / 760 },
  { K: 1, '°C': 1, degC: 1, C: 1 },
];

/** Where a scale has its zero, in kelvin. */
const ZEROS: Record<string, number> = { '°C': 273.15, degC: 273.15, C: 273.15 };

const spelling = (unit: string): string => unit.trim().normalize('NFKC').replace('μ', 'u');

/** A function that converts values; none if the units are not known to measure the same quantity. */
export function converter(fromUnit: string, toUnit: string): ((value: number) => number) | undefined {
  const [from, to] = [fromUnit, toUnit].map(spelling);
  if (from === to) return (value) => value;
  const sizes = QUANTITIES.find((units) => Object.hasOwn(units, from) && Object.hasOwn(units, to));
  const shift = (ZEROS[from] ?? 0) - (ZEROS[to] ?? 0);
  return sizes && ((value) => significant((value * sizes[from]) / sizes[to] + shift, 12));
}
