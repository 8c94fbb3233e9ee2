// Where each panel of a figure stands.
import { UsageError } from '../core/errors.js';
import { bottomRoom, sideRoom } from './axes.js';
import type { Figure, Panel } from './figure.js';
import { colorAxis } from './image.js';
import { checkedAxis, fixX, fixY, imageOf } from './ranges.js';
import type { FixedAxis } from './scale.js';
import type { Box } from './svg.js';

export const COLOR_BAR = { gap: 9, width: 11 };
export const TITLE_ROOM = 22;
export const PADDING = 8;
const JOINED_GAP = 9;
const ROW_GAP = 12;
const COLUMN_GAP = 24;
/** Room for the half of the last number that reaches past a box. */
const OVERHANG = 12;
const PIXELS_PER_POINT = 3;
/** The most height over width that a panel of equal aspect gets; a taller one becomes narrower. */
const TALLEST = 1.25;
const NARROWEST = 280;

export interface Cell {
  panel: Panel;
  x: FixedAxis;
  y: FixedAxis;
  color?: FixedAxis;
  /** A panel is joined under this one, and shows the x axis for both. */
  bare: boolean;
}

export interface PlacedCell extends Cell {
  box: Box;
  /** The room for the y axis, alike in a column so that the names line up. */
  leftRoom: number;
}

interface Arrangement {
  cells: PlacedCell[];
  width: number;
  height: number;
  /** The width that no panel fills. */
  spare: number;
}

export interface Layout extends Arrangement {
  /** Pixels a point. */
  density: number;
}

function fixAxes({ rows }: Figure): Cell[][] {
  const fixed: Cell[][] = [];
  for (const [r, row] of rows.entries()) {
    fixed[r] = row.map((panel, c) => {
      const above = panel.joined ? fixed[r - 1]?.[c]?.x : undefined;
      const x = above ? { ...above, label: panel.x.label ?? above.label } : fixX(panel);
      const y = fixY(panel, x.range);
      const image = imageOf(panel);
      const color = image && checkedAxis(colorAxis(image, x.range, y.range));
      return { panel, x, y, color, bare: rows[r + 1]?.[c]?.joined === true };
    });
  }
  return fixed;
}

function withSharedColors(rows: Cell[][]): Cell[][] {
  const bars = rows.flat().flatMap(({ color }) => color ?? []);
  const scale = bars.every((bar) => bar.scale === 'log') ? 'log' : 'linear';
  const ends = bars.flatMap(({ range }) => range);
  const range = [Math.min(...ends), Math.max(...ends)] as const;
  return rows.map((row) => row.map((cell) => ({ ...cell, color: cell.color && { ...cell.color, scale, range } })));
}

function aspectOf({ panel, x, y }: Cell): number {
  return panel.equalAspect ? (y.range[1] - y.range[0]) / (x.range[1] - x.range[0]) : (panel.height ?? 0.62);
}

/** Lays the rows out. `stretch` scales their heights; `earlier` tells how long the axes will be, and so their numbers. */
function arrange(rows: Cell[][], width: number, top: number, stretch: number, earlier?: Arrangement): Arrangement {
  const lengthOf = ({ panel }: Cell): number => earlier?.cells.find((cell) => cell.panel === panel)?.box.height ?? 250;
  const leftOf = (cell: Cell): number => sideRoom(cell.y, lengthOf(cell));
  const rightOf = (cell: Cell): number =>
    cell.color ? COLOR_BAR.gap + COLOR_BAR.width + sideRoom(cell.color, lengthOf(cell)) : OVERHANG;
  const cells: PlacedCell[] = [];
  let y = top;
  let spare = Infinity;
  for (const row of rows) {
    // The last row of a grid may be short.
    const isGrid = rows.length > 1 && row === rows.at(-1) && row.every(({ panel }) => panel.equalAspect);
    const count = isGrid ? Math.max(row.length, rows[0].length) : row.length;
    const share = (width - 2 * PADDING + COLUMN_GAP) / count;
    const alike = rows.filter((other) => other === row || other.length === count);
    y += row.some(({ panel }) => panel.title) ? TITLE_ROOM : 0;
    const rooms = row.map((cell, c) => {
      const leftRoom = Math.max(...alike.map((other) => leftOf(other[c])));
      const across = Math.max(share - COLUMN_GAP - leftRoom - Math.max(...alike.map((other) => rightOf(other[c]))), 10);
      return { leftRoom, across, down: across * Math.min(aspectOf(cell), cell.panel.equalAspect ? TALLEST : Infinity) };
    });
    // Curves beside a map take its height.
    const maps = rooms.filter((_, c) => row[c].panel.equalAspect);
    const height = stretch * Math.max(...(maps.length > 0 ? maps : rooms).map(({ down }) => down), 50);
    for (const [c, cell] of row.entries()) {
      const { leftRoom, across } = rooms[c];
      const boxWidth = cell.panel.equalAspect ? Math.min(across, height / aspectOf(cell)) : across;
      const boxHeight = cell.panel.equalAspect ? boxWidth * aspectOf(cell) : height;
      const left = PADDING + c * share + leftRoom + (across - boxWidth) / 2;
      const box = { left, top: y + (height - boxHeight) / 2, width: boxWidth, height: boxHeight };
      spare = Math.min(spare, count * (across - boxWidth));
      cells.push({ ...cell, leftRoom, box });
    }
    y += height + Math.max(...row.map((cell) => (cell.bare ? JOINED_GAP : bottomRoom(cell.x) + ROW_GAP)));
  }
  return { cells, spare, width, height: y - ROW_GAP + PADDING };
}

/** Puts a box on whole pixels, so that an image is not resampled again. */
export function snapped({ left, top, width, height }: Box, density: number): Box {
  const snap = (value: number): number => Math.max(Math.round(value * density), 1) / density;
  return { left: snap(left), top: snap(top), width: snap(width), height: snap(height) };
}

export function layOut(figure: Figure): Layout {
  const rows = figure.sharedColors ? withSharedColors(fixAxes(figure)) : fixAxes(figure);
  const top = 1.5 * PADDING + (figure.title ? TITLE_ROOM : 0);
  const settle = (width: number, stretch: number): Arrangement =>
    arrange(rows, width, top, stretch, arrange(rows, width, top, stretch));
  const fit = (width: number, height: number): Arrangement => {
    const [margins, full] = [0, 1].map((stretch) => settle(width, stretch).height);
    if (height <= margins) throw new UsageError('The picture is too low for its panels. Make --plot-size taller.');
    return { ...settle(width, (height - margins) / (full - margins)), height };
  };
  let layout = settle(figure.width ?? 100 + 380 * Math.max(...rows.map((row) => row.length)), 1);
  if (layout.spare > 1) layout = fit(Math.max(layout.width - layout.spare, NARROWEST), layout.height);
  const [pixelsAcross = PIXELS_PER_POINT * layout.width, pixelsDown] = figure.size ?? [];
  let density = pixelsAcross / layout.width;
  if (pixelsDown !== undefined) {
    // The figure keeps its area in points, so the text keeps its weight in the picture.
    density = Math.sqrt((pixelsAcross * pixelsDown) / (layout.width * layout.height));
    layout = fit(pixelsAcross / density, pixelsDown / density);
  }
  return { ...layout, density, cells: layout.cells.map((cell) => ({ ...cell, box: snapped(cell.box, density) })) };
}
