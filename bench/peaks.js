// How many simulated peaks the search finds, how true their numbers and errors are, and how long a frame takes.
// node bench/peaks.js [frames]
import { Scattering } from '../dist/geometry/scattering.js';
import { Random } from '../dist/math/random.js';
import { median, robustSigma } from '../dist/math/statistics.js';
import { findPeaks } from '../dist/peaks/find.js';
import { Layout } from '../dist/peaks/layout.js';

const frames = Number(process.argv[2] ?? 12);
const axis = { start: 0, step: 0.0043, length: 745 };
const layout = new Layout({ coordinates: 'cartesian', x: axis, y: axis });
const scattering = new Scattering(0.69, { ai: 0.1 });
const settings = { shape: 'auto', significance: 6, maxWidth: 0.3, shapeFactor: 0.9 };
const gauss = (offset, fwhm) => 2 ** -(((2 * offset) / fwhm) ** 2);
const ray = new Float64Array(3);
const isSeen = (x, z) => scattering.toRay(x, z, ray) && z % 0.9 < 0.83 && Math.abs(x - 2) > 0.015;
const seen = layout.qXy.map((x, bin) => isSeen(x, layout.qZ[bin]));

/** 70 spots and 2 rings on a halo, with a Yoneda band, gaps and hot pixels. */
function simulate(frame) {
  const random = new Random(1, frame);
  const [level, width] = [[2, 5, 12, 30][frame % 4], random.uniform(0.02, 0.045)];
  const truth = Array.from({ length: 72 }, (_, i) => {
    const [q, isRing] = [random.uniform(0.5, 3.1), i < 2];
    const amplitude = level * (isRing ? random.uniform(0.2, 1) : 10 ** random.uniform(-0.3, 1.5));
    const fwhmAngle = isRing ? Infinity : [1.3, 3.5, 8.5][frame % 3];
    return {
      q,
      isRing,
      amplitude,
      angle: random.uniform(0, 80),
      fwhmQ: width * (1 + 0.28 * q),
      fwhmAngle,
      seen: 0,
      power: 0,
    };
  });
  const values = layout.q.map((q, bin) => {
    if (!seen[bin]) return Number.NaN;
    const background = level * (1 + 2 * gauss(q - 1.6, 0.7)) * (1 + 0.5 * gauss(layout.qZ[bin] - 0.034, 0.02));
    let mean = background;
    for (const peak of truth) {
      if (Math.abs(q - peak.q) > 2 * peak.fwhmQ) continue;
      const shape = gauss(q - peak.q, peak.fwhmQ) * gauss(layout.angle[bin] - peak.angle, peak.fwhmAngle);
      mean += peak.amplitude * shape;
      peak.seen += (shape * axis.step ** 2) / (1.133 * peak.fwhmQ * peak.fwhmAngle * (Math.PI / 180) * peak.q);
      peak.power += (peak.amplitude * shape) ** 2 / background;
    }
    return random.poisson(mean);
  });
  for (let i = 0; i < 60; i++) values[random.integer(values.length)] += random.uniform(100, 30000);
  return { truth, values };
}

/** In full widths. */
const distance = (peak, other) =>
  Math.hypot((other.q - peak.q) / peak.fwhmQ, peak.isRing ? 0 : (other.angle - peak.angle) / peak.fwhmAngle);

const [pairs, seconds] = [[], []];
let [wanted, reported, real] = [0, 0, 0];
for (let frame = 0; frame < frames; frame++) {
  const { truth, values } = simulate(frame);
  const before = process.cpuUsage();
  const { peaks } = findPeaks(layout, { values, units: values.map(() => 1), isGrazing: true, scattering }, settings);
  const { user, system } = process.cpuUsage(before);
  seconds.push((user + system) / 1e6);
  const isNear = (peak, found, reach) => peak.isRing === found.isRing && distance(peak, found) < reach;
  reported += peaks.length;
  real += peaks.filter((found) => truth.some((peak) => isNear(peak, found, 1.3))).length;
  for (const peak of truth) {
    const isBlended = truth.some(
      (other) => other !== peak && other.amplitude > 0.3 * peak.amplitude && isNear(peak, other, 1.3),
    );
    if (isBlended || peak.power < 100 || !(peak.isRing || peak.seen > 0.5)) continue;
    wanted++;
    const found = peaks.find((one) => isNear(peak, one, 0.6));
    if (found) pairs.push([peak, found]);
  }
}

console.log(
  `recall ${(pairs.length / wanted).toFixed(3)} of ${wanted}, precision ${(real / reported).toFixed(3)} of ${reported}`,
);
for (const key of ['q', 'angle', 'fwhmQ', 'fwhmAngle', 'amplitude']) {
  const spots = pairs.filter(([{ isRing }]) => !isRing);
  const offsets = spots.map(
    ([peak, found]) => (found[key] - peak[key]) / (key === 'q' || key === 'angle' ? 1 : peak[key]),
  );
  const pulls = spots.map(([peak, found]) => (found[key] - peak[key]) / found[`${key}Error`]);
  const [bias, typical] = [median(offsets), median(offsets.map(Math.abs))].map((value) => value.toPrecision(2));
  console.log(
    `${key}: bias ${bias}, median offset ${typical}, scatter over stated error ${robustSigma(pulls).toFixed(2)}`,
  );
}
console.log(
  `${median(seconds).toFixed(2)} s of CPU for the median frame, ${Math.max(...seconds).toFixed(2)} s at most`,
);
