// What the page calls axes, products and structures.
import type { StoredAxis, StoredProduct } from '../nexus/read.js';
import { LABELS, type Label } from '../plot/label.js';
import type { Product } from '../remap/grid.js';
import type { AxisName } from './data.js';

const AXIS_LABELS: Record<string, Label> = {
  q_xy: LABELS.qXy,
  q_z: LABELS.qZ,
  q_x: LABELS.qX,
  q_y: LABELS.qY,
  q_gid_azimuth: LABELS.arc,
  q_azimuth: LABELS.arc,
};

export function axisName({ name, units }: StoredAxis): AxisName {
  return units === 'degree' ? { label: LABELS.angle, degrees: true } : { label: AXIS_LABELS[name] ?? LABELS.q };
}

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
