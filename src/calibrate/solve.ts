// From a calibrant frame to its geometry, or to the reason why the frame does not give one.
import type { Geometry } from '../geometry/geometry.js';
import { DEGREE } from '../math/constants.js';
import { robustSigma, sum } from '../math/statistics.js';
import { findArcs } from './arcs.js';
import { CALIBRANT_NAMES, type Calibrant, loadCalibrant } from './calibrant.js';
import { type Concentric, findConcentric } from './concentric.js';
import { Cones, placementOf, poseOf, rangeOf } from './cones.js';
import type { RingImage } from './image.js';
import { type Indexing, indexArcs } from './indexing.js';
import { explainedShare, faultOf, lacksRings, misfitOf, missingRings } from './quality.js';
import { errorOf, fitPoints, type Held, type Parameter, type Refinement, refine } from './refine.js';

export interface Problem {
  image: RingImage;
  calibrant: Calibrant;
  /** Gives the pixels, the wavelength and rot3, for the frame as it is stored. Its distance, centre and tilts are not used. */
  setup: Geometry;
  held: Held;
  /** In metres. It chooses between fits that are equally good, and a fit far from it fails. */
  roughDistance?: number;
  /** Tried beside the search. */
  starts?: readonly Geometry[];
}

export interface Fault {
  cause: string;
  remedy: string;
}

export interface Solution {
  refinement: Refinement;
  held: Parameter[];
  /** The share of the frame's arcs that lie on the calibrant's rings. */
  explained: number;
  warnings: string[];
}

/** A fault comes with the best fit, if there is any, so that it can be drawn. */
export type Outcome = (Solution & { fault?: undefined }) | { fault: Fault; refinement?: Refinement };

interface Candidate {
  indexing: Indexing;
  refinement: Refinement;
  explained: number;
  cause?: string;
}

/** Indexings with this share of the best score are refined too. */
const RIVAL_SCORE = 0.8;
const MOST_RIVALS = 6;
/** A fit whose residual is so many times another's is the worse one. */
const CLEARLY_WORSE = 1.3;
/** The factor by which a rough distance may be off. */
const ROUGHNESS = 1.35;
/** Where the search starts when the wavelength is refined. */
const WAVELENGTH_FACTORS = [1, 0.985, 1.015, 0.97, 1.03];
const WAVELENGTH_DRIFT = 0.1;
/** The largest errors of a result; that of a length is relative. */
const MOST_ERROR = { tilt: 0.5 * DEGREE, length: 0.01 };
const CHECK_INPUTS = 'Check the calibrant, the wavelength and the pixel size, and mask what is not a ring';

const millimetres = (metres: number): string => `${Number((metres * 1e3).toPrecision(4))} mm`;

/** People measure to the plane, along the beam or to the middle of the detector. */
function isNear(geometry: Geometry, rough: number | undefined): boolean {
  const { distance, rot1, rot2 } = geometry;
  const readings = [distance, distance / (Math.cos(rot1) * Math.cos(rot2)), rangeOf(placementOf(geometry))];
  return rough === undefined || readings.some((each) => Math.abs(Math.log(each / rough)) < Math.log(ROUGHNESS));
}

function geometryOf({ placement, wavelength }: Indexing, setup: Geometry): Geometry {
  return { ...setup, ...poseOf(placement, setup), wavelength };
}

function refineRivals(problem: Problem, cones: Cones, indexings: readonly Indexing[]): Candidate[] {
  const { image, calibrant, setup, held, roughDistance } = problem;
  const rivals = indexings.filter(({ score }) => score >= RIVAL_SCORE * indexings[0].score);
  const isLikely = (indexing: Indexing): number => Number(isNear(geometryOf(indexing, setup), roughDistance));
  const chosen = [rivals[0], ...rivals.slice(1).sort((a, b) => isLikely(b) - isLikely(a))];
  return chosen.slice(0, Math.min(rivals.length, MOST_RIVALS)).flatMap((indexing) => {
    const refinement = refine(image, geometryOf(indexing, setup), calibrant.rings, held);
    if (!refinement) return [];
    const explained = explainedShare(cones.arcs, indexing);
    return [{ indexing, refinement, explained, cause: faultOf(refinement, calibrant, explained) }];
  });
}

/** A built-in calibrant that explains the same arcs, and the frame as a whole clearly better. */
function betterCalibrant(problem: Problem, cones: Cones, concentric: readonly Concentric[], own?: Candidate) {
  const sayOf = (test: (index: number) => boolean): number => sum(cones.say.filter((_, index) => test(index)));
  const ours = (index: number): boolean => own !== undefined && !own.cause && own.indexing.rings[index] >= 0;
  return CALIBRANT_NAMES.filter((name) => name !== problem.calibrant.name)
    .map(loadCalibrant)
    .map((calibrant) => ({
      calibrant,
      indexing: indexArcs(cones, concentric, calibrant, [problem.setup.wavelength])[0],
    }))
    .filter(({ indexing }) => indexing?.score > 1.05 * (own?.indexing.score ?? 0))
    .filter(({ indexing }) => sayOf((i) => ours(i) && indexing.rings[i] >= 0) >= 0.9 * sayOf(ours))
    .sort((a, b) => b.indexing.score - a.indexing.score)
    .slice(0, 1)
    .find(({ calibrant, indexing }) => {
      const [other] = refineRivals({ ...problem, calibrant }, cones, [indexing]);
      if (!other || other.cause || other.refinement.found.length < 4) return false;
      const isFuller = !own || own.cause || other.explained > own.explained + 0.05;
      return (
        isFuller ||
        missingRings(other.refinement, calibrant).length < missingRings(own.refinement, problem.calibrant).length
      );
    })?.calibrant.name;
}

/** The wavelength that the rings ask for, if it fits them much better than the one that is held. */
function betterWavelength(refinement: Refinement, { calibrant, held }: Problem): string | undefined {
  if (held.wavelength === undefined) return undefined;
  const free = fitPoints(refinement.geometry, calibrant.rings, refinement.points, { ...held, wavelength: undefined });
  const { wavelength } = free.geometry;
  const change = Math.abs(wavelength - held.wavelength);
  const isSure = change > 5 * errorOf(free, (each) => each.wavelength) && change < 0.3 * held.wavelength;
  const misfit = misfitOf(refinement);
  return isSure && misfit > 0.1 && misfitOf(free) < 0.6 * misfit ? `${wavelength.toPrecision(5)} Å` : undefined;
}

/** Holds at 0 the tilts that the rings cannot tell from it, and refuses what is still uncertain. */
function conclude(problem: Problem, { refinement: free, explained }: Candidate): Outcome {
  const { image, calibrant, setup } = problem;
  const loose = (['rot1', 'rot2'] as const).filter((name) => {
    const error = errorOf(free, (each) => each[name]);
    return error > MOST_ERROR.tilt && Math.abs(free.geometry[name]) < 3 * error;
  });
  const held: Held = { ...problem.held, ...Object.fromEntries(loose.map((name) => [name, 0])) };
  const refinement = loose.length > 0 ? refine(image, free.geometry, calibrant.rings, held) : free;
  const fail = (cause: string, remedy: string): Outcome => ({ fault: { cause, remedy }, refinement });
  const more = 'Use a frame with more rings or more of each';
  if (!refinement) return fail('the rings do not determine the tilts', `${more}, or hold them with --fix rot1,rot2`);
  const { geometry } = refinement;
  for (const name of ['wavelength', 'distance'] as const) {
    // A tilt that is held for lack of evidence may still be there, and the free fit knows what that would cost.
    const share = errorOf(free, (each) => each[name]) / geometry[name];
    if (share <= MOST_ERROR.length) continue;
    const hold =
      held.wavelength === undefined ? 'a known distance with --fix distance' : 'known tilts with --fix rot1,rot2';
    const amount = share < 1 ? `by ${(100 * share).toFixed(1)} %` : 'altogether';
    return fail(`the rings leave the ${name} uncertain ${amount}`, `${more}, or hold ${hold}`);
  }
  if (Math.abs(geometry.wavelength / setup.wavelength - 1) > WAVELENGTH_DRIFT) {
    return fail(
      `the wavelength runs from ${setup.wavelength} to ${geometry.wavelength.toPrecision(4)} Å`,
      CHECK_INPUTS,
    );
  }
  const wavelength = betterWavelength(refinement, { ...problem, held });
  const warnings = [
    loose.length > 0 &&
      `The rings cannot tell ${loose.join(' and ')} from 0, so ${loose.length > 1 ? 'they are' : 'it is'} held there.`,
    refinement.found.length < 3 && `The fit rests on fewer than three rings, which cannot confirm the calibrant.`,
    wavelength && `The rings fit much better with a wavelength of ${wavelength}. Check it, or add --refine-wavelength.`,
  ].filter((warning) => typeof warning === 'string');
  const heldNames = Object.entries(held).flatMap(([name, value]) => (value === undefined ? [] : [name as Parameter]));
  return { refinement, held: heldNames, explained, warnings };
}

/** The fits that nothing in the frame speaks against. Refinement may have led two of them to one place. */
function undecided(sound: readonly Candidate[]): Candidate[] {
  const residual = ({ refinement }: Candidate): number => Math.hypot(robustSigma(refinement.residuals), 0.02);
  const beats = (a: Candidate, b: Candidate): boolean =>
    a.explained > b.explained + 0.15 || (a.explained > b.explained - 0.05 && CLEARLY_WORSE * residual(a) < residual(b));
  const range = ({ refinement }: Candidate): number => rangeOf(placementOf(refinement.geometry));
  const ringsOf = ({ refinement }: Candidate): string => refinement.found.map(({ ring }) => ring).join();
  const isSame = (a: Candidate, b: Candidate): boolean =>
    ringsOf(a) === ringsOf(b) && Math.abs(range(a) / range(b) - 1) < 0.02;
  return sound
    .filter((candidate) => !sound.some((other) => beats(other, candidate)))
    .filter((candidate, k, left) => !left.slice(0, k).some((other) => isSame(other, candidate)));
}

export function solve(problem: Problem): Outcome {
  const { image, calibrant, setup, held, roughDistance, starts = [] } = problem;
  const arcs = findArcs(image);
  if (arcs.length === 0) {
    return { fault: { cause: 'it shows no rings', remedy: 'Give a frame of a powder calibrant, and check the mask' } };
  }
  const cones = new Cones(arcs, setup);
  const hints = starts.map(placementOf);
  const concentric = findConcentric(cones, hints);
  const factors = held.wavelength === undefined ? WAVELENGTH_FACTORS : [1];
  const indexings = indexArcs(
    cones,
    concentric,
    calibrant,
    factors.map((factor) => factor * setup.wavelength),
    hints,
  );
  const candidates = refineRivals(problem, cones, indexings);
  // A fit that is too poor to accept may still be the right one, so only absent rings rule a rival out.
  const sound = undecided(candidates.filter(({ refinement }) => !lacksRings(refinement, calibrant)));
  const [best, rival] = sound.filter(({ refinement }) => isNear(refinement.geometry, roughDistance));
  const shown: Candidate | undefined = best ?? sound[0] ?? candidates[0];
  const fail = (cause: string, remedy: string): Outcome => ({
    fault: { cause, remedy },
    refinement: shown?.refinement,
  });

  const isClean = best && !best.cause && best.explained > 0.95 && missingRings(best.refinement, calibrant).length === 0;
  const other = isClean ? undefined : betterCalibrant(problem, cones, concentric, shown);
  if (other) return fail(`its rings are those of ${other}, not of ${calibrant.name}`, `Use --calibrant ${other}`);
  if (!shown) return fail(`its arcs do not match the rings of ${calibrant.name}`, CHECK_INPUTS);
  if (shown.cause) {
    const wavelength = betterWavelength(shown.refinement, problem);
    const remedy = wavelength
      ? `A wavelength of ${wavelength} fits better: check it, or add --refine-wavelength`
      : CHECK_INPUTS;
    return fail(`it does not fit ${calibrant.name}: ${shown.cause}`, remedy);
  }
  const distanceOf = ({ refinement }: Candidate): string => millimetres(refinement.geometry.distance);
  if (
    shown.refinement.found.length === 1 &&
    (roughDistance === undefined || held.rot1 === undefined || held.rot2 === undefined)
  ) {
    return fail(
      'it shows only one ring, which tells neither its order nor the tilts',
      'Use a frame with more rings, or give --distance and --fix rot1,rot2',
    );
  }
  if (!best) {
    return fail(
      `its rings fit at ${distanceOf(shown)}, far from the ${millimetres(roughDistance ?? 0)} given`,
      'Check the wavelength and the pixel size; if they are right, correct --distance',
    );
  }
  if (rival) {
    return fail(
      `the order of its rings is ambiguous: they fit at ${distanceOf(best)} and at ${distanceOf(rival)}`,
      `${roughDistance === undefined ? 'Give --distance' : 'Hold what is known with --fix'}, or use a frame with more rings`,
    );
  }
  return conclude(problem, best);
}
