// A canvas with two axes, which can be zoomed and moved.
import type { Range } from '../../core/values.js';
import { type Label, spansOf } from '../../plot/label.js';
import { type FixedAxis, fractionOf, ticksOf, valueAt } from '../../plot/scale.js';
import { box, button, element, fill } from './dom.js';
import { watchGestures } from './gestures.js';

export type Pen = CanvasRenderingContext2D;

export interface Content {
  /** The axes when nothing is zoomed. `x` is the visible range, for curves whose y axis follows it. */
  axes(x?: Range): { x: FixedAxis; y: FixedAxis };
  /** `plane` zooms both axes, and `square` also keeps their units equally long. */
  zoom(): 'x' | 'plane' | 'square';
  draw(pen: Pen): void;
  /** Drawn to the right of the plot. */
  drawMargin?(pen: Pen): void;
  readOut(x: number, y: number): (Node | string)[];
  click?(x: number, y: number): void;
}

const FONT = 'system-ui, sans-serif';
const MARGIN = { left: 56, top: 8, bottom: 42, right: 12, bar: 58 };
const DEEPEST_ZOOM = 1e-3;

export const cssColor = (name: string): string => getComputedStyle(document.body).getPropertyValue(name);

/** Writes a label whose middle height is at y; `align` runs from 0 (it starts at x) to 1. Gives its width. */
export function writeLabel(
  pen: Pen,
  label: Label,
  x: number,
  y: number,
  align: number,
  size = 12,
  halo?: string,
): number {
  const spans = spansOf(label).map((span) => {
    pen.font = `${span.italic ? 'italic ' : ''}${span.script ? 0.75 * size : size}px ${FONT}`;
    return { ...span, font: pen.font, width: pen.measureText(span.text).width };
  });
  const total = spans.reduce((sum, { width }) => sum + width, 0);
  let at = x - align * total;
  for (const { text, font, width, script, overbar } of spans) {
    const base = y + size * (script === 'sub' ? 0.6 : script === 'super' ? -0.05 : 0.35);
    pen.font = font;
    if (halo) {
      Object.assign(pen, { strokeStyle: halo, lineWidth: 3, lineJoin: 'round' });
      pen.strokeText(text, at, base);
    }
    pen.fillText(text, at, base);
    if (overbar) pen.fillRect(at + 0.5, base - 0.95 * size, width - 1, 1);
    at += width;
  }
  return total;
}

export class Chart {
  readonly node: HTMLElement;
  /** The plot, in CSS pixels. */
  area = { left: 0, top: 0, width: 1, height: 1 };
  x!: FixedAxis;
  y!: FixedAxis;
  private readonly canvas: HTMLCanvasElement;
  private readonly readOut = box('read-out');
  private readonly resetButton = button('Show all', () => this.reset());
  private view?: { x: Range; y: Range };
  private pointer?: [number, number];
  private isDue = false;

  constructor(
    name: string,
    private readonly content: Content,
    private readonly hint: string,
  ) {
    this.canvas = element('canvas', { role: 'img', ariaLabel: name, tabIndex: 0 });
    const zoomButton = (text: string, factor: number, title: string): HTMLElement =>
      button(text, () => this.move([0, 0], factor), title);
    const tools = box('tools', this.resetButton, zoomButton('+', 2, 'Zoom in'), zoomButton('−', 0.5, 'Zoom out'));
    this.node = box('chart', box('plot', this.canvas, tools), this.readOut);
    watchGestures(this.canvas, {
      move: (shift, factor, centre) => this.move(shift, factor, centre),
      point: (place) => {
        this.pointer = place;
        this.report();
      },
      click: (left, top) => this.isInside(left, top) && content.click?.(this.xAt(left), this.yAt(top)),
      reset: () => this.reset(),
    });
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.redraw());
  }

  left = (x: number): number => this.area.left + this.area.width * fractionOf(this.x, x);
  top = (y: number): number => this.area.top + this.area.height * (1 - Math.max(fractionOf(this.y, y), -10));
  xAt = (left: number): number => valueAt(this.x, (left - this.area.left) / this.area.width);
  yAt = (top: number): number => valueAt(this.y, 1 - (top - this.area.top) / this.area.height);

  isInside(x: number, y: number): boolean {
    const { left, top, width, height } = this.area;
    return x >= left && x <= left + width && y >= top && y <= top + height;
  }

  reset(): void {
    this.view = undefined;
    this.redraw();
  }

  /** Brings a point to the middle if it is out of sight. */
  reveal(x: number, y: number): void {
    const { left, top, width, height } = this.area;
    if (!this.view || this.isInside(this.left(x), this.top(y))) return;
    this.move([left + width / 2 - this.left(x), top + height / 2 - this.top(y)], 1);
  }

  private move([right, down]: readonly [number, number], factor: number, centre?: readonly [number, number]): void {
    if (!this.x) return;
    const { left, top, width, height } = this.area;
    const [u, v] = centre ?? [left + width / 2, top + height / 2];
    const whole = this.content.axes();
    const moved = (
      at: (place: number) => number,
      ends: number[],
      pivot: number,
      shift: number,
      [least, most]: Range,
    ): Range => {
      const [low, high] = ends.map((end) => at(pivot + (end - pivot - shift) / factor));
      const span = Math.min(Math.max(high - low, DEEPEST_ZOOM * (most - least)), most - least);
      const start = Math.min(Math.max((low + high - span) / 2, least), most - span);
      return [start, start + span];
    };
    const x = moved(this.xAt, [left, left + width], u, right, whole.x.range);
    const y = moved(this.yAt, [top + height, top], v, down, whole.y.range);
    this.view = x[1] - x[0] < 0.999 * (whole.x.range[1] - whole.x.range[0]) ? { x, y } : undefined;
    this.layOut();
    this.redraw();
  }

  private layOut(): void {
    const zoom = this.content.zoom();
    const { x, y } = this.content.axes(this.view?.x);
    const right = this.content.drawMargin ? MARGIN.bar : MARGIN.right;
    let width = Math.max(this.canvas.clientWidth - MARGIN.left - right, 1);
    let height = Math.max(this.canvas.clientHeight - MARGIN.top - MARGIN.bottom, 1);
    const spare = [width, height];
    if (zoom === 'square') {
      const shape = (y.range[1] - y.range[0]) / (x.range[1] - x.range[0]);
      [width, height] = [Math.round(Math.min(width, height / shape)), Math.round(Math.min(height, width * shape))];
    }
    this.area = {
      left: MARGIN.left + ((spare[0] - width) >> 1),
      top: MARGIN.top + ((spare[1] - height) >> 1),
      width,
      height,
    };
    this.x = { ...x, range: this.view?.x ?? x.range };
    this.y = { ...y, range: (zoom !== 'x' && this.view?.y) || y.range };
  }

  redraw(): void {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      if (this.canvas.clientWidth > 0) this.paint();
    });
  }

  private paint(): void {
    const { canvas, content } = this;
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    const pen = canvas.getContext('2d') as Pen;
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.layOut();
    const { left, top, width, height } = this.area;
    pen.save();
    pen.beginPath();
    pen.rect(left, top, width, height);
    pen.clip();
    content.draw(pen);
    pen.restore();
    this.drawAxes(pen);
    content.drawMargin?.(pen);
    this.resetButton.hidden = !this.view;
    // Until it is zoomed, a finger on the chart scrolls the page.
    canvas.style.touchAction = this.view ? 'none' : 'pan-y';
    this.report();
  }

  private drawAxes(pen: Pen): void {
    const { left, top, width, height } = this.area;
    const bottom = top + height;
    pen.fillStyle = pen.strokeStyle = cssColor('--muted');
    pen.strokeRect(left - 0.5, top - 0.5, width + 1, height + 1);
    for (const { at, label } of ticksOf(this.x, width / 90)) {
      pen.fillRect(Math.round(this.left(at) - 0.5), bottom, 1, label ? 6 : 3);
      if (label) writeLabel(pen, label, this.left(at), bottom + 15, 0.5, 11);
    }
    for (const { at, label } of ticksOf(this.y, height / 60)) {
      pen.fillRect(left, Math.round(this.top(at) - 0.5), label ? -6 : -3, 1);
      if (label) writeLabel(pen, label, left - 8, this.top(at), 1, 11);
    }
    pen.fillStyle = cssColor('--ink');
    writeLabel(pen, this.x.label ?? '', left + width / 2, bottom + 32, 0.5);
    pen.save();
    pen.translate(left - 48, top + height / 2);
    pen.rotate(-Math.PI / 2);
    writeLabel(pen, this.y.label ?? '', 0, 0, 0.5);
    pen.restore();
  }

  private report(): void {
    const [left, top] = this.pointer ?? [-1, -1];
    const parts = this.x && this.isInside(left, top) ? this.content.readOut(this.xAt(left), this.yAt(top)) : [];
    if (parts.length > 0) fill(this.readOut, ...parts.map((part) => element('span', {}, part)));
    else fill(this.readOut, element('span', { className: 'hint' }, this.hint));
  }
}
