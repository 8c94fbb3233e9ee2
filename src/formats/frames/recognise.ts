// Tells a file's format from its first bytes.
import type { FrameFormat } from '../frame.js';
import type { FileBytes } from './file-bytes.js';

const HDF5_SIGNATURE = '\x89HDF\r\n\x1a\n';
const SIGNATURES: [FrameFormat, string[]][] = [
  ['tiff', ['II*\0', 'MM\0*', 'II+\0', 'MM\0+']],
  ['hdf5', [HDF5_SIGNATURE]],
  ['npy', ['\x93NUMPY']],
  ['png', ['\x89PNG\r\n\x1a\n']],
  ['fit2d', ['M\0\0\0A\0\0\0S\0\0\0K\0\0\0']],
  ['mar345', ['\xd2\x04\0\0', '\0\0\x04\xd2']],
];

/** Where the HDF5 data begin: a user block of 512, 1024, 2048, … bytes may come first. */
export function hdf5Start(file: FileBytes): number | undefined {
  for (let offset = 0; offset < Math.min(file.size, 2 ** 24); offset = 2 * offset || 512) {
    if (file.peek(offset, 8).toString('latin1') === HDF5_SIGNATURE) return offset;
  }
  return undefined;
}

export function recognise(file: FileBytes): FrameFormat | undefined {
  const head = file.peek(0, 4096).toString('latin1');
  const signed = SIGNATURES.find(([, signatures]) => signatures.some((signature) => head.startsWith(signature)));
  if (signed) return signed[0];
  if (/^###CBF/i.test(head) || head.includes('--CIF-BINARY-FORMAT-SECTION--')) return 'cbf';
  if (/^\{\s*HEADER_BYTES *=/.test(head)) return 'smv';
  // JSON opens with a brace too, but then with a quote.
  if (/^\s*\{\s*[A-Za-z][^\n="]*=/.test(head)) return 'edf';
  return hdf5Start(file) === undefined ? undefined : 'hdf5';
}
