// The HDF5 library with the filter plugins that the build puts beside this file.
import { packageFile } from '../../core/package.js';
import { type Hdf5, loadHdf5 } from './runtime.js';

export async function loadFilters(): Promise<Hdf5> {
  const library = await loadHdf5();
  const module = await library.ready;
  const plugins = packageFile('dist/formats/hdf5/plugins');
  if (!module.get_plugin_search_paths().includes(plugins)) module.insert_plugin_search_path(plugins, 0);
  return library;
}
