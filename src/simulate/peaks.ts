// The spots or rings of a component, as a list.

import { lorentzFactor } from '../corrections/factors.js';
import type { Hkl } from '../crystal/cell.js';
import { fibreSpots, type Orientation } from '../crystal/fibre.js';
import { hklAt } from '../crystal/reflections.js';
import { qzMeasured } from '../geometry/refraction.js';
import { Scattering, twoThetaOfQ } from '../geometry/scattering.js';
import { DEGREE, FWHM_PER_SIGMA } from '../math/constants.js';
import type { Component } from './sample.js';

export interface SimulatedPeak {
  hkl: Hkl;
  /** In 1/Å, where it is measured. */
  q: number;
  /** The spacing of the lattice planes in Å. */
  d: number;
  /** In degrees, if the wavelength is known. */
  twoTheta?: number;
  /** Rings have none of these four. */
  qXy?: number;
  qZ?: number;
  /** In degrees from the surface. */
  angle?: number;
  /** Whether the spot's centre lies in the missing wedge, if the wavelength and αi are known. */
  inWedge?: boolean;
  multiplicity: number;
  f2: number;
  /** The area in percent of that of the strongest peak that is neither specular nor in the wedge. */
  intensity: number;
}

export interface Observation {
  /** In Å. */
  wavelength?: number;
  /** In degrees. */
  ai?: number;
  /** In degrees. With it, spots stand where refraction puts them. */
  criticalAngle?: number;
  lorentz: boolean;
}

function rings({ reflections }: Component, { lorentz }: Observation): SimulatedPeak[] {
  return Array.from(reflections.q, (q, i) => {
    const [multiplicity, f2] = [reflections.multiplicity[i], reflections.f2[i]];
    const intensity = multiplicity * f2 * (lorentz ? lorentzFactor('powder', q, 0) : 1);
    return { hkl: hklAt(reflections, i), q, d: (2 * Math.PI) / q, multiplicity, f2, intensity };
  });
}

function spots(
  component: Component,
  orientation: Orientation,
  { wavelength, ai, criticalAngle, lorentz }: Observation,
): SimulatedPeak[] {
  const { phase, reflections, mosaicity } = component;
  const found = fibreSpots(phase, reflections, orientation);
  const scattering = wavelength !== undefined && ai !== undefined ? new Scattering(wavelength, { ai }) : undefined;
  const refracted = (inside: number): number => {
    if (!scattering || !criticalAngle) return inside;
    const { k, sinIncidence } = scattering;
    const sinCritical = Math.sin(criticalAngle * DEGREE);
    // A spot in the plane is a short rod, which shows where it crosses the Yoneda band.
    return qzMeasured(inside, k, sinIncidence, sinCritical) || k * (sinIncidence + sinCritical);
  };
  return Array.from(found.qXy, (qXy, spot) => {
    const i = found.reflection[spot];
    const [multiplicity, f2, qZ] = [found.multiplicity[spot], reflections.f2[i], refracted(found.qZ[spot])];
    const q = Math.hypot(qXy, qZ);
    // On the axis the ring closes to a point, and the mosaic spread alone sets its mean radius.
    const radius = Math.max(qXy, (Math.sqrt(2 / Math.PI) * q * mosaicity * DEGREE) / FWHM_PER_SIGMA);
    return {
      hkl: hklAt(found, spot),
      q,
      d: (2 * Math.PI) / reflections.q[i],
      qXy,
      qZ,
      angle: Math.atan2(qZ, qXy) / DEGREE,
      inWedge: scattering && qXy < scattering.wedge(q, qZ),
      multiplicity,
      f2,
      intensity: multiplicity * f2 * (lorentz ? lorentzFactor('fibre', radius, qZ) : 1),
    };
  });
}

/** With intensities on any scale. Peaks that the wavelength cannot reach are left out. */
export function simulatePeaks(component: Component, observation: Observation): SimulatedPeak[] {
  const { wavelength } = observation;
  return (component.orientation ? spots(component, component.orientation, observation) : rings(component, observation))
    .map((peak) => ({ ...peak, twoTheta: wavelength && twoThetaOfQ(peak.q, wavelength) }))
    .filter(({ twoTheta }) => !Number.isNaN(twoTheta));
}

/** Scales the intensities to percent. */
export function inPercent(peaks: readonly SimulatedPeak[]): SimulatedPeak[] {
  const strongestOf = (some: readonly SimulatedPeak[]): number =>
    some.reduce((most, { intensity }) => Math.max(most, intensity), 0);
  const strongest = strongestOf(peaks.filter(({ qXy, inWedge }) => qXy !== 0 && !inWedge)) || strongestOf(peaks) || 1;
  return peaks.map((peak) => ({ ...peak, intensity: (100 * peak.intensity) / strongest }));
}
