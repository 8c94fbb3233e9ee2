// Simulated series for the benchmarks: rings on a falling background, with counting noise and the gaps of the detector.
import { copyFileSync, linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageFile } from '../../dist/core/package.js';
import { loadFilters } from '../../dist/formats/hdf5/filter-plugins.js';
import { findDetector, maskGaps } from '../../dist/geometry/detectors.js';
import { Random } from '../../dist/math/random.js';

const BITSHUFFLE_LZ4 = { compression: 32008, compression_opts: [0, 2] };

/** Writes NAME.poni and NAME-mask.npy, and gives writers of series for that detector. */
export async function detectorData(folder, name, distance) {
  // The tests' writers are plain JavaScript under another ending.
  copyFileSync(packageFile('test/support/frames.ts'), join(folder, 'writers.mjs'));
  const writers = await import(pathToFileURL(join(folder, 'writers.mjs')));
  const { rows, columns, pixel } = findDetector(name);
  const gaps = new Uint8Array(rows * columns);
  maskGaps(findDetector(name), { rows, columns }, gaps);
  const beam = { row: 0.9 * rows, column: 0.96 * columns };
  const pose = `Distance: ${distance}\nPoni1: ${beam.row * pixel}\nPoni2: ${beam.column * pixel}\nRot1: -0.003\nRot2: -0.005\nRot3: 0`;
  writeFileSync(
    join(folder, `${name}.poni`),
    `poni_version: 2\nDetector: ${name}\nDetector_config: {}\n${pose}\nWavelength: 6.2e-11\n`,
  );
  writeFileSync(join(folder, `${name}-mask.npy`), writers.npyBytes({ rows, columns, data: gaps }));
  const random = new Random(1);
  const counts = new Int32Array(rows * columns).map((_, i) => {
    const radius = Math.hypot(Math.floor(i / columns) - beam.row, (i % columns) - beam.column);
    const mean = 25 + 180 * Math.exp(-radius / 500) + 350 * Math.exp(-(((radius % 190) - 95) ** 2) / 40);
    return gaps[i] ? -1 : random.poisson(mean);
  });
  return {
    async stack(file, frames) {
      const library = await loadFilters();
      const hdf5 = new library.File(join(folder, file), 'w');
      const group = hdf5.create_group('entry').create_group('data');
      const layout = { shape: [0, rows, columns], maxshape: [null, rows, columns], chunks: [1, rows, columns] };
      const stack = group.create_dataset({ name: 'data', data: new Uint32Array(), ...layout, ...BITSHUFFLE_LZ4 });
      stack.resize([frames, rows, columns]);
      for (let frame = 0; frame < frames; frame++)
        stack.write_slice([[frame, frame + 1]], new Uint32Array(counts.buffer));
      hdf5.close();
    },
    /** A folder of hard links to one file, so that a long series takes no room. */
    repeat(file, subfolder, times) {
      mkdirSync(join(folder, subfolder));
      for (let n = 0; n < times; n++) linkSync(join(folder, file), join(folder, subfolder, `${n}-${file}`));
    },
    single(file) {
      const write = file.endsWith('.cbf') ? writers.cbfBytes : writers.tiffBytes;
      writeFileSync(join(folder, file), write({ rows, columns, data: counts }));
    },
  };
}
