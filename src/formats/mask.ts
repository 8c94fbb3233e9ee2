// Masks from image files.
import { fileError } from '../core/errors.js';
import type { Shape } from './frame.js';
import { shapeText } from './frames/location.js';
import { copyFrame, openFrames } from './frames.js';

/** 1 where the file's value is not 0 (NaN too). Rows are taken as the file stores them. */
export async function readMask(path: string, shape: Shape): Promise<Uint8Array> {
  const source = await openFrames(path);
  try {
    if (source.rows !== shape.rows || source.columns !== shape.columns) {
      const isTransposed = source.rows === shape.columns && source.columns === shape.rows;
      throw fileError(
        path,
        `the mask has ${shapeText(source)} pixels (rows × columns), but the frames have ${shapeText(shape)}`,
        isTransposed ? 'Transpose the mask' : 'Use a mask that was made for this detector and binning',
      );
    }
    if (source.frames > 1) throw fileError(path, `it holds ${source.frames} images`, 'Give a mask of one image');
    const { data } = await copyFrame(source, 0);
    const mask = new Uint8Array(data.length);
    for (let i = 0; i < mask.length; i++) mask[i] = data[i] === 0 ? 0 : 1;
    return mask;
  } finally {
    source.close();
  }
}
