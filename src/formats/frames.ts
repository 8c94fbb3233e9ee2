// Detector frames in any format: open a file for its headers, locate a frame, and read it in any thread.
import { fileError, type GidError, UsageError } from '../core/errors.js';
import { Workspace } from '../kernels/workspace.js';
import { FrameReader } from './decoding/reader.js';
import type { Frame, FrameFormat, FrameSource } from './frame.js';
import { parseCbf } from './frames/cbf.js';
import type { Contents } from './frames/contents.js';
import { parseEdf } from './frames/edf.js';
import { type FileBytes, withBytes } from './frames/file-bytes.js';
import { parseFit2d } from './frames/fit2d.js';
import { exposureIn } from './frames/header.js';
import type { FrameLocation } from './frames/location.js';
import { parseMar345 } from './frames/mar345.js';
import { parseNpy } from './frames/npy.js';
import { parsePng } from './frames/png.js';
import { recognise } from './frames/recognise.js';
import { parseSmv } from './frames/smv.js';
import { parseTiff } from './frames/tiff.js';

export type { Dtype, Frame, FrameData, FrameFormat, FrameSource, HeaderGeometry, Shape } from './frame.js';
export type { FrameLocation };
export { FrameReader };

const PARSERS: Record<Exclude<FrameFormat, 'hdf5'>, (file: FileBytes) => Contents> = {
  tiff: parseTiff,
  edf: parseEdf,
  cbf: parseCbf,
  npy: parseNpy,
  smv: parseSmv,
  mar345: parseMar345,
  fit2d: parseFit2d,
  png: parsePng,
};

const ARCHIVES: [name: string, signature: string][] = [
  ['bzip2', 'BZh'],
  ['xz', '\xfd7zXZ'],
  ['zstd', '\x28\xb5\x2f\xfd'],
  ['zip or .npz', 'PK\x03\x04'],
];

function unknownFormat(file: FileBytes): GidError {
  const { path } = file;
  if (file.size === 0) return fileError(path, 'the file is empty', 'Wait until it is written, or copy it again');
  const head = file.peek(0, 64).toString('latin1');
  const archive = ARCHIVES.find(([, signature]) => head.startsWith(signature));
  if (archive) return fileError(path, `it is a ${archive[0]} archive`, 'Unpack it first');
  if (head.startsWith('version https://git-lfs'))
    return fileError(path, 'it is a Git LFS pointer', 'Run "git lfs pull"');
  return fileError(path, 'it is not in a known frame format', 'Give TIFF, EDF, CBF, NPY, HDF5, SMV or mar345 files');
}

/** Reads a file's headers. `dataset` names the frames in an HDF5 file whose layout leaves a choice. */
export async function openFrames(path: string, options: { dataset?: string } = {}): Promise<FrameSource> {
  const [format, parsed] = withBytes(path, (file) => {
    const found = recognise(file);
    if (!found) throw unknownFormat(file);
    if (found === 'hdf5') return [found, undefined] as const;
    const { size } = file;
    const contents = PARSERS[found](file);
    // A cut gzip file turns out shorter than it claimed.
    return [found, file.size === size ? contents : PARSERS[found](file)] as const;
  });
  const { storage, ...contents } =
    parsed ?? (await (await import('./hdf5/frames.js')).parseHdf5(path, options.dataset));
  const { rows, columns, dtype, frames } = contents;
  const checked = (index: number): number => {
    if (Number.isInteger(index) && index >= 0 && index < frames) return index;
    throw new UsageError(`${path}: there is no frame ${index}. Its frames are numbered 0 to ${frames - 1}.`);
  };
  const header = (index: number): Record<string, string> => contents.header?.(checked(index)) ?? {};
  return {
    path,
    format,
    warnings: [],
    exposure: (index) => exposureIn(header(index)),
    pixelMask: () => undefined,
    numbers(dataset) {
      throw fileError(path, `it is not an HDF5 file, so it has no dataset ${dataset}`, 'Name a header key instead');
    },
    units: () => undefined,
    close() {},
    ...contents,
    header,
    geometry: () => Object.fromEntries(Object.entries(contents.geometry?.() ?? {}).filter(([, v]) => v !== undefined)),
    locate: (index) => ({ path, rows, columns, dtype, storage: storage(checked(index)) }),
  };
}

let idleReader: FrameReader | undefined;

/** Lends a frame for the time of a call. */
export async function withFrame<Result>(location: FrameLocation, use: (frame: Frame) => Result): Promise<Result> {
  const reader = idleReader ?? new FrameReader(new Workspace());
  idleReader = undefined;
  try {
    return use(await reader.read(location));
  } finally {
    idleReader = reader;
  }
}

export function copyLocated(location: FrameLocation): Promise<Frame> {
  return withFrame(location, (frame) => ({ ...frame, data: frame.data.slice() }));
}

/** One frame of an open source, in memory of its own. */
export async function copyFrame(source: FrameSource, index: number): Promise<Frame> {
  return copyLocated(source.locate(index));
}

/** One frame of a file, the first by default, in memory of its own. */
export async function readFrame(path: string, options: { dataset?: string; index?: number } = {}): Promise<Frame> {
  const source = await openFrames(path, options);
  try {
    return await copyFrame(source, options.index ?? 0);
  } finally {
    source.close();
  }
}
