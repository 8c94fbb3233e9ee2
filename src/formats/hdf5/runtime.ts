// Loads the HDF5 library, once and only when a file needs it.
import type * as H5 from 'h5wasm/node';

export type Hdf5 = typeof H5;
export type { Dataset, File as Hdf5File, Group } from 'h5wasm/node';

let loading: Promise<Hdf5> | undefined;

export function loadHdf5(): Promise<Hdf5> {
  loading ??= import('h5wasm/node').then(async (library) => {
    // Without the handler a failed call prints to stderr and carries on with garbage.
    (await library.ready).activate_throwing_error_handler();
    return library;
  });
  return loading;
}
