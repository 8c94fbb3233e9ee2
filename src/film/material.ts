// Materials, and what they do to X-rays.
import { UsageError } from '../core/errors.js';
import { nearestName } from '../core/names.js';
import { toNumber } from '../core/values.js';
import { dispersion, element, findElement, LAST_DISPERSION, massAttenuation } from '../crystal/elements.js';
import { type Composition, molarMass, parseFormula } from '../crystal/formula.js';
import { readStructure } from '../crystal/read.js';
import { compositionOf, type Structure } from '../crystal/structure.js';
import { isStructureName, splitDensity } from '../formats/structure-name.js';
import { AVOGADRO, DEGREE, HC } from '../math/constants.js';

/** The classical electron radius in Å (CODATA 2018). */
const ELECTRON_RADIUS = 2.8179403262e-5;
/** Osmium has 22.6 g/cm³; more is a density in another unit. */
const DENSEST = 30;

/** Formulas and densities in g/cm³; gases at 20 °C and 1 atm. A real film is often a tenth less dense. */
const KNOWN: Record<string, readonly [formula: string, density: number]> = {
  air: ['N1.5617 O0.4197 Ar0.0093 C0.0004', 1.205e-3],
  helium: ['He', 1.663e-4],
  nitrogen: ['N2', 1.165e-3],
  argon: ['Ar', 1.662e-3],
  vacuum: ['H', 0],
  water: ['H2O', 0.998],
  silicon: ['Si', 2.329],
  germanium: ['Ge', 5.323],
  gold: ['Au', 19.3],
  CdTe: ['CdTe', 5.85],
  CZT: ['Cd0.9Zn0.1Te', 5.78],
  GaAs: ['GaAs', 5.318],
  CsI: ['CsI', 4.51],
  silica: ['SiO2', 2.2],
  quartz: ['SiO2', 2.649],
  glass: ['(SiO2)0.72(Na2O)0.13(CaO)0.09(MgO)0.06', 2.5],
  sapphire: ['Al2O3', 3.98],
  ITO: ['(In2O3)0.83(SnO2)0.17', 7.14],
  kapton: ['C22H10N2O5', 1.42],
  mylar: ['C10H8O4', 1.39],
  polystyrene: ['C8H8', 1.05],
  PMMA: ['C5H8O2', 1.18],
  P3HT: ['C10H14S', 1.1],
  PbI2: ['PbI2', 6.1],
  MAPbI3: ['CH3NH3PbI3', 4.15],
};
const GASES: Record<string, string> = { He: 'helium', N2: 'nitrogen', Ar: 'argon' };

export interface Material {
  composition: Composition;
  /** In g/cm³. */
  density: number;
}

/** The refractive index is 1 − δ + iβ. */
export interface OpticalConstants {
  /** In 1/m: the loss from the beam by absorption and scattering. */
  attenuation: number;
  delta: number;
  /** From photoabsorption alone. */
  beta: number;
  /** In degrees; 0 where δ is negative, as it can be at a soft edge. */
  criticalAngle: number;
}

export function materialOfStructure(structure: Structure): Material {
  if (structure.atoms.length === 0) {
    throw new UsageError(`${structure.path} lists no atoms, so its density is not known. Give FORMULA:DENSITY.`);
  }
  return { composition: compositionOf(structure.atoms), density: structure.mass / structure.volume / AVOGADRO };
}

function substanceOf(name: string, warn?: (message: string) => void): Partial<Material> {
  if (isStructureName(name)) {
    const structure = readStructure(name);
    for (const warning of structure.warnings) warn?.(`${structure.path}: ${warning}.`);
    return materialOfStructure(structure);
  }
  const known = Object.keys(KNOWN).find((key) => key.toLowerCase() === (GASES[name] ?? name).toLowerCase());
  if (known) return { composition: parseFormula(KNOWN[known][0]), density: KNOWN[known][1] };
  // Methylammonium and formamidinium. No element is M or A, so neither can be part of a formula.
  const formula = name
    .normalize('NFKC')
    .replace(/MA(?![a-z])/g, '(CH6N)')
    .replace(/FA(?![a-z])/g, '(CH5N2)');
  return { composition: parseFormula(formula), density: findElement(name)?.density };
}

/** Reads a known name, an element, a formula or a structure file, each with an optional ":density" in g/cm³. */
export function parseMaterial(material: string, warn?: (message: string) => void): Material {
  const { substance, density: written } = splitDensity(material);
  const { composition, density: usual } = substanceOf(substance, warn);
  if (!composition) {
    throw new UsageError(
      `The material "${substance}" is not known; the nearest is ${nearestName(substance, Object.keys(KNOWN))}. ` +
        'Give a CIF, or a formula with its capitals and a density in g/cm³, such as SiO2:2.2.',
    );
  }
  const density = written === undefined ? usual : toNumber(written);
  if (density === undefined || !(density >= 0 && density <= DENSEST)) {
    throw new UsageError(
      `The material "${material}" needs a density from 0 to ${DENSEST} g/cm³, as in ${substance}:2.2.`,
    );
  }
  for (const symbol of composition.keys()) {
    if (element(symbol).number > LAST_DISPERSION)
      warn?.(`${symbol} has no tabulated dispersion, so δ is too high and β too low.`);
  }
  return { composition, density };
}

/** The constants of a material, as `parseMaterial` reads it, at an energy in keV. */
export function opticalConstants(material: string | Material, energy: number): OpticalConstants {
  const { composition, density } = typeof material === 'string' ? parseMaterial(material) : material;
  const mass = molarMass(composition);
  let [electrons, absorption, loss] = [0, 0, 0];
  for (const [symbol, amount] of composition) {
    const atom = element(symbol);
    const { real, imaginary } = dispersion(atom, energy);
    electrons += amount * (atom.number + real);
    absorption += amount * imaginary;
    // The table is per gram of the natural element: deuterium stops as much as hydrogen.
    loss += amount * (symbol === 'D' ? element('H') : atom).mass * massAttenuation(atom, energy);
  }
  const perElectron = (ELECTRON_RADIUS * (HC / energy) ** 2 * density * AVOGADRO) / (2 * Math.PI * mass);
  const delta = perElectron * electrons;
  return {
    attenuation: (100 * density * loss) / mass,
    delta,
    beta: perElectron * absorption,
    criticalAngle: Math.asin(Math.sqrt(Math.max(0, delta * (2 - delta)))) / DEGREE,
  };
}
