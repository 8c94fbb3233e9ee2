// Choosing what to take from a result file.

import { fileError } from '../core/errors.js';
import { option } from '../core/options.js';
import { choice, type Selection, selectIndices, text } from '../core/values.js';
import { withBytes } from '../formats/frames/file-bytes.js';
import { recognise } from '../formats/frames/recognise.js';
import { PROFILE_CORRECTIONS, type ProfileCorrection } from '../formats/patterns/pattern-file.js';
import type { StoredProduct } from '../nexus/read.js';
import { isProfile, PRODUCTS } from '../remap/grid.js';

export const MAPS = PRODUCTS.filter((product) => !isProfile(product));
export const PROFILES = PRODUCTS.filter(isProfile);

export const storedOptions = {
  product: option(choice(PRODUCTS), 'the map or profile to take'),
  entry: option(text('NAME'), 'the entry to take, in a file of several runs (default: the first)'),
};

/** Whether a file holds converted frames, and not raw ones. */
export async function isResultFile(path: string): Promise<boolean> {
  if (withBytes(path, recognise) !== 'hdf5') return false;
  const { withResults } = await import('../nexus/read.js');
  return withResults(path, {}, ({ products }) => products.length > 0);
}

export function chosenFrames(path: string, { frames }: Pick<StoredProduct, 'frames'>, selection?: Selection): number[] {
  if (frames === 0) throw fileError(path, 'it holds no frame yet', 'Wait for the run that writes it');
  return selectIndices(selection, frames);
}

/** What a profile was divided by, of the factors that a powder fit models. Unknown for the files of other programs. */
export function correctionsOf({ provenance }: StoredProduct): ProfileCorrection[] | undefined {
  if (!provenance) return undefined;
  const { solidAngle, polarization, lorentz } = provenance.conversion.corrections;
  const applied: Record<ProfileCorrection, boolean> = {
    'solid-angle': solidAngle,
    polarization: polarization !== undefined,
    lorentz: lorentz === 'powder',
    'fibre-lorentz': lorentz === 'fibre',
  };
  return PROFILE_CORRECTIONS.filter((name) => applied[name]);
}
