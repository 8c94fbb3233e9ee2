// A stored product as plain data that a thread can take, and from that the frames that are searched.
import { fileError } from '../../core/errors.js';
import { pixelQ } from '../../geometry/geometry.js';
import { Scattering } from '../../geometry/scattering.js';
import type { Conversion } from '../../nexus/layout.js';
import type { StoredAxis, StoredProduct } from '../../nexus/read.js';
import { Layout, type MapAxes } from '../../peaks/layout.js';
import { countingUnits } from '../../peaks/noise.js';
import type { MapFrame } from '../../peaks/prepare.js';
import { type Axis, type Method, type Product, SPACES } from '../../remap/grid.js';

export interface Source {
  product: Product;
  axes: MapAxes;
  isGrazing: boolean;
  wavelength?: number;
  method?: Method;
  conversion?: Conversion;
}

export interface StoredFrame {
  frame: number;
  values: Float32Array;
  errors?: Float32Array;
  /** NaN if unknown, as is the time. */
  ai: number;
  time: number;
  exposure: number;
}

/** Frames with the same axes. */
export interface Series {
  path: string;
  source: Source;
  frames: number;
  /** Reads each frame only when it is asked for. */
  read(frames: readonly number[]): Iterable<StoredFrame>;
  /** Absent for a text file. */
  stored?: StoredProduct;
}

export const FEWEST_BINS = 8;
const SECONDS: Record<string, number> = { ms: 1e-3, s: 1, min: 60, h: 3600 };
/** The noise hardly changes with αi, so larger angles share it in steps of this many degrees. */
const AI_STEP = 0.5;

function evenAxis(path: string, { name, values }: StoredAxis): Axis {
  const { length } = values;
  const step = (values[length - 1] - values[0]) / (length - 1);
  if (length < FEWEST_BINS) throw fileError(path, `its axis ${name} has only ${length} bins`, 'Convert a wider range');
  if (values.every((value, i) => Math.abs(value - values[0] - i * step) < 0.05 * step))
    return { start: values[0], step, length };
  throw fileError(path, `its axis ${name} is not evenly spaced`, 'Convert the frames again');
}

function pixelOf(stored: StoredProduct): number | undefined {
  if (stored.provenance) return pixelQ(stored.provenance.conversion.geometry);
  const [size, distance] = ['x_pixel_size', 'distance'].map(
    (name) => stored.numbers(`instrument/detector/${name}`)?.[0] ?? 0,
  );
  const pixel = (2 * Math.PI * size) / (distance * (stored.wavelength ?? 0));
  // Another program's units may be other than NXsas asks for.
  return pixel > 0 && pixel < 0.05 ? pixel : undefined;
}

function sourceOf(path: string, stored: StoredProduct): Source {
  const { product, isGrazing, wavelength, method, provenance } = stored;
  const [x, y = { start: 0, step: 1, length: 1 }] = stored.axes.map((axis) => evenAxis(path, axis)).reverse();
  const pixel = product === 'azimuthal' ? undefined : pixelOf(stored);
  const axes = { coordinates: SPACES[product].coordinates, x, y, pixel };
  return { product, axes, isGrazing, wavelength, method, conversion: provenance?.conversion };
}

function* storedFrames(stored: StoredProduct, frames: Iterable<number>): Generator<StoredFrame> {
  const [angles, exposures, times] = [stored.incidenceAngles(), stored.exposures(), stored.numbers('instrument/time')];
  const seconds = SECONDS[stored.fields().find(({ path }) => path === 'instrument/time')?.unit ?? 's'];
  for (const frame of frames) {
    const [ai, time] = [angles?.[frame] ?? Number.NaN, (times?.[frame] ?? Number.NaN) * seconds];
    yield { frame, values: stored.read(frame), errors: stored.readErrors(frame), ai, time, exposure: exposures[frame] };
  }
}

export function storedSeries(path: string, stored: StoredProduct): Series {
  return {
    path,
    source: sourceOf(path, stored),
    frames: stored.frames,
    read: (frames) => storedFrames(stored, frames),
    stored,
  };
}

/** Adds to each frame what its geometry says about the noise, the horizon and the wedge. */
export class FrameMaker {
  readonly layout: Layout;
  private known?: { ai?: number; units: Float32Array };

  constructor(private readonly source: Source) {
    this.layout = new Layout(source.axes);
  }

  make({ values, errors, ai: stated, exposure }: StoredFrame): MapFrame {
    const { isGrazing, wavelength, conversion } = this.source;
    const ai = Number.isNaN(stated) ? undefined : stated;
    const scattering =
      wavelength && ai !== undefined ? new Scattering(wavelength, { ...conversion?.surface, ai }) : undefined;
    const units = this.unitsAt(
      ai !== undefined && ai > AI_STEP ? Math.round(ai / AI_STEP) * AI_STEP : ai,
      errors !== undefined,
    );
    return {
      values,
      errors,
      isGrazing,
      scattering,
      units: exposure === 1 ? units : units?.map((unit) => unit / exposure),
    };
  }

  private unitsAt(ai: number | undefined, hasErrors: boolean): Float32Array | undefined {
    const { conversion, method } = this.source;
    // Only stored errors know where the positions of a merged map overlap.
    if (!conversion || !method || this.layout.isProfile || (hasErrors && conversion.merged)) return undefined;
    if (!this.known || this.known.ai !== ai) {
      const { geometry, surface, corrections } = conversion;
      this.known = { ai, units: countingUnits(this.layout, geometry, { ...surface, ai }, corrections, method) };
    }
    return this.known.units;
  }
}
