// Refining a geometry against the measured middles of the rings.
import { beamCenter, type Geometry, poniOfBeam } from '../geometry/geometry.js';
import { leastSquares } from '../math/least-squares.js';
import { median, robustSigma, sum } from '../math/statistics.js';
import { type Ring, scatteringAngle } from './calibrant.js';
import type { RingImage } from './image.js';
import { measureRings, type RingMeasurement, type RingPoint } from './measure.js';
import { angleAt, planeOf } from './ring-path.js';

/** Rings say nothing of rot3, which turns the detector about the beam. */
export const PARAMETERS = ['distance', 'poni1', 'poni2', 'rot1', 'rot2', 'wavelength'] as const;
export type Parameter = (typeof PARAMETERS)[number];

/** The parameters that are not refined, with their values. */
export type Held = Partial<Record<Parameter, number>>;

export interface PointFit {
  geometry: Geometry;
  /** Of the parameters, by rows. It is 0 for those that are held. */
  covariance: Float64Array;
  points: RingPoint[];
  /** How far each point lies outside its ring, in pixels. */
  residuals: number[];
}

export interface Refinement extends PointFit {
  measured: RingMeasurement[];
  /** The rings that the points are from. */
  found: RingMeasurement[];
}

/** In pixels: how far from its place a ring is sought, round by round. */
const REACHES = [5, 3, 3];
/** In pixels: no detector's pixels are placed more exactly. */
const LEAST_ERROR = 0.03;
const FEWEST_POINTS = 12;
/** For how many of a ring's own points the scatter of all rings counts. */
const PRIOR_POINTS = 30;
/** In errors of a point: the scale of Cauchy's loss. */
const OUTLYING = 2.5;

export function residualsOf(geometry: Geometry, rings: readonly Ring[], points: readonly RingPoint[]): number[] {
  const plane = planeOf(geometry);
  const angles = rings.map(({ q }) => scatteringAngle(q, geometry.wavelength));
  return points.map(
    ({ ring, row, column, pixelsPerAngle }) => (angleAt(plane, row, column) - angles[ring]) * pixelsPerAngle,
  );
}

function withParameters(geometry: Geometry, values: ArrayLike<number>): Geometry {
  return { ...geometry, ...Object.fromEntries(PARAMETERS.map((name, j) => [name, values[j]])) };
}

/** 1σ of anything that depends on the geometry. */
export function errorOf({ geometry, covariance }: PointFit, quantity: (geometry: Geometry) => number): number {
  const values = PARAMETERS.map((name) => geometry[name]);
  const slopes = values.map(
    (value, j) => (quantity(withParameters(geometry, values.with(j, value + 1e-8))) - quantity(geometry)) / 1e-8,
  );
  return Math.sqrt(
    sum(slopes.flatMap((a, i) => slopes.map((b, j) => (a && b ? a * b * covariance[i * slopes.length + j] : 0)))),
  );
}

/** Beside its noise, each point has the scatter of its ring's strong points, drawn toward that of all rings where those are few. */
function weightsOf(points: readonly RingPoint[], residuals: readonly number[]): number[] {
  const scatter = (indices: number[]): number => {
    const usual = median(indices.map((i) => points[i].error));
    return robustSigma(indices.filter((i) => points[i].error <= usual).map((i) => residuals[i]));
  };
  const all = [...points.keys()];
  const common = Math.max(scatter(all), LEAST_ERROR) ** 2;
  const variances: number[] = [];
  for (const ring of new Set(points.map((point) => point.ring))) {
    const own = all.filter((i) => points[i].ring === ring);
    variances[ring] = (own.length * scatter(own) ** 2 + PRIOR_POINTS * common) / (own.length + PRIOR_POINTS);
  }
  return points.map(({ ring, error }, i) => 1 / (error ** 2 + variances[ring] + (residuals[i] / OUTLYING) ** 2));
}

/** By how much the variances grow because neighbouring sectors err together, as in a first-order autoregression. */
function dependence(weighted: readonly number[]): number {
  const products = sum(weighted.slice(1).map((value, i) => value * weighted[i]));
  const correlation = Math.min(Math.max(products / sum(weighted.map((value) => value ** 2)), 0), 0.98);
  return (1 + correlation) / (1 - correlation);
}

/** Gives the held tilts, and keeps the beam in its place: at a long distance the least turn moves it by more than a ring. */
function turnedTo(geometry: Geometry, { rot1 = geometry.rot1, rot2 = geometry.rot2 }: Held): Geometry {
  const turned = { ...geometry, rot1, rot2 };
  const beam = rot1 === geometry.rot1 && rot2 === geometry.rot2 ? undefined : beamCenter(geometry);
  return beam ? { ...turned, ...poniOfBeam(beam, turned) } : turned;
}

/** Points count by how well they agree with `start`, so it must be near, even if `held` leads away from it. */
export function fitPoints(start: Geometry, rings: readonly Ring[], points: RingPoint[], held: Held): PointFit {
  let geometry = turnedTo(start, held);
  let residuals = residualsOf(start, rings, points);
  let covariance: Float64Array = new Float64Array(0);
  for (let round = 0; round < 4; round++) {
    const weights = weightsOf(points, residuals);
    const fit = leastSquares({
      start: PARAMETERS.map((name) => geometry[name]),
      lower: PARAMETERS.map((name) => held[name] ?? (name === 'distance' || name === 'wavelength' ? 1e-4 : -Infinity)),
      upper: PARAMETERS.map((name) => held[name] ?? Infinity),
      steps: PARAMETERS.map(() => 1e-8),
      count: points.length,
      weights,
      tolerance: 1e-8,
      maxIterations: 60,
      residuals: (values, out) => out.set(residualsOf(withParameters(start, values), rings, points)),
    });
    geometry = withParameters(start, fit.parameters);
    residuals = residualsOf(geometry, rings, points);
    // Cauchy's weights shrink χ² by about this factor.
    const scale = 1.4 * fit.reducedChiSquared * dependence(residuals.map((value, i) => value * Math.sqrt(weights[i])));
    covariance = fit.covariance.map((value) => value * scale);
  }
  return { geometry, covariance, points, residuals };
}

/** Noise passes for a peak in a sector now and then, but not in many. */
function isFound({ points, sectors }: RingMeasurement): boolean {
  return points.length >= Math.max(4, 0.12 * sectors);
}

/** Measures and fits in turn. Undefined if the rings are not where `start` expects them. */
export function refine(image: RingImage, start: Geometry, rings: readonly Ring[], held: Held): Refinement | undefined {
  let result: Refinement | undefined;
  for (const reach of REACHES) {
    const geometry = result?.geometry ?? start;
    const measured = measureRings(image, geometry, rings, reach, result?.measured);
    const found = measured.filter(isFound);
    const points = found.flatMap((each) => each.points);
    if (points.length < FEWEST_POINTS) return undefined;
    result = { ...fitPoints(geometry, rings, points, held), measured, found };
  }
  return result;
}
