// What is usual in a frame. It steers what the data of a single peak leave open, as under a gap.
import { median } from '../math/statistics.js';
import type { Component } from './shape.js';

export interface Habit {
  /** The instrument widens peaks toward high q. */
  fwhmQ(q: number): number;
  fwhmAngle: number;
  etaQ: number;
  etaAngle: number;
}

const FEWEST = 4;

/** From spots that are well measured. The width along q is Tukey's line through the medians of thirds. */
export function habitOf(spots: readonly Component[]): Habit | undefined {
  if (spots.length < FEWEST) return undefined;
  const usual = (some: readonly Component[], key: keyof Component): number =>
    median(some.map((spot) => Number(spot[key])));
  const sorted = spots.toSorted((a, b) => a.q - b.q);
  const third = Math.ceil(sorted.length / 3);
  const [inner, outer] = [sorted.slice(0, third), sorted.slice(-third)];
  const rise = (usual(outer, 'fwhmQ') - usual(inner, 'fwhmQ')) / (usual(outer, 'q') - usual(inner, 'q'));
  const slope = third >= FEWEST && rise > 0 ? Math.min(rise, usual(spots, 'fwhmQ') / usual(spots, 'q')) : 0;
  const level = median(spots.map(({ q, fwhmQ }) => fwhmQ - slope * q));
  return {
    fwhmQ: (q) => Math.max(0, level) + slope * q,
    fwhmAngle: usual(spots, 'fwhmAngle'),
    etaQ: usual(spots, 'etaQ'),
    etaAngle: usual(spots, 'etaAngle'),
  };
}
