// How a film's pattern may differ from its CIF: strain within the symmetry, strain along the normal, refraction and an offset.
import { CELL_PARAMETERS, type Cell, cellFromReciprocalMetric } from '../crystal/cell.js';
import { reciprocalMetricBasis } from '../crystal/cell-freedom.js';
import {
  apply,
  dot,
  IDENTITY,
  invert,
  type Matrix3,
  multiply,
  quadratic,
  scale,
  transformTensor,
  transpose,
  type Vector3,
} from '../crystal/matrix3.js';
import type { Belief } from './belief.js';
import type { Lattice, Line } from './lattice.js';
import type { Sight } from './view.js';

/** Standard deviations, as parts of the tolerance: of a change of scale, of shape, and of the film's own strain. */
const STRAIN = { scale: 0.4, shape: 0.28, film: 0.15 };
/** The part of the computed refraction that shows. It is near 0 for a rough or porous film, and for a corrected list. */
const REFRACTION = { mean: 0.5, sigma: 0.5 };
/** In 1/Å: of q_z, or of a ring's q. */
const OFFSET = { spots: 0.005, rings: 0.002 };

/** A line's place for some parameters. The angle, in radians, stops at the edge of the wedge. */
export interface Place {
  q: number;
  angle: number;
  isInWedge: boolean;
  /** In 1/Å²: what the model itself leaves open along the arc. */
  tangentialSpread: number;
}

/** The derivatives of a place by the parameters, in 1/Å. */
export interface Slopes {
  radial: number[];
  tangential: number[];
}

const inner = (a: Matrix3, b: Matrix3): number => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** What is left of a tensor beside an orthonormal set, with a norm of 1; nothing if little is left. */
function complement(tensor: Matrix3, set: readonly Matrix3[], least: number): Matrix3[] {
  let rest = scale(tensor, 1 / Math.sqrt(inner(tensor, tensor)));
  for (const other of set) {
    const overlap = inner(rest, other);
    rest = rest.map((value, i) => value - overlap * other[i]);
  }
  const norm = Math.sqrt(inner(rest, rest));
  return norm > least ? [scale(rest, 1 / norm)] : [];
}

const symmetricStrains = new WeakMap<Lattice, Matrix3[]>();

/** An orthonormal basis of the strains that keep the symmetry. The first is a change of scale. */
function strainsOf(lattice: Lattice): Matrix3[] {
  let strains = symmetricStrains.get(lattice);
  if (strains) return strains;
  const toCartesian = transpose(invert(lattice.basis));
  const tensors = reciprocalMetricBasis(lattice.phase.laue).map((tensor) => transformTensor(toCartesian, tensor));
  strains = [scale(IDENTITY, 1 / Math.sqrt(3))];
  for (const tensor of tensors) if (strains.length < tensors.length) strains.push(...complement(tensor, strains, 0.02));
  symmetricStrains.set(lattice, strains);
  return strains;
}

/** The parameters are the strains, then the offset, then for spots the refraction. Each is scaled to 0 ± 1. */
export class Distortion {
  readonly size: number;
  private readonly strains: Matrix3[];
  private readonly symmetric: number;

  /** `tolerance` is the relative change of a cell edge that is still likely. Rings have no `normal`. */
  constructor(
    readonly lattice: Lattice,
    readonly normal: Vector3 | undefined,
    tolerance: number,
    private readonly sight: Sight,
  ) {
    const basis = strainsOf(lattice);
    const alongNormal = normal?.flatMap((a) => normal.map((b) => a * b));
    this.symmetric = basis.length;
    this.strains = [
      ...basis.map((tensor, i) => scale(tensor, tolerance * (i === 0 ? Math.sqrt(3) * STRAIN.scale : STRAIN.shape))),
      ...(alongNormal ? complement(alongNormal, basis, 0.05) : []).map((tensor) =>
        scale(tensor, tolerance * STRAIN.film),
      ),
    ];
    this.size = this.strains.length + (normal ? 2 : 1);
  }

  private deformation(values: readonly number[], count: number): Matrix3 {
    const sum = [...IDENTITY];
    for (let k = 0; k < count; k++) for (let i = 0; i < 9; i++) sum[i] += values[k] * this.strains[k][i];
    return sum;
  }

  places(lines: readonly Line[], values: readonly number[]): Place[] {
    const { sight, strains } = this;
    const deformation = this.deformation(values, strains.length);
    const squared = multiply(deformation, deformation);
    const offset = values[strains.length];
    const lengthOf = (point: Vector3): number => Math.sqrt(quadratic(squared, point[0], point[1], point[2]));
    if (!this.normal) {
      return lines.map(({ point }) => ({
        q: lengthOf(point) + OFFSET.rings * offset,
        angle: 0,
        isInWedge: false,
        tangentialSpread: 0,
      }));
    }
    const [up, length] = [apply(squared, this.normal), lengthOf(this.normal)];
    const refraction = REFRACTION.mean + REFRACTION.sigma * values[strains.length + 1];
    const { criticalQ } = this.lattice;
    return lines.map((line) => {
      const height = dot(line.point, up) / length;
      const qXy = Math.sqrt(Math.max(0, lengthOf(line.point) ** 2 - height ** 2));
      const lift = sight.lift(line.qZ, criticalQ);
      const qZ = height + refraction * lift + OFFSET.spots * offset;
      const q = Math.sqrt(qXy * qXy + qZ * qZ);
      const [angle, edge] = [Math.atan2(qZ, qXy), sight.wedgeAngle(q)];
      const isInWedge = angle >= edge;
      const tangentialSpread = (isInWedge ? 0.012 : 0.2 * lift) ** 2;
      return { q, angle: isInWedge ? edge : angle, isInWedge, tangentialSpread };
    });
  }

  slopes({ point, q, qZ }: Line, { isInWedge }: Place): Slopes {
    const { normal, strains } = this;
    const radial = strains.map((strain) => quadratic(strain, point[0], point[1], point[2]) / q);
    if (!normal) return { radial: [...radial, OFFSET.rings], tangential: [] };
    const [sin, cos] = [qZ / q, Math.sqrt(1 - (qZ / q) ** 2)];
    const tangential = strains.map((strain, k) => {
      const pulled = apply(strain, normal);
      const rise = 2 * dot(point, pulled) - qZ * dot(normal, pulled);
      return cos < 1e-3 ? 0 : (rise - sin * radial[k]) / cos;
    });
    for (const rise of [OFFSET.spots, REFRACTION.sigma * this.sight.lift(qZ, this.lattice.criticalQ)]) {
      radial.push(rise * sin);
      tangential.push(rise * cos);
    }
    return { radial, tangential: isInWedge ? tangential.fill(0) : tangential };
  }

  private cellAt(values: readonly number[]): Cell {
    const basis = multiply(this.deformation(values, this.symmetric), this.lattice.basis);
    return cellFromReciprocalMetric(multiply(transpose(basis), basis));
  }

  /** The cell within its symmetry, and the standard deviation of each parameter: 0 for an angle that symmetry fixes. */
  cell(belief: Belief): { cell: Cell; errors: Cell } {
    const step = 1e-3;
    const cell = this.cellAt(belief.mean);
    const moved = belief.mean.map((_, k) => this.cellAt(belief.mean.map((value, i) => value + (i === k ? step : 0))));
    const errors = { ...cell };
    for (const name of CELL_PARAMETERS) {
      const error = Math.sqrt(belief.spread(moved.map((other) => (other[name] - cell[name]) / step)));
      errors[name] = error < 1e-6 ? 0 : error;
    }
    return { cell, errors };
  }
}
