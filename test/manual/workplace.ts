// A folder with the files that the manual's commands name, simulated on a small detector.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageFile } from '../../src/core/package.js';
import { match, peaks, run, simulate } from '../../src/index.js';
import { GID } from '../support/cli.js';
import { scratchFolder } from '../support/files.js';
import { cbfBytes } from '../support/frames.js';
import { stackOf, writeHdf5 } from '../support/hdf5.js';
import { frameOf } from '../support/series.js';

const poni = (distance, poni1, poni2) =>
  `poni_version: 2\nDetector: Detector\nDetector_config: {"pixel1": 172e-6, "pixel2": 172e-6, "max_shape": [320, 320]}\n` +
  `Distance: ${distance}\nPoni1: ${poni1}\nPoni2: ${poni2}\nRot1: 0\nRot2: 0\nRot3: 0\nWavelength: 9.762535e-11\n`;

function xrdml(xy) {
  const rows = xy
    .split('\n')
    .filter((line) => /^\d/.test(line))
    .map((line) => line.split(/\s+/));
  return `<xrdMeasurements><xrdMeasurement><usedWavelength intended="K-Alpha"><kAlpha1 unit="Angstrom">1.540598</kAlpha1>
<kAlpha2 unit="Angstrom">1.544426</kAlpha2><ratioKAlpha2KAlpha1>0.5</ratioKAlpha2KAlpha1></usedWavelength><scan><dataPoints>
<positions axis="2Theta" unit="deg"><startPosition>${rows[0][0]}</startPosition><endPosition>${rows.at(-1)[0]}</endPosition></positions>
<counts unit="counts">${rows.map((row) => row[1]).join(' ')}</counts></dataPoints></scan></xrdMeasurement></xrdMeasurements>`;
}

export async function makeWorkplace() {
  const folder = scratchFolder();
  const at = (name) => join(folder, name);
  const cif = (name) => packageFile(`examples/cifs/${name}.cif`);
  for (const name of ['bin', 'node_modules']) mkdirSync(at(name));
  writeFileSync(at('bin/gid'), `#!/bin/sh\nexec '${process.execPath}' '${GID}' "$@"\n`, { mode: 0o755 });
  // The manual's commands must not reach a real cluster.
  for (const name of ['squeue', 'scontrol', 'sbatch'])
    writeFileSync(at(`bin/${name}`), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  symlinkSync(packageFile(''), at('node_modules/gid'));
  for (const name of ['examples', 'calibrations', 'masks']) cpSync(packageFile(name), at(name), { recursive: true });
  for (const name of ['cifs', 'structures']) cpSync(packageFile('examples/cifs'), at(name), { recursive: true });
  for (const [name, source] of Object.entries({ anatase: 'TiO2', zincite: 'ZnO', PbI2: 'PbI2', MAPbI3: 'MAPbI3' }))
    cpSync(cif(source), at(`${name}.cif`));
  const texts = {
    'package.json': '{"type": "module"}',
    'calib.poni': poni(0.12, 0.053, 0.008),
    'low.poni': poni(0.12, 0.053, 0.008),
    'raised.poni': poni(0.12, 0.057, 0.008),
    'theirs.poni': poni(0.04, 0.03, 0.025),
    'mask.yaml': '- circle: {center: [46, 308], radius: 8}',
    'recipe.yaml': 'inputs: frames\noutput: whole.h5\nponi: calib.poni\nai: 0.3\npeaks:\nmatch:\n  cifs: cifs\n',
    'frame.cbf': cbfBytes(frameOf((row) => row, Int32Array)),
  };
  for (const [name, content] of Object.entries(texts)) writeFileSync(at(name), content);
  await writeHdf5(at('scan.h5'), { '2.1/measurement/eiger': stackOf([frameOf((row) => row), frameOf((row) => row)]) });

  const noisy = { background: 20, noise: true };
  const film = {
    ...noisy,
    cifs: [cif('PbI2'), cif('MAPbI3')],
    contactPlane: '0,0,1/1,1,0',
    mosaicity: 8,
    domainSize: '20nm',
    ai: 0.3,
  };
  for (const n of [0, 1, 2, 3]) {
    await simulate({
      ...film,
      weight: [1, n / 3],
      seed: n,
      poni: at('calib.poni'),
      output: at(`frames/film_00${n}.edf`),
    });
  }
  for (const name of ['low', 'raised'])
    await simulate({ ...film, poni: at(`${name}.poni`), output: at(`${name}.edf`) });
  for (const [name, calibrant] of Object.entries({ lab6: 'LaB6', ceria: 'CeO2' })) {
    await simulate({
      ...noisy,
      cifs: at(`calibrations/${calibrant}.cif`),
      poni: at('theirs.poni'),
      resolution: 0.04,
      transmission: true,
      output: at(`${name}.tif`),
    });
  }
  await simulate({
    ...noisy,
    cifs: [cif('TiO2'), cif('ZnO')],
    anode: 'Cu',
    twoTheta: '20:60',
    domainSize: '50nm',
    output: at('scan.xy'),
  });
  writeFileSync(at('scan.xrdml'), xrdml(readFileSync(at('scan.xy'), 'utf8')));
  await run({ recipe: at('recipe.yaml'), output: at('film.h5') });
  for (const name of ['peaks.h5', 'peaks.csv']) await peaks({ input: at('film.h5'), output: at(name) });
  await match({ input: at('peaks.h5'), cifs: at('cifs'), output: at('matches.h5') });
  cpSync(at('film.h5'), at('results/film.h5'));
  return folder;
}
