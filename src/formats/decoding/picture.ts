// PNG and fax-coded TIFF, through the image library.
import sharp from 'sharp';
import { fileError, messageOf } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { FrameData } from '../frame.js';
import { damaged } from '../frames/contents.js';
import { withBytes } from '../frames/file-bytes.js';
import type { FrameLocation } from '../frames/location.js';

/** Black or transparent is 0. A mask may be painted in one colour; a picture in several has no values. */
export async function readPicture(
  { path, dtype, rows, columns }: FrameLocation,
  { page, invert }: { page: number; invert: boolean },
  target: FrameData,
): Promise<void> {
  const isDeep = dtype === 'uint16';
  const bytes = withBytes(path, (file) => file.read(0, file.size));
  const { data, info } = await sharp(bytes, { page, limitInputPixels: LIMITS.framePixels, ignoreIcc: true })
    .toColourspace(isDeep ? 'rgb16' : 'srgb')
    .raw({ depth: isDeep ? 'ushort' : 'uchar' })
    .toBuffer({ resolveWithObject: true })
    .catch((error) => {
      throw damaged(path, messageOf(error).split('\n')[0]);
    });
  if (info.width !== columns || info.height !== rows) throw damaged(path, 'its size differs from its header');
  const values = isDeep ? new Uint16Array(data.buffer, data.byteOffset, data.length / 2) : data;
  const { channels } = info;
  const colours = new Set<string>();
  const isClearAt = (at: number): boolean => channels === 4 && values[at + 3] === 0;
  for (let i = 0, at = 0; i < target.length; i++, at += channels) {
    const isClear = isClearAt(at);
    const value = isClear ? 0 : Math.max(values[at], values[at + 1], values[at + 2]);
    if (!isClear && value !== Math.min(values[at], values[at + 1], values[at + 2])) {
      colours.add(values.subarray(at, at + 3).join());
      if (colours.size > 1) {
        throw fileError(path, 'it is a colour picture (RGB), not counts or a mask', 'Save it as greyscale');
      }
    }
    target[i] = dtype === 'bool' ? Number(value > 0 !== invert) : value;
  }
  // Black paint on a transparent ground.
  if (channels === 4 && target.every((value) => value === 0) && target.some((_, i) => isClearAt(4 * i))) {
    for (let i = 0; i < target.length; i++) target[i] = isClearAt(4 * i) ? 0 : 1;
  }
}
