// pyFAI's PONI files: versions 1, 2, 2.1 and 3, and the JSON form. Metres and radians; index 1 is rows.
import { fileError, type GidError } from '../core/errors.js';
import { nearestName } from '../core/names.js';
import { toNumber } from '../core/values.js';
import type { Shape } from './frame.js';
import { readText } from './text.js';

export type Orientation = 1 | 2 | 3 | 4;

/** Where the detector is. */
export interface Pose {
  distance: number;
  poni1: number;
  poni2: number;
  rot1: number;
  rot2: number;
  rot3: number;
}

/** What a PONI states, before a named detector fills in the rest. */
export interface Poni extends Pose {
  /** In metres. */
  wavelength?: number;
  pixel1?: number;
  pixel2?: number;
  orientation: Orientation;
  detector?: string;
  shape?: Shape;
  /** The file of a distortion that the calibration took into account. */
  spline?: string;
  parallax?: boolean;
}

const MAX_BYTES = 2 ** 24;
const NEWEST_VERSION = 3;
const POSE_KEYS = ['distance', 'poni1', 'poni2', 'rot1', 'rot2', 'rot3'] as const;
const isAbsent = (value: unknown): boolean => value === undefined || /^(none|null|)$/i.test(String(value));

type Fields = Map<string, { value: unknown; line?: number }>;

function fieldsOfObject(object: unknown, line?: number): Fields {
  const entries = typeof object === 'object' && object !== null ? Object.entries(object) : [];
  return new Map(entries.map(([key, value]) => [key.toLowerCase(), { value, line }]));
}

function parseJson(text: string, where: string): unknown {
  try {
    return JSON.parse(text.replace(/[“”]/g, '"'));
  } catch {
    throw fileError(where, 'the JSON in it is not valid', 'Correct it, or save the PONI again from pyFAI');
  }
}

/** Old files hold many appended calibrations: the last of each key wins. */
function fieldsOfText(text: string, path: string): Fields {
  if (text.trimStart().startsWith('{')) {
    const top = fieldsOfObject(parseJson(text, path));
    return typeof top.get('poni')?.value === 'object' ? fieldsOfObject(top.get('poni')?.value) : top;
  }
  const fields: Fields = new Map();
  text.split('\n').forEach((content, index) => {
    const [, key, value] = /^\s*(\w+)\s*[:=](.*)$/.exec(content) ?? [];
    if (key) fields.set(key.toLowerCase(), { value: value.replace(/\s#.*/, '').trim(), line: index + 1 });
  });
  return fields;
}

/** Whether a text is meant as a PONI, valid or not. */
export function looksLikePoni(text: string): boolean {
  return /^[ \t]*poni[12][ \t]*[:=]|"poni[12]"\s*:/im.test(text);
}

export function parsePoni(text: string, path: string): Poni {
  const fields = fieldsOfText(text, path);
  const where = (key: string): string => (fields.get(key)?.line ? `${path}, line ${fields.get(key)?.line}` : path);
  const config = fields.get('detector_config');
  if (config && !isAbsent(config.value)) {
    const object = typeof config.value === 'string' ? parseJson(config.value, where('detector_config')) : config.value;
    for (const [key, field] of fieldsOfObject(object, config.line)) if (field.value !== null) fields.set(key, field);
  }
  const get = (key: string): unknown => (isAbsent(fields.get(key)?.value) ? undefined : fields.get(key)?.value);
  const wrong = (key: string, wanted: string): GidError =>
    fileError(where(key), `${key} is ${JSON.stringify(get(key))}`, `It must be ${wanted}`);
  const number = (isPositive: boolean, ...keys: string[]): number | undefined => {
    const key = keys.find((name) => get(name) !== undefined);
    if (key === undefined) return undefined;
    const given = get(key);
    // A PONI value is one number far below 1000, so a comma in it can only be a decimal comma.
    const value = toNumber(typeof given === 'string' ? given.replace(',', '.') : given);
    if (Number.isFinite(value) && (value > 0 || !isPositive)) return value;
    throw wrong(key, `a ${isPositive ? 'positive ' : ''}number in metres or radians, without a unit`);
  };

  if ((number(true, 'poni_version') ?? 1) >= NEWEST_VERSION + 1) {
    throw wrong('poni_version', `below ${NEWEST_VERSION + 1}: this gid does not know what later versions add`);
  }
  const [distance, poni1, poni2, rot1, rot2, rot3] = POSE_KEYS.map((key) => {
    const value = key === 'distance' ? number(true, key, 'dist') : number(false, key);
    if (value !== undefined) return value;
    const known: readonly string[] = POSE_KEYS;
    const typed = [...fields.keys()].find(
      (name) =>
        !known.includes(name) &&
        nearestName(name, [key, 'detector', 'wavelength', 'pixelsize1', 'poni_version', 'splinefile']) === key,
    );
    const hint = typed && fields.size > 3 ? ` (is "${typed}" mistyped?)` : '';
    throw fileError(
      path,
      `it has no ${key}${hint}, so it is not a whole PONI`,
      'Give the file that pyFAI or gid calibrate wrote',
    );
  });
  // pyFAI writes 0 for "not specified".
  const orientation = number(false, 'orientation') || 3;
  if (![1, 2, 3, 4].includes(orientation)) throw wrong('orientation', '1, 2, 3 or 4');
  const shape = get('max_shape');
  if (
    shape !== undefined &&
    !(Array.isArray(shape) && shape.length === 2 && shape.every((n) => Number.isInteger(n) && n > 0))
  ) {
    throw wrong('max_shape', '[rows, columns]');
  }
  if (get('parallax') !== undefined && !/^(true|false)$/i.test(String(get('parallax'))))
    throw wrong('parallax', 'True or False');
  return {
    ...{ distance, poni1, poni2, rot1, rot2, rot3 },
    wavelength: number(true, 'wavelength'),
    pixel1: number(true, 'pixel1', 'pixelsize1'),
    pixel2: number(true, 'pixel2', 'pixelsize2'),
    orientation: orientation as Orientation,
    detector: get('detector')?.toString(),
    shape: shape && { rows: shape[0], columns: shape[1] },
    spline: (get('splinefile') ?? get('filename'))?.toString(),
    parallax: /^true$/i.test(String(get('parallax'))),
  };
}

export function readPoniText(path: string): string {
  return readText(path, MAX_BYTES);
}

/** Version 2 where that says everything, so that old pyFAI loads it too. */
export function formatPoni(poni: Poni, comments: readonly string[] = []): string {
  const { pixel1, pixel2, shape, orientation, detector = 'Detector' } = poni;
  const config = {
    ...(detector === 'Detector' && { pixel1, pixel2, max_shape: shape ? [shape.rows, shape.columns] : null }),
    ...(orientation !== 3 && { orientation }),
  };
  const lines = [
    ...comments.flatMap((comment) => comment.split(/[\r\n]+/)).map((comment) => `# ${comment}`),
    `poni_version: ${orientation === 3 ? 2 : 2.1}`,
    `Detector: ${detector}`,
    `Detector_config: ${JSON.stringify(config).replace(/([:,])/g, '$1 ')}`,
    ...POSE_KEYS.map((key) => `${key[0].toUpperCase()}${key.slice(1)}: ${poni[key]}`),
    ...(poni.wavelength === undefined ? [] : [`Wavelength: ${poni.wavelength}`]),
  ];
  return `${lines.join('\n')}\n`;
}
