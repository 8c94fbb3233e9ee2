// The names in a result file. They are pygid's, so that it and the mlgid tools open our files.
import { camelCase, snakeCase } from '../core/names.js';
import type { Corrections } from '../corrections/norm.js';
import { isRecord } from '../formats/yaml-value.js';
import type { Geometry } from '../geometry/geometry.js';
import type { Incidence } from '../geometry/scattering.js';
import type { Grid, Product } from '../remap/grid.js';

/** Stored as `process/format_version`. */
export const FORMAT_VERSION = 1;

/** The signal, then its axes, slowest first. */
type Names = readonly [signal: string, ...axes: string[]];

export const NAMES: Record<Product, { grazing: Names; transmission: Names }> = {
  q: { grazing: ['img_gid_q', 'q_z', 'q_xy'], transmission: ['img_q', 'q_y', 'q_x'] },
  polar: { grazing: ['img_gid_pol', 'ang_gid_pol', 'q_gid_pol'], transmission: ['img_pol', 'ang_pol', 'q_pol'] },
  pseudopolar: {
    grazing: ['img_gid_pseudopol', 'q_gid_azimuth', 'q_gid_rad'],
    transmission: ['img_pseudopol', 'q_azimuth', 'q_rad'],
  },
  radial: { grazing: ['rad_cut_gid', 'q_gid_pol'], transmission: ['rad_cut', 'q_pol'] },
  azimuthal: { grazing: ['azim_cut_gid', 'ang_gid_pol'], transmission: ['azim_cut', 'ang_pol'] },
  horizontal: { grazing: ['horiz_cut_gid', 'q_xy'], transmission: ['horiz_cut', 'q_x'] },
  vertical: { grazing: ['vert_cut_gid', 'q_z'], transmission: ['vert_cut', 'q_y'] },
};

export function namesOf(product: Product, isGrazing: boolean): Names {
  return NAMES[product][isGrazing ? 'grazing' : 'transmission'];
}

export const unitsOfAxis = (name: string): string => (name.startsWith('ang_') ? 'degree' : '1/Angstrom');

export const MONITOR_FIELDS = { monitor: 'instrument/monitor', exposure: 'instrument/exposure' } as const;

export const DEFAULT_ENTRY = 'entry_0000';

/** One entry for each product: entry_0000, entry_0001, …, or NAME, NAME_radial, … */
export function entryNames(first: string, products: readonly Product[]): string[] {
  return products.map((product, index) => {
    if (first === DEFAULT_ENTRY) return `entry_${String(index).padStart(4, '0')}`;
    return index === 0 ? first : `${first}_${product}`;
  });
}

/** All that a stored number depends on, besides its frame, αi and monitor. Frames of one entry agree in it. */
export interface Conversion {
  geometry: Geometry;
  /** The other detector positions of a merged map. */
  merged?: Geometry[];
  isGrazing: boolean;
  surface: Omit<Incidence, 'ai'>;
  corrections: Corrections;
  grids: Grid[];
  errors: boolean;
  /** Checksums of the arrays. */
  mask?: string;
  flat?: string;
  dark?: string;
  countRange?: readonly [number, number];
  invalidPixels: boolean;
  normalisedBy?: 'monitor' | 'exposure';
}

function renameKeys(value: unknown, rename: (key: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => renameKeys(item, rename));
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [rename(key), renameKeys(item, rename)]));
}

/** JSON with snake_case keys, as files and `--json` have them. */
export function toSnakeJson(value: unknown): string {
  return JSON.stringify(renameKeys(value, snakeCase));
}

export function fromSnakeJson<Value>(json: string): Value {
  return renameKeys(JSON.parse(json), camelCase) as Value;
}
