import { type Contents, unsupported } from '../frames/contents.js';

export async function openHdf5Frames(path: string, _dataset?: string): Promise<Contents> {
  throw unsupported(path, 'HDF5');
}
