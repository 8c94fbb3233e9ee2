// The bins around some peaks, averaged into cells a few times smaller than the peaks. A fit then costs the same for a
// broad arc as for a sharp spot, and the cells are nearly independent though the bins are not.
import { type Field, type Window, windowOf } from './field.js';
import { type Component, turn } from './shape.js';

/** How far a fit looks, in full widths. */
export const FIT_REACH = 2.2;
const CELLS_PER_WIDTH = 4;

export interface Cell {
  column: number;
  row: number;
  bins: number;
  /** Means over the bins. */
  q: number;
  angle: number;
  residual: number;
  value: number;
  /** The variance of the mean is unit × its expected value + floor. */
  unit: number;
  floor: number;
}

export interface Patch {
  cells: Cell[];
  /** The mean variance of q and of the angle within a cell, by which averaging widens a peak. */
  spreadQ: number;
  spreadAngle: number;
}

/** The variance of a cell's mean if `expected` is its true value. At least a fraction of a count is expected. */
export function varianceOf({ unit, floor }: Cell, expected: number): number {
  return unit * Math.max(expected, 0.5 * unit) + floor;
}

const SUMS = 8;

/** `column` counts along q and `row` along the angle. Cells without bins are left out. */
export function gather(field: Field, window: Window, stepQ: number, stepAngle: number): Patch {
  const { q, angle, residual, value, unit } = field;
  const { lowQ, lowAngle } = window;
  const columns = Math.ceil((window.highQ - lowQ) / stepQ - 1e-6);
  const rows = Math.ceil((window.highAngle - lowAngle) / stepAngle - 1e-6);
  const sums = new Float64Array(SUMS * columns * rows);
  const [perQ, perAngle] = [1 / stepQ, 1 / stepAngle];
  const runs = field.runs(window);
  for (let run = 0; run < runs.length; run += 3) {
    const origin = lowAngle - runs[run + 2];
    for (let i = runs[run], end = runs[run + 1]; i < end; i++) {
      const x = (q[i] - lowQ) * perQ;
      const y = (angle[i] - origin) * perAngle;
      if (x < 0 || y < 0 || x >= columns || y >= rows) continue;
      const at = SUMS * ((y | 0) * columns + (x | 0));
      sums[at]++;
      sums[at + 1] += x;
      sums[at + 2] += y;
      sums[at + 3] += residual[i];
      sums[at + 4] += value[i];
      sums[at + 5] += unit[i];
      sums[at + 6] += x * x;
      sums[at + 7] += y * y;
    }
  }
  const cells: Cell[] = [];
  let [total, spreadQ, spreadAngle] = [0, 0, 0];
  for (let cell = 0, at = 0; at < sums.length; cell++, at += SUMS) {
    const bins = sums[at];
    if (bins === 0) continue;
    total += bins;
    spreadQ += sums[at + 6] - sums[at + 1] ** 2 / bins;
    spreadAngle += sums[at + 7] - sums[at + 2] ** 2 / bins;
    cells.push({
      column: cell % columns,
      row: Math.floor(cell / columns),
      bins,
      q: lowQ + (stepQ * sums[at + 1]) / bins,
      angle: lowAngle + (stepAngle * sums[at + 2]) / bins,
      residual: sums[at + 3] / bins,
      value: sums[at + 4] / bins,
      unit: sums[at + 5] / (bins * bins),
      floor: field.floor / bins,
    });
  }
  return { cells, spreadQ: (spreadQ * stepQ ** 2) / total, spreadAngle: (spreadAngle * stepAngle ** 2) / total };
}

/** The window that holds those of all the peaks, and the cells that resolve the sharpest. */
export function frameOf(
  field: Field,
  peaks: readonly Component[],
): { window: Window; stepQ: number; stepAngle: number } {
  const { resolution } = field.layout;
  const windows = peaks.map((peak) => windowOf(padded(peak, resolution), FIT_REACH));
  const [lowQ, lowAngle] = (['lowQ', 'lowAngle'] as const).map((key) => Math.min(...windows.map((one) => one[key])));
  const [highQ, highAngle] = (['highQ', 'highAngle'] as const).map((key) =>
    Math.max(...windows.map((one) => one[key])),
  );
  return {
    window: { lowQ, highQ, lowAngle, highAngle: Math.min(highAngle, lowAngle + 360) },
    stepQ: Math.min(...peaks.map((peak) => padded(peak, resolution).fwhmQ)) / CELLS_PER_WIDTH,
    stepAngle: Math.min(...peaks.map((peak) => padded(peak, resolution).fwhmAngle)) / CELLS_PER_WIDTH,
  };
}

/** The angle in degrees that a length spans at a q. */
export const angleOf = (length: number, q: number): number => (180 * length) / (Math.PI * Math.max(q, length));

/** The sharpest peaks still need some background around them. */
function padded(peak: Component, resolution: number): Component {
  const least = 3 * resolution;
  return { ...peak, fwhmQ: Math.max(peak.fwhmQ, least), fwhmAngle: Math.max(peak.fwhmAngle, angleOf(least, peak.q)) };
}

/** Whether a cell is within some full widths of a peak, along both axes. */
export function isNear(cell: Cell, peak: Component, reach: number): boolean {
  return (
    Math.abs(cell.q - peak.q) <= reach * peak.fwhmQ &&
    (peak.isRing || Math.abs(turn(peak.angle, cell.angle)) <= reach * peak.fwhmAngle)
  );
}

export function spotPatch(field: Field, spots: readonly Component[]): Patch {
  const { window, stepQ, stepAngle } = frameOf(field, spots);
  const patch = gather(field, window, stepQ, stepAngle);
  const areas = spots.map((spot) => padded(spot, field.layout.resolution));
  return { ...patch, cells: patch.cells.filter((cell) => areas.some((area) => isNear(cell, area, FIT_REACH))) };
}
