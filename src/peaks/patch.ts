// The bins around some peaks, averaged into cells a few times smaller than the peaks. A fit then costs the same for a
// broad arc as for a sharp spot, and the cells are nearly independent though the bins are not.
import { type Field, type Window, windowOf } from './field.js';
import { type Component, turn } from './shape.js';

/** How far a fit looks, in full widths, and for a broad peak at least. */
const [FIT_REACH, LEAST_REACH] = [2.1, 1.2];
/** Over how far, in 1/Å, a background is taken to be simple. */
const SIMPLE_BACKGROUND = 0.13;
/** Across a peak's window, and for a first look. */
const [CELLS, ROUGH_CELLS] = [13, 9];

export interface Cell {
  column: number;
  row: number;
  bins: number;
  /** Means over the bins. */
  q: number;
  angle: number;
  residual: number;
  value: number;
  /** The frame's smooth background at this q. */
  halo: number;
  /** The variance of the mean is unit × its expected value + floor. */
  unit: number;
  floor: number;
  /** 1σ of the neighbours that were subtracted. */
  doubt: number;
}

export interface Patch {
  cells: Cell[];
  /** The mean variance of q and of the angle within a cell, by which averaging widens a peak. */
  spreadQ: number;
  spreadAngle: number;
  /** For a ring: how far its height and position vary around it, as a share of its height. */
  roughness?: number;
}

/** The variance of a cell's mean if `expected` is its true value. At least a fraction of a count is expected. */
export function varianceOf({ unit, floor }: Cell, expected: number): number {
  return unit * Math.max(expected, 0.5 * unit) + floor;
}

const SUMS = 7;
/** The doubt of the neighbours' shapes is a bound; this share of it counts as a standard deviation. */
const DOUBT_SIGMAS = 0.4;
let workspace = new Float64Array(0);

/** `column` counts along q and `row` along the angle. Cells without bins are left out. */
export function gather(field: Field, window: Window, stepQ: number, stepAngle: number): Patch {
  const { q, angle, residual, value, unit, doubt } = field;
  const { lowQ, lowAngle } = window;
  const columns = Math.ceil((window.highQ - lowQ) / stepQ - 1e-6);
  const rows = Math.ceil((window.highAngle - lowAngle) / stepAngle - 1e-6);
  const size = SUMS * columns * rows;
  if (workspace.length < size) workspace = new Float64Array(2 * size);
  const sums = workspace.fill(0, 0, size);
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
      sums[at + 6] += doubt[i];
    }
  }
  const cells: Cell[] = [];
  let total = 0;
  for (let cell = 0, at = 0; at < size; cell++, at += SUMS) {
    const bins = sums[at];
    if (bins === 0) continue;
    total += bins;

    cells.push({
      column: cell % columns,
      row: Math.floor(cell / columns),
      bins,
      q: lowQ + (stepQ * sums[at + 1]) / bins,
      angle: lowAngle + (stepAngle * sums[at + 2]) / bins,
      residual: sums[at + 3] / bins,
      value: sums[at + 4] / bins,
      halo: field.haloAt(lowQ + (stepQ * sums[at + 1]) / bins),
      unit: sums[at + 5] / (bins * bins),
      floor: field.floor / bins,
      doubt: (DOUBT_SIGMAS * sums[at + 6]) / bins,
    });
  }
  // The variance of n points spread over a unit step, evenly in a profile and as if at random in a map.
  const spread = (1 - (cells.length / total) ** (field.layout.isProfile ? 2 : 1)) / 12;
  return { cells, spreadQ: spread * stepQ ** 2, spreadAngle: spread * stepAngle ** 2 };
}

/** The window that holds those of all the peaks, and the cells that resolve the sharpest. */
export function frameOf(
  field: Field,
  peaks: readonly Component[],
): { window: Window; stepQ: number; stepAngle: number } {
  const areas = peaks.map((peak) => areaOf(peak, field));
  const least = (key: keyof (typeof areas)[number]): number => Math.min(...areas.map((area) => area[key]));
  const [lowQ, lowAngle] = [least('lowQ'), least('lowAngle')];
  const highQ = Math.max(...areas.map((area) => area.highQ));
  const highAngle = Math.min(lowAngle + 360, Math.max(...areas.map((area) => area.highAngle)));
  return { window: { lowQ, highQ, lowAngle, highAngle }, stepQ: least('stepQ'), stepAngle: least('stepAngle') };
}

/** The angle in degrees that a length spans at a q. */
export const angleOf = (length: number, q: number): number => (180 * length) / (Math.PI * Math.max(q, length));

/** The sharpest peaks still need some background around them, and that of the broadest is simple only near them. */
function areaOf(peak: Component, { layout }: Field): Window & { stepQ: number; stepAngle: number } {
  const fwhmQ = Math.max(peak.fwhmQ, 3 * layout.resolution);
  const fwhmAngle = Math.max(peak.fwhmAngle, angleOf(3 * layout.resolution, peak.q));
  const reach = layout.isProfile ? FIT_REACH : Math.max(LEAST_REACH, Math.min(FIT_REACH, SIMPLE_BACKGROUND / fwhmQ));
  const window = windowOf({ ...peak, fwhmQ, fwhmAngle }, reach, FIT_REACH);
  return { ...window, stepQ: (2 * reach * fwhmQ) / CELLS, stepAngle: (2 * FIT_REACH * fwhmAngle) / CELLS };
}

/** Whether a cell is within some full widths of a peak, along both axes. */
export function isNear(cell: Cell, peak: Component, reach: number): boolean {
  return (
    Math.abs(cell.q - peak.q) <= reach * peak.fwhmQ &&
    (peak.isRing || Math.abs(turn(peak.angle, cell.angle)) <= reach * peak.fwhmAngle)
  );
}

export function spotPatch(field: Field, spots: readonly Component[], isRough = false): Patch {
  const { window, stepQ, stepAngle } = frameOf(field, spots);
  const coarseness = isRough ? CELLS / ROUGH_CELLS : 1;
  const patch = gather(field, window, coarseness * stepQ, coarseness * stepAngle);
  if (spots.length === 1) return patch;
  const areas = spots.map((spot) => areaOf(spot, field));
  const isInside = ({ q, angle }: Cell): boolean =>
    areas.some((area) => q > area.lowQ && q < area.highQ && angle > area.lowAngle && angle < area.highAngle);
  return { ...patch, cells: patch.cells.filter(isInside) };
}
