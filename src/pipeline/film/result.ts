// What `film` gives. Lengths are in metres and angles in degrees.
import type { OpticalConstants } from '../../film/material.js';

export interface FilmLayer extends OpticalConstants {
  material: string;
  formula: string;
  /** In g/cm³. */
  density: number;
  /** The substrate has none. */
  thickness?: number;
  roughness: number;
}

export interface FilmAngle {
  ai: number;
  /** Of the specular reflection, in 1/Å. */
  qZ: number;
  reflectivity: number;
  /** Where the intensity has fallen to 1/e, from the top of the stack; Infinity if the beam passes through. */
  penetrationDepth: number;
  /** For each layer, in 1/Å. */
  yonedaQz: number[];
  footprint?: number;
  /** The part of the beam that the sample catches. */
  beamFraction?: number;
}

export interface Film {
  /** In Å. */
  wavelength: number;
  /** In keV. */
  energy: number;
  layers: FilmLayer[];
  /** At the angles that were asked for. */
  angles: FilmAngle[];
  curve: FilmAngle[];
}
