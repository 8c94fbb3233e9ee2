// Draws a figure as SVG.
import { type Colored, drawLabels, drawLegend } from './annotations.js';
import { drawBottomAxis, drawSideAxis, RULE, sideRoom } from './axes.js';
import { resolveColor } from './colors.js';
import type { Figure } from './figure.js';
import { colormapOf, drawPixels, resample } from './image.js';
import { drawLayer, TICK_ROW_HEIGHT, type View } from './layers.js';
import { COLOR_BAR, layOut, PADDING, type PlacedCell, snapped, TITLE_ROOM } from './layout.js';
import { imageOf } from './ranges.js';
import { type FixedAxis, fractionOf, valueAt } from './scale.js';
import { clipped, element, placed } from './svg.js';
import { drawText, FONT_SIZE } from './text.js';

/** Points further outside a panel than this many times its size are drawn there; renderers fail on huge numbers. */
const FAR = 100;

function drawImage({ panel, x, y, color, box }: PlacedCell, density: number): string {
  const image = imageOf(panel);
  if (!image || !color) return '';
  const [width, height] = [box.width, box.height].map((length) => Math.round(length * density));
  const bar = snapped({ ...box, left: box.left + box.width + COLOR_BAR.gap, width: COLOR_BAR.width }, density);
  const levels = Float64Array.from({ length: height }, (_, row) => valueAt(color, 1 - (row + 0.5) / height));
  return [
    image.ground ? element('rect', { ...placed(box), fill: image.ground }) : '',
    drawPixels(resample(image, x, y, width, height), width, color, colormapOf(image), box),
    drawPixels(levels, 1, color, colormapOf(image), bar),
    element('rect', { ...placed(bar), ...RULE }),
    drawSideAxis(color, bar, 1, sideRoom(color, bar.height)),
  ].join('');
}

function drawPanel(cell: PlacedCell, density: number): string {
  const { panel, box, x } = cell;
  const onImage = cell.color !== undefined;
  const tickRows = panel.layers.filter((layer) => layer.kind === 'ticks');
  const floor = Math.min(tickRows.length * TICK_ROW_HEIGHT, box.height / 2);
  const dataBox = onImage ? box : { ...box, height: box.height - floor };
  const along = (axis: FixedAxis, value: number): number => Math.min(Math.max(fractionOf(axis, value), -FAR), FAR);
  const view: View = {
    box,
    onImage,
    x: (value) => box.left + box.width * along(x, value),
    y: (value) => box.top + dataBox.height * (1 - along(cell.y, value)),
  };
  let next = 0;
  const series = panel.layers.flatMap((layer): Colored[] => {
    if (layer.kind === 'image' || layer.kind === 'labels') return [];
    const preset = layer.kind === 'rules' && !onImage ? '#777' : undefined;
    return [{ layer, color: resolveColor(layer.color ?? preset ?? next++, onImage) }];
  });
  const marks = series.map(({ layer, color }) =>
    layer.kind === 'ticks'
      ? clipped(box, drawLayer(layer, view, color, tickRows.length - 1 - tickRows.indexOf(layer)))
      : clipped(dataBox, drawLayer(layer, view, color, 0)),
  );
  const legend = drawLegend(series, view, floor);
  const labels = panel.layers.filter((layer) => layer.kind === 'labels');
  const titleAt = [box.left + box.width / 2, box.top - TITLE_ROOM / 2] as const;
  return [
    drawImage(cell, density),
    ...marks,
    drawLabels(labels, view, legend.box ? [legend.box] : []),
    legend.svg,
    element('rect', { ...placed(box), ...RULE }),
    drawBottomAxis(x, box, cell.bare),
    drawSideAxis(cell.y, dataBox, -1, cell.leftRoom),
    panel.title ? drawText(panel.title, titleAt, FONT_SIZE.tick, { anchor: 0.5, maxWidth: box.width + 40 }) : '',
  ].join('\n');
}

/** One `<svg>` element that needs no font and no other file, and has no ids: it can stand inside an HTML page. */
export function renderSvg(figure: Figure): string {
  const { cells, width, height, density } = layOut(figure);
  const [across, down] = [width, height].map((length) => Math.round(length * density));
  const titleStyle = { anchor: 0.5, maxWidth: width - 2 * PADDING };
  const content = [
    figure.title ? drawText(figure.title, [width / 2, PADDING + TITLE_ROOM / 2], FONT_SIZE.title, titleStyle) : '',
    ...cells.map((cell) => drawPanel(cell, density)),
  ];
  const style = { transform: `scale(${density})`, 'stroke-linejoin': 'round', 'stroke-linecap': 'round' };
  return element(
    'svg',
    {
      xmlns: 'http://www.w3.org/2000/svg',
      'xmlns:xlink': 'http://www.w3.org/1999/xlink',
      width: across,
      height: down,
      viewBox: `0 0 ${across} ${down}`,
    },
    element('rect', { width: across, height: down, fill: '#fff' }) + element('g', style, content.join('\n')),
  );
}
