// A small run whose every number is known, and the reading of its page.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { addGroup, addValue } from '../../src/formats/hdf5/write.js';
import { MATCHES_FORMAT, matchTables } from '../../src/nexus/matches.js';
import { writeNexus } from '../../src/nexus/output.js';
import { PEAKS_FORMAT, peakTables, StoredPeaks, trackTables } from '../../src/nexus/peaks.js';
import { POWDER_FORMATS, powderTables } from '../../src/nexus/powder.js';
import { StageWriter } from '../../src/nexus/stages.js';
import { TEXTURE_FORMAT, textureTables } from '../../src/nexus/texture.js';
import { blobId, parseData } from '../../src/report/data.js';
import { RING, WAVELENGTH } from '../export/film.js';

export const RING_Q = ((4 * Math.PI) / WAVELENGTH) * Math.sin((RING * Math.PI) / 360);
/** It would end a script, open an element and run as a formula, if it were not kept as text. */
export const AWKWARD = '=</script><img src=x onerror="document.title=1">&amp;';

const CELL = { a: 6, b: 6, c: 6, alpha: 90, beta: 90, gamma: 90 };
const ERRORS = { a: 0.004, b: 0.004, c: 0.004, alpha: 0, beta: 0, gamma: 0 };

export function spot(id, q, angle, intensity) {
  const [qXy, qZ] = [Math.cos, Math.sin].map((part) => q * part((angle * Math.PI) / 180));
  return {
    id,
    q,
    qError: 0.002,
    angle,
    qXy,
    qZ,
    fwhmQ: 0.05,
    fwhmAngle: 4,
    intensity,
    amplitude: 3 * intensity,
    isRing: false,
  };
}

export function phase(cif, ids, rest = {}) {
  const peaks = ids.map((id) => ({ id, hkl: [id + 1, -1, 0], residualQ: 0, residualArc: 0 }));
  const fixed = { formula: 'Pb S', contactPlane: [0, 0, 1], probability: 0.999, gain: 9, strain: 0, intensity: 1 };
  return { cif, ...fixed, cell: CELL, cellErrors: ERRORS, peaks, missing: [], alternatives: [], ...rest };
}

export async function writeStages(path, stages) {
  await writeNexus(path, 'new', (transaction) => {
    const entry = addGroup(transaction.file, 'entry_0000', 'NXentry');
    for (const [format, tables] of stages)
      new StageWriter(transaction, entry, format, { note: AWKWARD, q: [1.9, 2.1] }).append(1, tables);
  });
  return path;
}

export function writePeaks(path, frames) {
  const tables = peakTables(frames);
  return writeStages(path, [[PEAKS_FORMAT, { ...tables, ...trackTables(new StoredPeaks(tables)) }]]);
}

export const writeMatches = (path, frames) => writeStages(path, [[MATCHES_FORMAT, matchTables(frames)]]);

/** For `convertedFilm`: galena appears in frame 1, with an awkwardly named alternative. Peak 2 is unexplained. */
export async function analyseFilm(folder) {
  const frames = [0, 1, 2].map((frame) => ({
    frame,
    wavelength: WAVELENGTH,
    ai: [0.1, 0.2, 0.3][frame],
    peaks: frame === 0 ? [] : [spot(0, 1, 45, 10 * frame), spot(1, RING_Q, 120, 50 * frame), spot(2, 2.6, 60, 2)],
  }));
  const solutionsOf = (frame) => [
    {
      score: 20,
      phases: [phase('galena.cif', [0, 1], { intensity: 60 * frame, missing: [{ hkl: [2, 0, 0], qXy: 1, qZ: 1.2 }] })],
    },
    { score: 12, phases: [phase(`${AWKWARD}.cif`, [2], { formula: AWKWARD })] },
  ];
  const matched = frames.map(({ frame, peaks }) => ({
    frame,
    peaks,
    solutions: frame === 0 ? [] : solutionsOf(frame),
  }));
  return [await writePeaks(join(folder, 'peaks.h5'), frames), await writeMatches(join(folder, 'matches.h5'), matched)];
}

/** One frame: a fit of 70 % rutile and 30 % anatase, and a pole figure. */
export function writeFitAndTexture(path) {
  const q = Float64Array.from({ length: 50 }, (_, i) => 1 + i / 25);
  const observed = q.map((at) => 5 + 100 * Math.exp(-((at - 2) ** 2) / 0.01));
  const curves = {
    q,
    twoTheta: q,
    observed,
    observedError: observed.map(Math.sqrt),
    calculated: observed,
    background: q.map(() => 5),
  };
  const phases = Object.entries({ rutile: 0.7, anatase: 0.3 }).map(([name, weightFraction]) => ({
    ...{
      cif: `${name}.cif`,
      formula: 'O2 Ti',
      spaceGroup: 'P 1',
      weightFraction,
      weightFractionError: 0.02,
      isDetected: true,
    },
    ...{
      cell: CELL,
      cellError: ERRORS,
      values: {},
      alternatives: [],
      reflections: [{ hkl: [1, 1, 0], q: 2, intensity: 1 }],
    },
  }));
  const fit = {
    rwp: 0.05,
    unexplainedSignal: 0.04,
    phases,
    parameters: {},
    parameterErrors: {},
    unexplained: [],
    curves,
  };
  const poleFigure = { chi: q, intensity: observed, error: q, weighted: q };
  return writeStages(path, [
    [POWDER_FORMATS.identify, powderTables([{ frame: 0, fits: [fit] }])],
    [TEXTURE_FORMAT, textureTables({ frame: 0, hermans: 0.62, hermansError: 0.03, measuredShare: 0.9, poleFigure })],
  ]);
}

export function readPage(path) {
  const source = readFileSync(path, 'utf8');
  const content = (id) => new RegExp(`id="${id}">([^<]*)</script>`).exec(source)[1];
  const bytes = (set, frame) => new Uint8Array(inflateSync(Buffer.from(content(blobId(set, frame)), 'base64')));
  const text = source
    .replace(/<(script|style)[^>]*>.*?<\/\1>/gs, '')
    .replace(/<[^>]*>/g, '')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const json = (set, frame) => parseData(Buffer.from(bytes(set, frame)).toString());
  return { source, text, data: parseData(content('data')), bytes, json };
}

/** Maps of 24 × 32 bins and profiles of 60, without provenance, as pygid writes them. Frame k is noise about k + 10. */
export async function writeForeign(path, frames) {
  const axis = (length) => Float64Array.from({ length }, (_, i) => (3 * i) / length);
  const products = { img_gid_q: { q_z: axis(24), q_xy: axis(32) }, rad_cut_gid: { q_gid_pol: axis(60) } };
  await writeNexus(path, 'new', ({ file }) => {
    for (const [index, [name, axes]] of Object.entries(products).entries()) {
      const data = addGroup(addGroup(file, `entry_000${index}`, 'NXentry'), 'data', 'NXdata');
      const shape = Object.values(axes).map(({ length }) => length);
      const size = shape.reduce((a, b) => a * b);
      const values = new Float32Array(frames * size).map(
        (_, i) => (Math.floor(i / size) + 10) * (1 + Math.sin(i * i) / 2),
      );
      data.create_dataset({ name, data: values, shape: [frames, ...shape] });
      for (const [key, centres] of Object.entries(axes)) addValue(data, key, centres);
    }
  });
  return path;
}
