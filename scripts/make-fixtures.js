// Writes a small file of each stored format into test/compatibility/files, named by the format version of the result.
// Run it when a format changes, and keep the older files. Results store absolute paths, so give a neutral, empty folder:
// node scripts/make-fixtures.js /data/example
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { packageFile } from '../dist/core/package.js';
import { simulate } from '../dist/index.js';
import { FORMAT_VERSION } from '../dist/nexus/layout.js';

const target = packageFile(`test/compatibility/files/${FORMAT_VERSION}`);
mkdirSync(target, { recursive: true });
process.chdir(process.argv[2]);
const GID = packageFile('dist/cli/main.js');
const gid = (line, options) => spawnSync(process.execPath, [GID, ...line.split(' ')], { stdio: 'inherit', ...options });

for (const name of ['PbI2', 'ZnO']) cpSync(packageFile(`examples/cifs/${name}.cif`), `cifs/${name}.cif`);
writeFileSync(
  'calib.poni',
  'Detector: Detector\nDetector_config: {"pixel1": 5e-4, "pixel2": 5e-4, "max_shape": [128, 128]}\n' +
    'Distance: 0.1\nPoni1: 0.063\nPoni2: 0.003\nRot1: 0\nRot2: 0\nRot3: 0\nWavelength: 1e-10\n',
);
writeFileSync('sample.yaml', 'name: PbI2 on ZnO\nthickness: {value: 40, unit: nm}\n');
writeFileSync('experiment.yaml', 'time: {value: [0, 10, 20], unit: s}\nextend_fields: [time]\n');
writeFileSync(
  'recipe.yaml',
  `inputs: frames\noutput: run.h5\nponi: calib.poni\nai: 0.3\nsample: sample.yaml\nexperiment: experiment.yaml
peaks:\ntexture: {q: "1.7:1.95"}\nmatch: {cifs: cifs}\nidentify: {cifs: cifs}\nrefine: {cifs: cifs/ZnO.cif}\n`,
);
for (const seed of [0, 2]) {
  const film = { cifs: ['cifs/PbI2.cif', 'cifs/ZnO.cif'], contactPlane: '0,0,1/powder', weight: [1, 10], mosaicity: 8 };
  const frame = { poni: 'calib.poni', ai: 0.3, resolution: 0.07, background: 20, noise: true, seed };
  await simulate({ ...film, ...frame, output: `frames/${seed}.edf` });
}
writeFileSync('frames/1.edf', '');

gid('run recipe.yaml');
gid('peaks run.h5 -o peaks.h5');
gid('peaks run.h5 -o peaks.csv');
gid('texture run.h5 --q 1.7:1.95 -o texture.h5');
gid('match peaks.h5 --cifs cifs -o matches.h5');
gid('refine run.h5 --cifs cifs/ZnO.cif -o refine.h5');
gid('export run.h5 --frames 0 -o map.tif');

// An append that is killed between its journal and its file.
const append = '--poni calib.poni --ai 0.3 --products radial --append -o killed.h5';
gid(`convert frames/0.edf ${append}`);
writeFileSync(
  'kill.cjs',
  `const fs = require('node:fs'), { writeFileSync } = fs;
fs.writeFileSync = (...args) => (writeFileSync(...args), String(args[0]).endsWith('.journal') && process.kill(process.pid, 9));
require('node:module').syncBuiltinESMExports();`,
);
gid(`convert frames/2.edf ${append}`, { env: { ...process.env, NODE_OPTIONS: '--require ./kill.cjs' } });

// A submission to a Slurm that accepts every job.
mkdirSync('bin');
for (const name of ['sbatch', 'squeue', 'scontrol']) {
  writeFileSync(`bin/${name}`, `#!/bin/sh\n${name === 'sbatch' ? 'echo 1' : ''}\n`, { mode: 0o755 });
}
execFileSync(process.execPath, [GID, 'submit', 'recipe.yaml', '-o', 'job.h5', '--parts', '2'], {
  env: { ...process.env, PATH: `${process.cwd()}/bin:${process.env.PATH}` },
});
cpSync('job.h5.parts/submission.json', 'submission.json');

const FILES =
  'run.h5 peaks.h5 peaks.csv texture.h5 matches.h5 refine.h5 map.tif killed.h5 killed.h5.journal submission.json';
for (const name of FILES.split(' ')) writeFileSync(`${target}/${name}.gz`, gzipSync(readFileSync(name)));
