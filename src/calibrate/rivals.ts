// Choosing among the indexings of a frame, and among calibrants.
import type { Geometry } from '../geometry/geometry.js';
import { robustSigma, sum } from '../math/statistics.js';
import { CALIBRANT_NAMES, LOOKALIKES, loadCalibrant } from './calibrant.js';
import type { Concentric } from './concentric.js';
import { type Cones, placementOf, poseOf, rangeOf } from './cones.js';
import { type Indexing, indexArcs } from './indexing.js';
import type { Problem } from './problem.js';
import { completeness, explainedShare, faultOf, lacksRings, missingRings } from './quality.js';
import { type Refinement, refine, residualsOf } from './refine.js';

export interface Candidate {
  indexing: Indexing;
  refinement: Refinement;
  /** The share of the frame's arcs that lie on the calibrant's rings. */
  explained: number;
  complete: number;
  /** Why it is a poor fit, if it is. */
  cause?: string;
}

/** Indexings with this share of the best score are refined too; the best one near the given distance needs less. */
const RIVAL_SCORE = { any: 0.8, likeliest: 0.6 };
const MOST_RIVALS = 6;
/** A fit whose residual is so many times another's is the worse one. */
const CLEARLY_WORSE = 1.3;
/** The factor by which a rough distance may be off. */
const ROUGHNESS = 1.35;

/** People measure to the plane, along the beam or to the middle of the detector. */
export function isNear(geometry: Geometry, rough: number | undefined): boolean {
  const { distance, rot1, rot2 } = geometry;
  const readings = [distance, distance / (Math.cos(rot1) * Math.cos(rot2)), rangeOf(placementOf(geometry))];
  return rough === undefined || readings.some((each) => Math.abs(Math.log(each / rough)) < Math.log(ROUGHNESS));
}

function geometryOf({ placement, wavelength }: Indexing, setup: Geometry): Geometry {
  return { ...setup, ...poseOf(placement, setup), wavelength };
}

export function refineRivals(problem: Problem, cones: Cones, indexings: readonly Indexing[]): Candidate[] {
  const { image, calibrant, setup, held, roughDistance } = problem;
  const isLikely = (indexing: Indexing): boolean => isNear(geometryOf(indexing, setup), roughDistance);
  const likeliest = roughDistance === undefined ? undefined : indexings.find(isLikely);
  const rivals = indexings.filter(
    (each) => each.score >= RIVAL_SCORE[each === likeliest ? 'likeliest' : 'any'] * indexings[0].score,
  );
  const priority = (indexing: Indexing): number => Number(indexing === rivals[0] || isLikely(indexing));
  const chosen = rivals.toSorted((a, b) => priority(b) - priority(a)).slice(0, MOST_RIVALS);
  return chosen.flatMap((indexing) => {
    const refinement = refine(image, geometryOf(indexing, setup), calibrant.rings, held);
    if (!refinement) return [];
    const explained = explainedShare(cones.arcs, indexing);
    return [
      {
        indexing,
        refinement,
        explained,
        complete: completeness(refinement, calibrant),
        cause: faultOf(refinement, calibrant, explained, rivals.length === 1),
      },
    ];
  });
}

function residualOf({ refinement }: Candidate): number {
  return Math.hypot(robustSigma(refinement.residuals), 0.02);
}

function beats(a: Candidate, b: Candidate): boolean {
  const ratio = residualOf(b) / residualOf(a);
  const isWider = a.refinement.points.length > 1.5 * b.refinement.points.length && ratio > 1;
  const isSharper = a.explained > b.explained - 0.05 && ratio > CLEARLY_WORSE;
  const isSimpler = a.explained > b.explained - 0.05 && a.complete > 2 * b.complete && ratio > 0.5;
  return isWider || isSharper || isSimpler || (a.explained > b.explained + 0.15 && ratio > 0.5);
}

/** The fits that nothing in the frame speaks against. One too poor to accept may still be the right one, and stays. */
export function undecided(candidates: readonly Candidate[], { calibrant }: Problem): Candidate[] {
  const whole = candidates.filter(({ refinement }) => !lacksRings(refinement, calibrant));
  // Refinement may have led two indexings to one place.
  const isSame = (a: Candidate, { refinement: { geometry } }: Candidate): boolean =>
    robustSigma(residualsOf(geometry, calibrant.rings, a.refinement.points)) < 2 * residualOf(a) + 0.5;
  return whole
    .filter((candidate) => !whole.some((other) => beats(other, candidate)))
    .filter((candidate, k, left) => !left.slice(0, k).some((other) => isSame(other, candidate)));
}

/** A built-in calibrant that explains the same arcs as `own`, and the frame as a whole clearly better. */
export function betterCalibrant(
  problem: Problem,
  cones: Cones,
  concentric: readonly Concentric[],
  own?: Candidate,
): string | undefined {
  const { name } = problem.calibrant;
  const sound = own?.cause ? undefined : own;
  const missing = sound ? missingRings(sound.refinement, problem.calibrant).length : 0;
  const isClean = sound && sound.explained > 0.95 && missing === 0;
  // A user's own file may well describe one of the built-in calibrants.
  if (sound && !CALIBRANT_NAMES.includes(name)) return undefined;
  const names = isClean ? (LOOKALIKES.find((group) => group.includes(name)) ?? []) : CALIBRANT_NAMES;
  const sayOf = (test: (index: number) => boolean): number => sum(cones.say.filter((_, index) => test(index)));
  const isOurs = (index: number): boolean => (sound?.indexing.rings[index] ?? -1) >= 0;
  const search = { wavelengths: [problem.setup.wavelength] };
  const [best] = names
    .filter((other) => other !== name)
    .map(loadCalibrant)
    .map((calibrant) => ({ calibrant, indexing: indexArcs(cones, concentric, calibrant, search)[0] }))
    .filter(({ indexing }) => indexing?.score > 0.9 * (own?.indexing.score ?? 0))
    .filter(({ indexing }) => sayOf((i) => isOurs(i) && indexing.rings[i] >= 0) >= 0.9 * sayOf(isOurs))
    .sort((a, b) => b.indexing.score - a.indexing.score);
  const [other] = best ? refineRivals({ ...problem, calibrant: best.calibrant }, cones, [best.indexing]) : [];
  if (!other || other.cause || other.refinement.found.length < 4) return undefined;
  if (!sound) return other.indexing.score > 1.2 * (own?.indexing.score ?? 0) ? best.calibrant.name : undefined;
  const surplus = missingRings(other.refinement, best.calibrant).length - missing;
  const isFuller = (other.explained > sound.explained + 0.05 && surplus <= 0) || surplus < 0;
  const isBetter = isFuller
    ? residualOf(other) < CLEARLY_WORSE * residualOf(sound)
    : surplus === 0 && beats(other, sound);
  return isBetter ? best.calibrant.name : undefined;
}
