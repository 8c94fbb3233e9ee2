import fc from 'fast-check';
import { expect, test } from 'vitest';
import { orthogonalization } from '../../src/crystal/cell.js';
import { dispersion, element, formFactor } from '../../src/crystal/elements.js';
import { contactPlanes, fibreSpots } from '../../src/crystal/fibre.js';
import { apply, dot, invert, transpose } from '../../src/crystal/matrix3.js';
import { allReflections, hklAt, uniqueReflections } from '../../src/crystal/reflections.js';
import { allSettings } from '../../src/crystal/space-groups.js';
import { cellFor, ROCK_SALT, structureOf, symbol } from './cifs.js';

const f2Of = (structure, hkl, options) =>
  allReflections(structure, { qMax: 6, ...options }).find((found) => String(found.hkl) === hkl)?.f2;
const qVector = (cell, hkl) => apply(transpose(invert(orthogonalization(cell))), hkl).map((part) => 2 * Math.PI * part);

const ANISO = `loop_ ${['label', 'U_11', 'U_22', 'U_33', 'U_12', 'U_13', 'U_23'].map((name) => `_atom_site_aniso_${name}`).join(' ')}`;
const anyStructure = fc.constantFrom(...allSettings()).map((setting) =>
  structureOf({
    cell: cellFor(setting),
    symmetry: `_space_group_name_Hall '${setting.hall}'`,
    sites: ['Fe1 .11371 .23593 .37157 .7 .02', 'O1 .41713 .07919 .16931 1 .03'],
    columns: ['occupancy', 'U_iso_or_equiv'],
    extra: `${ANISO} Fe1 .02 .05 .03 .01 -.008 .012`,
  }),
);

/** The textbook sum, term by term. */
function plainSum({ atoms, cell }, hkl, energy) {
  const q = Math.hypot(...qVector(cell, hkl));
  let [real, imaginary] = [0, 0];
  for (const { element: name, position, occupancy, displacement } of atoms) {
    const damping = Math.exp(
      typeof displacement === 'number' ? (-displacement * q * q) / 2 : -dot(hkl, apply(displacement, hkl)),
    );
    const anomalous = dispersion(element(name), energy);
    const [f, phase] = [formFactor(element(name), q) + anomalous.real, 2 * Math.PI * dot(hkl, position)];
    real += occupancy * damping * (f * Math.cos(phase) - anomalous.imaginary * Math.sin(phase));
    imaginary += occupancy * damping * (f * Math.sin(phase) + anomalous.imaginary * Math.cos(phase));
  }
  return real ** 2 + imaginary ** 2;
}

test('form factors and dispersion have their tabulated values', () => {
  // International Tables C: f₀ at sin θ/λ = 0.25 as gemmi computes it, and the dispersion at Cu Kα.
  expect(formFactor(element('Pb'), 0)).toBeCloseTo(82, 1);
  expect(formFactor(element('Si'), Math.PI)).toBeCloseTo(8.861, 1);
  const { real, imaginary } = dispersion(element('Fe'), 8.048);
  expect(Math.abs(real + 1.134)).toBeLessThan(0.1);
  expect(imaginary).toBeCloseTo(3.197, 1);
});

test('rock salt has F = 4(f₁ ± f₂), and no mixed indices', () => {
  const list = uniqueReflections(structureOf(ROCK_SALT), { qMax: 3.9 });
  expect([...list.q.keys()].map((i) => `${hklAt(list, i).join('')}×${list.multiplicity[i]}`)).toEqual([
    '111×8',
    '200×6',
    '220×12',
    '311×24',
    '222×8',
  ]);
  for (const [i, sign] of [-1, 1].entries()) {
    const [sodium, chlorine] = ['Na', 'Cl'].map((name) => formFactor(element(name), list.q[i]));
    expect(list.f2[i] / (16 * (sodium + sign * chlorine) ** 2)).toBeCloseTo(1, 6);
  }
});

test('U, B and their anisotropic forms give the Debye–Waller factor exp(−U·q²)', () => {
  const [site, b] = ['C1 0 0 0', 8 * Math.PI ** 2 * 0.03];
  const ratio = (parts) =>
    f2Of(structureOf(parts), '2,0,0') / f2Of(structureOf(parts), '2,0,0', { displacement: false });
  const expected = Math.exp(-0.03 * ((4 * Math.PI) / 5) ** 2);
  expect(ratio({ sites: [`${site} .03`], columns: ['U_iso_or_equiv'] })).toBeCloseTo(expected, 9);
  expect(ratio({ sites: [`${site} ${b}`], columns: ['B_iso_or_equiv'] })).toBeCloseTo(expected, 9);
  expect(ratio({ sites: [site], extra: `${ANISO} C1 .03 .1 .2 0 0 0` })).toBeCloseTo(expected, 9);
  expect(ratio({ sites: [site], extra: `${ANISO.replaceAll('U_', 'B_')} C1 ${b} 1 2 0 0 0` })).toBeCloseTo(expected, 9);
});

test('in any setting, the fast sum equals the plain one, and what is left out is zero', () => {
  fc.assert(
    fc.property(anyStructure, (structure) => {
      const found = new Map(
        allReflections(structure, { qMax: 3.3, energy: 8 }).map(({ hkl, f2 }) => [String(hkl), f2]),
      );
      let worst = 0;
      for (let n = 0; n < 9 ** 3; n++) {
        const hkl = [n % 9, Math.floor(n / 9) % 9, Math.floor(n / 81)].map((digit) => digit - 4);
        const q = Math.hypot(...qVector(structure.cell, hkl));
        if (q === 0 || q > 3.3) continue;
        worst = Math.max(
          worst,
          Math.abs(Math.sqrt(found.get(String(hkl)) ?? 0) - Math.sqrt(plainSum(structure, hkl, 8))),
        );
      }
      expect(worst).toBeLessThan(1e-8);
    }),
    { numRuns: 30 },
  );
});

test('a cell without atoms gives positions, with the absences of its space group', () => {
  const empty = structureOf({ symmetry: symbol('P 21 21 21') });
  expect(['1,0,0', '2,0,0'].map((hkl) => f2Of(empty, hkl))).toEqual([undefined, 1]);
});

test('a cell with too many reflections is refused at once', () => {
  expect(() => uniqueReflections(structureOf({ cell: [900, 900, 900] }), { qMax: 5 })).toThrow(/too many reflections/);
});

test('fibre spots are the lattice points, turned so that the contact plane lies flat', () => {
  const index = fc.integer({ min: -2, max: 2 });
  fc.assert(
    fc.property(anyStructure, fc.tuple(index, index, index), fc.boolean(), (structure, indices, isAxis) => {
      fc.pre(indices.some(Boolean));
      const { cell } = structure;
      const normal = isAxis ? apply(orthogonalization(cell), indices) : qVector(cell, indices);
      const height = (hkl) => dot(qVector(cell, hkl), normal) / Math.hypot(...normal);
      const list = uniqueReflections(structure, { qMax: 2.6 });
      const spots = fibreSpots(structure, list, isAxis ? { axis: indices } : { contactPlane: indices });
      const upper = allReflections(structure, { qMax: 2.6 }).filter(({ hkl }) => height(hkl) > -1e-7);
      expect(spots.multiplicity.reduce((sum, count) => sum + count, 0)).toBe(upper.length);
      for (const [i, qZ] of spots.qZ.entries()) {
        expect(qZ).toBeCloseTo(height(hklAt(spots, i)), 6);
        expect(Math.hypot(spots.qXy[i], qZ)).toBeCloseTo(Math.hypot(...qVector(cell, hklAt(spots, i))), 6);
      }
    }),
  );
});

test('a cube has the contact planes 100, 110, 111, 210, 211 and 221 up to index 2', () => {
  expect(contactPlanes(structureOf(ROCK_SALT).laue, 2).map((plane) => plane.join(''))).toEqual([
    '100',
    '110',
    '111',
    '210',
    '211',
    '221',
  ]);
});
