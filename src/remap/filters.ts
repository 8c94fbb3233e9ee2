// The weights of cubic and Lanczos interpolation.

const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));

export const FILTERS = {
  /** Keys' cubic convolution with a = −½, which reproduces parabolas. */
  cubic: {
    taps: 4,
    weight: (x: number): number => (x < 1 ? (1.5 * x - 2.5) * x * x + 1 : ((2.5 - 0.5 * x) * x - 4) * x + 2),
  },
  lanczos: { taps: 8, weight: (x: number): number => sinc(x) * sinc(x / 4) },
} as const;

/** The kernel looks weights up by the upper ten bits of a fraction. */
const PHASES = 1024;

/** The weights of the taps for each position between two pixels; each set sums to 1. */
export function phaseTable(name: keyof typeof FILTERS): number[] {
  const { taps, weight } = FILTERS[name];
  return Array.from({ length: PHASES + 1 }, (_, phase) => {
    const weights = Array.from({ length: taps }, (_, tap) => weight(Math.abs(tap - taps / 2 + 1 - phase / PHASES)));
    const total = weights.reduce((sum, value) => sum + value);
    return weights.map((value) => value / total);
  }).flat();
}
