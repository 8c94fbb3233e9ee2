// From the options and the detector's coverage to grids.

import { UsageError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { significant } from '../core/numbers.js';
import type { Range } from '../core/values.js';
import { type Geometry, pixelQ } from '../geometry/geometry.js';
import type { Incidence } from '../geometry/scattering.js';
import { type AxisName, coverage, type Region } from './coverage.js';
import { type Axis, binCount, EVERYTHING, type Grid, isProfile, type Method, type Product, SPACES } from './grid.js';
import type { GridSettings } from './options.js';

const DEFAULT_DANGLE = 0.25;
const tidy = (value: number): number => significant(value, 12);

/** The options that give a product's x and y. */
const AXES: Record<Product, [x: AxisName, y: AxisName]> = {
  q: ['qXy', 'qZ'],
  polar: ['q', 'angle'],
  pseudopolar: ['q', 'arc'],
  radial: ['q', 'angle'],
  azimuthal: ['q', 'angle'],
  horizontal: ['qXy', 'qZ'],
  vertical: ['qXy', 'qZ'],
};

export const BANDS = {
  radial: 'radialBand',
  azimuthal: 'azimuthalBand',
  horizontal: 'horizontalBand',
  vertical: 'verticalBand',
} as const;

/** One pixel, rounded down to two digits. */
function defaultStep(geometry: Geometry): number {
  const unit = 10 ** (Math.floor(Math.log10(pixelQ(geometry))) - 1);
  return tidy(Math.floor(pixelQ(geometry) / unit) * unit);
}

function axisOver([from, to]: Range, step: number): Axis {
  // 0:3.5 with step 0.002 has 1750 bins, whichever way the quotient rounds.
  return { start: from, step, length: Math.max(1, Math.ceil((to - from) / step - 1e-6)) };
}

/** Multiples of the step that cover 0 and an extent, with `margin` to spare. */
function covering([low, high]: Range, step: number, margin: number): Range {
  return [
    tidy(Math.min(0, Math.round((low - margin) / step)) * step),
    tidy((Math.max(0, Math.round((high + margin) / step)) + 1) * step),
  ];
}

function defaultRange(name: AxisName, extent: Range, step: number, pixel: number): Range {
  if (name === 'angle') {
    const [from, to] = covering(extent, step, 0);
    const half = tidy(Math.floor(180 / step + 1e-9) * step);
    return to - from > 358 ? [-half, tidy(360 - half)] : [from, to];
  }
  const [from, to] = covering(extent, step, pixel);
  return [name === 'q' ? Math.max(0, from) : from, to];
}

function chooseMethod(product: Product, method: Method | 'auto', isCoarse: boolean): Method {
  if (isProfile(product)) return 'area';
  if (method !== 'auto') return method;
  return SPACES[product].coordinates !== 'cartesian' || isCoarse ? 'area' : 'bilinear';
}

/** Fills in the steps and the ranges that the products need, so that the same settings give the same grids anywhere. */
export function completeGridSettings<Settings extends GridSettings>(
  settings: Settings,
  geometries: readonly Geometry[],
  incidences: readonly Incidence[],
  region: Region,
): Settings {
  const [geometry] = geometries;
  const { dq = defaultStep(geometry), dangle = DEFAULT_DANGLE } = settings;
  const extents = coverage(geometries, incidences, region);
  if (!extents) {
    throw new UsageError(
      `The whole detector is below the horizon with --up ${geometry.up}. Check --up, --ai and --roi.`,
    );
  }
  const complete: Settings = { ...settings, products: [...new Set(settings.products)], dq, dangle };
  for (const product of settings.products) {
    const { along } = SPACES[product];
    const [x, y] = AXES[product];
    for (const name of along ? [{ x, y }[along]] : [x, y]) {
      complete[name] ??= defaultRange(name, extents[name], name === 'angle' ? dangle : dq, pixelQ(geometry));
    }
  }
  // A band follows only a range that the user gave; one that was filled in must not narrow it.
  for (const product of settings.products.filter((name): name is keyof typeof BANDS => name in BANDS)) {
    const across = AXES[product][SPACES[product].along === 'x' ? 1 : 0];
    if (complete[across])
      complete[BANDS[product]] ??= settings[across] ?? (across === 'angle' ? [-180, 180] : [-1000, 1000]);
  }
  return complete;
}

/** The grids of complete settings. */
export function layOutGrids(settings: GridSettings, geometry: Geometry): Grid[] {
  const { dq = Number.NaN, dangle = Number.NaN } = settings;
  for (const span of [settings.angle, settings.radialBand]) {
    if (span && (span[1] - span[0] > 360 || span[0] < -360 || span[1] > 360)) {
      throw new UsageError(`The angles ${span.join(':')} must lie within -360:360 and span at most 360°.`);
    }
  }
  if (settings.q && settings.q[0] < 0) throw new UsageError('--q is a length, so it cannot start below 0.');
  return settings.products.map((product) => {
    const { along } = SPACES[product];
    const [x, y] = AXES[product].map((name, index): Axis => {
      if (!along || along === 'xy'[index]) return axisOver(settings[name] as Range, name === 'angle' ? dangle : dq);
      const band = settings[BANDS[product as keyof typeof BANDS]] ?? settings[name];
      if (!band || (name === 'angle' && band[1] - band[0] === 360)) return EVERYTHING;
      return { start: (band[0] + band[1]) / 2, step: band[1] - band[0], length: 1 };
    });
    const grid = { product, method: chooseMethod(product, settings.method, dq > 1.001 * pixelQ(geometry)), x, y };
    if (binCount(grid) > LIMITS.gridBins) {
      const size = `${y.length} × ${x.length} bins, over the limit of ${LIMITS.gridBins}`;
      throw new UsageError(
        `The ${product} grid would have ${size}. Use a larger --dq or --dangle, or narrower ranges.`,
      );
    }
    return grid;
  });
}
