// A small series with peaks that come, move and go, and all that a result file holds.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { loadHdf5 } from '../../src/formats/hdf5/runtime.js';
import { Random } from '../../src/math/random.js';
import { scratchFolder } from '../support/files.js';
import { edfBytes, makeFrame } from '../support/frames.js';

/** One spot stays and drifts, one ends at frame 5, and one starts at frame 4. */
export function filmFrame(n) {
  const random = new Random(n + 1);
  const spots = [
    [40, 60 + 0.1 * n, 900],
    [55, 20, n < 6 ? 700 : 0],
    [18, 65, n >= 4 ? 800 : 0],
  ];
  return makeFrame(Int32Array, 80, 80, (row, column) => {
    const signal = spots.map(([r, c, height]) => height * Math.exp(-((row - r) ** 2 + (column - c) ** 2) / 6));
    return random.poisson(signal.reduce((sum, value) => sum + value, 40));
  });
}

export function writeFrame(root, n) {
  const path = join(root, 'frames', `f_${n}.edf`);
  writeFileSync(path, edfBytes(filmFrame(n), { keys: { Epoch: 1000 + 3 * n, mon: 1 + n / 10 } }));
  return path;
}

const BASE = {
  inputs: 'frames',
  output: 'film.h5',
  distance: '100mm',
  beam_center: [40, 78],
  pixel_size: '0.5mm',
  wavelength: 1,
  ai: 0.2,
};

/** Frames and a recipe in a new folder. `edit` writes the recipe again with further keys. */
export function writeFilm(count, keys = {}, name = 'film') {
  const root = join(scratchFolder(), name);
  mkdirSync(join(root, 'frames'), { recursive: true });
  const files = Array.from({ length: count }, (_, n) => writeFrame(root, n));
  const recipe = join(root, 'recipe.yaml');
  const edit = (more) => writeFileSync(recipe, stringify({ ...BASE, ...keys, ...more }));
  edit({});
  const output = join(root, keys.output ?? BASE.output);
  const part = (index, parts) => join(`${output}.parts`, `part-${index}-of-${parts}.h5`);
  return { root, files, recipe, edit, output, folder: `${output}.parts`, part, local: join(root, 'local.h5') };
}

/** Every group, dataset, type and attribute by path, but the times of the run. */
export async function contentOf(path) {
  const file = new (await loadHdf5()).File(path, 'r');
  const content = {};
  const plain = (value) =>
    ArrayBuffer.isView(value) && value.length > 100 ? Buffer.from(value.slice().buffer).toString('base64') : value;
  const visit = (node, name) => {
    const attributes = Object.fromEntries(Object.entries(node.attrs).map(([key, { value }]) => [key, value]));
    if (node.type === 'Dataset')
      content[name] = { attributes, dtype: node.dtype, shape: node.shape, value: plain(node.value) };
    else content[name] = { attributes };
    for (const key of node.keys?.() ?? [])
      if (!/^(start_time|end_time|date)$/.test(key)) visit(node.get(key), `${name}/${key}`);
  };
  try {
    visit(file, '');
    return content;
  } finally {
    file.close();
  }
}
