// The way from a figure to a file. The drawing code loads only when something is drawn.
import { parseOption } from '../core/options.js';
import { writeOutput } from '../core/output.js';
import type { Figure, Layer, Panel } from './figure.js';
import { pictureOptions, type Style } from './options.js';

const DOTS_PER_INCH = 300;

function styledLayer(layer: Layer, { colormap, plotScale, plotLimits }: Style): Layer {
  if (layer.kind !== 'image' || layer.diverging) return layer;
  return {
    ...layer,
    colormap: colormap ?? layer.colormap,
    scale: plotScale ?? layer.scale,
    limits: plotLimits ?? layer.limits,
  };
}

/** The ranges go to the first panel and those with its axes. The intensity is the colour, or without images the y axis. */
function styled(figure: Figure, style: Style): Figure {
  const hasImage = figure.rows.flat().some(({ layers }) => layers.some(({ kind }) => kind === 'image'));
  const { plotScale, plotLimits }: Style = hasImage ? {} : style;
  const zoomed = ({ x, y }: Panel): Pick<Panel, 'x' | 'y'> => {
    const range = style.plotY ?? plotLimits;
    const scale = plotScale ?? (range && range[0] <= 0 ? 'linear' : y.scale);
    // A preset range that reaches 0 cannot serve a log scale.
    const preset = scale === 'log' && y.range && y.range[0] <= 0 ? undefined : y.range;
    return { x: { ...x, range: style.plotX ?? x.range }, y: { ...y, scale, range: range ?? preset } };
  };
  const [[first]] = figure.rows;
  const isLikeFirst = ({ x, y }: Panel): boolean => x.label === first.x.label && y.label === first.y.label;
  const rows = figure.rows.map((row) =>
    row.map((panel) => ({
      ...panel,
      ...(isLikeFirst(panel) ? zoomed(panel) : {}),
      layers: panel.layers.map((layer) => styledLayer(layer, style)),
    })),
  );
  return { ...figure, rows, title: style.plotTitle ?? figure.title, size: style.plotSize ?? figure.size };
}

/** The content of a picture file. */
export async function renderFigure(figure: Figure, format: 'png' | 'svg', style: Style = {}): Promise<Buffer> {
  const { renderSvg } = await import('./render.js');
  const svg = Buffer.from(renderSvg(styled(figure, style)));
  if (format === 'svg') return svg;
  const { default: sharp } = await import('sharp');
  // `unlimited` lifts the XML parser's bound on the size of an embedded image.
  return sharp(svg, { unlimited: true }).removeAlpha().withDensity(DOTS_PER_INCH).png().toBuffer();
}

/** Writes PNG or SVG, by the path's ending, over any file that is there: call `checkOutput` before the work starts. */
export async function saveFigure(path: string, figure: Figure, style: Style = {}): Promise<void> {
  parseOption(pictureOptions.plot, path, 'The picture');
  writeOutput(path, await renderFigure(figure, /\.svg$/i.test(path) ? 'svg' : 'png', style));
}
