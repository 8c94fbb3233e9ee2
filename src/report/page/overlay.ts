// Peaks and the lines of the chosen solution, over a map.
import { millerLabel } from '../../plot/label.js';
import type { Coordinates } from '../../remap/grid.js';
import { type Chart, type Pen, writeLabel } from './chart.js';
import { toPlane } from './places.js';
import { type IndexedPeak, state } from './store.js';

export const UNEXPLAINED = '#c3c8d0';
const HALO = '#000000b0';
/** In pixels: the least radius of a marker, and how near a click must be. */
const [SMALLEST, REACH] = [6, 12];
const WIDTH_PER_LABEL = 24;

type Pixel = [left: number, top: number];

export class Overlay {
  constructor(
    private readonly chart: Chart,
    private readonly coordinates: Coordinates,
    private readonly hasData: (x: number, y: number) => boolean,
  ) {}

  private pixel(q: number, angle: number): Pixel {
    const [x, y] = toPlane(this.coordinates, q, angle);
    return [this.chart.left(x), this.chart.top(y)];
  }

  private ring(q: number): Pixel[] {
    return Array.from({ length: 721 }, (_, i) => this.pixel(q, i - 360));
  }

  /** A spot is outlined where it has half its height. */
  private outline({ q, angle, fwhmQ, fwhmAngle, isRing }: IndexedPeak): Pixel[] {
    if (isRing) return this.ring(q).slice(this.coordinates === 'cartesian' ? 360 : 0);
    const centre = this.pixel(q, angle);
    const pixelsTo = ([left, top]: Pixel): number => Math.hypot(left - centre[0], top - centre[1]) * 1e4;
    const radius = Math.min(SMALLEST, this.chart.area.width / 90);
    const across = Math.max(fwhmQ / 2 || 0, radius / pixelsTo(this.pixel(q + 1e-4, angle)));
    const along = Math.min(Math.max(fwhmAngle / 2 || 0, radius / pixelsTo(this.pixel(q, angle + 1e-4))), 90);
    return Array.from({ length: 41 }, (_, i) =>
      this.pixel(q + across * Math.cos((i * Math.PI) / 20), angle + along * Math.sin((i * Math.PI) / 20)),
    );
  }

  private stroke(pen: Pen, lines: Pixel[][], color: string, width: number, dashes: number[] = []): void {
    pen.beginPath();
    for (const line of lines) for (const [i, pixel] of line.entries()) pen[i === 0 ? 'moveTo' : 'lineTo'](...pixel);
    pen.setLineDash(dashes);
    for (const [strokeStyle, lineWidth] of [
      [HALO, width + 1.2],
      [color, width],
    ] as const) {
      Object.assign(pen, { strokeStyle, lineWidth }).stroke();
    }
    pen.setLineDash([]);
  }

  drawPeaks(pen: Pen): void {
    for (const peak of state.peaks)
      this.stroke(
        pen,
        [this.outline(peak)],
        peak.phase?.color ?? UNEXPLAINED,
        peak.isRing ? 1 : 1.4,
        peak.isRing ? [5, 7] : [],
      );
  }

  drawSelection(pen: Pen): void {
    const peak = state.peaks.find(({ id }) => id === state.selected);
    if (!peak) return;
    this.stroke(pen, [this.outline(peak)], '#ffffff', 2.5);
    if (peak.isRing) return;
    const [left, top] = this.pixel(peak.q, peak.angle);
    const arms = [
      [1, 0],
      [-1, 0],
      [0, 1],
      [0, -1],
    ].map(([u, v]) => [16, 30].map((far): Pixel => [left + u * far, top + v * far]));
    this.stroke(pen, arms, '#ffffff', 1.5);
  }

  /** A line of a textured film lies on both sides of the normal. */
  drawMissing(pen: Pen): void {
    for (const { color, missing } of state.analysis.match?.[state.solution]?.phases ?? []) {
      for (const [q, angle] of missing) {
        if (Number.isNaN(angle)) this.stroke(pen, [this.ring(q)], color, 1, [1, 5]);
        for (const side of [angle, 180 - angle].filter((one) => this.hasData(...toPlane(this.coordinates, q, one)))) {
          const [left, top] = this.pixel(q, side);
          this.stroke(
            pen,
            [4, -4].map((slope): Pixel[] => [
              [left - 4, top - slope],
              [left + 4, top + slope],
            ]),
            color,
            1.4,
          );
        }
      }
    }
  }

  /** The strongest peaks in view get their hkl, where it covers no other label. Zooming makes room for more. */
  drawLabels(pen: Pen): void {
    const taken: Pixel[] = [];
    for (const { q, angle, isRing, hkl, phase } of state.peaks.toSorted((a, b) => b.intensity - a.intensity || 0)) {
      if (!hkl || !phase || taken.length >= this.chart.area.width / WIDTH_PER_LABEL) continue;
      const places = (isRing ? [60, 120, 45, 135, 30, 150, 75, 105] : [angle]).map((at) => this.pixel(q, at));
      const place = places.find(
        ([left, top]) =>
          this.chart.isInside(left, top) && !taken.some(([u, v]) => Math.abs(u - left) < 34 && Math.abs(v - top) < 18),
      );
      if (!place) continue;
      taken.push(place);
      pen.fillStyle = '#ffffff';
      writeLabel(pen, millerLabel(hkl), place[0] + 8, Math.max(place[1] - 11, this.chart.area.top + 8), 0, 11, HALO);
    }
  }

  /** The peak at a place. A spot wins over a ring that passes through it. */
  peakAt(q: number, angle: number): IndexedPeak | undefined {
    const [left, top] = this.pixel(q, angle);
    let [best, least]: [IndexedPeak | undefined, number] = [undefined, REACH];
    for (const peak of state.peaks) {
      const along = peak.fwhmAngle || 0;
      const [u, v] = this.pixel(
        peak.q,
        peak.isRing ? angle : Math.min(Math.max(angle, peak.angle - along / 2), peak.angle + along / 2),
      );
      const distance = Math.hypot(u - left, v - top) + (peak.isRing ? REACH / 2 : 0);
      if (distance < least) [best, least] = [peak, distance];
    }
    return best;
  }
}
