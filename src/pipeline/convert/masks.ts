import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { flag, option, type SettingsOf } from '../../core/options.js';
import { path, several } from '../../core/values.js';
import type { Shape } from '../../formats/frame.js';
import { readMask } from '../../formats/mask.js';

export const maskOptions = {
  mask: option(several(path()), 'images whose non-zero pixels are masked, or YAML files of shapes'),
  invertMask: flag('the mask images mark the good pixels'),
  flipMask: flag('the mask images are upside down, as those of Dioptas are'),
};

/** The ones of a mask, four bytes at a time. */
export function countMasked(mask: Uint8Array): number {
  const words = new Uint32Array(mask.buffer, mask.byteOffset, mask.length >>> 2);
  let count = 0;
  for (let i = 0; i < words.length; i++) count += Math.imul(words[i], 0x01010101) >>> 24;
  for (let i = 4 * words.length; i < mask.length; i++) count += mask[i];
  return count;
}

/** All masks in one: 1 is masked. `all` must hold zeros. */
export async function loadMask(
  { mask: files = [], invertMask, flipMask }: Partial<SettingsOf<typeof maskOptions>>,
  shape: Shape,
  context: Context,
  all: Uint8Array = new Uint8Array(shape.rows * shape.columns),
): Promise<Uint8Array> {
  const isShapes = (file: string): boolean => /\.ya?ml$/i.test(file);
  if ((invertMask || flipMask) && files.every(isShapes)) {
    throw new UsageError('--invert-mask and --flip-mask need a mask image; shapes are used as they are.');
  }
  for (const [index, file] of files.entries()) {
    const shapes = isShapes(file) ? await import('../../corrections/shapes.js') : undefined;
    const mask = shapes
      ? shapes.drawShapes(shapes.readShapes(file), shape)
      : await readMask(file, shape, { flipRows: flipMask, warn: context.warn }, index === 0 ? all : undefined);
    if (invertMask && !shapes) for (let i = 0; i < mask.length; i++) mask[i] ^= 1;
    const share = countMasked(mask) / mask.length;
    if (share > 0.5) {
      const advice = shapes
        ? ''
        : invertMask
          ? ' If it marks the bad pixels, drop --invert-mask.'
          : ' If it marks the good pixels, add --invert-mask.';
      context.warn?.(`${file} hides ${Math.round(100 * share)} % of the frame.${advice}`);
    }
    if (mask !== all) for (let i = 0; i < mask.length; i++) all[i] |= mask[i];
  }
  return all;
}
