// Writes HDF5 frame files through the HDF5 library and its own filters.
import { join } from 'node:path';
import { loadFilters } from '../../src/formats/hdf5/filter-plugins.js';

export const FILTERS = {
  none: {},
  gzip: { compression: 'gzip' },
  bitshuffle: { compression: 32008, compression_opts: [0, 2] },
  bitshuffleAlone: { compression: 32008, compression_opts: [0, 0] },
  bitshuffleZstd: { compression: 32008, compression_opts: [0, 3, 3] },
  lz4: { compression: 32004, compression_opts: [512] },
  lzf: { compression: 32000, compression_opts: [] },
  zstd: { compression: 32015, compression_opts: [3] },
  blosc: { compression: 32001, compression_opts: [0, 0, 0, 0, 5, 1, 1] },
  blosc2: { compression: 32026, compression_opts: [0, 0, 0, 0, 5, 1, 1] },
  bzip2: { compression: 307, compression_opts: [9] },
};

/** The settings of a dataset of frames, one chunk each unless `settings` say otherwise. */
export function stackOf(frames, settings = {}) {
  const [{ rows, columns, data }] = frames;
  const values = new data.constructor(frames.length * data.length);
  for (const [n, frame] of frames.entries()) values.set(frame.data, n * data.length);
  return { data: values, shape: [frames.length, rows, columns], chunks: [1, rows, columns], ...settings };
}

/**
 * `members` maps paths to `{ data, shape, …, attributes }` for a dataset, `{ file, path }` for an external link,
 * `{ path }` for a soft link, or `{ attributes }` for a group.
 */
export async function writeHdf5(path, members, options = {}) {
  const library = await loadFilters();
  const file = new library.File(path, 'w', options);
  for (const [name, { attributes = {}, ...member }] of Object.entries(members)) {
    const parts = name.split('/');
    const parent = parts.slice(0, -1).reduce((group, part) => group.get(part) ?? group.create_group(part), file);
    const last = parts.at(-1);
    if (member.file) parent.create_external_link(member.file, member.path, last);
    else if (member.path) parent.create_soft_link(member.path, last);
    else {
      const made = 'data' in member ? parent.create_dataset({ name: last, ...member }) : parent.create_group(last);
      for (const [key, value] of Object.entries(attributes)) made.create_attribute(key, value);
    }
  }
  file.close();
  return path;
}

/** An Eiger master and its data files. `detector` holds members below the detector's group. Gives the master's path. */
export async function writeEiger(folder, frames, { perFile = 2, detector = {}, name = 'scan' } = {}) {
  const members = { 'entry/instrument/detector': { attributes: { NX_class: 'NXdetector' } } };
  for (let first = 0; first < frames.length; first += perFile) {
    const part = `data_${String(1 + first / perFile).padStart(6, '0')}`;
    const settings = { ...FILTERS.bitshuffle, attributes: { image_nr_low: first + 1 } };
    await writeHdf5(join(folder, `${name}_${part}.h5`), {
      'entry/data/data': stackOf(frames.slice(first, first + perFile), settings),
    });
    members[`entry/data/${part}`] = { file: `${name}_${part}.h5`, path: '/entry/data/data' };
  }
  for (const [key, member] of Object.entries(detector)) members[join('entry/instrument/detector', key)] = member;
  return writeHdf5(join(folder, `${name}_master.h5`), members);
}
