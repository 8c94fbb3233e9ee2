import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { VIEW } from '../../bench/match-cases.js';
import { contactPlanes, fibreSpots } from '../../src/crystal/fibre.js';
import { Belief } from '../../src/match/belief.js';
import { Distortion } from '../../src/match/distortion.js';
import { Lattice } from '../../src/match/lattice.js';
import { nameOf } from '../../src/match/result.js';
import { logStudent } from '../../src/match/scatter.js';
import { Sight } from '../../src/match/view.js';
import { Random } from '../../src/math/random.js';
import { listOf, matcherOf, phaseNamed, phases } from './support.js';

const matcher = matcherOf();
const best = async (peaks, view = VIEW, using = matcher) => (await using.match(peaks, view)).solutions[0]?.phases ?? [];
const names = (found) => found.map(nameOf).sort();
const FILM = [['MAPbI3', [1, 1, 0]]];
const EXACT = { strain: 0, calibration: 0, strays: [0, 0], lost: [0, 0] };

describe('the search', () => {
  test('finds two textures of one structure, a second structure and a powder', async () => {
    const { peaks } = listOf([...FILM, ['MAPbI3', [1, 1, 2]], ['TiO2', [1, 0, 1]], ['ITO', null]]);
    expect(names(await best(peaks))).toEqual([
      'ITO.cif rings',
      'MAPbI3.cif (110)',
      'MAPbI3.cif (112)',
      'TiO2.cif (101)',
    ]);
  });

  test('stops at --max-phases', async () => {
    const { peaks } = listOf([...FILM, ['ITO', null]]);
    expect(await best(peaks, VIEW, matcherOf(phases, { maxPhases: 1 }))).toHaveLength(1);
  });

  test('finds nothing in random peaks', async () => {
    await fc.assert(
      fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 120 }), async (seed, count) => {
        const random = new Random(seed);
        const peaks = Array.from({ length: count }, (_, id) => {
          return {
            id,
            q: random.uniform(0.4, 3),
            angle: random.uniform(0, 80),
            isRing: id % 9 === 0,
            intensity: random.uniform(1, 99),
          };
        });
        expect(await best(peaks)).toEqual([]);
      }),
      { numRuns: 15 },
    );
  });

  test('finds nothing for a crystal that the library lacks', async () => {
    const others = matcherOf(phases.filter(({ name }) => name !== 'TiO2.cif'));
    for (const plane of [
      [0, 0, 1],
      [1, 0, 0],
      [1, 1, 0],
      [1, 0, 1],
    ]) {
      expect(await best(listOf([['TiO2', plane]]).peaks, VIEW, others)).toEqual([]);
    }
  });

  test('does not depend on the order of the peaks', async () => {
    const { peaks } = listOf([...FILM, ['ZnO', null]]);
    expect(await best(peaks.toReversed())).toEqual(await best(peaks));
  });

  test('groups copies of a structure as alternatives with equal shares', async () => {
    const twins = matcherOf([...phases, { ...phaseNamed('MAPbI3'), name: 'copy.cif' }]);
    const [found, ...others] = await best(listOf(FILM).peaks, VIEW, twins);
    expect(others).toEqual([]);
    expect(found.probability).toBeGreaterThan(0.99);
    expect(found.alternatives).toEqual([{ cif: 'copy.cif', contactPlane: [1, 1, 0], share: expect.closeTo(0.5, 1) }]);
  });

  test('keeps a pinned structure that is absent, and says that it is improbable', async () => {
    const pinned = matcherOf(phases, { pinned: [phases.indexOf(phaseNamed('SnO2'))] });
    const found = await best(listOf(FILM).peaks, VIEW, pinned);
    expect(found.map(({ cif }) => cif)).toEqual(['MAPbI3.cif', 'SnO2.cif']);
    expect(found[1].probability).toBeLessThan(0.05);
  });
});

describe('the evidence', () => {
  test('survives refraction, a calibration that is 2 % off and a list without intensities', async () => {
    const { peaks } = listOf(FILM, 2, { ...EXACT, refraction: 1, unweighed: 1 });
    const [found] = await best(peaks.map((peak) => ({ ...peak, q: peak.q / 1.02 })));
    expect(nameOf(found)).toBe('MAPbI3.cif (110)');
    expect(found.strain).toBeCloseTo(0.02, 2);
  });

  test('counts mirror images once, and indexes both', async () => {
    const { peaks } = listOf(FILM, 3, EXACT);
    const mirrored = peaks.map((peak) => ({ ...peak, id: peak.id + 1000, angle: 179.999 - peak.angle }));
    const [[one], [both]] = [await best(peaks), await best([...peaks, ...mirrored])];
    expect(both.gain).toBeCloseTo(one.gain, 0);
    expect(both.peaks).toHaveLength(2 * one.peaks.length);
  });

  test('holds an absent line against a structure only where the detector could see it', async () => {
    const isLow = ({ q, angle }) => q * Math.sin((angle * Math.PI) / 180) < 1.25;
    const peaks = listOf(FILM, 4, EXACT).peaks.filter(isLow);
    const [[blind], [seeing]] = [
      await best(peaks, { ...VIEW, qZ: [0, 1.25] }),
      await best(peaks, VIEW, matcherOf(phases, { minProbability: 0.001 })),
    ];
    expect(blind.missing.filter(({ qZ }) => qZ > 1.25)).toEqual([]);
    expect(blind.gain).toBeGreaterThan(seeing.gain + 3);
  });

  test('gives the indices that made the peaks', async () => {
    const { peaks } = listOf([['TiO2', [1, 0, 0]]], 5, EXACT);
    const [found] = await best(peaks);
    expect(found.peaks.map(({ hkl }) => hkl)).toEqual(peaks.map(({ hkl }) => hkl));
  });

  test('gives cells whose errors are of the size of their deviations', async () => {
    const pulls = [];
    for (let seed = 0; seed < 20; seed++) {
      const { peaks, truth } = listOf([['TiO2', [1, 0, 1]]], seed, { calibration: 0 });
      const [{ cell, cellErrors }] = await best(peaks);
      expect([cell.b, cell.gamma, cellErrors.gamma]).toEqual([expect.closeTo(cell.a, 9), 90, 0]);
      pulls.push(...['a', 'c'].map((name) => (cell[name] - truth[0].cell[name]) / cellErrors[name]));
    }
    const size = Math.hypot(...pulls) / Math.sqrt(pulls.length);
    expect(size).toBeGreaterThan(0.5);
    expect(size).toBeLessThan(1.5);
  });
});

describe('the parts', () => {
  const textures = fc
    .constantFrom(...phases)
    .chain((phase) => fc.tuple(fc.constant(phase), fc.constantFrom(...contactPlanes(phase.laue, 3))));

  test('lines are the spots of a fibre texture', () => {
    fc.assert(
      fc.property(textures, ([phase, plane]) => {
        const lattice = new Lattice(phase);
        const lines = lattice.lines(lattice.normal(plane), Infinity, () => true);
        const spots = fibreSpots(phase, phase.reflections, { contactPlane: plane });
        const strengths = Array.from(
          spots.reflection,
          (family, i) => phase.reflections.f2[family] * spots.multiplicity[i],
        );
        const moment = (weights, heights) => weights.reduce((sum, weight, i) => sum + weight * (1 + heights[i]), 0);
        const ours = moment(
          lines.map(({ strength }) => strength),
          lines.map(({ qZ }) => qZ),
        );
        expect(ours / moment(strengths, spots.qZ)).toBeCloseTo(1, 3);
      }),
      { numRuns: 15 },
    );
  });

  test('slopes are the derivatives of places', () => {
    const sight = new Sight(VIEW);
    fc.assert(
      fc.property(textures, ([phase, plane]) => {
        const lattice = new Lattice(phase);
        const distortion = new Distortion(lattice, lattice.normal(plane), 0.03, sight);
        const lines = lattice.lines(distortion.normal, 1, (q, qZ) => q > 1 && qZ < 0.9 * q).slice(0, 5);
        const at = (k, value) =>
          distortion.places(
            lines,
            Array.from({ length: distortion.size }, (_, i) => (i === k ? value : 0)),
          );
        for (let k = 0; k < distortion.size; k++) {
          const [before, after] = [at(k, -0.01), at(k, 0.01)];
          for (const [j, line] of lines.entries()) {
            const { radial, tangential } = distortion.slopes(line, before[j]);
            expect((after[j].q - before[j].q) / 0.02).toBeCloseTo(radial[k], 2.7);
            expect((line.q * (after[j].angle - before[j].angle)) / 0.02).toBeCloseTo(tangential[k], 2.7);
          }
        }
      }),
    );
  });

  test('the Occam factor turns the best likelihood into the evidence', () => {
    // With x = 0 ± 1, a measurement of 3x with a variance of 4 is 0 ± √13.
    const belief = new Belief(1);
    belief.observe([3], 5, 4);
    const logNormal = (value, variance) => -0.5 * (value ** 2 / variance + Math.log(2 * Math.PI * variance));
    expect(logNormal(5 - 3 * belief.mean[0], 4) + belief.occam).toBeCloseTo(logNormal(5, 13), 12);
  });

  test('the densities of residuals add up to 1', () => {
    let [line, plane] = [0, 0];
    for (let r = 0.005; r < 200; r += 0.01) {
      line += 0.02 * Math.exp(logStudent((r / 2) ** 2, 4, 1));
      plane += 0.02 * Math.PI * r * Math.exp(logStudent((r / 2) ** 2, 16, 2));
    }
    expect([line, plane]).toEqual([expect.closeTo(1, 4), expect.closeTo(1, 4)]);
  });
});
