// Simulates the example's frames: a textured film of PbI2 on ITO turns into MAPbI3, from frame 2 on.
// Usage: node examples/make-frames.js [folder], by default results/frames.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { simulate } from 'gid';

const folder = process.argv[2] ?? join('results', 'frames');
const shipped = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** The part of the lead iodide that has turned into perovskite, in each frame. */
const CONVERTED = [0, 0, 0.1, 0.35, 0.65, 0.85, 0.93, 0.95];
/** The mass of MAPbI3 that a unit of PbI2 gives. */
const MASS_GAIN = 620 / 461;

for (const [frame, converted] of CONVERTED.entries()) {
  await simulate({
    cifs: ['PbI2', 'MAPbI3', 'ITO'].map((name) => shipped(`examples/cifs/${name}.cif`)),
    contactPlane: '0,0,1/1,1,0/powder',
    weight: [1 - converted, MASS_GAIN * converted, 0.6],
    mosaicity: [7, 5, 1],
    domainSize: '25nm,45nm,20nm',
    poni: shipped('calibrations/example.poni'),
    ai: 0.3,
    polarization: 0.98,
    counts: 20000,
    background: 12,
    // Air around the beam, and the glass under the ITO.
    halo: ['0,0.5,150', '1.75,0.9,18'],
    eta: 0.1,
    noise: true,
    seed: frame,
    output: join(folder, `film_${String(frame).padStart(3, '0')}.edf`),
    force: true,
  });
}
console.log(`Simulated ${CONVERTED.length} frames in ${folder}.`);
