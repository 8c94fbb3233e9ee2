// Simulated peak lists with known phases, for the benchmark and the tests of `gid match`. They are made by other code
// than the matcher's, and with faults that its model lacks.
import { reciprocalMetric } from '../dist/crystal/cell.js';
import { cellFreedom } from '../dist/crystal/cell-freedom.js';
import { contactPlanes, fibreSpots } from '../dist/crystal/fibre.js';
import { quadratic } from '../dist/crystal/matrix3.js';
import { hklAt } from '../dist/crystal/reflections.js';
import { qzMeasured } from '../dist/geometry/refraction.js';
import { Scattering } from '../dist/geometry/scattering.js';
import { DEGREE } from '../dist/math/constants.js';

/** In 1/Å. */
const SIDE = 3;
export const VIEW = { qXy: [0, SIDE], qZ: [0, SIDE], q: [0, SIDE * Math.SQRT2], wavelength: 0.8, ai: 0.15 };
const SCATTERING = new Scattering(VIEW.wavelength, { ai: VIEW.ai });

/** Each pair is a range that a case draws from. `strain` and `calibration` are largest sizes. */
export const KINDS = {
  clean: {
    peaks: [12, 55],
    noise: [0.003, 0.005],
    scatter: [0.2, 0.5],
    lost: [0.05, 0.2],
    strays: [0, 0.25],
    strain: 0.012,
    calibration: 0.005,
    refraction: 0,
    hidden: 0,
    unweighed: 0,
  },
  rough: {
    peaks: [5, 35],
    noise: [0.003, 0.012],
    scatter: [0.4, 1.1],
    lost: [0.1, 0.4],
    strays: [0.1, 0.8],
    strain: 0.015,
    calibration: 0.02,
    refraction: 0.7,
    hidden: 0.5,
    unweighed: 0.2,
  },
};

/** The lines of a phase in a cell, the strongest first. Without a plane they are rings, with q as `qXy`. */
export function linesOf({ laue, reflections }, cell, plane) {
  const metric = reciprocalMetric(cell);
  const q = reflections.q.map((_, i) => Math.sqrt(quadratic(metric, ...hklAt(reflections, i))));
  const spots = plane && fibreSpots({ cell, laue }, { ...reflections, q }, { contactPlane: plane });
  const lines = Array.from(spots ? spots.qZ : q, (value, i) => {
    const family = spots ? spots.reflection[i] : i;
    const [qXy, qZ] = spots ? [spots.qXy[i], value] : [value, 0];
    const strength = reflections.f2[family] * (spots ?? reflections).multiplicity[i];
    const intensity = strength / (spots ? Math.max(qXy, 0.15) : value ** 2);
    return { qXy, qZ, intensity, hkl: hklAt(spots ?? reflections, i) };
  });
  return lines
    .filter(({ qXy, qZ }) => (plane ? qXy < SIDE && qZ < SIDE : qXy < 0.95 * VIEW.q[1]) && Math.hypot(qXy, qZ) > 0.15)
    .sort((a, b) => b.intensity - a.intensity);
}

/** Peaks nearer than the resolution become one. */
function blended(peaks) {
  const kept = [];
  for (const peak of peaks.toSorted((a, b) => b.intensity - a.intensity)) {
    const host = kept.find(
      (one) => one.isRing === peak.isRing && Math.hypot(one.qXy - peak.qXy, one.qZ - peak.qZ) < 0.02,
    );
    if (!host) kept.push({ ...peak });
    else {
      const share = peak.intensity / (host.intensity + peak.intensity);
      host.qXy += share * (peak.qXy - host.qXy);
      host.qZ += share * (peak.qZ - host.qZ);
      host.intensity += peak.intensity;
    }
  }
  return kept;
}

function measure(phase, plane, kind, instrument, random) {
  const freedom = cellFreedom(phase.laue);
  const change = () => random.uniform(-kind.strain, kind.strain);
  const cell = freedom.cellOf(
    freedom.valuesOf(phase.cell).map((value, i) => value * (1 + change() / (freedom.names[i].length > 1 ? 3 : 1))),
  );
  const [scatter, lost, thermal] = [
    random.uniform(...kind.scatter),
    random.uniform(...kind.lost),
    random.uniform(0, 0.08),
  ];
  const { k, sinIncidence } = SCATTERING;
  const seen = linesOf(phase, cell, plane)
    .slice(0, 300)
    .flatMap((line) => {
      let { qXy, qZ } = line;
      const q = Math.hypot(qXy, qZ);
      const edge = SCATTERING.wedge(q, qZ);
      if (plane && qXy < edge) {
        if (edge / q > instrument.mosaic) return [];
        [qXy, qZ] = [edge, Math.sqrt(q * q - edge * edge)];
      }
      if (plane && instrument.sinCritical)
        qZ = qzMeasured(Math.max(qZ, k * sinIncidence), k, sinIncidence, instrument.sinCritical);
      const intensity = line.intensity * Math.exp(random.normal(-thermal * q * q, scatter));
      return { qXy: qXy * instrument.scale, qZ: qZ * instrument.scale, intensity, isRing: !plane, hkl: line.hkl };
    });
  const count = Math.round(random.uniform(...kind.peaks) * (plane ? 1 : 0.35) + 2);
  const strongest = blended(seen)
    .sort((a, b) => b.intensity - a.intensity)
    .slice(0, count);
  // One threshold serves all phases of a frame.
  const floor = Math.max(strongest.at(-1)?.intensity, strongest[0]?.intensity / 2000);
  const peaks = strongest
    .filter(({ intensity }) => intensity >= floor && random.uniform() > lost)
    .map((peak) => ({ ...peak, intensity: (50 * peak.intensity) / floor }));
  return { cell, peaks };
}

/** A list of the `wanted` phases, each `{ phase, plane }`, with what is true of each. */
export function simulateList(wanted, kind, random) {
  const instrument = {
    scale: 1 + random.uniform(-kind.calibration, kind.calibration),
    sinCritical: random.uniform() < kind.refraction ? Math.sin(random.uniform(0.1, 0.2) * DEGREE) : 0,
    mosaic: random.uniform(0.03, 0.3),
  };
  const truth = wanted.map((one) => ({ ...one, ...measure(one.phase, one.plane, kind, instrument, random) }));
  const real = blended(truth.flatMap(({ peaks }) => peaks));
  const strays = Array.from({ length: Math.round(random.uniform(...kind.strays) * (real.length || 30)) }, () => {
    const isRing = random.uniform() < 0.08;
    const [qXy, qZ] = [random.uniform(0.3, SIDE), isRing ? 0 : random.uniform(0, SIDE)];
    return { qXy, qZ, isRing, intensity: 50 * Math.exp(Math.abs(random.normal(0, 1.2))) };
  });
  const noise = random.uniform(...kind.noise);
  // A gap between modules that the list does not declare.
  const gap = random.uniform() < kind.hidden ? random.uniform(0.3, SIDE) : Infinity;
  const isWeighed = random.uniform() >= kind.unweighed;
  const peaks = [...real, ...strays]
    .filter(({ qZ, isRing }) => isRing || Math.abs(qZ - gap) > 0.06)
    .map(({ qXy, qZ, intensity, isRing, hkl }, id) => {
      const q = Math.hypot(qXy, qZ);
      const angle = Math.abs(Math.atan2(qZ, qXy) + random.normal(0, noise * (0.5 + 0.5 * q)) / q) / DEGREE;
      return { id, q: q + random.normal(0, noise), angle, isRing, intensity: isWeighed ? intensity : Number.NaN, hkl };
    });
  return { peaks, truth };
}

/** Up to three textured phases and a powder, from `phases`. */
export function drawPhases(phases, random) {
  const any = (items) => items[random.integer(items.length)];
  const textured = (phase) => ({ phase, plane: any(contactPlanes(phase.laue, any([1, 1, 2, 3]))) });
  const wanted = Array.from({ length: any([0, 1, 1, 1, 2, 2, 3]) }, () => textured(any(phases)));
  if (wanted.length === 1 && random.uniform() < 0.2) wanted.push(textured(wanted[0].phase));
  return random.uniform() < 0.35 ? [...wanted, { phase: any(phases), plane: null }] : wanted;
}

/** Whether the 8 strongest lines of each are among the other's 40 strongest, within 2.5 % after scaling by up to 5 %. */
export function isSamePattern(a, b) {
  if (!a.plane !== !b.plane) return false;
  const [first, second] = [a, b].map(({ phase, plane }) => linesOf(phase, phase.cell, plane).slice(0, 40));
  const covers = (some, all, factor) =>
    some.slice(0, 8).every(({ qXy, qZ }) => {
      const q = Math.hypot(qXy, qZ);
      const isNear = (line) => Math.hypot(line.qXy * factor - qXy, line.qZ * factor - qZ) < 0.025 * q;
      return Math.max(qXy, qZ) > 0.93 * (a.plane ? SIDE : 0.95 * VIEW.q[1]) || all.some(isNear);
    });
  const factors = Array.from({ length: 11 }, (_, i) => 0.95 + 0.01 * i);
  return factors.some((factor) => covers(first, second, factor) && covers(second, first, 1 / factor));
}
