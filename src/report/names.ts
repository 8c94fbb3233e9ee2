// What the page calls axes, products and structures.
import type { StoredProduct } from '../nexus/read.js';
import type { Product } from '../remap/grid.js';

export const unitOf = ({ units }: StoredProduct): string => (units?.startsWith('counts') ? units : 'arb. units');

export const TITLES: Record<Product, string> = {
  q: 'q map',
  polar: 'Polar map',
  pseudopolar: 'Pseudopolar map',
  radial: 'Radial profile',
  azimuthal: 'Azimuthal profile',
  horizontal: 'Horizontal cut',
  vertical: 'Vertical cut',
};

/** The file's name. A database number says nothing to a reader, so the formula goes before it. */
export function phaseName(cif: string, formula = ''): string {
  const stem = cif.replace(/\.(cif|vasp|poscar)(\.gz)?$/i, '');
  return formula && /^[a-z_ -]*\d{4,}$/i.test(stem) ? `${formula.replaceAll(' ', '')} (${stem})` : stem;
}
