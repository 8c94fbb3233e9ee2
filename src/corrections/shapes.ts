// Masks drawn as shapes. Points are [column, row] in the stored frame; a pixel is masked if its centre is inside.
import { fileError, type GidError } from '../core/errors.js';
import { nearestName } from '../core/names.js';
import { toNumber } from '../core/values.js';
import type { Shape } from '../formats/frame.js';
import { isRecord, readYaml } from '../formats/yaml.js';

type Point = readonly [column: number, row: number];

export type MaskShape =
  | { kind: 'rectangle'; rows: Point; columns: Point }
  | { kind: 'circle'; center: Point; radius: number }
  | { kind: 'polygon'; points: readonly Point[] };

const FORMS: Record<MaskShape['kind'], string> = {
  rectangle: 'rectangle: {rows: [0, 20], columns: [100, 140]}',
  circle: 'circle: {center: [COLUMN, ROW], radius: 12}',
  polygon: 'polygon: [[COLUMN, ROW], [COLUMN, ROW], [COLUMN, ROW]]',
};

function pair(given: unknown): Point | undefined {
  const values = (Array.isArray(given) ? given : String(given).split(':')).map(toNumber);
  return values.length === 2 && values.every(Number.isFinite) ? [values[0], values[1]] : undefined;
}

const lowerCased = (value: unknown): Record<string, unknown> =>
  Object.fromEntries(
    Object.entries(isRecord(value) ? value : {}).map(([key, item]) => [key.trim().toLowerCase(), item]),
  );

function parseShape(kind: string, body: unknown): MaskShape | undefined {
  const fields = lowerCased(body);
  const hasOnly = (...keys: string[]): boolean => Object.keys(fields).every((key) => keys.includes(key));
  if (kind === 'rectangle' && hasOnly('rows', 'columns') && (fields.rows ?? fields.columns) !== undefined) {
    const [rows, columns] = [fields.rows, fields.columns].map((span): Point | undefined =>
      span === undefined ? [0, Infinity] : pair(span),
    );
    return rows && columns && rows[0] < rows[1] && columns[0] < columns[1] ? { kind, rows, columns } : undefined;
  }
  if (kind === 'circle' && hasOnly('center', 'centre', 'radius')) {
    const [center, radius] = [pair(fields.center ?? fields.centre), toNumber(fields.radius)];
    return center && radius > 0 ? { kind, center, radius } : undefined;
  }
  const corners = fields.points ?? body;
  const points = Array.isArray(corners) ? corners.map(pair) : [];
  const isPolygon = kind === 'polygon' && points.length >= 3;
  return isPolygon && points.every((point) => point !== undefined) ? { kind, points } : undefined;
}

/** Reads a YAML list of shapes, at the top or under `shapes`. */
export function readShapes(path: string): MaskShape[] {
  const { value } = readYaml(path);
  const items = lowerCased(value).shapes ?? value;
  if (!Array.isArray(items))
    throw fileError(path, 'it is not a list of shapes', `Write lines such as "- ${FORMS.circle}"`);
  return items.map((item, index) => {
    const entries = Object.entries(lowerCased(item));
    const [kind = '', body] = entries[0] ?? [];
    const wrong = (): GidError => {
      const form = FORMS[nearestName(kind, Object.keys(FORMS)) as MaskShape['kind']];
      return fileError(path, `shape ${index + 1} cannot be read`, `Write it as "- ${form}"`);
    };
    const shape = entries.length === 1 ? parseShape(kind, body) : undefined;
    if (!shape) throw wrong();
    return shape;
  });
}

/** The columns at which a line across the frame enters and leaves the shape, in pairs. */
function crossings(shape: MaskShape, y: number): readonly number[] {
  if (shape.kind === 'rectangle') return y >= shape.rows[0] && y < shape.rows[1] ? shape.columns : [];
  if (shape.kind === 'circle') {
    const half = Math.sqrt(shape.radius ** 2 - (y - shape.center[1]) ** 2);
    return half > 0 ? [shape.center[0] - half, shape.center[0] + half] : [];
  }
  const { points } = shape;
  const cuts = points.flatMap(([x0, y0], i) => {
    const [x1, y1] = points[(i + 1) % points.length];
    return y0 <= y === y1 <= y ? [] : [x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)];
  });
  return cuts.sort((a, b) => a - b);
}

export function drawShapes(shapes: readonly MaskShape[], { rows, columns }: Shape): Uint8Array {
  const mask = new Uint8Array(rows * columns);
  const firstPixelFrom = (x: number): number => Math.min(columns, Math.max(0, Math.ceil(x - 0.5)));
  for (const shape of shapes) {
    for (let row = 0; row < rows; row++) {
      const cuts = crossings(shape, row + 0.5).map((x) => row * columns + firstPixelFrom(x));
      for (let i = 0; i < cuts.length; i += 2) mask.fill(1, cuts[i], cuts[i + 1]);
    }
  }
  return mask;
}
