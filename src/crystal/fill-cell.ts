// From the listed sites to every atom of the cell.
import { counted } from '../core/names.js';
import { type Cell, metric } from './cell.js';
import { type Matrix3, quadratic, transformTensor, type Vector3 } from './matrix3.js';
import { move, type Operation } from './operations.js';
import type { Atom } from './structure.js';

/** In Å: positions this close are the same, however many decimals they have. */
const NOISE = 0.02;
/** In Å: positions this close may differ only by rounding. */
const ROUNDING = 0.06;
/** In Å: the same for whole atoms, as where 0.33 stands for 1/3. */
const COARSE_ROUNDING = 0.3;
/** In Å: no two whole atoms are this close. */
const OVERLAP = 0.5;
const FULL = 1.05;

const nearest = (difference: number): number => difference - Math.round(difference);

function isWithin(g: Matrix3, u: Vector3, v: Vector3, distance: number): boolean {
  return quadratic(g, nearest(u[0] - v[0]), nearest(u[1] - v[1]), nearest(u[2] - v[2])) < distance * distance;
}

/** The last decimal place of the most coarsely written coordinate. Halves, quarters and eighths are exact. */
function lastPlace(position: Vector3): number {
  const isMultiple = (value: number, step: number): boolean => Math.abs(nearest(value / step)) < 1e-6;
  const rounded = position.filter((at) => !isMultiple(at, 1 / 8));
  return [1e-2, 1e-3, 1e-4].find((place) => rounded.some((at) => isMultiple(at, place))) ?? 0;
}

/** Moves a site that only rounding keeps off a symmetry element onto it, so that its copies coincide exactly. */
function ontoSpecialPosition({ position, occupancy }: Atom, operations: readonly Operation[], g: Matrix3): Vector3 {
  const slack = 2.1 * lastPlace(position);
  // Copies that add up to no more than one atom may be the halves of a split site.
  const reach = 2 * occupancy > FULL ? COARSE_ROUNDING : ROUNDING;
  const isSame = (u: Vector3, v: Vector3): boolean =>
    isWithin(g, u, v, reach) && (isWithin(g, u, v, NOISE) || u.every((at, i) => Math.abs(nearest(at - v[i])) <= slack));
  let centre = position;
  // The first mean can bring further copies within reach.
  for (let pass = 0; pass < 2; pass++) {
    const near = operations.map((each) => move(each, centre)).filter((image) => isSame(image, centre));
    if (near.length === 1) break;
    const [x, y, z] = centre.map(
      (at, i) => at + near.reduce((sum, image) => sum + nearest(image[i] - at), 0) / near.length,
    );
    centre = [x, y, z];
  }
  return centre;
}

function copiesOf(site: Atom, operations: readonly Operation[], g: Matrix3): Atom[] {
  const centre = ontoSpecialPosition(site, operations, g);
  const copies: Atom[] = [];
  for (const each of operations) {
    const [x, y, z] = move(each, centre);
    const position: Vector3 = [x - Math.floor(x), y - Math.floor(y), z - Math.floor(z)];
    if (copies.some((copy) => isWithin(g, copy.position, position, NOISE))) continue;
    const { displacement } = site;
    copies.push({
      ...site,
      position,
      displacement: typeof displacement === 'number' ? displacement : transformTensor(each.rotation, displacement),
    });
  }
  return copies;
}

/** The first few names of many. */
export function someOf(names: readonly string[]): string {
  return names.slice(0, 4).join(', ') + (names.length > 4 ? ', …' : '');
}

export function fillCell(
  sites: readonly Atom[],
  operations: readonly Operation[],
  cell: Cell,
): { atoms: Atom[]; warnings: string[] } {
  const g = metric(cell);
  const byElement = new Map<string, Atom[]>();
  const [repeated, crowded]: string[][] = [[], []];
  for (const site of sites) {
    const placed = byElement.get(site.element) ?? [];
    byElement.set(site.element, placed);
    const clashes = (atom: Atom, distance: number): boolean =>
      atom.occupancy + site.occupancy > FULL && isWithin(g, atom.position, site.position, distance);
    if (placed.some((atom) => clashes(atom, ROUNDING))) {
      repeated.push(site.label);
      continue;
    }
    const copies = copiesOf(site, operations, g);
    if (copies.slice(1).some((copy) => clashes(copy, OVERLAP))) crowded.push(site.label);
    for (const copy of copies) placed.push(copy);
  }
  const warnings: string[] = [];
  if (repeated.length > 0) {
    warnings.push(
      `left out ${counted(repeated.length, 'site')} that symmetry or an earlier line already gives (${someOf(repeated)})`,
    );
  }
  if (crowded.length > 0) {
    warnings.push(
      `sites overlap their own symmetry copies (${someOf(crowded)}); check their occupancies and the origin`,
    );
  }
  return { atoms: [...byElement.values()].flat(), warnings };
}
