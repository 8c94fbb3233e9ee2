// Text as glyph outlines, so that a picture looks the same on a machine without fonts.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Font } from 'opentype.js';
import { type Label, plainText, spansOf } from './label.js';
import { element, escapeXml, INK, type Point, round } from './svg.js';

export const FONT_SIZE = { title: 14, axis: 13, tick: 11.5, legend: 10.5, note: 9 } as const;
/** The height of digits and capitals, in ems. */
const CAP_HEIGHT = 0.73;
const SCRIPT = { size: 0.72, sub: 0.2, super: -0.38 };

const require = createRequire(import.meta.url);
const fonts = new Map<string, Font>();

function loadFont(name: string): Font {
  let font = fonts.get(name);
  if (!font) {
    const opentype: typeof import('opentype.js') = require('opentype.js');
    const bytes = new Uint8Array(readFileSync(require.resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`)));
    font = opentype.parse(bytes.buffer, { lowMemory: true });
    fonts.set(name, font);
  }
  return font;
}

interface Typeset {
  width: number;
  outline: string;
  /** Characters that the font lacks, left to the fonts of the viewer. */
  foreign: string;
}

function typeset(text: Label, size: number): Typeset {
  const set: Typeset = { width: 0, outline: '', foreign: '' };
  for (const span of spansOf(text)) {
    const font = loadFont(span.italic ? 'DejaVuSans-Oblique' : 'DejaVuSans');
    const em = span.script ? size * SCRIPT.size : size;
    const y = span.script ? size * SCRIPT[span.script] : 0;
    const start = set.width;
    for (const character of span.text.normalize().replace(/\p{Cc}/gu, ' ')) {
      const glyph = font.charToGlyph(character);
      if (glyph.index === 0) {
        set.foreign += element('text', { x: set.width, y, 'font-size': em }, escapeXml(character));
        set.width += em;
        continue;
      }
      for (const step of glyph.getPath(set.width, y, em).commands) {
        const control = 'x1' in step ? [step.x1, step.y1, ...('x2' in step ? [step.x2, step.y2] : [])] : [];
        set.outline += step.type + (step.type === 'Z' ? '' : [...control, step.x, step.y].map(round).join(' '));
      }
      set.width += ((glyph.advanceWidth ?? 0) * em) / font.unitsPerEm;
    }
    if (span.overbar) {
      const [left, right] = [start + 0.08 * em, set.width - 0.08 * em].map(round);
      set.outline += `M${left} ${round(y - 0.96 * em)}H${right}v${round(0.085 * em)}H${left}Z`;
    }
  }
  return set;
}

export function textWidth(text: Label, size: number): number {
  return typeset(text, size).width;
}

interface TextStyle {
  /** The part of the text's width that lies before the point: 0.5 centres it. */
  anchor?: number;
  /** Reads upward. */
  upright?: boolean;
  color?: string;
  /** The colour of an outline that sets the text off from an image. */
  halo?: string;
  /** Longer text is set smaller. */
  maxWidth?: number;
}

/** The point is level with the middle of the capitals. */
export function drawText(text: Label, [x, y]: Point, size: number, style: TextStyle = {}): string {
  const { anchor = 0, upright, color = INK, halo, maxWidth = Infinity } = style;
  const { width, outline, foreign } = typeset(text, size);
  const transform = [
    `translate(${round(x)} ${round(y)})`,
    upright ? 'rotate(-90)' : '',
    width > maxWidth ? `scale(${(maxWidth / width).toFixed(3)})` : '',
    `translate(${round(-anchor * width)} ${round((CAP_HEIGHT * size) / 2)})`,
  ].join('');
  const behind = halo ? element('path', { d: outline, stroke: halo, 'stroke-width': 1.8, opacity: 0.75 }) : '';
  const content = behind + element('path', { d: outline }) + foreign;
  return element('g', { transform, fill: color, 'aria-label': plainText(text) }, content);
}
