import { describe, expect, test } from 'vitest';
import { identifyPattern } from '../../src/powder/identify.js';
import { refinePattern } from '../../src/powder/refine.js';
import type { Refinement } from '../../src/powder/result.js';
import { COPPER, FIT, measured, stretched, structures } from './support.js';

const all = await structures();
const { ZnO, SnO2, TiO2, ITO } = all;
const library = Object.values(all);
const SEARCH = { ...FIT, pinned: [], maxPhases: 4, minGain: 0.02, minSignal: 0.002, solutions: 3 };
const amounts = ({ phases }) => Object.fromEntries(phases.map(({ cif, weightFraction }) => [cif, weightFraction]));
const near = (value) => expect.toSatisfy((found) => Math.abs(found - value) < 0.02);

describe('refinement', () => {
  test('recovers amounts, strained cells and the displacement, within its uncertainties', () => {
    const cell = stretched(ZnO, 1.012, 0.992);
    const pattern = measured(
      [
        { phase: ZnO, weight: 0.7, cell },
        { phase: SnO2, weight: 0.3, size: 25 },
      ],
      { shift: 0.15 },
    );
    const fit = refinePattern(pattern, [ZnO, SnO2], FIT);
    const [zincite] = fit.phases;
    expect(amounts(fit)).toEqual({ 'ZnO.cif': near(0.7), 'SnO2.cif': near(0.3) });
    for (const name of ['a', 'c']) {
      expect(zincite.cellError[name]).toBeLessThan(1e-3);
      expect(Math.abs(zincite.cell[name] - cell[name])).toBeLessThan(4 * zincite.cellError[name]);
    }
    expect(zincite.cellError.gamma).toBeNaN();
    expect(fit.parameters.displacement).toBeCloseTo(0.15, 2);
    expect(fit.goodnessOfFit).toBeLessThan(1.15);
    expect(fit.unexplained).toEqual([]);
  });

  test('finds the plane and strength of a texture', () => {
    const pattern = measured([
      { phase: ZnO, weight: 0.5, ratio: 0.6 },
      { phase: TiO2, weight: 0.5 },
    ]);
    const { phases } = refinePattern(pattern, [ZnO, TiO2], FIT);
    expect(phases[0]).toMatchObject({ texturePlane: [0, 0, 1], texture: near(0.6), weightFraction: near(0.5) });
    expect(phases[1].texturePlane).toBeUndefined();
  });

  test("gives Scherrer's size once the instrument is known", () => {
    const pattern = measured([{ phase: ZnO, weight: 1, size: 15 }], { sharpest: 0.001 });
    const [phase] = refinePattern(
      { ...pattern, instrument: { ...COPPER, widths: [0, 0, 0, 0, 0] } },
      [ZnO],
      FIT,
    ).phases;
    expect(phase.size).toBeGreaterThan(14);
    expect(phase.size).toBeLessThan(16);
  });

  test('sees that Kα2 is absent', () => {
    const pattern = measured([{ phase: SnO2, weight: 1, size: 300 }], { lines: [1], sharpest: 0.07, step: 0.02 });
    const fit = refinePattern({ ...pattern, instrument: { ...COPPER, kAlpha2: undefined } }, [SnO2], FIT);
    expect(fit.parameters.k_alpha2).toBeLessThan(0.02);
  });

  test("Le Bail's extraction fits intensities that the structure cannot", () => {
    const cell = stretched(SnO2, 1.004, 0.998);
    const pattern = measured([{ phase: SnO2, weight: 1, cell, scatter: 0.6 }]);
    const fit = refinePattern(pattern, [SnO2], { ...FIT, leBail: true });
    expect(refinePattern(pattern, [SnO2], FIT).goodnessOfFit).toBeGreaterThan(2);
    expect(fit.goodnessOfFit).toBeLessThan(1.15);
    expect(fit.phases[0].cell.c).toBeCloseTo(cell.c, 3);
    expect(fit.phases[0].weightFraction).toBeNaN();
  });

  test("gives a standard's width to the instrument when size is not refined", () => {
    const steps = [{ set: ['background', 'scale', 'cell'] }, { set: ['u', 'v', 'w', 'x'] }];
    const fit = refinePattern(measured([{ phase: SnO2, weight: 1, size: 1e5 }]), [SnO2], { ...FIT, steps });
    expect(fit.phases[0].size).toBeNaN();
    expect(fit.goodnessOfFit).toBeLessThan(1.15);
  });

  test('changes only what the steps free', () => {
    const pattern = measured([
      { phase: ZnO, weight: 0.5 },
      { phase: SnO2, weight: 0.5 },
    ]);
    const steps = [
      { set: ['background', 'scale', 'size'], values: { zero: 0.01 } },
      { set: ['cell'], phases: [1] },
      { clear: ['c'], set: ['w'] },
    ];
    const { phases, parameters } = refinePattern(pattern, [ZnO, SnO2], { ...FIT, steps });
    expect(phases[0].cell.a).toBe(ZnO.cell.a);
    expect([phases[1].cellError.a > 0, phases[1].cellError.c]).toEqual([true, Number.NaN]);
    expect(parameters).toMatchObject({ zero: 0.01, displacement: 0, asymmetry: 0 });
  });

  test('follows a series in which a phase appears late and a cell drifts', () => {
    let fit: Refinement | undefined;
    for (const [frame, weight] of [0, 0, 0.2, 0.5].entries()) {
      const cell = stretched(ZnO, 1 + 0.002 * frame);
      const parts = [
        { phase: ZnO, weight: 1 - weight, cell },
        { phase: SnO2, weight, cell: stretched(SnO2, 1.015) },
      ];
      fit = refinePattern(measured(parts, {}, frame), [ZnO, SnO2], FIT, fit);
      expect(fit.phases[1]).toMatchObject({ isDetected: weight > 0, weightFraction: near(weight) });
      expect(fit.phases[0].cell.a).toBeCloseTo(cell.a, 2);
    }
  });
});

describe('identification', () => {
  const identify = async (pattern, phases = library, options = {}) =>
    (await identifyPattern(pattern, phases, { ...SEARCH, ...options })).fits;
  const pair = measured([
    { phase: ZnO, weight: 0.7 },
    { phase: TiO2, weight: 0.3 },
  ]);

  test('finds three phases through skewed peaks, Kβ and a stray line, and lists that line', async () => {
    const parts = [
      { phase: TiO2, weight: 0.55, size: 20 },
      { phase: ZnO, weight: 0.35, cell: stretched(ZnO, 1.004, 0.997) },
      { phase: ITO, weight: 0.1 },
    ];
    const [best] = await identify(
      measured(parts, { shift: 0.2, skew: 0.08, lines: [1, 0.5, 0.02], strays: [[43.3, 0.08]] }),
    );
    expect(amounts(best)).toEqual({ 'TiO2.cif': near(0.55), 'ZnO.cif': near(0.35), 'ITO.cif': near(0.1) });
    expect(best.unexplained[0].twoTheta).toBeCloseTo(43.3, 1);
  });

  test('groups a look-alike under the structure that needs no strain', async () => {
    const twin = { ...ZnO, name: 'twin.cif', path: 'twin.cif', cell: stretched(ZnO, 1.015) };
    twin.reflections = { ...ZnO.reflections, q: ZnO.reflections.q.map((q) => q / 1.015) };
    const fits = await identify(pair, [twin, ZnO, TiO2]);
    expect(fits).toHaveLength(1);
    const [{ cif, alternatives }] = fits[0].phases;
    expect([cif, alternatives.map((other) => other.cif)]).toEqual(['ZnO.cif', ['twin.cif']]);
    expect(alternatives[0].strain).toBeCloseTo(0.015, 2);
    expect(alternatives[0].score).toBeLessThan(fits[0].score);
  });

  test('keeps a pinned phase, and stops at the most phases', async () => {
    const [pinned] = await identify(pair, [ZnO, TiO2, SnO2], { pinned: [2] });
    expect(amounts(pinned)).toEqual({ 'ZnO.cif': near(0.7), 'TiO2.cif': near(0.3), 'SnO2.cif': near(0) });
    const [single] = await identify(pair, [ZnO, TiO2], { maxPhases: 1 });
    expect(single.phases).toHaveLength(1);
    expect(single.unexplainedSignal).toBeGreaterThan(0.15);
  });

  test('takes the halo of a liquid for no phase', async () => {
    const flat = measured([], { floor: 3 });
    const halo = flat.intensity.map((value, i) => value + 3000 * Math.exp(-(((flat.twoTheta[i] - 31) / 4) ** 2)));
    expect((await identify({ ...flat, intensity: halo }))[0].phases).toEqual([]);
  });

  test('names no phase for noise, or for a phase that the library lacks', async () => {
    expect((await identify(measured([])))[0]).toMatchObject({ phases: [], unexplained: [] });
    const [foreign] = await identify(measured([{ phase: SnO2, weight: 1 }]), [ZnO, TiO2, ITO]);
    expect(foreign.phases).toEqual([]);
    expect(foreign.unexplained.length).toBeGreaterThan(5);
  });
});
