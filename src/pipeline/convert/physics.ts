// From the options to the numbers of the corrections.
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import type { SettingsOf } from '../../core/options.js';
import type { Corrections } from '../../corrections/norm.js';
import type { Incidence } from '../../geometry/scattering.js';
import { HC } from '../../math/constants.js';
import type { correctionOptions, surfaceOptions } from './options.js';

type PhysicsSettings = SettingsOf<typeof correctionOptions & typeof surfaceOptions>;

export interface Physics {
  corrections: Corrections;
  surface: Omit<Incidence, 'ai'>;
}

function checkCombination(settings: PhysicsSettings): void {
  const { sensor, sensorThickness, film, filmThickness, criticalAngle, lorentz, keepBelowHorizon } = settings;
  const refracts = settings.refraction || criticalAngle !== undefined;
  const faults: [isFault: unknown, message: string][] = [
    [(sensor === undefined) !== (sensorThickness === undefined), '--sensor and --sensor-thickness go together.'],
    [filmThickness && film === undefined, '--film-thickness needs --film.'],
    [
      film !== undefined && !filmThickness && !refracts,
      '--film needs --film-thickness for absorption, or --refraction.',
    ],
    [
      refracts && criticalAngle === undefined && typeof film !== 'string',
      '--refraction needs a material in --film, or --critical-angle.',
    ],
    [
      keepBelowHorizon && (refracts || filmThickness),
      'Refraction and film absorption do not hold below the horizon. Drop --keep-below-horizon.',
    ],
    [
      settings.transmission && (refracts || filmThickness || lorentz === 'fibre'),
      'Refraction, film absorption and --lorentz fibre need grazing incidence. Drop them, or --transmission.',
    ],
  ];
  const fault = faults.find(([isFault]) => isFault);
  if (fault) throw new UsageError(fault[1]);
}

export async function resolvePhysics(
  settings: PhysicsSettings,
  wavelength: number,
  context: Context,
): Promise<Physics> {
  checkCombination(settings);
  const constantsOf = async (material: string) => {
    const { opticalConstants, parseMaterial } = await import('../../film/material.js');
    return opticalConstants(parseMaterial(material, context.warn), HC / wavelength);
  };
  const attenuation = async (
    absorber: number | string | undefined,
    thickness: number | undefined,
  ): Promise<number | undefined> => {
    if (absorber === undefined || thickness === undefined) return undefined;
    return thickness * (typeof absorber === 'number' ? absorber : (await constantsOf(absorber)).attenuation);
  };
  const { solidAngle, polarization, lorentz, film, refraction } = settings;
  const ofFilm = refraction && typeof film === 'string' ? (await constantsOf(film)).criticalAngle : undefined;
  return {
    corrections: {
      solidAngle,
      polarization,
      air: await attenuation(settings.air, 1),
      sensor: await attenuation(settings.sensor, settings.sensorThickness),
      film: await attenuation(film, settings.filmThickness),
      lorentz,
    },
    surface: { criticalAngle: settings.criticalAngle ?? ofFilm, keepBelowHorizon: settings.keepBelowHorizon },
  };
}

export function checkFilmAngle({ corrections }: Physics, ai: number | undefined): void {
  if (corrections.film !== undefined && ai !== undefined && ai <= 0) {
    throw new UsageError(
      `Film absorption needs an incidence angle above 0, not ${ai}°. Check --ai, or drop --film-thickness.`,
    );
  }
}
