// The lines that one structure in one orientation should show in a frame.
import type { Hkl } from '../crystal/cell.js';
import { Distortion, type Place } from './distortion.js';
import type { Lattice, Line } from './lattice.js';
import { LEAST_REACH, type Observations } from './observations.js';
import type { Extent, Sight } from './view.js';

/** Whether a line may come into view when it is strained by up to `tolerance`. */
export function nearExtent({ qXy, qZ, q }: Extent, tolerance: number): (q: number, qZ: number) => boolean {
  const [less, more] = [1 - tolerance / 2, 1 + tolerance / 2];
  const [widest, highest] = [(qXy[1] * more) ** 2, qZ[1] * more];
  return (length, height) =>
    length < q[1] * more && length > q[0] * less && height < highest && length * length - height * height < widest;
}

/** The log of a line's intensity in a usual experiment: its strength, thermal motion, and the length of the ring that it is spread over. */
export function usualIntensity({ strength, q, qZ }: Line, isRing: boolean): number {
  const thermal = 0.025 * q * q;
  return (
    Math.log(strength) - thermal - (isRing ? 1.5 * Math.log(q) : 0.7 * Math.log(ringRadius(q, qZ)) + 0.3 * Math.log(q))
  );
}

/** q_xy, but no less than what mosaic spread gives a reflection on the axis. */
export function ringRadius(q: number, qZ: number): number {
  return Math.sqrt(Math.max(q * q - qZ * qZ, 0.01 * q * q));
}

export interface Setting {
  sight: Sight;
  spots: Observations;
  rings: Observations;
  /** The relative change of a cell edge that is still likely. */
  tolerance: number;
}

export class Pattern {
  readonly distortion: Distortion;
  readonly observations: Observations;

  /** Without a contact plane, the structure is a powder. */
  constructor(
    readonly lattice: Lattice,
    plane: Hkl | undefined,
    readonly setting: Setting,
  ) {
    this.distortion = new Distortion(lattice, plane && lattice.normal(plane), setting.tolerance, setting.sight);
    this.observations = plane ? setting.spots : setting.rings;
  }

  /** The strongest first. */
  lines(count: number): Line[] {
    const { sight, tolerance } = this.setting;
    const { isRing } = this.observations;
    const accept = isRing
      ? (q: number): boolean => Math.max(sight.ring(q * (1 - tolerance / 2)), sight.ring(q)) > 0
      : nearExtent(sight.view, tolerance);
    return this.lattice
      .lines(this.distortion.normal, count, accept)
      .map((line) => ({ line, intensity: usualIntensity(line, isRing) }))
      .sort((a, b) => b.intensity - a.intensity)
      .slice(0, count)
      .map(({ line }) => line);
  }

  /** From 0 to 1: how surely a strong line would have been found at a place. */
  visibility({ q, angle }: Place): number {
    const { sight } = this.setting;
    return this.observations.isRing ? sight.ring(q) : sight.spot(q, angle);
  }

  /** For each place, the first one that is too near to be told from it: itself, if it stands alone. */
  hosts(places: readonly Place[]): number[] {
    const { radialReach, angularReach } = this.observations;
    const free: number[] = [];
    return places.map(({ q, angle }, j) => {
      const tangentialReach = Math.max(LEAST_REACH, angularReach * q);
      for (const host of free) {
        const radial = (places[host].q - q) / radialReach;
        if (radial * radial < 1 && radial * radial + ((q * (places[host].angle - angle)) / tangentialReach) ** 2 < 1)
          return host;
      }
      free.push(j);
      return j;
    });
  }
}
