// Fibre texture: crystallites that share the surface normal and are turned at random about it.
// Each lattice point then sweeps a ring, which a map shows as a spot at (q_xy, q_z).
import { type Cell, type Hkl, metric, reciprocalMetric } from './cell.js';
import { greatestCommonDivisor } from './formula.js';
import { conventionalOrder, equivalents, type LaueGroup, rotateIndices } from './laue.js';
import { apply, dot, type Matrix3, quadratic, transpose, type Vector3 } from './matrix3.js';
import { hklAt, type Reflections } from './reflections.js';

/** The lattice plane (hkl) that lies on the substrate, or the direction [uvw] along its normal. */
export type Orientation = { contactPlane: Hkl } | { axis: Vector3 };

/** The spots with q_z ≥ 0, in ascending q. */
export interface FibreSpots {
  /** Three indices for each: a lattice point that lies on the spot. */
  hkl: Int16Array;
  qXy: Float64Array;
  qZ: Float64Array;
  /** The spot's family in the list of reflections, which has its q and |F|². */
  reflection: Uint32Array;
  /** How many of the family's lattice points lie on the ring. */
  multiplicity: Uint8Array;
}

/** In 1/Å: heights that differ by less are equal but for rounding. */
const SAME_HEIGHT = 1e-7;

/** The vector n for which q_z = h·n₁ + k·n₂ + l·n₃, in 1/Å. */
export function surfaceNormal(cell: Cell, orientation: Orientation): Vector3 {
  const direction = 'axis' in orientation ? orientation.axis : apply(reciprocalMetric(cell), orientation.contactPlane);
  const factor = (2 * Math.PI) / Math.sqrt(quadratic(metric(cell), ...direction));
  return [direction[0] * factor, direction[1] * factor, direction[2] * factor];
}

/** The normal as each member of a family sees it: member m·h has q_z = h·normal. `share` is the part of the group that agrees. */
export function normalImages(
  laue: LaueGroup,
  normal: Vector3,
): { normal: Vector3; rotations: Matrix3[]; share: number }[] {
  const images: { normal: Vector3; rotations: Matrix3[] }[] = [];
  for (const rotation of laue) {
    const image = apply(transpose(rotation), normal);
    const same = images.find((other) => other.normal.every((value, i) => Math.abs(value - image[i]) < SAME_HEIGHT));
    if (same) same.rotations.push(rotation);
    else images.push({ normal: image, rotations: [rotation] });
  }
  return images.map((image) => ({ ...image, share: image.rotations.length / laue.length }));
}

export function fibreSpots(
  crystal: { cell: Cell; laue: LaueGroup },
  reflections: Reflections,
  orientation: Orientation,
): FibreSpots {
  const images = normalImages(crystal.laue, surfaceNormal(crystal.cell, orientation));
  const [hkl, qXy, qZ, reflection, share]: number[][] = [[], [], [], [], []];
  for (let i = 0; i < reflections.q.length; i++) {
    const family = hklAt(reflections, i);
    const first = qZ.length;
    for (const image of images) {
      const height = dot(family, image.normal);
      if (height < -SAME_HEIGHT) continue;
      let spot = first;
      while (spot < qZ.length && Math.abs(qZ[spot] - height) > 2 * SAME_HEIGHT) spot++;
      if (spot === qZ.length) {
        const across = reflections.q[i] ** 2 - height ** 2;
        hkl.push(...rotateIndices(image.rotations[0], family));
        qXy.push(across < 1e-12 ? 0 : Math.sqrt(across));
        qZ.push(height < SAME_HEIGHT ? 0 : height);
        reflection.push(i);
        share.push(0);
      }
      share[spot] += image.share;
      for (const rotation of image.rotations) {
        const member = rotateIndices(rotation, family);
        if (conventionalOrder(member, [hkl[3 * spot], hkl[3 * spot + 1], hkl[3 * spot + 2]]) < 0)
          hkl.splice(3 * spot, 3, ...member);
      }
    }
  }
  return {
    hkl: Int16Array.from(hkl),
    qXy: Float64Array.from(qXy),
    qZ: Float64Array.from(qZ),
    reflection: Uint32Array.from(reflection),
    multiplicity: Uint8Array.from(share, (part, spot) => Math.round(part * reflections.multiplicity[reflection[spot]])),
  };
}

/** One plane of each family with indices up to `largest` and no common divisor, the simplest first. */
export function contactPlanes(laue: LaueGroup, largest: number): Hkl[] {
  const planes = new Map<string, Hkl>();
  for (let h = 0; h <= largest; h++) {
    for (let k = -largest; k <= largest; k++) {
      for (let l = -largest; l <= largest; l++) {
        if (greatestCommonDivisor(greatestCommonDivisor(h, k), l) !== 1) continue;
        const [plane] = equivalents(laue, [h, k, l]);
        planes.set(plane.join(), plane);
      }
    }
  }
  return [...planes.values()].sort((a, b) => dot(a, a) - dot(b, b) || conventionalOrder(a, b));
}
