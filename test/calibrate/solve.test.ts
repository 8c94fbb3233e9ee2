import { describe, expect, it } from 'vitest';
import { loadCalibrant } from '../../src/calibrate/calibrant.js';
import { errorOf } from '../../src/calibrate/refine.js';
import { solve } from '../../src/calibrate/solve.js';
import { makeGeometry, ringShift } from './frames.js';
import { frameOf, RINGS } from './standards.js';

const SHAPE = { rows: 400, columns: 360 };
const DEGREE = Math.PI / 180;

/** The solver is told only the pixels and the wavelength. */
function run(
  name,
  given,
  { rings = RINGS[name], frame = {}, wavelength = undefined, held = {}, roughDistance = undefined } = {},
) {
  const truth = makeGeometry({ ...SHAPE, ...given });
  const { data, rows, columns } = frameOf(truth, rings, frame);
  const setup = {
    ...truth,
    distance: 1,
    poni1: 0,
    poni2: 0,
    rot1: 0,
    rot2: 0,
    wavelength: wavelength ?? truth.wavelength,
  };
  const outcome = solve({
    image: { data: Float32Array.from(data, (value) => (value < 0 ? Number.NaN : value)), rows, columns },
    calibrant: loadCalibrant(name),
    setup,
    held: { wavelength: setup.wavelength, ...held },
    roughDistance,
  });
  return { ...outcome, truth, found: outcome.refinement?.geometry };
}

const PLAIN = { beam: [210, 150], distance: 0.06, rot1: 0.02, rot2: -0.01, wavelength: 0.7 };
const foreign = [2.3, 2.81, 4.0].map((q) => ({ q, brightness: 0.4 }));

describe('with no distance given, it finds', () => {
  it.each([
    ['gaps and foreign rings', 'LaB6', PLAIN, { rings: [...RINGS.LaB6, ...foreign], frame: { gaps: true } }],
    ['separate spots', 'CeO2', PLAIN, { frame: { spots: 150 } }],
    ['half rings above a horizon', 'Si', PLAIN, { frame: { isShaded: (azimuth) => azimuth > 0 } }],
    ['under one count a pixel', 'LaB6', PLAIN, { frame: { background: 0.2, peak: 12 } }],
    ['rot1 of 35° and the beam off the detector', 'CeO2', { ...PLAIN, beam: [190, 420], rot1: -35 * DEGREE }, {}],
    ['both tilts large', 'LaB6', { ...PLAIN, beam: [-40, 30], rot1: 25 * DEGREE, rot2: -45 * DEGREE }, {}],
    ['oblong pixels', 'LaB6', { ...PLAIN, pixel: [150e-6, 200e-6] }, {}],
    ['behenate without its first three orders', 'AgBh', { beam: [-95, 120], distance: 0.3 }, { frame: { peak: 2e4 } }],
    ['broad behenate rings', 'AgBh', { beam: [380, 100], distance: 0.8 }, { frame: { peak: 3e3, width: 14 } }],
  ])('the geometry from %s', (_, name, given, options) => {
    const { fault, truth, found, refinement } = run(name, given, options);
    expect(fault).toBeUndefined();
    expect(ringShift(truth, found)).toBeLessThan(0.15);
    expect(Math.abs(found.distance - truth.distance)).toBeLessThan(
      Math.max(4 * errorOf(refinement, (each) => each.distance), 2e-4 * truth.distance),
    );
  });
});

describe('the wavelength', () => {
  it('is refined from 2 % off', () => {
    const { found } = run('LaB6', PLAIN, { wavelength: 0.714, held: { wavelength: undefined } });
    expect(found.wavelength).toBeCloseTo(0.7, 3);
  });

  it('is doubted when it is held at a wrong value', () => {
    const { warnings, fault } = run('LaB6', PLAIN, { wavelength: 0.714 });
    expect(fault?.remedy ?? warnings[0]).toMatch(/wavelength of 0\.(699|700)/);
  });

  it('is refined at small angles only against a known distance', () => {
    const saxs = [
      { beam: [200, 180], distance: 0.7 },
      { wavelength: 1.02, frame: { peak: 3e3 } },
    ];
    expect(run('AgBh', saxs[0], { ...saxs[1], held: { wavelength: undefined } }).fault.remedy).toMatch(
      /--fix distance/,
    );
    const { found } = run('AgBh', saxs[0], { ...saxs[1], held: { wavelength: undefined, distance: 0.7 } });
    expect(found.wavelength).toBeCloseTo(1, 3);
  });
});

describe('it refuses', () => {
  it('a frame of noise', () => {
    expect(run('LaB6', PLAIN, { rings: [] }).fault.cause).toMatch(/no rings/);
  });

  it('rings of something else', () => {
    const rings = [1.3, 1.75, 2.6, 2.95, 3.9, 4.3, 5.2].map((q) => ({ q, brightness: 0.5 }));
    expect(run('CeO2', PLAIN, { rings }).fault.cause).toMatch(/does not fit CeO2|do not match/);
  });

  it('ceria named as silicon, whose rings are among its own', () => {
    expect(run('Si', PLAIN, { rings: RINGS.CeO2 }).fault.remedy).toBe('Use --calibrant CeO2');
  });

  it('a fit far from the given distance', () => {
    expect(run('LaB6', PLAIN, { roughDistance: 0.12 }).fault.cause).toMatch(/fit at 60 mm, far from the 120 mm/);
  });

  it('one ring, unless the distance is given and the tilts are held', () => {
    const single = { beam: [200, 180], distance: 1.6 };
    expect(run('AgBh', single, { roughDistance: 1.8 }).fault.cause).toMatch(/only one ring/);
    expect(run('AgBh', single, { roughDistance: 1.8, held: { rot1: 0, rot2: 0 } }).found.distance).toBeCloseTo(1.6, 2);
  });
});

it('holds at 0 the tilts that small angles do not show', () => {
  const { held, warnings, found } = run(
    'AgBh',
    { beam: [200, 180], distance: 2, wavelength: 0.3 },
    { frame: { width: 10, peak: 200 } },
  );
  expect(held).toEqual(expect.arrayContaining(['rot1', 'rot2']));
  expect(warnings[0]).toMatch(/cannot tell rot1 and rot2 from 0/);
  expect(found.distance).toBeCloseTo(2, 2);
});
