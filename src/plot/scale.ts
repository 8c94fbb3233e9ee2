// From values to places on an axis, and the ticks along it.
import { withMinus } from '../core/numbers.js';
import type { Range } from '../core/values.js';
import type { Axis } from './figure.js';
import type { Label } from './label.js';

/** An axis whose range is settled. */
export type FixedAxis = Axis & { range: Range };

export interface Tick {
  at: number;
  /** Minor ticks have none. */
  label?: Label;
}

/** Where a value lies along the axis, from 0 to 1. On a log axis, -Infinity for 0 and below. */
export function fractionOf({ range: [low, high], scale, reversed }: FixedAxis, value: number): number {
  const fraction =
    scale === 'log' ? Math.log(Math.max(value, 0) / low) / Math.log(high / low) : (value - low) / (high - low);
  return reversed ? 1 - fraction : fraction;
}

export function valueAt({ range: [low, high], scale, reversed }: FixedAxis, fraction: number): number {
  const along = reversed ? 1 - fraction : fraction;
  return scale === 'log' ? low * (high / low) ** along : low + (high - low) * along;
}

/** Gives a range of one value, or of none, some width. */
export function widened([low, high]: Range, scale: Axis['scale']): Range {
  if (!(low <= high)) return scale === 'log' ? [1, 10] : [0, 1];
  if (high - low > 1e-9 * Math.abs(high)) return [low, high];
  const margin = Math.abs(low) / 10 || 1;
  return scale === 'log' ? [low / 2, high * 2] : [low - margin, high + margin];
}

function power(mantissa: string, exponent: number): Label {
  const text = mantissa === '1' ? '10' : `${withMinus(mantissa)}×10`;
  return [{ text }, { text: withMinus(String(exponent)), script: 'super' }];
}

function multiples([low, high]: Range, step: number): number[] {
  const first = Math.ceil(low / step - 1e-6);
  return Array.from({ length: Math.floor(high / step + 1e-6) - first + 1 }, (_, i) => first + i);
}

function linearTicks({ range, integer, degrees }: FixedAxis, count: number): Tick[] {
  const rough = Math.max((range[1] - range[0]) / count, integer ? 1 : 0);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const factor = [1, 2, 5].find((candidate) => rough <= 1.3 * candidate * decade) ?? 10;
  const angular = degrees && rough > 11 ? [15, 30, 45, 90].find((candidate) => rough <= 1.3 * candidate) : undefined;
  const step = angular ?? factor * decade;
  const parts = angular ? 3 : integer && step < 5 ? step : factor === 2 ? 4 : 5;
  const magnitude = Math.floor(Math.log10(Math.max(-range[0], range[1])));
  const exponent = magnitude >= 5 || magnitude <= -4 ? magnitude : 0;
  const decimals = Math.max(0, exponent - Math.floor(Math.log10(step) + 1e-9));
  return multiples(range, step / parts).map((index) => {
    const at = (index * step) / parts;
    if (index % parts !== 0) return { at };
    const digits = (at / 10 ** exponent).toFixed(decimals);
    return { at, label: exponent === 0 ? withMinus(digits) : index === 0 ? '0' : power(digits, exponent) };
  });
}

function logTicks({ range: [low, high] }: FixedAxis, count: number): Tick[] {
  const decades = Math.log10(high / low);
  const stride = Math.ceil(decades / (1.5 * count));
  const named = decades < 2 ? [1, 2, 5] : [1];
  const isPlain = decades < 2 && low >= 1e-3 && high < 1e5;
  return multiples([Math.log10(low) - 1, Math.log10(high)], 1)
    .flatMap((exponent) =>
      (decades > 10 ? [1] : [1, 2, 3, 4, 5, 6, 7, 8, 9]).map((digit): Tick => {
        const at = Number(`${digit}e${exponent}`);
        if (!named.includes(digit) || exponent % stride !== 0) return { at };
        return { at, label: isPlain ? String(at) : power(String(digit), exponent) };
      }),
    )
    .filter(({ at }) => at >= low * (1 - 1e-9) && at <= high * (1 + 1e-9));
}

/** About `count` labelled ticks at round values, and minor ones between them. */
export function ticksOf(axis: FixedAxis, count: number): Tick[] {
  const [low, high] = axis.range;
  if (axis.ticks) return axis.ticks.filter(({ at }) => at >= low && at <= high);
  const make = axis.scale === 'log' && high / low > 6 ? logTicks : linearTicks;
  const ticks = make(axis, Math.max(count, 2));
  // One number alone gives no scale.
  return ticks.filter(({ label }) => label).length >= 2 ? ticks : make(axis, 2 * Math.max(count, 2));
}
