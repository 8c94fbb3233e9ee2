// Calibrants: the rings that a standard gives, from its structure or from a list of spacings.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { fileError, UsageError } from '../core/errors.js';
import { nearestName } from '../core/names.js';
import { packageFile } from '../core/package.js';
import { toNumber } from '../core/values.js';
import { readStructure } from '../crystal/read.js';
import { hklAt, uniqueReflections } from '../crystal/reflections.js';
import type { Structure } from '../crystal/structure.js';
import { isStructureName } from '../formats/structure-name.js';
import { readText } from '../formats/text.js';

export interface Ring {
  /** In 1/Å. */
  q: number;
  /** Roughly, with 1 for the brightest ring. */
  brightness: number;
  /** Absent for a list of spacings. */
  hkl?: readonly number[];
}

export interface Calibrant {
  name: string;
  /** In ascending q. */
  rings: Ring[];
  warnings: string[];
}

const BUILT_IN: Record<string, { file: string; aliases: string[] }> = {
  LaB6: { file: 'LaB6.cif', aliases: [] },
  CeO2: { file: 'CeO2.cif', aliases: ['ceria'] },
  Si: { file: 'Si.cif', aliases: ['silicon'] },
  Al2O3: { file: 'Al2O3.cif', aliases: ['alphaal2o3', 'alumina', 'corundum'] },
  Cr2O3: { file: 'Cr2O3.cif', aliases: ['chromia'] },
  AgBh: { file: 'AgBh.d', aliases: ['agbe', 'agbeh', 'agbehenate', 'silverbehenate'] },
};

export const CALIBRANT_NAMES = Object.keys(BUILT_IN);

/** Calibrants whose rings have nearly the same ratios, so that one passes for the other at another distance. */
export const LOOKALIKES: readonly (readonly string[])[] = [['Al2O3', 'Cr2O3']];

const MOST_RINGS = 60;
const FAINTEST = 1e-3;

/** Joins rings that coincide, and keeps the first of those that can be seen. */
function tidy(rings: readonly Ring[]): Ring[] {
  const joined: Ring[] = [];
  for (const ring of rings.toSorted((a, b) => a.q - b.q)) {
    const last = joined.at(-1);
    if (last && ring.q - last.q < 1e-6 * ring.q) last.brightness += ring.brightness;
    else joined.push({ ...ring });
  }
  const brightest = joined.reduce((most, { brightness }) => Math.max(most, brightness), 0);
  return joined
    .map((ring) => ({ ...ring, brightness: ring.brightness / brightest }))
    .filter(({ brightness }) => brightness >= FAINTEST)
    .slice(0, MOST_RINGS);
}

function ringsOfStructure(structure: Structure): Ring[] {
  // A sphere of this radius holds about 100 reflections for each operation of the space group.
  const qMax = Math.cbrt((600 * Math.PI ** 2 * Math.max(structure.operations.length, 4)) / structure.volume);
  const list = uniqueReflections(structure, { qMax });
  return tidy(
    // At small angles the counts in a pixel of a powder ring fall as 1/q².
    Array.from(list.q, (q, i) => ({
      q,
      brightness: (list.multiplicity[i] * list.f2[i]) / q ** 2,
      hkl: hklAt(list, i),
    })),
  );
}

/** One spacing in Å on each line, perhaps with a brightness after it. pyFAI's .D files are of this kind. */
export function parseSpacings(text: string, path: string): Ring[] {
  const rows = text.split('\n').flatMap((line, index) => {
    const content = line.replace(/#.*/, '').trim();
    if (content === '') return [];
    const numbers = content.split(/\s+/).map(toNumber);
    if (numbers.length <= 2 && numbers.every((value) => value > 0 && Number.isFinite(value))) return [numbers];
    throw fileError(
      `${path}, line ${index + 1}`,
      `"${content.slice(0, 40)}" is not a spacing`,
      'Give a spacing in Å with a decimal point, and at most a brightness after a space; start other lines with #',
    );
  });
  if (rows.length === 0) throw fileError(path, 'it lists no spacings', 'Give one spacing in Å on each line');
  const hasBrightness = rows.every((row) => row.length === 2);
  // Without a brightness, inner rings are taken for the brighter ones.
  return tidy(rows.map(([d, brightness]) => ({ q: (2 * Math.PI) / d, brightness: hasBrightness ? brightness : d })));
}

function readCalibrant(path: string, name: string): Calibrant {
  if (!isStructureName(path)) return { name, rings: parseSpacings(readText(path), path), warnings: [] };
  const structure = readStructure(path);
  return { name, rings: ringsOfStructure(structure), warnings: structure.warnings };
}

export function isCalibrantFile(source: string): boolean {
  return /[./\\]/.test(source) || (builtInName(source) === undefined && existsSync(source));
}

function builtInName(source: string): string | undefined {
  const typed = source.toLowerCase().replace(/[\s_-]/g, '');
  return CALIBRANT_NAMES.find((name) => name.toLowerCase() === typed || BUILT_IN[name].aliases.includes(typed));
}

/** `source` is a built-in name, a structure file or a file of spacings. */
export function loadCalibrant(source: string): Calibrant {
  if (isCalibrantFile(source)) return readCalibrant(source, basename(source));
  const name = builtInName(source);
  if (name) return readCalibrant(packageFile(`calibrations/${BUILT_IN[name].file}`), name);
  throw new UsageError(
    `--calibrant: "${source}" is not known; the nearest is ${nearestName(source, CALIBRANT_NAMES)}. ` +
      `Give one of ${CALIBRANT_NAMES.join(', ')}, a CIF, or a file of spacings.`,
  );
}

/** The scattering angle 2θ in radians; NaN for a q that the wavelength cannot reach. */
export function scatteringAngle(q: number, wavelength: number): number {
  return 2 * Math.asin((q * wavelength) / (4 * Math.PI));
}
