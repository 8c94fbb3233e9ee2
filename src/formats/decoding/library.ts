// Reads through the HDF5 library what gid has no decoder of its own for: zstd, blosc, bzip2, szip and others.
import { resolve } from 'node:path';
import { fileError, messageOf } from '../../core/errors.js';
import { withBytes } from '../frames/file-bytes.js';
import type { Slab } from '../frames/location.js';
import { hdf5Start } from '../frames/recognise.js';
import { loadFilters } from '../hdf5/filter-plugins.js';

/** Passes a slab's little-endian values to `use`, which must not keep them. */
export type SlabReader = (slab: Slab, size: number, use: (bytes: Uint8Array) => void) => void;

export async function loadSlabReader(): Promise<SlabReader> {
  const library = await loadFilters();
  const module = await library.ready;

  return ({ path, dataset, start, rows, columns }, size, use) => {
    const bytes = rows * columns * size;
    const count = [...start.map(() => 1), rows, columns].slice(-start.length);
    const address = module._malloc(bytes);
    let file: InstanceType<typeof library.File> | undefined;
    try {
      if (address === 0) throw new Error('out of memory');
      file = new library.File(resolve(path), isOpenForSwmr(path) ? 'Sr' : 'r');
      module.get_dataset_data(
        file.file_id,
        dataset,
        count.map(BigInt),
        start.map(BigInt),
        count.map(() => 1n),
        BigInt(address),
      );
      use(module.HEAPU8.subarray(address, address + bytes));
    } catch (error) {
      // The last line of the library's trace that has a text of its own is the cause.
      const cause = [...messageOf(error).matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? messageOf(error);
      const remedy = 'Wait until its writer has closed it, or copy it again if it is damaged';
      throw fileError(path, `the HDF5 library cannot read ${dataset} (${cause})`, remedy);
    } finally {
      module._free(address);
      file?.close();
    }
  };
}

/** The flag in a version 3 superblock. The library opens such a file only in the matching mode. */
function isOpenForSwmr(path: string): boolean {
  return withBytes(path, (file) => {
    const lead = file.read(hdf5Start(file) ?? 0, 12);
    return lead[8] === 3 && (lead[11] & 4) !== 0;
  });
}
