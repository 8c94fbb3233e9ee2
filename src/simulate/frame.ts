// A detector frame, from first principles: the sample is a density in reciprocal space, and each pixel counts the
// density where its ray meets the Ewald sphere, times its solid angle. No Lorentz factor is put in; it comes out.
import { computeNorm } from '../corrections/norm.js';
import { fibreSpots, type Orientation } from '../crystal/fibre.js';
import { surfaceGain } from '../film/stack.js';
import { DetectorPlane, type Geometry, pixelQ } from '../geometry/geometry.js';
import { sineInside } from '../geometry/refraction.js';
import { Scattering } from '../geometry/scattering.js';
import { DEGREE, FWHM_PER_SIGMA } from '../math/constants.js';
import { powderLines } from './pattern.js';
import { PolarIndex } from './polar-index.js';
import { backgroundAt, type Component, type Instrument, LineShape, lineWidth, scalePerMass } from './sample.js';

export interface Exposure {
  geometry: Geometry;
  /** In degrees. Without it the beam passes through the sample, across the fibre axis. */
  ai?: number;
  /** In degrees. With it, rays are refracted and the Yoneda band appears. */
  criticalAngle?: number;
  /** pyFAI's factor. */
  polarization?: number;
}

/** The part of the background that arises behind the sample, and so reaches pixels below the horizon. */
const UNSHADOWED = 0.2;
/** In standard deviations of the tilt. */
const TILT_REACH = 5;
/** In full widths along q. A Lorentzian loses 2 % of its area there. */
const SPOT_REACH = 30;
/** Rings and the background are computed along q at this many points a pixel. */
const OVERSAMPLING = 8;
/** Spots this much weaker than a component's strongest add no counts. */
const NEGLIGIBLE = 1e-7;

/** exp(−x)·I₀(x), to 2·10⁻⁷. Abramowitz and Stegun, 9.8.1 and 9.8.2. */
function scaledBessel(x: number): number {
  if (x < 3.75) {
    const t = (x / 3.75) ** 2;
    return (
      Math.exp(-x) *
      (1 + t * (3.5156229 + t * (3.0899424 + t * (1.2067492 + t * (0.2659732 + t * (0.0360768 + t * 0.0045813))))))
    );
  }
  const t = 3.75 / x;
  const tail = 0.00916281 + t * (-0.02057706 + t * (0.02635537 + t * (-0.01647633 + t * 0.00392377)));
  return (0.39894228 + t * (0.01328592 + t * (0.00225319 + t * (-0.00157565 + t * tail)))) / Math.sqrt(x);
}

/**
 * The density, per steradian, at an angle χ from the fibre axis, of directions that scatter about the angle `centre`
 * as a von Mises–Fisher distribution and are then spun about the axis. It is finite on the axis too.
 */
export function fibreDensity(chi: number, centre: number, sigma: number): number {
  const kappa = sigma ** -2;
  const spun = Math.exp(kappa * (Math.cos(chi - centre) - 1)) * scaledBessel(kappa * Math.sin(chi) * Math.sin(centre));
  return (kappa * spun) / (-2 * Math.PI * Math.expm1(-2 * kappa));
}

/** For each pixel: |q| and the angle from the normal inside the film, and the share of the sample's signal that it gets. */
function samplePoints({ geometry, ai, criticalAngle }: Exposure): Record<'q' | 'chi' | 'gain', Float32Array> {
  const { rows, columns, wavelength } = geometry;
  const plane = new DetectorPlane(geometry);
  const scattering = new Scattering(wavelength, { ai: ai ?? 0 });
  const sinCritical = Math.sin((criticalAngle ?? 0) * DEGREE);
  const film = { delta: 1 - Math.cos((criticalAngle ?? 0) * DEGREE), beta: 0 };
  const [q, chi, gain] = [0, 1, 2].map(() => new Float32Array(rows * columns));
  const [ray, at] = [new Float64Array(3), new Float64Array(2)];
  for (let pixel = 0; pixel < q.length; pixel++) {
    plane.ray(Math.floor(pixel / columns) + 0.5, (pixel % columns) + 0.5, ray);
    scattering.toQ(ray, at);
    const sinExit = scattering.sinExit(ray);
    gain[pixel] = ai === undefined || sinExit > 0 ? 1 : 0;
    if (sinCritical > 0 && sinExit > 0) {
      at[1] = scattering.k * (sineInside(scattering.sinIncidence, sinCritical) + sineInside(sinExit, sinCritical));
      // Beyond 30 critical angles the gain is within 0.06 % of 1.
      if (sinExit < 30 * sinCritical) gain[pixel] = surfaceGain(film, Math.asin(sinExit) / DEGREE);
    }
    q[pixel] = Math.sqrt(at[0] * at[0] + at[1] * at[1]);
    chi[pixel] = Math.atan2(Math.abs(at[0]), at[1]);
  }
  return { q, chi, gain };
}

/** Adds the density of a textured component, and gives the height of its strongest spot at a weight of 1. */
function addSpots(
  density: Float32Array,
  index: PolarIndex,
  component: Component,
  orientation: Orientation,
  instrument: Instrument,
  pixel: number,
): number {
  const { phase, reflections, weight, mosaicity } = component;
  const found = fibreSpots(phase, reflections, orientation);
  const spots = Array.from(found.reflection, (i, spot) => {
    const q = reflections.q[i];
    const width = lineWidth(component, q, instrument, pixel);
    // Small domains widen a lattice point in every direction.
    const sigma = Math.hypot(mosaicity * DEGREE, width / q) / FWHM_PER_SIGMA;
    const strength = (scalePerMass(component) * found.multiplicity[spot] * reflections.f2[i]) / (q * q);
    const chi = Math.atan2(found.qXy[spot], found.qZ[spot]);
    const shape = new LineShape(width, instrument.eta, SPOT_REACH);
    return {
      q,
      chi,
      sigma,
      strength,
      shape,
      isInPlane: found.qZ[spot] === 0,
      height: strength * shape.at(0) * fibreDensity(chi, chi, sigma),
    };
  });
  const highestOf = (some: typeof spots): number => some.reduce((most, { height }) => Math.max(most, height), 0);
  const highest = highestOf(spots.filter(({ q, chi }) => index.covers(q, chi) && chi > 0)) || highestOf(spots);
  for (const { q, chi, sigma, strength, shape, isInPlane, height } of weight > 0 ? spots : []) {
    if (height < NEGLIGIBLE * highest) continue;
    // The Friedel mates of a spot lie as far below the plane as it lies above.
    for (const centre of isInPlane ? [chi] : [chi, Math.PI - chi]) {
      const [from, to] = [centre - TILT_REACH * sigma, centre + TILT_REACH * sigma];
      index.add(density, q, shape, [from, to], (at) => weight * strength * fibreDensity(at, centre, sigma));
    }
  }
  return highest;
}

/** The expected counts of each pixel, row by row. */
export function simulateFrame(
  components: readonly Component[],
  exposure: Exposure,
  instrument: Instrument,
): Float32Array {
  const { geometry, ai, polarization } = exposure;
  const { q, chi, gain } = samplePoints(exposure);
  const pixel = pixelQ(geometry);
  const step = pixel / OVERSAMPLING;
  const [nearest, farthest] = [q.reduce((a, b) => Math.min(a, b)), q.reduce((a, b) => Math.max(a, b))];
  const axis = Float64Array.from({ length: Math.ceil((farthest - nearest) / step) + 2 }, (_, j) => nearest + j * step);
  const [density, rings] = [new Float32Array(q.length), new Float64Array(axis.length)];
  let index: PolarIndex | undefined;
  let highest = 0;
  for (const component of components) {
    if (component.orientation) {
      index ??= new PolarIndex(q, chi, gain, farthest);
      highest = Math.max(highest, addSpots(density, index, component, component.orientation, instrument, pixel));
      continue;
    }
    const resolution = lineWidth({ ...component, domainSize: Infinity, microstrain: 0 }, 0, instrument, pixel);
    for (const [j, value] of powderLines(component, axis, { ...instrument, resolution }).entries()) {
      // Spread over the whole sphere.
      rings[j] += (component.weight * value) / (4 * Math.PI);
      highest = Math.max(highest, value / (4 * Math.PI));
    }
  }
  const scale = highest > 0 ? instrument.counts / highest : 0;
  const background = axis.map((at) => backgroundAt(instrument, at));
  const counts = new Float32Array(q.length);
  computeNorm(geometry, { ai, keepBelowHorizon: true }, { solidAngle: true, polarization }, undefined, counts);
  for (let i = 0; i < counts.length; i++) {
    const place = (q[i] - nearest) / step;
    const j = Math.floor(place);
    const crystals = density[i] + rings[j] + (place - j) * (rings[j + 1] - rings[j]);
    counts[i] *= gain[i] * scale * crystals + background[Math.round(place)] * (UNSHADOWED + (1 - UNSHADOWED) * gain[i]);
  }
  return counts;
}

/** The largest |q| on the detector, in 1/Å. */
export function farthestQ(geometry: Geometry): number {
  const { rows, columns, wavelength } = geometry;
  const [plane, ray] = [new DetectorPlane(geometry), new Float64Array(3)];
  let lowest = 1;
  for (let i = 0; i <= 16; i++) {
    for (let j = 0; j <= 16; j++) {
      plane.ray((rows * i) / 16, (columns * j) / 16, ray);
      lowest = Math.min(lowest, ray[0]);
    }
  }
  return ((2 * Math.PI) / wavelength) * Math.sqrt(2 * (1 - lowest));
}
