import { expect, test } from 'vitest';
import { Scattering } from '../../src/geometry/scattering.js';
import { poleFigure } from '../../src/peaks/pole-figure.js';
import { prepare } from '../../src/peaks/prepare.js';
import { textureOf, unmeasuredRanges } from '../../src/peaks/texture.js';
import { counted, expectation, gauss, layoutOf } from './maps.js';

const layout = layoutOf(-1, 1, 1);
const scattering = new Scattering(1, { ai: 0.15 });
const RADIAN = Math.PI / 180;
/** Of the ring's profile along q. */
const AREA = 0.04 * Math.sqrt(Math.PI / (4 * Math.LN2));

/** A ring at 0.7 1/Å on a sloping background, with the wedge, the horizon and a detector gap. */
function measure(distribution, seed = 1) {
  const density = (q, angle, x, z) => {
    if (!scattering.toRay(x, z, new Float64Array(3)) || Math.abs(z - 0.4) < 0.03) return Number.NaN;
    return 90 - 60 * q + gauss(q - 0.7, 0.04) * distribution(Math.abs(90 - angle));
  };
  const { field } = prepare(layout, { ...counted(expectation(layout, density), seed), scattering });
  const figure = poleFigure(field, [0.64, 0.76], 1, true);
  return { ...textureOf(figure), figure };
}

function integral(of) {
  let sum = 0;
  for (let chi = 0.005; chi < 90; chi += 0.01) sum += of(chi) * Math.sin(chi * RADIAN) * 0.01 * RADIAN;
  return sum;
}

test('a powder is isotropic, and the ranges without data are named', () => {
  const { hermans, isotropic, total, mosaicWidth, figure } = measure(() => 200);
  expect(Math.abs(hermans)).toBeLessThan(0.01);
  expect(isotropic).toBeCloseTo(1, 1.5);
  expect(total / (200 * AREA)).toBeCloseTo(1, 1.5);
  expect(mosaicWidth).toBeNaN();
  const [wedge, gap, horizon] = unmeasuredRanges(figure);
  // The wedge reaches to the Bragg angle, 3.2°, and the gap is centred on acos(0.4 / 0.7).
  expect(wedge).toEqual([0, 3]);
  expect(Math.abs((gap[0] + gap[1]) / 2 - 55.2)).toBeLessThan(1.5);
  expect(horizon[1]).toBe(90);
});

test('cos²χ has a Hermans factor of 2/5, and sin²χ of −1/5', () => {
  expect(measure((chi) => 400 * Math.cos(chi * RADIAN) ** 2).hermans).toBeCloseTo(0.4, 1.7);
  expect(measure((chi) => 400 * Math.sin(chi * RADIAN) ** 2).hermans).toBeCloseTo(-0.2, 1.7);
});

test('a mixture gives the shares of its three parts, and the mosaic width under the wedge', () => {
  const parts = [(chi) => 4000 * gauss(chi, 14), (chi) => 200 * gauss(chi - 90, 20), () => 50];
  const whole = (chi) => parts.reduce((sum, part) => sum + part(chi), 0);
  const [outOfPlane, inPlane, isotropic] = parts.map((part) => integral(part) / integral(whole));
  const found = measure(whole);
  expect(found.outOfPlane).toBeCloseTo(outOfPlane, 1.4);
  expect(found.inPlane).toBeCloseTo(inPlane, 1.4);
  expect(found.isotropic).toBeCloseTo(isotropic, 1.4);
  expect(found.mosaicChi).toBe(0);
  expect(Math.abs(found.mosaicWidth - 14)).toBeLessThan(0.5);
  expect(found.measuredShare).toBeLessThan(0.95);
});

test('an inclined maximum is found where it is', () => {
  const { mosaicChi, mosaicWidth } = measure((chi) => 20 + 500 * gauss(chi - 30, 8));
  expect(mosaicChi).toBeCloseTo(30, 0.5);
  expect(mosaicWidth).toBeCloseTo(8, 0);
});

test('the error of the Hermans factor matches its scatter', () => {
  const runs = Array.from({ length: 20 }, (_, seed) => measure((chi) => 60 * Math.cos(chi * RADIAN) ** 2, seed));
  const scatter = Math.sqrt(runs.reduce((sum, { hermans }) => sum + (hermans - 0.4) ** 2, 0) / runs.length);
  expect(scatter / runs[0].hermansError).toBeGreaterThan(0.5);
  expect(scatter / runs[0].hermansError).toBeLessThan(1.6);
});

test('without a ring there is no orientation', () => {
  expect(measure(() => 0)).toMatchObject({ hermans: Number.NaN, isotropic: Number.NaN });
});
