import type { Geometry } from '../geometry/geometry.js';
import type { Calibrant } from './calibrant.js';
import type { RingImage } from './image.js';
import type { Held } from './refine.js';

export interface Problem {
  image: RingImage;
  calibrant: Calibrant;
  /** Gives the pixels, the wavelength and rot3, for the frame as it is stored. Its distance, centre and tilts are not used. */
  setup: Geometry;
  held: Held;
  /** In metres. It chooses between fits that are equally good, and a fit far from it fails. */
  roughDistance?: number;
  /** Tried beside the search. */
  starts?: readonly Geometry[];
}
