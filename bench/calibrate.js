// Calibrates simulated frames of random geometries with no distance given, and counts right, refused and wrong results.
// Usage: node bench/calibrate.js [frames] [first seed] [--wrong-calibrant] [--megapixel]
import { CALIBRANT_NAMES, loadCalibrant } from '../dist/calibrate/calibrant.js';
import { errorOf } from '../dist/calibrate/refine.js';
import { solve } from '../dist/calibrate/solve.js';
import { Random } from '../dist/math/random.js';
import { median } from '../dist/math/statistics.js';
import { makeGeometry, makePowderFrame, ringShift, scatteringOf } from '../test/calibrate/frames.js';

const [count = 100, first = 0] = process.argv
  .slice(2)
  .filter((word) => /^\d+$/.test(word))
  .map(Number);
const isMisnamed = process.argv.includes('--wrong-calibrant');
const SHAPES = process.argv.includes('--megapixel')
  ? [[1043, 981]]
  : [
      [619, 487],
      [619, 487],
      [407, 981],
      [195, 981],
    ];
const calibrants = CALIBRANT_NAMES.map(loadCalibrant);

/** Draws until four rings cross the frame, and they are not crowded. */
function randomCase(random) {
  const pick = (choices) => choices[random.integer(choices.length)];
  const logUniform = (from, to) => from * (to / from) ** random.uniform();
  const calibrant = pick([...calibrants, calibrants.at(-1)]);
  for (;;) {
    const [rows, columns] = pick(SHAPES);
    const tilt = () => (pick([1, 1, 50]) * random.uniform(-1, 1) * Math.PI) / 180;
    const beam = [rows * random.uniform(-0.4, 1.4), columns * random.uniform(-0.4, 1.4)];
    const distance = calibrant.name === 'AgBh' ? logUniform(0.12, 2) : logUniform(0.05, 0.5);
    const geometry = makeGeometry({
      rows,
      columns,
      beam,
      distance,
      rot1: tilt(),
      rot2: tilt(),
      wavelength: logUniform(0.3, 1.55),
    });
    const at = scatteringOf(geometry);
    const [shade, middle] = [pick([2, 2, 0.9, 0]), at(rows / 2, columns / 2).azimuth + random.uniform(1.3, 2.8)];
    const isShaded = (azimuth) => Math.cos(azimuth - middle) > shade;
    const places = Array.from({ length: 400 }, (_, k) =>
      at((rows * (0.5 + (k % 20))) / 20, (columns * (0.5 + Math.floor(k / 20))) / 20),
    );
    const qs = places.filter(({ azimuth }) => !isShaded(azimuth)).map(({ q }) => q);
    const [low, high] = [Math.min(...qs), Math.max(...qs)];
    const seen = calibrant.rings.filter(({ q, brightness }) => q > low && q < high && brightness > 0.01);
    const gaps = seen.slice(1).map(({ q }, k) => ((q - seen[k].q) / (high - low)) * Math.hypot(rows, columns));
    if (qs.length < 160 || seen.length < 4 || seen.length > 30 || median(gaps) < 12) continue;
    const rings = calibrant.rings.map(({ q, brightness }) => ({ q, brightness: brightness * logUniform(0.5, 2) }));
    const brightest = Math.max(...seen.map(({ brightness }) => brightness));
    const foreign = pick([0, 0, 1, 3]);
    for (let k = 0; k < foreign; k++)
      rings.push({ q: random.uniform(low, high), brightness: brightest * logUniform(0.03, 0.5) });
    const background = logUniform(0.3, 300);
    const options = {
      width: Math.min(logUniform(1.6, 14), median(gaps) / 5),
      peak: ((1 + Math.sqrt(background)) * logUniform(20, 1000)) / brightest,
      background,
      spots: calibrant.name === 'AgBh' ? 0 : pick([0, 0, 1000, 300, 100]),
      gaps: random.uniform() < 0.7,
      isShaded,
    };
    const traits = `${calibrant.name} ${rows}x${columns}, ${seen.length} rings, ${foreign} foreign, ${options.spots} spots, width ${options.width.toFixed(1)}`;
    return {
      calibrant,
      geometry,
      rings,
      options,
      traits,
      isLit: ({ q, azimuth }) => q <= seen.at(-1).q && !isShaded(azimuth),
    };
  }
}

const [shifts, pulls, seconds] = [[], [], []];
const tally = { right: 0, refused: 0, wrong: 0 };
for (let seed = first; seed < first + count; seed++) {
  const random = new Random(seed);
  const { calibrant, geometry, rings, options, traits, isLit } = randomCase(random);
  const frame = makePowderFrame(geometry, rings, random, options);
  const image = { ...frame, data: Float32Array.from(frame.data, (value) => (value < 0 ? Number.NaN : value)) };
  const named = isMisnamed ? calibrants.filter((each) => each !== calibrant)[random.integer(5)] : calibrant;
  const setup = { ...geometry, distance: 1, poni1: 0, poni2: 0, rot1: 0, rot2: 0 };
  const before = process.cpuUsage();
  const { fault, refinement } = solve({ image, calibrant: named, setup, held: { wavelength: setup.wavelength } });
  const { user, system } = process.cpuUsage(before);
  seconds.push((user + system) / 1e6);
  const shift = refinement ? ringShift(geometry, refinement.geometry, isLit) : Number.NaN;
  const verdict = fault ? 'refused' : shift < 1 && !isMisnamed ? 'right' : 'wrong';
  tally[verdict]++;
  if (verdict === 'right') {
    shifts.push(shift);
    pulls.push(
      Math.abs(refinement.geometry.distance - geometry.distance) / errorOf(refinement, (each) => each.distance),
    );
  } else if (verdict === 'wrong' || !isMisnamed) {
    console.log(
      `seed ${seed} (${traits}) as ${named.name}: ${verdict}, ${shift.toFixed(2)} pixels off; ${fault?.cause ?? ''}`,
    );
  }
}
const within = (sigmas) => Math.round((100 * pulls.filter((pull) => pull < sigmas).length) / pulls.length);
console.log(tally, `CPU: median ${median(seconds).toFixed(1)} s, most ${Math.max(...seconds).toFixed(1)} s`);
if (!isMisnamed)
  console.log(`median shift ${median(shifts).toFixed(3)} pixels; distance within 1σ ${within(1)} %, 3σ ${within(3)} %`);
