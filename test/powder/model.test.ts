import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pseudoVoigt } from '../../src/math/peak-shapes.js';
import { Random } from '../../src/math/random.js';
import { sum } from '../../src/math/statistics.js';
import { parameterOf } from '../../src/powder/calculate.js';
import { intensityFactor } from '../../src/powder/instrument.js';
import { microabsorptionFactor } from '../../src/powder/microabsorption.js';
import { withPhase } from '../../src/powder/model.js';
import { estimateErrors } from '../../src/powder/pattern.js';
import { AxialTail, LineShape } from '../../src/powder/profile.js';
import { Freedom, PATTERN_NAMES, PHASE_NAMES } from '../../src/powder/steps.js';
import { variablesOf, Workspace } from '../../src/powder/workspace.js';
import { FIT, measured, structures } from './support.js';

const { ZnO, SnO2 } = await structures();
const grid = Float64Array.from({ length: 8000 }, (_, i) => 5 + 0.02 * i);
const between = (min, max) => fc.double({ min, max, noNaN: true });

function line(centre, fwhm, eta, reach) {
  const out = new Float64Array(grid.length);
  const [centres, areas, widths, etas, reaches] = [centre, 1, fwhm, eta, reach].map((value) => Float64Array.of(value));
  new LineShape(grid).draw({ centres, areas, fwhm: widths, eta: etas, reaches }, out);
  return out;
}

test('a line is a pseudo-Voigt of unit area', () => {
  fc.assert(
    fc.property(between(20, 150), between(0.05, 1), between(0, 1), (centre, fwhm, eta) => {
      const off = line(centre, fwhm, eta, 1e4).map((value, i) =>
        Math.abs(value - pseudoVoigt(grid[i] - centre, fwhm, eta)),
      );
      expect(Math.max(...off)).toBeLessThan(1e-6);
    }),
  );
});

test.each([12, 40, 140])('axial divergence keeps the area at %d°, and moves the centroid by its length', (centre) => {
  const curve = new AxialTail(grid, 0.04).apply(line(centre, 0.15, 0, 5));
  expect(0.02 * sum(curve)).toBeCloseTo(1, 2);
  const shift = sum(curve.map((value, i) => value * grid[i])) / sum(curve) - centre;
  expect(shift / (-0.04 / Math.tan((centre * Math.PI) / 180))).toBeCloseTo(1, 1);
});

test('every derivative is that of the pattern', () => {
  const workspace = new Workspace(measured([{ phase: ZnO, weight: 1 }]), FIT);
  const start = workspace.start();
  const phase = workspace.newPhase(workspace.linesOf(ZnO));
  const model = {
    ...start,
    values: { ...start.values, asymmetry: 0.03, k_beta: 0.02 },
    phases: [
      { ...phase, texturePlane: [0, 0, 1], values: { ...phase.values, scale: 500, texture: 0.9, microstrain: 1e-3 } },
    ],
  };
  const everything = Freedom.ever([{ set: [...PATTERN_NAMES, ...PHASE_NAMES], clear: [] }], 1);
  const variables = variablesOf(model, everything).filter(({ term }) => term === undefined);
  const { total, slopes } = workspace.whole.calculate(model, variables);
  expect(variables).toHaveLength(19);
  variables.forEach((variable, j) => {
    const { name } = variable;
    const { step } = parameterOf(variable);
    const moved =
      variable.phase === undefined
        ? { ...model, values: { ...model.values, [name]: model.values[name] + step } }
        : withPhase(model, 0, { values: { [name]: model.phases[0].values[name] + step } });
    const numeric = workspace.whole.calculate(moved).total.map((value, i) => (value - total[i]) / step);
    const off = Math.hypot(...numeric.map((value, i) => value - slopes[j][i])) / Math.hypot(...numeric);
    expect(off, name).toBeLessThan(0.005);
  });
});

test('the intensity factor leaves out what a profile was corrected for', () => {
  const fall = (instrument) => intensityFactor(instrument, 60) / intensityFactor(instrument, 20);
  const [sin, cos] = [Math.sin, Math.cos].map((f) => (degrees) => f((degrees * Math.PI) / 180));
  const overQ = cos(10) / cos(30);
  const lorentz = (sin(10) / sin(30)) ** 2;
  const polarization = (1 + cos(60) ** 2) / (1 + cos(20) ** 2);
  const detector = (...corrected) => fall({ geometry: 'detector', corrected });
  expect(fall({ geometry: 'scan' })).toBeCloseTo(overQ * lorentz * polarization, 9);
  expect(fall({ geometry: 'scan', variableSlit: true })).toBeCloseTo(overQ * Math.sqrt(lorentz) * polarization, 9);
  expect(detector('solid-angle', 'polarization', 'lorentz')).toBeCloseTo(overQ, 9);
  expect(detector('solid-angle', 'polarization')).toBeCloseTo(overQ * lorentz, 9);
  expect(detector()).toBeCloseTo(overQ * lorentz * polarization * (cos(60) / cos(20)) ** 3, 9);
});

test('the errors of scaled counts follow from their scatter', () => {
  const random = new Random(3);
  const errors = estimateErrors(grid.map(() => 0.013 * random.poisson(400)));
  expect(sum(errors) / errors.length / (0.013 * 20)).toBeCloseTo(1, 1);
});

test('microabsorption follows the attenuation', () => {
  // SnO2 at Cu Kα: 0.788 × 247 + 0.212 × 11.5 cm²/g (NIST), at 7.0 g/cm³.
  const perMetre = 100 * 7.0 * (0.788 * 247 + 0.212 * 11.5);
  expect(Math.log(microabsorptionFactor(SnO2, 1.5406, 2e-6)) / (0.75 * perMetre * 2e-6)).toBeCloseTo(1, 1);
});
