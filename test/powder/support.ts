import { fileURLToPath } from 'node:url';
import { loadLibrary } from '../../src/crystal/library.js';
import { Random } from '../../src/math/random.js';
import { estimateErrors } from '../../src/powder/pattern.js';
import { scan } from './mixture.js';

export const CIFS = fileURLToPath(new URL('../../examples/cifs', import.meta.url));
export const COPPER = { wavelength: 1.540593, geometry: 'scan', anode: 'Cu', kAlpha2: 0.5 };
export const FIT = { backgroundTerms: 8, maxStrain: 0.03, texture: true };
export const SHORT = { from: 20, to: 75, step: 0.03, sharpest: 0.15 };

/** The example structures by name, for copper radiation. */
export async function structures() {
  const { phases } = await loadLibrary(CIFS, { qMax: 5.5, energy: 8.048 });
  return Object.fromEntries(phases.map((phase) => [phase.name.replace('.cif', ''), phase]));
}

export function measured(parts, options = {}, seed = 1) {
  const data = scan(parts, new Random(seed), { ...SHORT, ...options });
  return { ...data, errors: estimateErrors(data.intensity), instrument: COPPER };
}

export const asXy = ({ twoTheta, intensity }) =>
  Array.from(twoTheta, (x, i) => `${x.toFixed(4)} ${intensity[i]}\n`).join('');

export const stretched = ({ cell }, a, c = a) => ({ ...cell, a: cell.a * a, b: cell.b * a, c: cell.c * c });
