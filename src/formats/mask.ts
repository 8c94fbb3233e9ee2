// Masks from image files.
import type { Context } from '../core/context.js';
import { fileError } from '../core/errors.js';
import { describeShape, type Shape } from './frame.js';
import { openFrames, withFrame } from './frames.js';

/**
 * 1 where the file's value is not 0 (NaN too). Rows are taken as the file stores them, unless `flipRows` is set.
 * `warn` hears of a mask that is probably upside down. `mask` must hold zeros.
 */
export async function readMask(
  path: string,
  shape: Shape,
  { flipRows = false, warn }: { flipRows?: boolean } & Pick<Context, 'warn'> = {},
  mask: Uint8Array = new Uint8Array(shape.rows * shape.columns),
): Promise<Uint8Array> {
  const source = await openFrames(path);
  try {
    if (source.rows !== shape.rows || source.columns !== shape.columns) {
      const isTransposed = source.rows === shape.columns && source.columns === shape.rows;
      throw fileError(
        path,
        `the mask has ${describeShape(source)} pixels (rows × columns), but the frames have ${describeShape(shape)}`,
        isTransposed ? 'Transpose the mask' : 'Use a mask that was made for this detector and binning',
      );
    }
    if (source.frames > 1) throw fileError(path, `it holds ${source.frames} images`, 'Give a mask of one image');
    const { rows, columns } = shape;
    await withFrame(source.locate(0), ({ data }) => {
      for (let row = 0; row < rows; row++) {
        const [from, to] = [(flipRows ? rows - 1 - row : row) * columns, row * columns];
        for (let column = 0; column < columns; column++) if (data[from + column] !== 0) mask[to + column] = 1;
      }
    });
    if (!flipRows && source.format === 'tiff' && /\.mask(\.gz)?$/i.test(path)) {
      warn?.(
        `${path}: Dioptas draws its masks on the frame turned upside down, but this one is used as it is stored. --flip-mask turns it.`,
      );
    }
    return mask;
  } finally {
    source.close();
  }
}
