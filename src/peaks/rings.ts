// A ring is fitted to the profile of the sectors in which it is typical, so that spots on it do not move it.
import { quantile } from '../math/quantile.js';
import { median, robustSigma } from '../math/statistics.js';
import type { Field } from './field.js';
import { type Cell, frameOf, gather, type Patch, varianceOf } from './patch.js';
import { type Component, heightAt } from './shape.js';

/** In degrees. */
const SECTOR_WIDTH = 3;
/** What is seen over a smaller angle, in degrees, cannot be told from an arc. */
const SHORTEST_RING = 12;

/** No calibration makes a ring quite round. Single grains exceed the scatter between sectors by the second factor. */
const [WOBBLE, GRAINS] = [0.12, 8];

/** From the median of a normal distribution to its quartile. */
const QUARTILE_SIGMAS = 0.6745;

export interface RingPatch extends Patch {
  /** Whether there is intensity all along the measured part of the circle. */
  isClosed: boolean;
  /** Whether its height varies much and smoothly, as along a chain of arcs. */
  isUneven?: boolean;
}

interface Sector {
  cells: Cell[];
  /** The height of the rings over a sloping background, and its noise. */
  height: number;
  sigma: number;
  level: number;
}

function measure(cells: Cell[], shapes: Float64Array): Sector {
  const mean = (of: (cell: Cell) => number): number => cells.reduce((sum, cell) => sum + of(cell), 0) / cells.length;
  const [centre, average] = [mean(({ column }) => column), mean(({ column }) => shapes[column])];
  const slope = mean(({ column }) => (column - centre) * shapes[column]) / mean(({ column }) => (column - centre) ** 2);
  const contrast = ({ column }: Cell): number => shapes[column] - average - slope * (column - centre);
  const power = mean((cell) => contrast(cell) ** 2);
  const height = mean((cell) => contrast(cell) * cell.residual) / power;
  const expected = mean(({ value }) => value);
  const variance = mean((cell) => contrast(cell) ** 2 * varianceOf(cell, expected)) / (power * power * cells.length);
  return { cells, height, sigma: Math.sqrt(variance), level: mean(({ residual }) => residual) - height * average };
}

/** No quarter of the sectors clearly lacks the ring. */
function isClosed(sectors: readonly Sector[], height: number): boolean {
  return [0, 1, 2, 3].every((quarter) => {
    const part = sectors.slice((quarter * sectors.length) / 4, ((quarter + 1) * sectors.length) / 4);
    const sigma = (1.25 * median(part.map(({ sigma }) => sigma))) / Math.sqrt(part.length);
    const found = median(part.map((sector) => sector.height));
    // Over a short range, the top of an arc would pass for a ring.
    const least = sectors.length < 10 ? 0.6 : 0.15;
    return found > Math.min(least * height, height - 3 * sigma);
  });
}

function collapse(sectors: readonly Sector[]): Cell[] {
  const columns = new Map<number, Cell>();
  const level = median(sectors.map((sector) => sector.level));
  for (const sector of sectors) {
    for (const { column, bins, q, residual, value, unit, floor } of sector.cells) {
      const sum = columns.get(column) ?? {
        column,
        row: 0,
        bins: 0,
        q: 0,
        angle: 0,
        residual: 0,
        value: 0,
        halo: 0,
        doubt: 0,
        unit: 0,
        floor: 0,
      };
      columns.set(column, sum);
      sum.bins += bins;
      sum.q += bins * q;
      // On one level, a sector that covers only some of the columns makes no step.
      sum.residual += bins * (residual - sector.level + level);
      sum.value += bins * value;
      sum.unit += bins * bins * unit;
      sum.floor += bins * bins * floor;
    }
  }
  return [...columns.values()].map(({ bins, q, residual, value, unit, floor, ...rest }) => {
    const means = { q: q / bins, residual: residual / bins, value: value / bins };
    return { ...rest, bins, ...means, unit: unit / bins ** 2, floor: floor / bins ** 2 };
  });
}

export function ringPatch(field: Field, rings: readonly Component[]): RingPatch {
  const { window, stepQ: coarse } = frameOf(field, rings);
  // A profile has few cells, and can afford finer ones.
  const stepQ = coarse / 2;
  if (field.layout.isProfile) return { ...gather(field, window, stepQ, 360), isClosed: true };
  // Near the origin a sector must still be a few pixels wide.
  const width = Math.max(SECTOR_WIDTH, Math.min(15, (200 * field.layout.resolution) / rings[0].q));
  const patch = gather(field, window, stepQ, width);
  const shapes = new Float64Array(Math.ceil((window.highQ - window.lowQ) / stepQ)).map((_, column) => {
    const q = window.lowQ + (column + 0.5) * stepQ;
    return rings.reduce((sum, ring) => sum + ring.amplitude * heightAt((2 * (q - ring.q)) / ring.fwhmQ, ring.etaQ), 0);
  });
  const rows: Cell[][] = [];
  for (const cell of patch.cells) {
    rows[cell.row] ??= [];
    rows[cell.row].push(cell);
  }
  const fullest = Math.max(6, ...rows.flatMap(({ length }) => length));
  const sectors = rows.flatMap((cells) => (cells.length >= 0.75 * fullest ? measure(cells, shapes) : []));
  const heights = sectors.map(({ height }) => height);
  const height = quantile(heights, 0.5);
  if (sectors.length * width < SHORTEST_RING || sectors.length < 4 || !(height > 0)) {
    return { ...patch, cells: [], isClosed: false };
  }
  const noise = median(sectors.map(({ sigma }) => sigma));
  const scatter = robustSigma(heights.map((value) => value - height));
  const grain = robustSigma(heights.slice(2).map((value, i) => value - 2 * heights[i + 1] + heights[i])) / Math.sqrt(6);
  const isUneven = scatter > 0.3 * height && scatter > 2 * Math.max(grain, noise);
  // Spots only add to a ring, but grains also leave it thin between them.
  const thinning = Math.min(grain, (height - quantile(heights, 0.25)) / QUARTILE_SIGMAS);
  const typical = sectors.filter((sector) => Math.abs(sector.height - height) <= 3 * Math.max(scatter, sector.sigma));
  return {
    ...patch,
    cells: collapse(typical),
    isClosed: isClosed(sectors, height) && !(isUneven && quantile(heights, 0.1) < 0.25 * height),
    isUneven,
    roughness: WOBBLE + (isUneven ? 0 : (GRAINS * Math.sqrt(Math.max(0, thinning ** 2 - 4 * noise ** 2))) / height),
  };
}
