// Numbers and names in words, for the page and its script alike.
import { decimalsFor, fixed, significant, withMinus } from '../core/numbers.js';
import type { Label } from '../plot/label.js';

/** NaN is empty. */
export function short(value: number, digits = 4): string {
  if (!Number.isFinite(value)) return '';
  const near = significant(value, digits);
  const isPlain = near === 0 || (Math.abs(near) >= 1e-4 && Math.abs(near) < 1e7);
  return withMinus(isPlain ? String(near) : near.toExponential());
}

/** Such as "1.234 ± 0.005". */
export function measured(value: number, error: number): string {
  if (!(error > 1e-9 * Math.abs(value) && error < Infinity && Number.isFinite(value))) return short(value, 5);
  const decimals = decimalsFor(error);
  return `${withMinus(fixed(value, decimals))} ± ${error.toFixed(decimals)}`;
}

export const percent = (part: number, decimals = 0): string => `${withMinus(fixed(100 * part, decimals))} %`;

/** "C H6 I3 N Pb" with its amounts lowered. */
export function formulaLabel(formula: string): Label {
  return formula
    .replaceAll(' ', '')
    .split(/([\d.]+)/)
    .map((text, i) => ({ text, ...(i % 2 === 1 && { script: 'sub' as const }) }));
}

/** They can be told apart on paper, on a dark page and on the dark end of a colour map. */
const COLORS = ['#1f9cf0', '#17b26a', '#e557bd', '#d99a00', '#9173f5', '#0fb5b5', '#f0643c', '#8aa61b'];
export const GREY = '#8b95a3';

export const colorOf = (index: number): string => (index < 0 ? GREY : COLORS[index % COLORS.length]);
