// The stored form of peaks: the tables `peaks` and `frames` in the group `peaks` of an entry.
import { naturalOrder } from '../core/names.js';
import { groupAt } from '../formats/hdf5/write.js';
import type { Coverage, FramePeaks, Peak } from '../peaks/peak.js';
import { linkTracks, type Track } from '../peaks/tracks.js';
import type { Results } from './read.js';
import { rowReader, rowsOf, toColumns, unitsOf } from './records.js';
import { readStage, type StageFormat, type StoredStage, type Tables } from './stages.js';
import type { Columns } from './tables.js';

const [PER_ANGSTROM, ANGSTROM, DEGREES] = ['1/Angstrom', 'Angstrom', 'degree'];

/** In the order of the CSV. Each is a unit, or the kind of a column that has none. */
const PEAK_COLUMNS: Record<keyof Peak, string> = {
  id: 'index',
  q: PER_ANGSTROM,
  angle: DEGREES,
  qXy: PER_ANGSTROM,
  qZ: PER_ANGSTROM,
  fwhmQ: PER_ANGSTROM,
  fwhmAngle: DEGREES,
  amplitude: '',
  intensity: '',
  isRing: 'flag',
  qError: PER_ANGSTROM,
  angleError: DEGREES,
  qXyError: PER_ANGSTROM,
  qZError: PER_ANGSTROM,
  fwhmQError: PER_ANGSTROM,
  fwhmAngleError: DEGREES,
  amplitudeError: '',
  intensityError: '',
  etaQ: '',
  etaAngle: '',
  background: '',
  significance: '',
  reducedChiSquared: '',
  measuredShare: '',
  cutByWedge: 'flag',
  cutByHorizon: 'flag',
  cutByMask: 'flag',
  partner: 'index',
  dSpacing: ANGSTROM,
  dSpacingError: ANGSTROM,
  coherenceLength: ANGSTROM,
  coherenceLengthError: ANGSTROM,
  paracrystallinity: '',
  paracrystallinityError: '',
};

const FRAME_COLUMNS: Record<Exclude<keyof FramePeaks, 'peaks' | 'coverage'>, string> = {
  frame: 'index',
  wavelength: ANGSTROM,
  ai: DEGREES,
  criticalAngle: DEGREES,
  time: 's',
  tilt: DEGREES,
  tiltError: DEGREES,
  noiseScale: '',
  qMin: PER_ANGSTROM,
  qMax: PER_ANGSTROM,
};

const TRACK_COLUMNS: Record<keyof Track, string> = {
  track: 'index',
  isRing: 'flag',
  q: PER_ANGSTROM,
  angle: DEGREES,
  intensity: '',
  onsetFrame: 'index',
  onsetTime: 's',
  halfFrame: 'index',
  lastFrame: 'index',
  count: 'index',
};

export const PEAKS_FORMAT: StageFormat = {
  group: 'peaks',
  version: 1,
  units: unitsOf({
    ...PEAK_COLUMNS,
    ...FRAME_COLUMNS,
    ...TRACK_COLUMNS,
    qXyEdge: PER_ANGSTROM,
    qZEdge: PER_ANGSTROM,
    step: PER_ANGSTROM,
  }),
};

// A coverage map is two texts with a character for each cell, so that it is one row of a table. `seen` is a digit, in
// ninths. `limit` counts half octaves above `lowest_limit`, from "0" on through ASCII.
const ZERO = 48;
const HIGHEST_CODE = 74;
const asText = (codes: Float32Array): string =>
  Buffer.from(Uint8Array.from(codes, (code) => ZERO + code)).toString('latin1');

function coverageColumns(frames: readonly FramePeaks[]): Columns {
  const covered = frames.flatMap(({ frame, coverage }) => {
    const lowest = coverage?.limit.reduce((least, limit) => (limit > 0 && limit < least ? limit : least), Infinity);
    return coverage && lowest ? [{ frame, lowest, ...coverage }] : [];
  });
  const level = (ratio: number): number => Math.min(HIGHEST_CODE, Math.max(0, Math.round(2 * Math.log2(ratio)) || 0));
  return {
    frame: Int32Array.from(covered, ({ frame }) => frame),
    q_xy_edge: Float64Array.from(covered, ({ qXy }) => qXy),
    q_z_edge: Float64Array.from(covered, ({ qZ }) => qZ),
    step: Float64Array.from(covered, ({ step }) => step),
    columns: Int32Array.from(covered, ({ columns }) => columns),
    lowest_limit: Float64Array.from(covered, ({ lowest }) => lowest),
    seen: covered.map(({ seen }) => asText(seen.map((share) => Math.round(9 * share)))),
    limit: covered.map(({ limit, lowest }) => asText(limit.map((value) => level(value / lowest)))),
  };
}

function coverageOfRow(table: Columns, row: number): Coverage {
  const number = (name: string): number => table[name][row] as number;
  const codes = (name: string): Float32Array =>
    Float32Array.from(Buffer.from(table[name][row] as string, 'latin1'), (code) => code - ZERO);
  const seen = codes('seen').map((ninths) => ninths / 9);
  const lowest = number('lowest_limit');
  return {
    qXy: number('q_xy_edge'),
    qZ: number('q_z_edge'),
    step: number('step'),
    columns: number('columns'),
    rows: seen.length / number('columns'),
    seen,
    limit: codes('limit').map((code, cell) => (seen[cell] > 0 ? lowest * 2 ** (code / 2) : Number.NaN)),
  };
}

/** The rows of some frames. */
export function peakTables(frames: readonly FramePeaks[]): Tables {
  const rows = frames.flatMap(({ frame, peaks }) => peaks.map((peak) => ({ frame, ...peak })));
  return {
    peaks: toColumns({ frame: 'index', ...PEAK_COLUMNS }, rows),
    frames: toColumns(FRAME_COLUMNS, frames),
    coverage: coverageColumns(frames),
  };
}

/** The tables that span frames. `track_points` has a row for each row of `peaks`. */
export function trackTables(stored: StoredPeaks): Tables {
  const { tracks, trackOfPeak } = linkTracks(stored);
  const { frame = new Int32Array(), id = new Int32Array() } = stored.tables.peaks ?? {};
  return { tracks: toColumns(TRACK_COLUMNS, tracks), track_points: { frame, id, track: trackOfPeak } };
}

/** Stored peaks. They are held as columns, and a frame becomes objects only when it is asked for. */
export class StoredPeaks {
  /** The numbers of the frames that were searched, ascending. */
  readonly frames: number[];
  private readonly rows = new Map<number, { frame: number; peaks: number[]; coverage?: number }>();
  private readonly peakAt: (row: number) => Peak;
  private readonly frameAt: (row: number) => Omit<FramePeaks, 'peaks'>;

  /** `tables` are `peaks`, `frames` and `coverage`, and for a series `tracks` and `track_points`. */
  constructor(
    readonly tables: Tables,
    readonly settings: Record<string, unknown> = {},
  ) {
    const framesOf = (name: string): number[] => Array.from((tables[name]?.frame ?? []) as Int32Array);
    this.frames = framesOf('frames');
    for (const [row, frame] of this.frames.entries()) this.rows.set(frame, { frame: row, peaks: [] });
    for (const [row, frame] of framesOf('peaks').entries()) this.rows.get(frame)?.peaks.push(row);
    for (const [row, frame] of framesOf('coverage').entries())
      Object.assign(this.rows.get(frame) ?? {}, { coverage: row });
    this.peakAt = rowReader(PEAK_COLUMNS, tables.peaks ?? {});
    this.frameAt = rowReader(FRAME_COLUMNS, tables.frames ?? {});
  }

  get tracks(): Track[] {
    return rowsOf(TRACK_COLUMNS, this.tables.tracks ?? {});
  }

  /** The track of each peak of a frame, or −1. */
  tracksOf(frame: number): number[] {
    const tracks = (this.tables.track_points?.track ?? []) as Int32Array;
    return this.rows.get(frame)?.peaks.map((row) => tracks[row] ?? -1) ?? [];
  }

  /** Undefined for a frame that was not searched. */
  frame(frame: number): FramePeaks | undefined {
    const rows = this.rows.get(frame);
    if (!rows) return undefined;
    const coverage = rows.coverage === undefined ? undefined : coverageOfRow(this.tables.coverage, rows.coverage);
    return { ...this.frameAt(rows.frame), peaks: rows.peaks.map(this.peakAt), coverage };
  }

  *[Symbol.iterator](): Generator<FramePeaks> {
    for (const frame of this.frames) yield this.frame(frame) as FramePeaks;
  }
}

/** The peaks in an open file: those of the named entry, or of the first that has any. */
export function storedPeaks(results: Results, entry?: string): StoredPeaks | undefined {
  let stage: StoredStage | undefined;
  for (const name of entry === undefined ? results.file.keys().sort(naturalOrder) : [entry]) {
    const group = groupAt(results.file, name);
    stage ??= group && readStage(results.path, group, PEAKS_FORMAT);
  }
  if (!stage) return undefined;
  const { table, tableNames, settings } = stage;
  return new StoredPeaks(Object.fromEntries(tableNames.map((name) => [name, table(name)])), settings);
}
