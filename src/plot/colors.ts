import * as schemes from 'd3-scale-chromatic';
import type { Series } from './figure.js';
import type { Colormap } from './options.js';

const gray = (level: number): string => `rgb(${Array(3).fill(Math.round(255 * level))})`;

const COLORMAPS: Record<Colormap, (level: number) => string> = {
  inferno: schemes.interpolateInferno,
  viridis: schemes.interpolateViridis,
  magma: schemes.interpolateMagma,
  plasma: schemes.interpolatePlasma,
  cividis: schemes.interpolateCividis,
  turbo: schemes.interpolateTurbo,
  gray,
  'gray-r': (level) => gray(1 - level),
  'blue-red': (level) => schemes.interpolateRdBu(1 - level),
};

/** The CSS colour at a level from 0 to 1, as for curves that follow one another in time. */
function colorAt(colormap: Colormap, level: number): string {
  return COLORMAPS[colormap](level);
}

export function rgbAt(colormap: Colormap, level: number): number[] {
  const color = colorAt(colormap, level);
  const isHex = color.startsWith('#');
  return (color.match(isHex ? /\w\w/g : /\d+/g) ?? []).map((part) => Number.parseInt(part, isHex ? 16 : 10));
}

/** After Okabe and Ito, whose colours stay apart for colour-blind readers. */
const ON_PAPER = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#6a3d9a', '#555555'];
const ON_IMAGE = ['#4df3ff', '#8dff5c', '#ffffff', '#ff9ff3', '#ffe14d', '#8fb4ff'];

export function resolveColor(color: NonNullable<Series['color']>, onImage: boolean): string {
  const palette = onImage ? ON_IMAGE : ON_PAPER;
  return typeof color === 'string' ? color : palette[color % palette.length];
}
