import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { computeNorm } from '../../src/corrections/norm.js';
import { findDetector, maskGaps } from '../../src/geometry/detectors.js';
import { beamCenter, DetectorPlane, EDGES, poniOfBeam } from '../../src/geometry/geometry.js';
import { qzInside, qzMeasured } from '../../src/geometry/refraction.js';
import { Scattering } from '../../src/geometry/scattering.js';

const TILTED = {
  ...{ distance: 0.12, poni1: 0.05, poni2: 0.02, rot1: 0.3, rot2: -0.1, rot3: 0.2, pixel1: 150e-6, pixel2: 200e-6 },
  ...{ rows: 400, columns: 300, wavelength: 1, orientation: 3, up: 'bottom', mirror: false, tilt: 0 },
};
const between = (min, max) => fc.double({ min, max, noNaN: true });

function rayOf(geometry, row, column) {
  const ray = new Float64Array(3);
  const path = new DetectorPlane(geometry).ray(row, column, ray);
  return { ray, position: [...ray].map((part) => part * path) };
}

describe('against pyFAI 0.21', () => {
  // Row, column; calc_pos_zyx; qFunction; solidAngleArray; polarization(factor=0.9).
  const PYFAI = [
    [0, 0, 0.12490331, -0.040161527, 0.0086446831, 1.9881564, 0.76016379, 0.99122876],
    [10, 290, 0.10769902, -0.051383995, 0.062906258, 3.9897681, 0.70397737, 0.78614932],
    [399, 5, 0.11863424, 0.017983707, 0.021406072, 1.4509387, 0.95434054, 0.96960902],
    [200, 150, 0.11308699, -0.01746774, 0.042487949, 2.4094137, 0.95018326, 0.88387012],
  ];

  it.each(PYFAI)('places and corrects pixel %d, %d', (row, column, z, y, x, q, solidAngle, polarization) => {
    const { ray, position } = rayOf(TILTED, row + 0.5, column + 0.5);
    expect(position).toEqual([z, x, y].map((value) => expect.closeTo(value, 7)));
    for (const ai of [undefined, 0.3, 5]) {
      const point = new Float64Array(2);
      new Scattering(1, { ai }).toQ(ray, point);
      expect(Math.hypot(...point)).toBeCloseTo(q, 6);
    }
    const norm = new Float32Array(400 * 300);
    computeNorm(TILTED, {}, { solidAngle: true }, undefined, norm);
    expect(norm[row * 300 + column]).toBeCloseTo(solidAngle, 6);
    // The field stays in the laboratory when the sample is tilted.
    computeNorm({ ...TILTED, tilt: 20 }, {}, { solidAngle: false, polarization: 0.9 }, undefined, norm);
    expect(norm[row * 300 + column]).toBeCloseTo(polarization, 6);
  });

  it('finds the beam centre of getFit2D, and goes back from it', () => {
    const beam = beamCenter(TILTED);
    expect(beam).toEqual({ row: expect.closeTo(249.31295, 4), column: expect.closeTo(-85.60175, 4) });
    expect(poniOfBeam(beam, TILTED)).toEqual({ poni1: expect.closeTo(0.05, 9), poni2: expect.closeTo(0.02, 9) });
  });

  it.each([
    ['Pilatus1M', 1043, 981, 73533],
    ['PILATUS3 1M', 1043, 981, 73533],
    ['pilatus_300kw', 195, 1475, 2730],
    ['Eiger4M', 2167, 2070, 250330],
    ['Eiger2CdTe_4M', 2162, 2068, 260328],
  ])('knows the shape and the gaps of %s', (name, rows, columns, gaps) => {
    const model = findDetector(name);
    expect(model).toMatchObject({ rows, columns });
    const mask = new Uint8Array(rows * columns);
    maskGaps(model, model, mask);
    expect(mask.reduce((sum, bit) => sum + bit, 0)).toBe(gaps);
  });
});

describe('the detector plane', () => {
  const geometries = fc
    .record({
      rot1: between(-0.6, 0.6),
      rot2: between(-0.6, 0.6),
      rot3: between(-3.2, 3.2),
      orientation: fc.constantFrom(1, 2, 3, 4),
      up: fc.constantFrom(...EDGES),
      mirror: fc.boolean(),
      tilt: between(-10, 10),
    })
    .map((pose) => ({ ...TILTED, ...pose }));

  it('comes back to the pixel from its q', () => {
    fc.assert(
      fc.property(
        geometries,
        between(1, 399),
        between(1, 299),
        fc.option(between(0, 5), { nil: undefined }),
        (geometry, row, column, ai) => {
          const scattering = new Scattering(1, { ai, keepBelowHorizon: true });
          const [point, ray, at] = [2, 3, 2].map((length) => new Float64Array(length));
          const forward = rayOf(geometry, row, column).ray;
          fc.pre(Math.abs(forward[1]) > 1e-4);
          scattering.toQ(forward, point);
          expect(scattering.toRay(point[0], point[1], ray) && new DetectorPlane(geometry).hit(ray, at)).toBe(true);
          expect([...at]).toEqual([expect.closeTo(row, 5), expect.closeTo(column, 5)]);
        },
      ),
    );
  });

  it('takes `up` as an edge of the stored frame, whatever the orientation and rot3', () => {
    fc.assert(
      fc.property(geometries, (turned) => {
        const geometry = { ...turned, rot1: 0, rot2: 0, tilt: 0 };
        const [down, right] = { top: [-1, 0], bottom: [1, 0], left: [0, -1], right: [0, 1] }[geometry.up];
        const start = rayOf(geometry, 100, 100).position;
        expect(rayOf(geometry, 100 + down, 100 + right).position[2]).toBeGreaterThan(start[2]);
        const sideways = rayOf(geometry, 100 + Math.abs(right), 100 + Math.abs(down)).position[1] - start[1];
        expect(Math.sign(sideways)).toBe(geometry.mirror ? -1 : 1);
      }),
    );
  });

  it('flips rows for orientation 2 and columns for 4', () => {
    const q = (orientation, row, column) => rayOf({ ...TILTED, orientation }, row, column).ray[0];
    expect(q(2, 390, 20)).toBeCloseTo(q(3, 10, 20), 12);
    expect(q(4, 10, 280)).toBeCloseTo(q(3, 10, 20), 12);
    expect(q(1, 390, 280)).toBeCloseTo(q(3, 10, 20), 12);
  });

  it('puts the normal of a tilted sample on the q_z axis', () => {
    const flat = { ...TILTED, rot1: 0, rot2: 0, rot3: 0, tilt: 10 };
    const [up, across] = [0.01 * Math.cos(Math.PI / 18), 0.01 * Math.sin(Math.PI / 18)];
    expect(rayOf(flat, (0.05 + up) / 150e-6, (0.02 + across) / 200e-6).position).toEqual(
      [0.12, 0, 0.01].map((value) => expect.closeTo(value, 12)),
    );
  });
});

describe('scattering', () => {
  it('reaches q_xy = 0 only at the specular point', () => {
    const scattering = new Scattering(1, { ai: 2 });
    const specular = 4 * Math.PI * Math.sin(Math.PI / 90);
    const ray = new Float64Array(3);
    expect(scattering.wedge(specular, specular)).toBeCloseTo(0, 12);
    expect(scattering.toRay(1e-4, specular, ray)).toBe(true);
    expect(scattering.toRay(0.1, 2, ray)).toBe(false);
    expect(scattering.toRay(1, 0.99 * (specular / 2), ray)).toBe(false);
  });

  it("follows Snell's law", () => {
    const [k, critical, incidence, exit] = [2 * Math.PI, 0.003, 0.005, 0.02];
    const inside = (angle) => Math.acos(Math.cos(angle) / Math.cos(critical));
    const measured = k * (Math.sin(incidence) + Math.sin(exit));
    const expected = k * Math.cos(critical) * (Math.sin(inside(incidence)) + Math.sin(inside(exit)));
    expect(qzInside(measured, k, Math.sin(incidence), Math.sin(critical))).toBeCloseTo(expected, 9);
    expect(qzMeasured(expected, k, Math.sin(incidence), Math.sin(critical))).toBeCloseTo(measured, 9);
  });
});
