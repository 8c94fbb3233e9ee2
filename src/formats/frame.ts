// What every frame format gives to the rest of gid.
import type { FrameLocation } from './frames/location.js';

export type FrameData =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

export interface Shape {
  rows: number;
  columns: number;
}

export const describeShape = ({ rows, columns }: Shape): string => `${rows} × ${columns}`;

/** The stored values of one image, row by row. */
export interface Frame extends Shape {
  data: FrameData;
}

/** The type of the values in the file. */
export type Dtype = 'bool' | `${'u' | ''}int${8 | 16 | 32 | 64}` | `float${16 | 32 | 64}`;

export type FrameFormat = 'tiff' | 'edf' | 'cbf' | 'npy' | 'hdf5' | 'smv' | 'mar345' | 'fit2d' | 'png';

/** What a file's header says of the set-up. Headers are often stale, so it is used only on request. */
export interface HeaderGeometry {
  /** From the sample to the detector's plane, in metres. */
  distance?: number;
  /** In pixels, with the first pixel's centre at 0.5. On a turned detector: the point nearest to the sample. */
  beamCenter?: [column: number, row: number];
  /** In metres. */
  pixelSize?: [row: number, column: number];
  /** In Å. */
  wavelength?: number;
  /** As the header spells it. */
  detector?: string;
  /** A PONI's rot1, rot2 and rot3, in radians. Absent if all are 0. */
  rotations?: [number, number, number];
  /** In degrees: the detector's arm is swung by this much, about an axis that the header does not give. Absent if 0. */
  twoTheta?: number;
}

/** The frames of one file. Opening it reads only headers, and it holds no file open. */
export interface FrameSource extends Shape {
  path: string;
  format: FrameFormat;
  frames: number;
  dtype: Dtype;
  /** The HDF5 dataset that holds the frames; the first, if several are joined. */
  dataset?: string;
  warnings: string[];
  /** Why the frames after the whole ones are lost. */
  unfinished?: string;
  /** The file's own mark for a pixel without data. */
  dummy?: { value: number; tolerance: number };
  header(index: number): Record<string, string>;
  /** In seconds. */
  exposure(index: number): number | undefined;
  /** The file's own mask: 1 is masked. */
  pixelMask(): Uint8Array | undefined;
  /** A scalar or 1D dataset of an HDF5 file. */
  numbers(dataset: string): Float64Array;
  units(dataset: string): string | undefined;
  geometry(): HeaderGeometry;
  /** Throws if the frame's data file is absent, or the frame was never written. */
  locate(index: number): FrameLocation;
  close(): void;
}
