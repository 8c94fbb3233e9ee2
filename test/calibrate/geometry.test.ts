import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scatteringAngle } from '../../src/calibrate/calibrant.js';
import { asStored } from '../../src/calibrate/check.js';
import { Cones, placementOf, poseOf } from '../../src/calibrate/cones.js';
import { blankFilledZeros } from '../../src/calibrate/image.js';
import { ringPath } from '../../src/calibrate/ring-path.js';
import { DetectorPlane } from '../../src/geometry/geometry.js';
import { makeGeometry, scatteringOf } from './frames.js';

const between = (min, max) => fc.double({ min, max, noNaN: true });
const geometries = fc
  .record({
    beam: fc.tuple(between(-200, 500), between(-200, 600)),
    distance: between(0.05, 2),
    rot1: between(-0.9, 0.9),
    rot2: between(-0.9, 0.9),
    pixel: fc.tuple(between(1e-4, 2e-4), between(1e-4, 2e-4)),
  })
  .map((given) => makeGeometry({ rows: 300, columns: 400, ...given }));

it('gives the search the angles and the PONI of the geometry', () => {
  fc.assert(
    fc.property(geometries, (geometry) => {
      const placement = placementOf(geometry);
      for (const [name, value] of Object.entries(poseOf(placement, geometry)))
        expect(value).toBeCloseTo(geometry[name], 10);
      const cones = new Cones([{ points: [{ row: 31.3, column: 377.7 }], error: 1, weight: 1 }], geometry);
      expect(cones.locate(placement)[0].angle).toBeCloseTo(
        scatteringAngle(scatteringOf(geometry)(31.3, 377.7).q, 1),
        8,
      );
    }),
  );
});

it('follows a ring through any pixel, with normals toward larger q', () => {
  fc.assert(
    fc.property(geometries, (geometry) => {
      const at = scatteringOf(geometry);
      const { q } = at(101.3, 202.7);
      const steps = ringPath(geometry, scatteringAngle(q, 1)).flat();
      expect(Math.min(...steps.map(({ row, column }) => Math.hypot(row - 101.3, column - 202.7)))).toBeLessThan(1);
      expect(steps.every(({ row, column }) => Math.abs(at(row, column).q - q) < 1e-8)).toBe(true);
      expect(steps.every((step) => at(step.row + step.normalRow, step.column + step.normalColumn).q > q)).toBe(true);
    }),
  );
});

it('keeps every ray when it rewrites an orientation for the stored frame', () => {
  fc.assert(
    fc.property(geometries, fc.constantFrom(1, 2, 3, 4), between(-0.5, 0.5), (plain, orientation, rot3) => {
      const geometry = { ...plain, orientation, rot3 };
      const [before, after] = [geometry, asStored(geometry)].map((each) => {
        const ray = new Float64Array(3);
        new DetectorPlane(each).ray(20, 330, ray);
        return ray;
      });
      for (const axis of [0, 1, 2]) expect(after[axis]).toBeCloseTo(before[axis], 12);
    }),
  );
});

it('blanks zeros that fill gaps, and keeps those that are counts', () => {
  const blanked = (values) => {
    const image = { data: Float32Array.from(values), rows: 1, columns: values.length };
    blankFilledZeros(image);
    return [...image.data];
  };
  expect(blanked([40, 0, 38, 45])).toEqual([40, Number.NaN, 38, 45]);
  expect(blanked([1, 0, 2, 45])).toEqual([1, 0, 2, 45]);
});
