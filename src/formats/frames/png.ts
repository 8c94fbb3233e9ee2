// The header of a PNG, as masks are drawn. The image library decodes it.
import type { Contents } from './contents.js';
import type { FileBytes } from './file-bytes.js';
import { checkShape } from './location.js';

export function parsePng(file: FileBytes): Contents {
  const head = file.read(0, 26);
  const [depth, colourType] = [head[24], head[25]];
  return {
    ...checkShape(file.path, head.readUInt32BE(20), head.readUInt32BE(16)),
    dtype: depth === 16 ? 'uint16' : depth === 1 && colourType === 0 ? 'bool' : 'uint8',
    frames: 1,
    storage: () => ({ kind: 'picture', page: 0, invert: false }),
  };
}
