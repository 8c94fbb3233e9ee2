// Powder frames from pyFAI's formula for a PONI, written out here so that nothing depends on gid's own geometry.
// Plain JavaScript, since bench/calibrate.js uses it too.

/** A function from a place in the frame, in pixels, to its q in 1/Å and its azimuth. */
export function scatteringOf({ distance, poni1, poni2, rot1, rot2, pixel1, pixel2, wavelength }) {
  const [c1, s1, c2, s2] = [Math.cos(rot1), Math.sin(rot1), Math.cos(rot2), Math.sin(rot2)];
  return (row, column) => {
    const p1 = row * pixel1 - poni1;
    const p2 = column * pixel2 - poni2;
    const t1 = c2 * p1 + s2 * s1 * p2 - s2 * c1 * distance;
    const t2 = c1 * p2 + s1 * distance;
    const t3 = s2 * p1 - c2 * s1 * p2 + c2 * c1 * distance;
    const cosine = t3 / Math.sqrt(t1 * t1 + t2 * t2 + t3 * t3);
    return { q: ((4 * Math.PI) / wavelength) * Math.sqrt((1 - cosine) / 2), azimuth: Math.atan2(t1, t2) };
  };
}

/** The q that a pixel spans across the rings at a place. */
function qPerPixel(at, row, column) {
  const { q } = at(row, column);
  return Math.hypot(at(row + 0.01, column).q - q, at(row, column + 0.01).q - q) * 100;
}

/** `beam` is where the direct beam meets the detector's plane, as [row, column]. */
export function makeGeometry({ rows, columns, beam, distance, rot1 = 0, rot2 = 0, pixel = 172e-6, wavelength = 1 }) {
  const [pixel1, pixel2] = Array.isArray(pixel) ? pixel : [pixel, pixel];
  const poni1 = beam[0] * pixel1 - (distance * Math.tan(rot2)) / Math.cos(rot1);
  const poni2 = beam[1] * pixel2 + distance * Math.tan(rot1);
  const sample = { orientation: 3, up: 'top', mirror: false, tilt: 0 };
  return { rows, columns, distance, poni1, poni2, rot1, rot2, rot3: 0, pixel1, pixel2, wavelength, ...sample };
}

const AZIMUTHS = 2048;

/** The brightness round a ring: even, or in so many spots. */
function grainOf(spots, random) {
  const grain = new Float32Array(AZIMUTHS).fill(spots ? 0 : 1);
  for (let spot = 0; spot < spots; spot++) {
    const [middle, height] = [random.integer(AZIMUTHS), -Math.log(random.uniform()) * Math.max(1, 300 / spots)];
    for (let k = -5; k <= 5; k++) grain[(middle + k + AZIMUTHS) % AZIMUTHS] += height * Math.exp(-(k * k) / 4);
  }
  return grain;
}

/**
 * Poisson counts of Gaussian rings, each a `{ q, brightness }`. `width` is their FWHM in pixels at the frame's middle.
 * Gaps hold −1, and `isShaded(azimuth)` dims a part of the frame.
 */
export function makePowderFrame(geometry, rings, random, options = {}) {
  const { width = 2.5, peak = 500, background = 10, spots = 0, gaps = false, isShaded = () => false } = options;
  const { rows, columns } = geometry;
  const at = scatteringOf(geometry);
  const sigma = (width / 2.355) * qPerPixel(at, rows / 2 + 0.3, columns / 2 + 0.3);
  const grains = rings.map(() => grainOf(spots, random));
  const data = new Int32Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const { q, azimuth } = at(i + 0.5, j + 0.5);
      const turn = Math.floor((azimuth / (2 * Math.PI) + 0.5) * AZIMUTHS) % AZIMUTHS;
      let mean = background * (0.6 + 1 / (1 + q));
      for (let ring = 0; ring < rings.length; ring++) {
        const off = (q - rings[ring].q) / sigma;
        if (off * off < 30) mean += peak * rings[ring].brightness * grains[ring][turn] * Math.exp(-(off * off) / 2);
      }
      const isGap = gaps && (i % 212 >= 195 || j % 494 >= 487);
      data[i * columns + j] = isGap ? -1 : random.poisson(isShaded(azimuth) ? 0.05 * background : mean);
    }
  }
  return { data, rows, columns };
}

/** The root mean square distance, in pixels, between the rings of two geometries where `counts({ q, azimuth })` holds. */
export function ringShift(truth, found, counts = () => true) {
  const [right, other] = [truth, found].map(scatteringOf);
  const squares = [];
  for (let i = 0.5; i < 30; i++) {
    for (let j = 0.5; j < 30; j++) {
      const [row, column] = [(truth.rows * i) / 30, (truth.columns * j) / 30];
      const { q, azimuth } = right(row, column);
      if (counts({ q, azimuth })) squares.push(((other(row, column).q - q) / qPerPixel(right, row, column)) ** 2);
    }
  }
  return Math.sqrt(squares.reduce((sum, square) => sum + square, 0) / squares.length);
}
