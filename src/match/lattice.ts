// A structure's reflections as points in space, the strongest first: most of the search needs only the first few.
import { type Hkl, orthogonalization } from '../crystal/cell.js';
import type { LibraryPhase } from '../crystal/library.js';
import { apply, dot, invert, type Matrix3, scale, transpose, type Vector3 } from '../crystal/matrix3.js';

/** A spot of a fibre texture, or a ring. */
export interface Line {
  /** A lattice point on it, as indices and in 1/Å. */
  hkl: Hkl;
  point: Vector3;
  q: number;
  /** 0 for a ring. */
  qZ: number;
  /** |F|² times the number of lattice points. */
  strength: number;
}

interface Family {
  q: number;
  f2: number;
  /** One of each Friedel pair. */
  members: { hkl: Hkl; point: Vector3 }[];
}

/** In 1/Å: heights that differ by less are equal but for rounding. */
const SAME_HEIGHT = 1e-6;
/** Of the strongest |F|²: weaker reflections are never seen. */
const FAINTEST = 1e-6;

const negated = ([x, y, z]: Vector3): Vector3 => [0 - x, 0 - y, 0 - z];

export class Lattice {
  /** Takes indices to a point in 1/Å. */
  readonly basis: Matrix3;
  private readonly order: number[];
  private readonly families: Family[] = [];

  constructor(readonly phase: LibraryPhase) {
    this.basis = scale(transpose(invert(orthogonalization(phase.cell))), 2 * Math.PI);
    const { q, f2 } = phase.reflections;
    const strongest = f2.reduce((most, value) => Math.max(most, value), 0);
    // A reflection is spread over more of the map, the farther out it lies.
    const ease = q.map((value, i) => f2[i] / value);
    this.order = Array.from(q.keys())
      .filter((i) => f2[i] > FAINTEST * strongest)
      .sort((a, b) => ease[b] - ease[a]);
  }

  /** In 1/Å, from the density, at half an electron for each unit of mass. Refraction is fitted, so this need be no better. */
  get criticalQ(): number {
    const { mass, volume } = this.phase;
    return 0.0376 * Math.sqrt(mass > 0 ? (0.47 * mass) / volume : 0.5);
  }

  /** The unit normal of a lattice plane. */
  normal(plane: Hkl): Vector3 {
    const point = apply(this.basis, plane);
    const length = Math.hypot(...point);
    return [point[0] / length, point[1] / length, point[2] / length];
  }

  private family(rank: number): Family {
    if (this.families[rank]) return this.families[rank];
    const { reflections, laue } = this.phase;
    const i = this.order[rank];
    const first: Hkl = [reflections.hkl[3 * i], reflections.hkl[3 * i + 1], reflections.hkl[3 * i + 2]];
    const members: Family['members'] = [];
    for (const rotation of laue) {
      const hkl = apply(rotation, first);
      const isNew = members.every(({ hkl: [h, k, l] }) => h !== hkl[0] || k !== hkl[1] || l !== hkl[2]);
      if (isNew && (hkl[0] || hkl[1] || hkl[2]) > 0) members.push({ hkl, point: apply(this.basis, hkl) });
    }
    this.families[rank] = { q: reflections.q[i], f2: reflections.f2[i], members };
    return this.families[rank];
  }

  /**
   * Lines that `accept` takes, with the `count` strongest among them: the spots of `fibreSpots` for a
   * normal, and rings without one.
   */
  lines(normal: Vector3 | undefined, count: number, accept: (q: number, qZ: number) => boolean): Line[] {
    const lines: Line[] = [];
    // With high symmetry, one family makes many spots, and a weaker one may pile up on a few.
    const wanted = 1.5 * count + (normal ? 2 * this.phase.laue.length : 0);
    for (let rank = 0; rank < this.order.length && lines.length < wanted; rank++) {
      const { q, f2, members } = this.family(rank);
      const first = lines.length;
      for (const { hkl, point } of members) {
        const height = normal ? dot(point, normal) : 0;
        const qZ = Math.abs(height) < SAME_HEIGHT ? 0 : Math.min(q, Math.abs(height));
        const strength = qZ === 0 ? 2 * f2 : f2;
        let same = first;
        while (same < lines.length && Math.abs(lines[same].qZ - qZ) > SAME_HEIGHT) same++;
        if (same < lines.length) lines[same].strength += strength;
        else if (!accept(q, qZ)) continue;
        else if (height > -SAME_HEIGHT) lines.push({ hkl, point, q, qZ, strength });
        else lines.push({ hkl: negated(hkl), point: negated(point), q, qZ, strength });
      }
    }
    return lines;
  }
}
