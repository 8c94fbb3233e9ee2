// Loads the HDF5 library, once and only when a file needs it.
import { pathToFileURL } from 'node:url';
import type * as H5 from 'h5wasm/node';
import { packageFile } from '../../core/package.js';

export type Hdf5 = typeof H5;
export type { Dataset, File as Hdf5File, Group } from 'h5wasm/node';

let loading: Promise<Hdf5> | undefined;

export function loadHdf5(): Promise<Hdf5> {
  // The build's copy of h5wasm, which loads faster than the package: see scripts/unpack-hdf5.js.
  loading ??= import(pathToFileURL(packageFile('dist/formats/hdf5/library/hdf5_hl.js')).href).then(
    async (library: Hdf5) => {
      // Without the handler a failed call prints to stderr and carries on with garbage.
      (await library.ready).activate_throwing_error_handler();
      return library;
    },
  );
  return loading;
}
