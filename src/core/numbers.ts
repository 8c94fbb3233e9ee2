// Numbers as people read them.

/** To so many significant digits. Never −0. */
export const significant = (value: number, digits: number): number => Number(value.toPrecision(digits)) + 0;

/** The shortest decimal that gives a 32-bit float back. */
export function shortest(value: number): number {
  return significant(value, [6, 7, 8].find((digits) => Math.fround(significant(value, digits)) === value) ?? 9);
}

/** With so many decimals, and no sign before a zero. Empty for what is not a finite number. */
export function fixed(value: number, decimals: number): string {
  return Number.isFinite(value) ? value.toFixed(decimals).replace(/^-(?=[0.]*$)/, '') : '';
}

export const percent = (part: number, decimals = 0): string =>
  Number.isFinite(part) ? `${fixed(100 * part, decimals)} %` : 'unknown';

/** The decimals that an error deserves: it keeps two digits if its first is 1, and else one. */
export const decimalsFor = (error: number): number => Math.min(Math.max(-Math.floor(Math.log10(error / 1.95)), 0), 20);

/** With the minus sign of print. */
export const withMinus = (text: string): string => text.replace(/^-/, '−');
