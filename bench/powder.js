// How often `gid identify` finds the phases of simulated laboratory scans, how near its amounts are, and how fast it is.
// node bench/powder.js <folder of CIFs> [mixtures] [all]      With "all", the elements are not given.
import { loadLibrary } from '../dist/crystal/library.js';
import { Random } from '../dist/math/random.js';
import { median } from '../dist/math/statistics.js';
import { identifyPattern } from '../dist/powder/identify.js';
import { estimateErrors } from '../dist/powder/pattern.js';
import { scan } from '../test/powder/mixture.js';

const [folder, count = 30, all] = process.argv.slice(2);
const { phases } = await loadLibrary(folder, { qMax: 6.5, energy: 8.048 });
const isPrecursor = ({ elements, volume, atomsInCell }) =>
  elements.includes('O') &&
  elements.filter((symbol) => !'OCH'.includes(symbol)).length === 1 &&
  volume < 1300 &&
  atomsInCell > 0 &&
  !(elements.includes('C') && elements.includes('H'));
const pool = phases.filter(isPrecursor);
const options = {
  backgroundTerms: 16,
  maxStrain: 0.03,
  texture: true,
  pinned: [],
  maxPhases: 4,
  minGain: 0.02,
  minSignal: 0.002,
  solutions: 3,
};
const [errors, seconds] = [[], []];
for (let n = 0; n < count; n++) {
  const random = new Random(1, n);
  const chosen = new Map();
  for (const wanted = 2 + random.integer(2); chosen.size < wanted; ) {
    const phase = pool[random.integer(pool.length)];
    chosen.set(phase.formula, phase);
  }
  const draws = [...chosen].map(() => random.uniform(0.15, 1));
  const parts = [...chosen.values()].map((phase, i) => {
    const { a, b, c } = phase.cell;
    const stretch = new Map([a, b, c].map((length) => [length, length * (1 + random.normal(0, 0.002))]));
    return {
      phase,
      weight: draws[i] / draws.reduce((sum, draw) => sum + draw),
      cell: { ...phase.cell, a: stretch.get(a), b: stretch.get(b), c: stretch.get(c) },
      size: 20 * 10 ** random.uniform(),
      ratio: random.integer(3) === 0 ? random.uniform(0.7, 1) : 1,
      scatter: 0.12,
    };
  });
  const data = scan(parts, random, {
    step: 0.011,
    counts: 3000 * 8 ** random.uniform(),
    floor: random.uniform(0.02, 0.12),
    shift: random.uniform(-0.1, 0.25),
    skew: 0.08,
    lines: [1, 0.5, 0.01],
    strays: [[random.uniform(20, 60), 0.01]],
  });
  const elements = parts.flatMap(({ phase }) => phase.elements);
  const library = all ? phases : phases.filter((phase) => phase.elements.every((symbol) => elements.includes(symbol)));
  const instrument = { wavelength: 1.540593, geometry: 'scan', anode: 'Cu', kAlpha2: 0.5 };
  const before = process.cpuUsage();
  const { fits } = await identifyPattern(
    { ...data, errors: estimateErrors(data.intensity), instrument },
    library,
    options,
  );
  const { user, system } = process.cpuUsage(before);
  seconds.push((user + system) / 1e6);
  const found = new Map();
  for (const { formula, weightFraction } of fits[0].phases)
    found.set(formula, (found.get(formula) ?? 0) + weightFraction);
  const named = [...found].filter(([, weight]) => weight > 0.03).map(([formula]) => formula);
  const isRight = named.sort().join() === [...chosen.keys()].sort().join();
  const error = Math.max(...parts.map(({ phase, weight }) => Math.abs((found.get(phase.formula) ?? 0) - weight)));
  if (isRight) errors.push(error);
  if (isRight && error < 0.06) continue;
  console.log(`${n}: ${parts.map(({ phase, weight }) => `${phase.name} ${weight.toFixed(2)}`).join(', ')}`);
  console.log(
    `   gave ${fits[0].phases.map(({ cif, weightFraction }) => `${cif} ${weightFraction.toFixed(2)}`).join(', ')}`,
  );
}
const summary = (values, digits) =>
  `median ${median(values).toFixed(digits)}, worst ${Math.max(...values).toFixed(digits)}`;
console.log(
  `${errors.length} of ${count} right, from ${pool.length} oxides, hydroxides and carbonates among ${phases.length} structures`,
);
console.log(`largest error of a fraction: ${summary(errors, 3)}; CPU seconds: ${summary(seconds, 1)}`);
