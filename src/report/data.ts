// What the page's script is given. It and its data are in one file, so this format needs no version.
import type { Range } from '../core/values.js';
import type { Hkl } from '../crystal/cell.js';
import type { Label } from '../plot/label.js';
import type { Coordinates } from '../remap/grid.js';

export interface AxisName {
  label: Label;
  degrees?: boolean;
  integer?: boolean;
}

/** Images on one grid. Each is a blob of quantised levels. */
export interface ImageSet {
  id: string;
  x: AxisName & { edges: number[] };
  y: AxisName & { edges: number[] };
  unit: string;
  /** How many stored bins a cell is the mean of, along x and y. */
  binning: [x: number, y: number];
  /** Of the quantisation. */
  step: number;
  /** The intensities at the ends of the colour scale, at first. */
  limits: Range;
}

/** Things that have a blob for some frames, named by `blobId`. */
export interface PerFrame {
  id: string;
  title: string;
  /** Those that were kept, ascending. */
  frames: number[];
}

export interface MapSet extends ImageSet, PerFrame {
  coordinates: Coordinates;
}

/** Each blob is float32 columns: x, y, the error of y, and for a fit its curve and background. */
export interface CurveSet extends PerFrame {
  x: AxisName;
  y: AxisName;
  /** For the CSV. */
  columns: string[];
  /** x is |q|, so peaks can be marked. */
  isRadial: boolean;
  waterfall?: ImageSet;
}

export const PEAK_KEYS = [
  'id',
  'q',
  'qError',
  'angle',
  'angleError',
  'fwhmQ',
  'fwhmQError',
  'fwhmAngle',
  'fwhmAngleError',
  'amplitude',
  'amplitudeError',
  'intensity',
  'intensityError',
  'coherenceLength',
  'coherenceLengthError',
  'isRing',
  'isCut',
] as const;

/** Flags are 0 or 1, and what is unknown is NaN. */
export type ShownPeak = Record<(typeof PEAK_KEYS)[number], number>;

export interface ShownPhase {
  name: string;
  formula: string;
  /** Such as "(001)" or "rings"; empty in a fit. */
  orientation: string;
  color: string;
  facts: [name: string, value: string][];
  lookAlikes: string[];
  indexed: [id: number, ...Hkl][];
  /** Lines that should have been found. A ring has NaN for its angle. */
  missing: [q: number, angle: number][];
  /** The |q| of the lines of a fit. */
  lines: number[];
}

export interface ShownSolution {
  /** How good it is, in words. */
  merit: string;
  phases: ShownPhase[];
}

export const SOLVERS = ['match', 'identify', 'refine'] as const;
export type Solver = (typeof SOLVERS)[number];

/** The blob of one frame's analysis. A stage that has not seen the frame is absent. */
export interface Analysis extends Partial<Record<Solver, ShownSolution[]>> {
  peaks?: Record<keyof ShownPeak, number[]>;
}

/** One quantity through the series. */
export interface Trend {
  group: string;
  title: string;
  y: AxisName;
  curves: { name: string; color: string; frames: number[]; values: number[]; errors: number[] }[];
}

export interface PageData {
  /** The start of the names of downloads. */
  name: string;
  frameCount: number;
  firstFrame: number;
  /** Those shown as small pictures. */
  keyFrames: number[];
  /** In Å; NaN if unknown. */
  wavelength: number;
  isGrazing: boolean;
  maps: MapSet[];
  curves: CurveSet[];
  analysis: PerFrame;
  hasPeaks: boolean;
  hasPhases: boolean;
  /** 256 colours each, in hexadecimal. */
  colormaps: Record<string, string>;
}

/** Blobs of JSON that are not tied to a frame: a caption for each frame, and the trends. */
export const [CAPTIONS, TRENDS] = ['captions', 'trends'];

export const blobId = ({ id }: { id: string }, frame?: number): string => `blob-${id}-${frame ?? 'all'}`;

/** JSON has null for NaN. */
export function parseData<Value>(json: string): Value {
  return JSON.parse(json, (_, value) => value ?? Number.NaN);
}
