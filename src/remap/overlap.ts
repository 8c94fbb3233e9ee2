// How a pixel's footprint is shared among bins. Coordinates count bins: bin i spans i to i + 1.

/** Receives the share of a footprint that falls in the bin at (x, y). */
export interface Shares {
  add(x: number, y: number, share: number): void;
}

/** The corners of a footprint in order around it: x0, y0, x1, y1, … */
export type Quad = Float64Array;

/** The share below `t` of the sum of two centred uniform spreads, `wide` ≥ `narrow`: a pixel seen along one axis. */
function trapezoidBelow(t: number, wide: number, narrow: number): number {
  const tail = 0.5 * (wide + narrow) - Math.abs(t);
  const beyond = tail <= 0 ? 0 : tail < narrow ? (tail * tail) / (2 * wide * narrow) : (tail - 0.5 * narrow) / wide;
  return t < 0 ? beyond : 1 - beyond;
}

/** The share of a footprint that lies in 0…1 along an axis (0 for x, 1 for y). */
export function shareInBand(quad: Quad, axis: number): number {
  const centre = 0.25 * (quad[axis] + quad[2 + axis] + quad[4 + axis] + quad[6 + axis]);
  const a = 0.5 * Math.abs(quad[2 + axis] + quad[4 + axis] - quad[axis] - quad[6 + axis]);
  const b = 0.5 * Math.abs(quad[4 + axis] + quad[6 + axis] - quad[axis] - quad[2 + axis]);
  const wide = Math.max(a, b);
  return trapezoidBelow(1 - centre, wide, a + b - wide) - trapezoidBelow(-centre, wide, a + b - wide);
}

/** Shares a footprint among the bins of one axis. Exact where the coordinate is linear across the pixel. */
export function splitAlong(quad: Quad, axis: number, bins: number, weight: number, shares: Shares): void {
  const centre = 0.25 * (quad[axis] + quad[2 + axis] + quad[4 + axis] + quad[6 + axis]);
  const a = 0.5 * Math.abs(quad[2 + axis] + quad[4 + axis] - quad[axis] - quad[6 + axis]);
  const b = 0.5 * Math.abs(quad[4 + axis] + quad[6 + axis] - quad[axis] - quad[2 + axis]);
  const wide = Math.max(a, b);
  const narrow = Math.min(a, b);
  const low = centre - 0.5 * (a + b);
  const high = centre + 0.5 * (a + b);
  if (!(high >= 0 && low < bins)) return;
  const first = low > 0 ? low | 0 : 0;
  const last = high < bins ? high | 0 : bins - 1;
  let below = low >= 0 ? 0 : trapezoidBelow(-centre, wide, narrow);
  for (let bin = first; bin <= last; bin++) {
    const upTo = trapezoidBelow(bin + 1 - centre, wide, narrow);
    shares.add(bin, 0, weight * (upTo - below));
    below = upTo;
  }
}

let leftOf = new Float64Array(64);

/** Shares a footprint among the bins of a map by the exact areas of overlap. */
export function splitOver(quad: Quad, columns: number, rows: number, weight: number, shares: Shares): void {
  let left = quad[0];
  let right = left;
  let bottom = quad[1];
  let top = bottom;
  for (let i = 2; i < 8; i += 2) {
    if (quad[i] < left) left = quad[i];
    if (quad[i] > right) right = quad[i];
    if (quad[i + 1] < bottom) bottom = quad[i + 1];
    if (quad[i + 1] > top) top = quad[i + 1];
  }
  if (!(right >= 0 && left < columns && top >= 0 && bottom < rows)) return;
  if (left >= 0 && bottom >= 0 && right < (left | 0) + 1 && top < (bottom | 0) + 1) {
    shares.add(left | 0, bottom | 0, weight);
    return;
  }
  const area = 0.5 * ((quad[4] - quad[0]) * (quad[7] - quad[3]) - (quad[6] - quad[2]) * (quad[5] - quad[1]));
  if (isFolded(quad, area)) {
    const [x, y] = [0.5 * (left + right), 0.5 * (bottom + top)];
    if (x >= 0 && x < columns && y >= 0 && y < rows) shares.add(x | 0, y | 0, weight);
    return;
  }
  const first = left > 0 ? left | 0 : 0;
  const count = (right < columns ? right | 0 : columns - 1) - first + 1;
  const lastRow = top < rows ? top | 0 : rows - 1;
  if (count >= leftOf.length) leftOf = new Float64Array(2 * count);
  const sums = leftOf;
  const scale = weight / area;
  for (let row = bottom > 0 ? bottom | 0 : 0; row <= lastRow; row++) {
    for (let c = 0; c <= count; c++) sums[c] = 0;
    // By Green's theorem, the area of this row to the left of x = c is ∮ min(x, c) dy.
    for (let edge = 0; edge < 8; edge += 2) {
      const next = (edge + 2) & 7;
      const y0 = quad[edge + 1] - row;
      const y1 = quad[next + 1] - row;
      const from = y0 < 0 ? 0 : Math.min(y0, 1);
      const to = y1 < 0 ? 0 : Math.min(y1, 1);
      if (from === to) continue;
      const slope = (quad[next] - quad[edge]) / (y1 - y0);
      const xa = quad[edge] - first + slope * (from - y0);
      const xb = quad[edge] - first + slope * (to - y0);
      const low = Math.min(xa, xb);
      const high = Math.max(xa, xb);
      for (let c = 0; c <= count; c++) {
        const mean = c <= low ? c : c >= high ? 0.5 * (low + high) : c - ((c - low) * (c - low)) / (2 * (high - low));
        sums[c] += mean * (to - from);
      }
    }
    for (let c = 0; c < count; c++) shares.add(first + c, row, scale * (sums[c + 1] - sums[c]));
  }
}

/** A footprint that crosses itself, or has no area, would give negative shares. One of a sound quad's diagonals is inside it. */
function isFolded(quad: Quad, area: number): boolean {
  const first = 0.5 * ((quad[2] - quad[0]) * (quad[5] - quad[1]) - (quad[4] - quad[0]) * (quad[3] - quad[1]));
  const second = 0.5 * ((quad[2] - quad[0]) * (quad[7] - quad[1]) - (quad[6] - quad[0]) * (quad[3] - quad[1]));
  return !(Math.abs(area) > 1e-12) || (first * (area - first) < 0 && second * (area - second) < 0);
}
