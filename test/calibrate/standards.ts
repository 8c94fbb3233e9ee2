import { Random } from '../../src/math/random.js';
import { makePowderFrame } from './frames.js';

const cubic = (a, sums) => sums.map((sum) => ({ q: (2 * Math.PI * Math.sqrt(sum)) / a, brightness: sums[0] / sum }));

/** Rings from the cells and the rules of the lattices, with no help from gid's crystallography. */
export const RINGS = {
  LaB6: cubic(4.156826, [1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 16, 17, 18, 19, 20, 21, 22]),
  CeO2: cubic(5.411651, [3, 4, 8, 11, 12, 16, 19, 20, 24, 27, 32, 35, 36, 40, 43, 44, 48]),
  Si: cubic(5.431179, [3, 8, 11, 16, 19, 24, 27, 32, 35, 40, 43, 48]),
  AgBh: cubic(
    58.38,
    Array.from({ length: 12 }, (_, k) => (k + 1) ** 2),
  ),
};

export function frameOf(geometry, rings, options = {}, seed = 1) {
  return makePowderFrame(geometry, rings, new Random(seed), options);
}
