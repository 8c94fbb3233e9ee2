// Quantised images in colour, with the controls of their colour scale.
import { significant } from '../../core/numbers.js';
import type { Range } from '../../core/values.js';
import { quantile } from '../../math/quantile.js';
import { cellAt } from '../../plot/edges.js';
import { type FixedAxis, fractionOf, ticksOf } from '../../plot/scale.js';
import { NO_DATA, type Quantised, roundingOfLevel, valueOfLevel } from '../codec.js';
import type { ImageSet } from '../data.js';
import { short } from '../format.js';
import { type Chart, cssColor, type Pen, writeLabel } from './chart.js';
import { box, button, checkbox, element, menu } from './dom.js';
import { data } from './store.js';

export interface Coloring {
  colormap: string;
  axis: FixedAxis;
}

/** As the four bytes of a pixel. */
function paletteOf(colormap: string): Uint32Array {
  const bytes = (data.colormaps[colormap].match(/.{6}/g) ?? []).flatMap((rgb) => `${rgb}ff`.match(/../g) ?? []);
  return new Uint32Array(Uint8Array.from(bytes, (byte) => Number.parseInt(byte, 16)).buffer);
}

/** For each of `count` pixels across a range, the cells that it covers: at least one, or none outside the image. */
function cellsOfPixels(edges: readonly number[], [low, high]: Range, count: number): Int32Array {
  const [typed, size] = [Float64Array.from(edges), (high - low) / count];
  const spans = new Int32Array(2 * count);
  for (let pixel = 0; pixel < count; pixel++) {
    const [from, middle, to] = [0, 0.5, 1].map((part) => cellAt(typed, low + (pixel + part) * size));
    if (middle < 0 || middle >= edges.length - 1) continue;
    spans.set(to - from > 1 ? [Math.max(from, 0), Math.min(to, edges.length - 1)] : [middle, middle + 1], 2 * pixel);
  }
  return spans;
}

/** A pixel that covers several cells has their mean level. No data is transparent. */
export function render(
  set: ImageSet,
  image: Quantised,
  coloring: Coloring,
  x: Range,
  y: Range,
  canvas: HTMLCanvasElement,
): void {
  const { width, height } = canvas;
  const [columns, rows] = [cellsOfPixels(set.x.edges, x, width), cellsOfPixels(set.y.edges, y, height)];
  const [palette, colors] = [paletteOf(coloring.colormap), new Uint32Array(65536)];
  const picture = new ImageData(width, height);
  const pixels = new Uint32Array(picture.data.buffer);
  const [{ levels }, stride] = [image, set.x.edges.length - 1];
  for (let v = 0; v < height; v++) {
    const line = (height - 1 - v) * width;
    if (v > 0 && rows[2 * v] === rows[2 * v - 2] && rows[2 * v + 1] === rows[2 * v - 1]) {
      pixels.copyWithin(line, line + width, line + 2 * width);
      continue;
    }
    for (let u = 0; u < width; u++) {
      let sum = 0;
      let count = 0;
      for (let row = rows[2 * v]; row < rows[2 * v + 1]; row++) {
        for (let cell = row * stride + columns[2 * u], end = row * stride + columns[2 * u + 1]; cell < end; cell++) {
          if (levels[cell] === NO_DATA) continue;
          sum += levels[cell];
          count++;
        }
      }
      if (count === 0) continue;
      const level = Math.round(sum / count);
      colors[level - NO_DATA] ||=
        palette[Math.min(Math.max(Math.floor(256 * fractionOf(coloring.axis, valueOfLevel(image, level))), 0), 255)];
      pixels[line + u] = colors[level - NO_DATA];
    }
  }
  canvas.getContext('2d')?.putImageData(picture, 0, 0);
}

export function levelAt({ x, y }: ImageSet, { levels }: Quantised, across: number, up: number): number {
  const [column, row] = [cellAt(Float64Array.from(x.edges), across), cellAt(Float64Array.from(y.edges), up)];
  const isInside = column >= 0 && column < x.edges.length - 1 && row >= 0 && row < y.edges.length - 1;
  return isInside ? levels[row * (x.edges.length - 1) + column] : NO_DATA;
}

/** With no more digits than the quantisation leaves, and its bound, which covers the printed digits too. */
export function intensityText(set: ImageSet, image: Quantised, level: number, cell: string): string {
  if (level === NO_DATA) return 'no data';
  const [value, bound] = [valueOfLevel(image, level), roundingOfLevel(image, level)];
  const place = 10 ** Math.floor(Math.log10(bound));
  const shown = Math.round(value / place) * place;
  const within = Math.ceil((10 * (bound + Math.abs(shown - value))) / place) * (place / 10);
  return `≈ ${short(shown, 8)} ${set.unit} (${cell && `mean of ${cell}; `}rounded by up to ${short(within, 3)})`;
}

/** An image in a chart, and the controls of its colours. */
export class Raster {
  set?: ImageSet;
  image?: Quantised;
  readonly controls: HTMLElement;
  private readonly canvas = element('canvas');
  private drawn: unknown[] = [];
  private readonly colormap = menu('Colour map', Object.keys(data.colormaps), () => this.changed());
  private readonly log = checkbox('Log', true, () => this.changed());
  private readonly ends = ['Lowest intensity', 'Highest intensity'].map((name) =>
    element('input', { type: 'number', step: 'any', ariaLabel: name, title: name, oninput: () => this.changed() }),
  );

  constructor(private readonly chart: () => Chart) {
    const auto = button('Auto', () => this.fitColors(), 'Fit the colours to the part in view');
    this.controls = box('controls', this.colormap, this.log, box('pair', this.ends[0], 'to', this.ends[1]), auto);
  }

  private changed(): void {
    this.chart().redraw();
  }

  private setLimits(limits: Range): void {
    for (const [i, input] of this.ends.entries()) input.value = String(significant(limits[i], 3));
  }

  show(set: ImageSet, image: Quantised): void {
    if (set !== this.set) this.setLimits(set.limits);
    Object.assign(this, { set, image });
    this.changed();
  }

  private fitColors(): void {
    const { set, image } = this;
    if (!set || !image) return;
    const { x, y } = this.chart();
    const [columns, rows] = [cellsOfPixels(set.x.edges, x.range, 300), cellsOfPixels(set.y.edges, y.range, 300)];
    const firsts = (spans: Int32Array): number[] => [...spans].filter((from, i) => i % 2 === 0 && spans[i + 1] > from);
    const across = firsts(columns);
    const values = firsts(rows)
      .flatMap((row) =>
        across.map((column) => valueOfLevel(image, image.levels[row * (set.x.edges.length - 1) + column])),
      )
      .filter((value) => value > (this.log.control.checked ? 0 : -Infinity));
    if (values.length > 0) this.setLimits([quantile(values, 0.03), quantile(values, 0.999)]);
    this.changed();
  }

  /** Limits that cannot be used, as while one is typed, give way to the first ones. */
  private coloring(set: ImageSet): Coloring {
    const scale = this.log.control.checked ? 'log' : 'linear';
    const [low, high] = this.ends.map((input) => input.valueAsNumber);
    const isUsable = low < high && (scale === 'linear' || low > 0);
    for (const input of this.ends) input.ariaInvalid = String(!isUsable);
    return { colormap: this.colormap.value, axis: { label: '', scale, range: isUsable ? [low, high] : set.limits } };
  }

  draw(pen: Pen): void {
    const { area, x, y } = this.chart();
    const { set, image, canvas } = this;
    pen.fillStyle = cssColor('--void');
    pen.fillRect(area.left, area.top, area.width, area.height);
    if (!set || !image) return;
    const coloring = this.coloring(set);
    const [width, height] = [area.width, area.height].map((side) =>
      Math.max(Math.round(side * Math.min(devicePixelRatio, 2)), 1),
    );
    const key = JSON.stringify([coloring, x.range, y.range, width, height]);
    if (this.drawn[0] !== image || this.drawn[1] !== key)
      render(set, image, coloring, x.range, y.range, Object.assign(canvas, { width, height }));
    this.drawn = [image, key];
    pen.drawImage(canvas, area.left, area.top, area.width, area.height);
  }

  drawColorBar(pen: Pen): void {
    if (!this.set) return;
    const { left, top, width, height } = this.chart().area;
    const { colormap, axis } = this.coloring(this.set);
    const gradient = pen.createLinearGradient(0, top + height, 0, top);
    for (const [i, rgb] of (data.colormaps[colormap].match(/.{6}/g) ?? []).entries())
      gradient.addColorStop(i / 255, `#${rgb}`);
    pen.fillStyle = gradient;
    pen.fillRect(left + width + 8, top, 9, height);
    pen.fillStyle = cssColor('--muted');
    for (const { at, label } of ticksOf(axis, height / 70)) {
      const place = top + height * (1 - fractionOf(axis, at));
      pen.fillRect(left + width + 17, Math.round(place - 0.5), label ? 4 : 2, 1);
      if (label) writeLabel(pen, label, left + width + 23, place, 0, 11);
    }
  }
}

/** The part of an image that has data. */
export function filledRanges({ x, y }: ImageSet, { levels }: Quantised): { x: Range; y: Range } {
  const stride = x.edges.length - 1;
  const [columns, rows] = [new Uint8Array(stride), new Uint8Array(y.edges.length - 1)];
  for (let i = 0; i < levels.length; i++) if (levels[i] !== NO_DATA) columns[i % stride] = rows[(i / stride) | 0] = 1;
  const rangeOf = (edges: number[], filled: Uint8Array): Range =>
    filled.includes(1)
      ? [edges[filled.indexOf(1)], edges[filled.lastIndexOf(1) + 1]]
      : [edges[0], edges[filled.length]];
  return { x: rangeOf(x.edges, columns), y: rangeOf(y.edges, rows) };
}
