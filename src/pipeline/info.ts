// Describes files: frames, PONI files, structures and gid's own results.

import type { Context, Skipped } from '../core/context.js';
import { fileError, GidError } from '../core/errors.js';
import { flag, jsonOption, type OptionsOf, option, resolveOptions } from '../core/options.js';
import { path, several, text } from '../core/values.js';
import type { Cell } from '../crystal/cell.js';
import type { Dtype, FrameData, FrameFormat, FrameSource, HeaderGeometry } from '../formats/frame.js';
import { attempt } from '../formats/frames/contents.js';
import { withBytes } from '../formats/frames/file-bytes.js';
import { recognise } from '../formats/frames/recognise.js';
import { copyFrame, openFrames } from '../formats/frames.js';
import { expandInputs, isFrameFile } from '../formats/inputs.js';
import { looksLikePoni, type Orientation, type Pose } from '../formats/poni.js';
import { isStructureName } from '../formats/structure-name.js';
import { decodeText } from '../formats/text.js';
import { detectorsOfShape, findDetector } from '../geometry/detectors.js';
import { readPoni } from '../geometry/poni.js';
import type { Product } from '../remap/grid.js';

export const infoOptions = {
  inputs: option(several(path()), 'frames, masks, PONI files, CIFs or results of gid; folders and globs too', {
    operand: true,
    required: true,
  }),
  dataset: option(text('PATH'), 'the dataset with the frames in an HDF5 file, or a group to look in'),
  header: flag("list the keys and values of the first frame's header"),
  json: jsonOption,
};

export interface FramesInfo {
  kind: 'frames';
  format: FrameFormat;
  dataset?: string;
  frames: number;
  shape: [rows: number, columns: number];
  dtype: Dtype;
  /** Of the first frame's stored values, NaN aside. Null if all are NaN. */
  min: number | null;
  max: number | null;
  sum: number;
  /** In seconds. */
  exposure?: number;
  dummy?: { value: number; tolerance: number };
  /** By the file's own mask. */
  maskedPixels?: number;
  /** The known detectors of this shape. */
  detectorModels: string[];
  geometry: HeaderGeometry;
  header?: Record<string, string>;
}

/** In metres and radians. */
export interface PoniInfo extends Pose {
  kind: 'poni';
  wavelength: number | null;
  pixel1: number | null;
  pixel2: number | null;
  orientation: Orientation;
  detector?: string;
  shape?: [rows: number, columns: number];
  spline?: string;
  parallax: boolean;
}

export interface StructureInfo {
  kind: 'structure';
  cell: Cell;
  /** In Å³. */
  volume: number;
  spaceGroup: string;
  spaceGroupNumber?: number;
  formula: string;
  /** The sum of the occupancies. */
  atomsInCell: number;
}

export interface EntryInfo {
  entry: string;
  product: Product;
  signal: string;
  frames: number;
  axes: { name: string; units: string; length: number; first: number; last: number }[];
  isComplete: boolean;
  /** The frames and files that the conversion left out. */
  skipped: number;
  /** The later stages whose tables it holds. */
  stages: string[];
}

export interface ResultsInfo {
  kind: 'results';
  /** Of the gid that wrote it. */
  version?: string;
  date?: string;
  entries: EntryInfo[];
  /** The tables of later stages, in any entry. */
  analyses: { entry: string; stage: string; frames: number }[];
}

type Description = (FramesInfo | PoniInfo | StructureInfo | ResultsInfo) & { warnings: string[] };
export type FileInfo = { file: string } & (Description | { error: string });

/** A PONI may hold many appended calibrations, and a CIF pages of comments, before anything tells what it is. */
const SNIFFED_BYTES = 2 ** 16;
const MAX_LOCATED_FRAMES = 100_000;

function statistics(data: FrameData): Pick<FramesInfo, 'min' | 'max' | 'sum'> {
  let [min, max, sum] = [Infinity, -Infinity, 0];
  for (let i = 0; i < data.length; i++) {
    const value = data[i];
    if (value < min) min = value;
    if (value > max) max = value;
    if (!Number.isNaN(value)) sum += value;
  }
  return min <= max ? { min, max, sum } : { min: null, max: null, sum };
}

/** Locating a frame reads none of its pixels, but finds the data files that are absent. */
function lostFrames(source: FrameSource): string[] {
  const spans: { from: number; to: number; reason: string }[] = [];
  for (let index = 1; index < Math.min(source.frames, MAX_LOCATED_FRAMES); index++) {
    const fault = attempt(() => source.locate(index));
    if (!(fault instanceof GidError)) continue;
    const last = spans.at(-1);
    if (last?.to === index - 1) last.to = index;
    else spans.push({ from: index, to: index, reason: fault.message });
  }
  return spans.map(
    ({ from, to, reason }) => `${from === to ? `frame ${from}` : `frames ${from} to ${to}`} cannot be read: ${reason}`,
  );
}

async function describeFrames(file: string, settings: { dataset?: string; header: boolean }): Promise<Description> {
  const source = await openFrames(file, settings);
  const { format, dataset, frames, rows, columns, dtype, dummy, unfinished } = source;
  const warnings = [...source.warnings, ...(unfinished ? [unfinished] : []), ...lostFrames(source)];
  const info: Description = {
    kind: 'frames',
    ...{ format, dataset, frames, shape: [rows, columns], dtype },
    ...statistics((await copyFrame(source, 0)).data),
    exposure: source.exposure(0),
    dummy,
    maskedPixels: source.pixelMask()?.reduce((sum, masked) => sum + masked, 0),
    detectorModels: detectorsOfShape(source).map(({ name }) => name),
    geometry: source.geometry(),
    header: settings.header ? source.header(0) : undefined,
    warnings,
  };
  source.close();
  return info;
}

function describePoni(file: string): Description {
  const { distance, poni1, poni2, rot1, rot2, rot3, orientation, detector, shape, spline, ...poni } = readPoni(file);
  const { wavelength = null, pixel1 = null, pixel2 = null, parallax = false } = poni;
  const unknown = detector && !findDetector(detector) ? `the detector "${detector}" is not known, and ` : '';
  const warnings = [
    (pixel1 === null || pixel2 === null) && `${unknown}it gives no pixel size: a conversion needs --pixel-size`,
    wavelength === null && 'it gives no wavelength: a conversion needs --wavelength or --energy',
    spline !== undefined && `it was calibrated with the distortion spline ${spline}`,
    parallax && 'it was calibrated with a parallax correction',
  ].filter((warning) => warning !== false);
  return {
    kind: 'poni',
    ...{ distance, poni1, poni2, rot1, rot2, rot3, wavelength, pixel1, pixel2, orientation, detector },
    shape: shape && [shape.rows, shape.columns],
    ...{ spline, parallax, warnings },
  };
}

async function describeStructure(file: string): Promise<Description> {
  const { readStructure } = await import('../crystal/read.js');
  const { cell, volume, spaceGroup, spaceGroupNumber, formula, atomsInCell, warnings } = readStructure(file);
  return { kind: 'structure', cell, volume, spaceGroup, spaceGroupNumber, formula, atomsInCell, warnings };
}

async function describeResults(file: string): Promise<Description> {
  const [{ withResults }, { listStages }, { groupAt }] = await Promise.all([
    import('../nexus/read.js'),
    import('../nexus/stages.js'),
    import('../formats/hdf5/write.js'),
  ]);
  const warnings: string[] = [];
  return withResults(file, { warn: (message) => warnings.push(message) }, ({ products, file: root }) => {
    const entries = products.map((stored): EntryInfo => {
      const { entry, product, signal, frames, group } = stored;
      return {
        ...{ entry, product, signal, frames },
        axes: stored.axes.map(({ name, units, values }) => ({
          name,
          units,
          length: values.length,
          first: values[0],
          last: values[values.length - 1],
        })),
        isComplete: stored.provenance?.isComplete ?? true,
        skipped: stored.skipped().length,
        stages: listStages(group).map(({ stage }) => stage),
      };
    });
    const { version, date } = products[0]?.provenance ?? {};
    return {
      kind: 'results',
      version,
      date,
      entries,
      analyses: root.keys().flatMap((entry) => {
        const group = groupAt(root, entry);
        return group ? listStages(group).map((stage) => ({ entry, ...stage })) : [];
      }),
      warnings: [...warnings, ...new Set(products.flatMap((stored) => stored.warnings()))],
    };
  });
}

async function describe(file: string, settings: { dataset?: string; header: boolean }): Promise<Description> {
  const [format, head] = withBytes(file, (bytes) => [recognise(bytes), bytes.peek(0, SNIFFED_BYTES)] as const);
  if (format === 'hdf5' && settings.dataset === undefined) {
    if ((await import('../formats/hdf5/frames.js')).isResultFile(file)) return describeResults(file);
  }
  if (format !== undefined || head.length === 0) return describeFrames(file, settings);
  const start = decodeText(head);
  if (looksLikePoni(start) || /\.poni$/i.test(file)) return describePoni(file);

  if (isStructureName(file) || /^[ \t]*_cell[_.]length_a\b/im.test(start)) return describeStructure(file);
  if (!start.includes('\0') && !isFrameFile(file)) {
    throw fileError(
      file,
      'it is a text, but neither a PONI nor a structure',
      'Give frames, a PONI, a CIF or results of gid',
    );
  }
  return describeFrames(file, settings);
}

/** Files are described in the order given. One that cannot be read has an `error`, and is listed in `skipped` too. */
export async function info(
  options: OptionsOf<typeof infoOptions>,
  context: Context = {},
): Promise<{ files: FileInfo[]; skipped: Skipped[] }> {
  const settings = resolveOptions(infoOptions, options);
  const accept = (file: string): boolean => /\.(poni|cif|msk|mask)$/i.test(file) || isFrameFile(file);
  const found = settings.inputs.flatMap((pattern): { file: string; error?: GidError }[] => {
    const matches = attempt(() => expandInputs([pattern], { accept }));
    return matches instanceof GidError ? [{ file: pattern, error: matches }] : matches.map((file) => ({ file }));
  });
  const files: FileInfo[] = [];
  for (const { file, error } of found) {
    context.signal?.throwIfAborted();
    const result = error ?? (await describe(file, settings).catch(keepFault));
    files.push(result instanceof GidError ? { file, error: result.message } : { file, ...result });
    context.progress?.(files.length, found.length, 'files');
  }
  return { files, skipped: files.flatMap((one) => ('error' in one ? [{ file: one.file, reason: one.error }] : [])) };
}

function keepFault(error: unknown): GidError {
  if (error instanceof GidError) return error;
  throw error;
}
