// How right, how well calibrated and how fast `gid match` is, on simulated lists.
// Usage: node bench/match.js [folder of CIFs] [lists of each kind] [accuracy|speed]
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { formatTable } from '../dist/cli/terminal.js';
import { loadLibrary, structureFiles } from '../dist/crystal/library.js';
import { formatCsv } from '../dist/formats/csv.js';
import { Random } from '../dist/math/random.js';
import { match } from '../dist/pipeline/match.js';
import { drawPhases, isSamePattern, KINDS, simulateList, VIEW } from './match-cases.js';

const [folder = fileURLToPath(new URL('../examples/cifs', import.meta.url)), lists = 200, only] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'gid-bench-'));
const { phases } = await loadLibrary(folder, { qMax: 4.4 });
const byName = new Map(phases.map((phase) => [phase.name, phase]));
const EXPERIMENT = { wavelength: VIEW.wavelength, ai: VIEW.ai, qXy: VIEW.qXy, qZ: VIEW.qZ };

function writeCases(name, count) {
  const cases = Array.from({ length: count }, (_, i) => {
    const random = new Random(Number(process.env.SEED ?? 1), i);
    return simulateList(drawPhases(phases, random), KINDS[name], random);
  });
  const rows = cases.flatMap(({ peaks }, frame) =>
    peaks.map((one) => [frame, one.q, one.angle, one.intensity, one.isRing]),
  );
  const input = join(scratch, `${name}.csv`);
  writeFileSync(input, formatCsv(['frame', 'q', 'angle', 'intensity', 'is_ring'], rows));
  return { cases, input };
}

/** Every fifth structure is withheld from the library, so that lists hold unknown phases too. */
async function accuracy() {
  const known = phases.filter((_, i) => i % 5 !== 4);
  const cifs = known.map(({ path }) => path);
  const reports = [];
  const rows = [];
  for (const name of Object.keys(KINDS)) {
    const { cases, input } = writeCases(name, Number(lists));
    const { frames } = await match({ input, cifs, ...EXPERIMENT, minProbability: 0.05 });
    const count = { true: 0, found: 0, reported: 0, right: 0, empty: 0, invented: 0 };
    for (const { frame, solutions } of frames) {
      const { truth } = cases[frame];
      const isLike = ({ cif, contactPlane }, one) =>
        isSamePattern({ phase: byName.get(cif), plane: contactPlane }, one);
      const judged = (solutions[0]?.phases ?? []).map((phase) => {
        const likes = [phase, ...phase.alternatives].flatMap((named) =>
          truth.filter((one) => isLike(named, one)).map((one) => named.cif === one.phase.name),
        );
        const isRight = truth.some((one) => isLike(phase, one));
        return { ...phase, isRight, hasPattern: likes.length > 0, hasFile: likes.includes(true) };
      });
      reports.push(...judged);
      const reported = judged.filter(({ probability }) => probability >= 0.5);
      const findable = truth.filter(({ phase, peaks }) => known.includes(phase) && peaks.length >= 5);
      count.true += findable.length;
      count.found += findable.filter((one) => reported.some((phase) => isLike(phase, one))).length;
      count.reported += reported.length;
      count.right += reported.filter(({ isRight }) => isRight).length;
      if (truth.some(({ phase }) => known.includes(phase))) continue;
      count.empty++;
      count.invented += reported.some(({ isRight }) => !isRight);
    }
    const ratio = (part, whole) => `${(part / whole).toFixed(3)} of ${whole}`;
    rows.push([
      name,
      ratio(count.found, count.true),
      ratio(count.right, count.reported),
      `${count.invented} of ${count.empty}`,
    ]);
  }
  console.log(formatTable(['lists', 'recall', 'precision', 'invented where nothing is known'], rows), '\n');
  const edges = [0.05, 0.25, 0.5, 0.75, 0.9, 0.99, 1];
  const bins = edges.slice(1).map((to, i) => {
    const inside = reports.filter(({ probability }) => probability > edges[i] && probability <= to);
    const mean = (pick) => (inside.reduce((sum, one) => sum + pick(one), 0) / inside.length).toFixed(3);
    return [
      `${edges[i]}–${to}`,
      String(inside.length),
      mean((one) => one.probability),
      mean((one) => one.hasFile),
      mean((one) => one.hasPattern),
    ];
  });
  console.log(formatTable(['probability', 'phases', 'mean', 'the very file', 'the same pattern'], bins), '\n');
}

/** Nine more structures for each, with cells from 0.75 to 1.3 times its own. */
function tenfold() {
  const large = join(scratch, 'tenfold');
  mkdirSync(large);
  for (const file of structureFiles([folder])) {
    const text = readFileSync(file, 'latin1');
    for (const factor of [1, 0.75, 0.8, 0.85, 0.91, 1.09, 1.14, 1.19, 1.24, 1.3]) {
      const scaled = text.replace(
        /(_cell_length_[abc]\s+)([\d.]+)/g,
        (_, key, value) => key + (value * factor).toFixed(5),
      );
      writeFileSync(join(large, `${factor}-${basename(file)}`), scaled, 'latin1');
    }
  }
  return large;
}

/** CPU seconds of all threads, start-up included. */
function timed(options) {
  const script = `import { match } from '${new URL('../dist/pipeline/match.js', import.meta.url)}';
    await match(${JSON.stringify({ ...EXPERIMENT, ...options })});
    const { user, system } = process.cpuUsage();
    console.log((user + system) / 1e6);`;
  const env = { ...process.env, GID_CACHE_DIR: join(scratch, 'cache') };
  return Number(spawnSync(process.execPath, ['--input-type=module', '-e', script], { env, encoding: 'utf8' }).stdout);
}

function speed() {
  const count = 60;
  const { input } = writeCases('clean', count);
  const rows = [folder, tenfold()].map((cifs, i) => {
    const [cold, one, all] = [{ frames: 0 }, { frames: 0 }, { jobs: 1 }].map((more) => timed({ input, cifs, ...more }));
    return [String(phases.length * 10 ** i), cold.toFixed(1), one.toFixed(2), (all / count).toFixed(3)];
  });
  console.log(formatTable(['structures', 'first run (s)', 'one list (s)', `a list among ${count} (s)`], rows));
}

try {
  if (only !== 'speed') await accuracy();
  if (only !== 'accuracy') speed();
} finally {
  rmSync(scratch, { recursive: true });
}
