// Times whole processes of gid convert, cold and warm, beside the floor and the peers.
// Usage: npm run bench [-- PATTERN], where PATTERN chooses cases by name. It needs about 14 GB in the temporary folder.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatTable } from '../dist/cli/terminal.js';
import { packageFile } from '../dist/core/package.js';
import { median } from '../dist/math/statistics.js';
import { detectorData } from './support/detector-data.js';
import { PYTHON, peerArguments } from './support/peers.js';

const REPEATS = 3;
const MEMORY = "data:text/javascript,process.on('exit',()=>console.error('maxrss',process.resourceUsage().maxRSS))";
const setup = (name) => `--poni ${name}.poni --mask ${name}-mask.npy --polarization 0.96`;
const GRID = '--up top --mirror --products q --q-xy 0:3.5 --q-z 0:3.5 --dq 0.002';
const MAP = `${setup('Eiger2_4M')} --ai 0.1 ${GRID} --method bilinear`;
const PROFILE = `${setup('Eiger2_4M')} --transmission --products radial --q 0:4 --dq 0.002`;

const CASES = [
  { name: '1 frame to a q map', input: '1.h5', flags: MAP, peer: 'pygid' },
  { name: '96 frames to q maps', input: '96.h5', flags: MAP, peer: 'pygid' },
  { name: '96 frames to profiles', input: '96.h5', flags: PROFILE, peer: 'pyFAI' },
  { name: '96 frames to area maps', input: '96.h5', flags: MAP.replace('bilinear', 'area') },
  { name: '96 CBF files to q maps', input: 'cbf', flags: MAP },
  { name: '96 TIFF files to q maps', input: 'tiff', flags: MAP },
  { name: '96 angles to q maps', input: '96.h5', flags: MAP.replace('--ai 0.1', '--ai-scan 0.05,1,95') },
  { name: '960 frames to q maps', input: '960', flags: MAP },
  { name: '960 frames to profiles', input: '960', flags: PROFILE },
  { name: '96 frames of 16M to q maps', input: '16M', flags: MAP.replaceAll('_4M', '_16M') },
  { name: '96 frames of 16M to profiles', input: '16M', flags: PROFILE.replaceAll('_4M', '_16M') },
];

const folder = mkdtempSync(join(tmpdir(), 'gid-bench-'));
const pattern = new RegExp(process.argv[2] ?? '', 'i');
const remove = (name) => rmSync(join(folder, name), { recursive: true, force: true });

function timed(command, args) {
  const env = { ...process.env, GID_CACHE_DIR: join(folder, 'cache') };
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, { cwd: folder, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(stderr);
  const kilobytes = Math.max(...[...stderr.matchAll(/maxrss (\d+)/g)].map(([, size]) => Number(size)));
  return { seconds: (performance.now() - began) / 1000, megabytes: kilobytes / 1024, stdout };
}

const fresh = (command, args) => {
  remove('out.h5');
  return timed(command, args);
};
const convertArguments = (words) => [
  '--import',
  MEMORY,
  packageFile('dist/cli/main.js'),
  'convert',
  ...words.split(' '),
  '--json',
];

function measure({ name, input, flags, peer }) {
  const args = convertArguments(`${input} ${flags} -o out.h5`);
  const peerArgs = peer && peerArguments(peer, input);
  const rounds = Array.from({ length: REPEATS }, () => {
    remove('cache');
    const [cold, warm] = [fresh(process.execPath, args), fresh(process.execPath, args)];
    const floor = fresh(process.execPath, [
      packageFile('bench/support/floor.js'),
      input,
      statSync(join(folder, 'out.h5')).size,
    ]);
    return { cold, warm, floor, peer: peerArgs && fresh(PYTHON, peerArgs), result: JSON.parse(warm.stdout) };
  });
  const middle = (valueIn, digits) => median(rounds.map(valueIn)).toFixed(digits);
  const perFrame = (stage) => middle(({ result }) => result.timings[stage] / result.frames, 1);
  const against = (state) => `${middle((round) => round.peer.seconds / round[state].seconds, 1)}×`;
  return [
    name,
    ...['cold', 'warm', 'floor'].map((state) => middle((round) => round[state].seconds, 2)),
    middle(({ cold, warm }) => Math.max(cold.megabytes, warm.megabytes), 0),
    middle(({ result }) => result.timings.tables, 0),
    ...['decode', 'remap', 'write'].map(perFrame),
    peerArgs
      ? `${peer} ${middle((round) => round.peer.seconds, 1)} s, ${middle((round) => round.peer.megabytes, 0)} MB: ${against('cold')} cold, ${against('warm')} warm`
      : '',
  ];
}

/** One call of --append to a short and to a long file. */
async function measureAppend() {
  const pilatus = await detectorData(folder, 'Pilatus100k', 0.1);
  pilatus.single('small.tif');
  return [5, 5000].map((frames) => {
    pilatus.repeat('small.tif', `first-${frames}`, frames);
    const flags = `${setup('Pilatus100k')} --ai 0.1 --dq 0.05 -o out.h5`;
    fresh(process.execPath, convertArguments(`first-${frames} ${flags}`));
    const times = Array.from(
      { length: 9 },
      () => timed(process.execPath, convertArguments(`small.tif ${flags} --append`)).seconds,
    );
    return `--append after ${frames} frames: ${median(times).toFixed(2)} s`;
  });
}

try {
  console.log(`${availableParallelism()} × ${cpus()[0].model}, Node ${process.version}; medians of ${REPEATS}`);
  const cases = CASES.filter(({ name }) => pattern.test(name));
  if (cases.length > 0) {
    const eiger = await detectorData(folder, 'Eiger2_4M', 0.327);
    for (const frames of [1, 96]) await eiger.stack(`${frames}.h5`, frames);
    eiger.repeat('96.h5', '960', 10);
    for (const format of ['cbf', 'tiff']) {
      eiger.single(`frame.${format}`);
      eiger.repeat(`frame.${format}`, format, 96);
    }
  }
  if (cases.some(({ input }) => input === '16M')) {
    const large = await detectorData(folder, 'Eiger2_16M', 0.66);
    await large.stack('large.h5', 8);
    large.repeat('large.h5', '16M', 12);
  }
  const heading = [
    'case',
    'cold s',
    'warm s',
    'floor s',
    'MB',
    'tables ms',
    'decode ms',
    'remap ms',
    'write ms',
    'peer',
  ];
  if (cases.length > 0) console.log(formatTable(heading, cases.map(measure)));
  if (pattern.test('append')) console.log((await measureAppend()).join('\n'));
} finally {
  remove('.');
}
