// The options of every command that draws. This file stays light: commands load it at start-up.
import { grouped, option, type SettingsOf } from '../core/options.js';
import { choice, expected, pathEndingIn, range, text, type ValueType } from '../core/values.js';

const COLORMAPS = ['inferno', 'viridis', 'magma', 'plasma', 'cividis', 'turbo', 'gray', 'gray-r', 'blue-red'] as const;
export type Colormap = (typeof COLORMAPS)[number];
export type Scale = 'log' | 'linear';

const SIDE = { min: 200, max: 8000 };

export const picturePath = pathEndingIn('.png', '.svg');

const size: ValueType<string | number, readonly [width: number, height?: number]> = {
  placeholder: 'W[xH]',
  parse(given) {
    const sides = String(given).split(/[x×]/i).map(Number);
    if (sides.length <= 2 && sides.every((side) => Number.isInteger(side) && side >= SIDE.min && side <= SIDE.max)) {
      return [sides[0], sides[1]];
    }
    throw expected(`pixels from ${SIDE.min} to ${SIDE.max}, such as 1600 or 1600x1200`, given);
  },
  store: ([width, height]) => (height === undefined ? width : `${width}x${height}`),
};

/** How a picture looks. Pass the resolved settings to `saveFigure`. */
export const styleOptions = grouped('Picture', {
  colormap: option(choice(COLORMAPS), 'the colours of maps (default: inferno)'),
  plotScale: option(choice<Scale>(['log', 'linear']), 'the scale of the intensity'),
  plotLimits: option(range, 'the intensities shown (default: from the data)'),
  plotX: option(range, 'the part of the horizontal axis shown'),
  plotY: option(range, 'the part of the vertical axis shown'),
  plotSize: option(size, 'the width, or width and height, in pixels'),
  plotTitle: option(text('TEXT'), 'a title above the picture'),
});

export type Style = Partial<SettingsOf<typeof styleOptions>>;

/** `--plot` and its style, to spread into a command's options. */
export const pictureOptions = {
  ...grouped('Picture', { plot: option(picturePath, 'draw the result, as .png or .svg') }),
  ...styleOptions,
};
