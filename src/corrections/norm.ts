import { DetectorPlane, type Geometry } from '../geometry/geometry.js';
import { type Incidence, Scattering } from '../geometry/scattering.js';
import { DEGREE } from '../math/constants.js';
import {
  airFactor,
  filmFactor,
  type LorentzKind,
  lorentzFactor,
  polarizationFactor,
  sensorFactor,
  solidAngleFactor,
} from './factors.js';

export interface Corrections {
  solidAngle: boolean;
  /** pyFAI's factor. */
  polarization?: number;
  /** The air's attenuation coefficient in 1/m. */
  air?: number;
  /** Attenuation coefficient × thickness. */
  sensor?: number;
  /** Attenuation coefficient × thickness. */
  film?: number;
  lorentz?: LorentzKind;
}

/** What is known of single pixels. */
export interface PixelResponse {
  /** Non-zero is masked. */
  mask?: Uint8Array;
  flat?: Float32Array;
}

/** Writes what each pixel's signal is divided by: its flat field times the product of the factors, or 0 without data. */
export function computeNorm(
  geometry: Geometry,
  incidence: Incidence,
  corrections: Corrections,
  response: PixelResponse | undefined,
  out: Float32Array,
): void {
  const { rows, columns, distance, tilt, wavelength } = geometry;
  const { solidAngle, polarization, air, sensor, film, lorentz } = corrections;
  const { mask, flat } = response ?? {};
  const plane = new DetectorPlane(geometry);
  const scattering = new Scattering(wavelength, incidence);
  const ray = new Float64Array(3);
  const q = new Float64Array(2);
  // The beam's field does not turn with a tilted sample.
  const cosTilt = Math.cos(tilt * DEGREE);
  const sinTilt = Math.sin(tilt * DEGREE);
  const fillRow = (row: number): void => {
    for (let column = 0, pixel = row * columns; column < columns; column++, pixel++) {
      if (mask?.[pixel]) {
        out[pixel] = 0;
        continue;
      }
      const path = plane.ray(row + 0.5, column + 0.5, ray);
      const cosAlpha = distance / path;
      let norm = flat ? flat[pixel] : 1;
      if (solidAngle) norm *= solidAngleFactor(cosAlpha);
      if (polarization !== undefined) {
        const field = ray[1] * cosTilt + ray[2] * sinTilt;
        norm *= polarizationFactor(polarization, ray[0], field, ray[2] * cosTilt - ray[1] * sinTilt);
      }
      if (air !== undefined) norm *= airFactor(air, path, distance);
      if (sensor !== undefined) norm *= sensorFactor(sensor, cosAlpha);
      if (film !== undefined) norm *= filmFactor(film, scattering.sinIncidence, scattering.sinExit(ray));
      if (lorentz !== undefined) {
        scattering.toQ(ray, q);
        norm *= lorentzFactor(lorentz, q[0], q[1]);
      }
      // The bounds keep sums and quotients within single precision.
      out[pixel] = norm > 1e-18 && norm < 1e18 && scattering.isVisible(ray) ? norm : 0;
    }
  };
  for (let row = 0; row < rows; row++) fillRow(row);
}
