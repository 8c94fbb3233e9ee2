// From a calibrant frame to its geometry, or to the reason why the frame does not give one.
import { significant } from '../core/numbers.js';
import type { Geometry } from '../geometry/geometry.js';
import { DEGREE } from '../math/constants.js';
import { findArcs } from './arcs.js';
import { findConcentric } from './concentric.js';
import { Cones, placementOf, rangeOf } from './cones.js';
import { indexArcs } from './indexing.js';
import type { Problem } from './problem.js';
import { misfitOf, usualMisfit } from './quality.js';
import { errorOf, fitPoints, type Held, type Parameter, type Refinement, refine } from './refine.js';
import { betterCalibrant, type Candidate, isNear, refineRivals, undecided } from './rivals.js';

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

/** Where the search starts when the wavelength is refined. */
const WAVELENGTH_FACTORS = [1, 0.985, 1.015, 0.97, 1.03];
const WAVELENGTH_DRIFT = 0.1;
/** The largest errors of a result; that of a length is relative. */
const MOST_ERROR = { tilt: 0.5 * DEGREE, length: 0.01 };
/** What a fit with rivals must show when no distance backs it: most of its rings, and nearly all arcs or many rings. */
const CONVINCING = { complete: 0.7, explained: 0.9, rings: 6 };
const CHECK_INPUTS = 'Check the calibrant, the wavelength and the pixel size, and mask what is not a ring';

const millimetres = (metres: number): string => `${significant(metres * 1e3, 4)} mm`;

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
  const lengths = {
    wavelength: (each: Geometry) => each.wavelength,
    distance: (each: Geometry) => rangeOf(placementOf(each)),
  };
  for (const [name, length] of Object.entries(lengths)) {
    // A tilt that is held for lack of evidence may still be there, and the free fit knows what that would cost.
    const share = errorOf(free, length) / length(geometry);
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
    misfitOf(refinement) > usualMisfit(refinement) &&
      `The fit misses the rings by ${misfitOf(refinement).toFixed(1)} pixels: the detector may be distorted, or the sample long.`,
    wavelength && `The rings fit much better with a wavelength of ${wavelength}. Check it, or add --refine-wavelength.`,
  ].filter((warning) => typeof warning === 'string');
  const heldNames = Object.entries(held).flatMap(([name, value]) => (value === undefined ? [] : [name as Parameter]));
  return { refinement, held: heldNames, explained, warnings };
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
  const wavelengths = factors.map((factor) => factor * setup.wavelength);
  const indexings = indexArcs(cones, concentric, calibrant, { wavelengths, hints, isThorough: true });
  const candidates = refineRivals(problem, cones, indexings);
  const sound = undecided(candidates, problem);
  const [best, rival] = sound.filter(({ refinement }) => isNear(refinement.geometry, roughDistance));
  const shown: Candidate | undefined = best ?? sound[0] ?? candidates[0];
  const fail = (cause: string, remedy: string): Outcome => ({
    fault: { cause, remedy },
    refinement: shown?.refinement,
  });

  const other = betterCalibrant(problem, cones, concentric, shown);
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
  const traced = new Set(shown.indexing.rings.filter((ring) => ring >= 0)).size;
  const count = Math.min(traced, shown.refinement.found.length);
  if (count === 2 && roughDistance === undefined) {
    return fail('it shows only two clear rings, too few to be sure of their order', 'Give a rough --distance');
  }
  if (count === 1 && (roughDistance === undefined || held.rot1 === undefined || held.rot2 === undefined)) {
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
  const isConvincing =
    best.complete > CONVINCING.complete && (best.explained > CONVINCING.explained || count >= CONVINCING.rings);
  if (roughDistance === undefined && candidates.length > 1 && !isConvincing) {
    return fail(
      `its best fit, at ${distanceOf(best)}, could be a chance match`,
      'Give a rough --distance, or mask foreign rings',
    );
  }
  return conclude(problem, best);
}
