/** In points, from the top left of the figure. */
export interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

export type Point = readonly [x: number, y: number];
export type Attributes = Record<string, string | number | undefined>;

export const INK = '#111';

export function round(value: number): number {
  return Math.round(value * 100) / 100;
}

/** Control characters and lone surrogates are not allowed in XML at all. */
export function escapeXml(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ').replace(/[<>&"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

export function element(name: string, attributes: Attributes, content = ''): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined) return '';
    return ` ${key}="${typeof value === 'number' ? Number(value.toFixed(4)) : escapeXml(value)}"`;
  });
  return `<${name}${written.join('')}${content ? `>${content}</${name}>` : '/>'}`;
}

export function placed({ left, top, width, height }: Box): Attributes {
  return { x: left, y: top, width, height };
}

/** A nested viewport clips without an id, so that several pictures can stand in one HTML page. */
export function clipped(box: Box, content: string): string {
  const viewBox = [box.left, box.top, box.width, box.height].map((value) => value.toFixed(4)).join(' ');
  return element('svg', { ...placed(box), viewBox, overflow: 'hidden' }, content);
}

export function isFinitePoint([x, y]: Point): boolean {
  return Number.isFinite(x) && Number.isFinite(y);
}

/** Path data through the points, broken at those that are not finite. */
export function polyline(points: readonly Point[]): string {
  return points
    .map((point, i) => {
      if (!isFinitePoint(point)) return '';
      const at = `${round(point[0])} ${round(point[1])}`;
      // The empty stroke shows a point between two gaps.
      return i > 0 && isFinitePoint(points[i - 1]) ? `L${at}` : `M${at}h0`;
    })
    .join('');
}

export function contains({ left, top, width, height }: Box, [x, y]: Point): boolean {
  return x >= left && x <= left + width && y >= top && y <= top + height;
}

export function overlaps(a: Box, b: Box): boolean {
  return a.left < b.left + b.width && b.left < a.left + a.width && a.top < b.top + b.height && b.top < a.top + a.height;
}
