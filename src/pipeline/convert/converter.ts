// Conversion of frames that are in memory.
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { type OptionsOf, option, resolveOptions } from '../../core/options.js';
import { validityOf } from '../../corrections/validity.js';
import { describeShape, type FrameData, type Shape } from '../../formats/frame.js';
import { geometryOptions } from '../../geometry/options.js';
import { Scratch } from '../../kernels/workspace.js';
import { namesOf, unitsOfAxis } from '../../nexus/layout.js';
import { axesOf, centres, type Method, type Product } from '../../remap/grid.js';
import { completeGridSettings, layOutGrids } from '../../remap/layout.js';
import { gridOptions } from '../../remap/options.js';
import { FRAME_TYPES } from '../../remap/planes.js';
import { allocateTargets, Remapper, viewTargets } from '../../remap/remapper.js';
import { TableBuilder } from '../../remap/tables.js';
import { regionOf } from './calibration.js';
import { warnOfAngles } from './groups.js';
import { angle, correctionOptions, pixelOptions, surfaceOptions } from './options.js';
import { checkFilmAngle } from './physics.js';
import { plansOf, prepareSetup } from './setup.js';

const { headerGeometry: _, ...givenGeometry } = geometryOptions;
const converterOptions = {
  ...givenGeometry,
  ai: option(angle, 'the incidence angle'),
  ...surfaceOptions,
  ...pixelOptions,
  ...correctionOptions,
  ...gridOptions,
};

type FileOptions = OptionsOf<typeof converterOptions>;
const ARRAY_KEYS = ['mask', 'dark', 'flat'] as const;
type ArrayKey = (typeof ARRAY_KEYS)[number];

/** The options of `convert` that concern one frame. The mask, the dark and the flat may be typed arrays. */
export type ConverterOptions = Omit<FileOptions, ArrayKey> & { [Key in ArrayKey]?: FileOptions[Key] | FrameData };

export interface ProductData {
  /** With the last axis running fastest. NaN is no data. */
  values: Float32Array;
  /** 1σ: always for profiles, and for maps with `errors`. */
  errors?: Float32Array;
  /** Slowest first, with the bin centres. */
  axes: { name: string; units: string; values: Float64Array }[];
  method: Method;
}

export interface Converter {
  /** The products of one frame, in arrays of their own. Another `ai` than the last takes new tables. */
  convert(data: FrameData, frame?: { ai?: number; monitor?: number }): Partial<Record<Product, ProductData>>;
}

/** Computes the tables for frames of one shape. */
export async function createConverter(
  shape: Shape,
  options: ConverterOptions,
  context: Context = {},
): Promise<Converter> {
  const arrays = Object.fromEntries(
    ARRAY_KEYS.flatMap((key) => (ArrayBuffer.isView(options[key]) ? [[key, options[key]]] : [])),
  );
  const files = Object.fromEntries(Object.entries(options).filter(([key]) => !(key in arrays)));
  const settings = resolveOptions(converterOptions, files);
  if (settings.transmission === (settings.ai !== undefined))
    throw new UsageError('Give either ai, in degrees, or transmission.');
  warnOfAngles([settings.ai], context);
  const setup = await prepareSetup({ ...settings, headerGeometry: false }, shape, {}, context, arrays);
  const { workspace, geometries, surface } = setup;
  const complete = completeGridSettings(
    settings,
    geometries,
    [{ ...surface, ai: settings.ai }],
    regionOf(settings.roi, shape),
  );
  const grids = layOutGrids(complete, geometries[0]);
  const [plan] = plansOf(setup, grids, settings.errors, false);
  const remapper = new Remapper(workspace, plan);
  remapper.shared = new TableBuilder(workspace, plan).buildAll(settings.ai, true);
  const targets = allocateTargets(workspace, plan);
  const input = new Scratch(workspace);
  return {
    convert(data, { ai = settings.ai, monitor = 1 } = {}) {
      const Type = FRAME_TYPES.find((candidate) => data instanceof candidate);
      if (!Type || data.length !== shape.rows * shape.columns) {
        throw new UsageError(`A frame must be a typed array of ${describeShape(shape)} numbers, row by row.`);
      }
      if (!(monitor > 0 && monitor < Infinity)) throw new UsageError(`The monitor must be above 0, not ${monitor}.`);
      if (settings.transmission && ai !== undefined) throw new UsageError('A converter for transmission takes no ai.');
      checkFilmAngle(setup, ai === undefined ? ai : angle.parse(ai));
      const copy = input.take<FrameData>(Type, data.length);
      copy.set(data);
      const dtype = Type.name.replace('Array', '').toLowerCase();
      remapper.load(
        { data: copy, validity: validityOf({ dtype }, settings.invalidPixels, settings.countRange), monitor },
        ai,
      );
      remapper.remap(targets);
      const products = viewTargets(workspace, grids, targets).map(
        ({ values, errors }, index): [Product, ProductData] => {
          const { product, method } = grids[index];
          const [, ...names] = namesOf(product, !settings.transmission);
          const axes = axesOf(grids[index]).map((axis, i) => ({
            name: names[i],
            units: unitsOfAxis(names[i]),
            values: centres(axis),
          }));
          return [product, { values: values.slice(), errors: errors?.slice(), axes, method }];
        },
      );
      return Object.fromEntries(products);
    },
  };
}
