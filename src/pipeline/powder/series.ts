// The patterns of a command or a stage, as one series of frames.

import type { Context, Skipped } from '../../core/context.js';
import { fileError, GidError } from '../../core/errors.js';
import { withBytes } from '../../formats/frames/file-bytes.js';
import { recognise } from '../../formats/frames/recognise.js';
import { expandInputs } from '../../formats/inputs.js';
import type { PatternFile } from '../../formats/patterns/pattern-file.js';
import { isPatternName, readPatternFile } from '../../formats/patterns/read.js';
import { qOfTwoTheta } from '../../geometry/scattering.js';
import { HC } from '../../math/constants.js';
import type { StoredProduct } from '../../nexus/read.js';
import type { Pattern } from '../../powder/pattern.js';
import { Q_MARGIN } from '../../powder/phase-lines.js';
import { correctionsOf } from '../stored.js';
import type { FileSettings, PatternSettings } from './options.js';
import { anglesOf, checkPatternSettings, patternOf, type Reading, readingOf } from './prepare.js';

export interface SeriesFrame {
  /** The file that was given. */
  path: string;
  /** The frame's place in it, if it holds several. */
  index?: number;
  reading: Reading;
  /** The axis as the file has it. */
  x: Float64Array;
  read(): PatternFile;
}

export class Series {
  constructor(
    readonly frames: readonly SeriesFrame[],
    private readonly settings: PatternSettings,
  ) {}

  get reading(): Reading {
    return this.frames[0].reading;
  }

  /** The axis of pictures and tables: that of the first file. */
  get axis(): 'q' | 'twoTheta' {
    return this.reading.unit.startsWith('q') ? 'q' : 'twoTheta';
  }

  /** How far, and at which energy, the structures' reflections are needed. */
  get physics(): { qMax: number; energy: number } {
    const { wavelength } = this.reading.instrument;
    const { q, twoTheta } = this.settings;
    const axes = new Map(this.frames.map((frame) => [frame.x, frame]));
    const ends = Array.from(axes.values(), (frame) =>
      anglesOf(frame, frame.reading).reduce((most, x) => Math.max(most, x || 0), 0),
    );
    const last = ends.reduce((most, end) => Math.max(most, end));
    const highest = Math.min(
      qOfTwoTheta(Math.min(last, twoTheta?.[1] ?? 180), wavelength),
      1.001 * (q?.[1] ?? Infinity),
    );
    return { qMax: highest * (1 + Q_MARGIN), energy: HC / wavelength };
  }

  pattern(frame: number): Pattern {
    const { path, reading, read } = this.frames[frame];
    return patternOf(read(), path, reading, this.settings);
  }

  /** The pattern of a frame, or why there is none. */
  tryPattern(frame: number): Pattern | Skipped {
    try {
      return this.pattern(frame);
    } catch (error) {
      if (!(error instanceof GidError)) throw error;
      const { path, index } = this.frames[frame];
      return { file: path, frame: index, reason: error.message };
    }
  }
}

function storedFrames(
  path: string,
  profile: StoredProduct,
  settings: PatternSettings,
  context: Context,
): SeriesFrame[] {
  if (profile.isGrazing) {
    context.warn?.(
      `${path} was measured in grazing incidence. Phases and amounts hold only if its rings are even; for spots and arcs use gid match.`,
    );
  }
  const x = profile.axes[0].values;
  const stated: PatternFile = {
    x,
    intensity: x,
    unit: 'q',
    wavelength: profile.wavelength,
    geometry: profile.provenance || profile.isGrazing ? 'detector' : undefined,
    corrected: correctionsOf(profile),
  };
  const reading = readingOf(stated, path, { ...settings, unit: undefined });
  return Array.from({ length: profile.frames }, (_, index) => {
    const read = (): PatternFile => {
      const errors = profile.readErrors(index);
      return {
        ...stated,
        intensity: Float64Array.from(profile.read(index)),
        errors: errors && Float64Array.from(errors),
      };
    };
    return { path, index, reading, x, read };
  });
}

/** The radial profiles of an open file. */
export function storedSeries(
  path: string,
  profile: StoredProduct,
  settings: PatternSettings,
  context: Context,
): Series {
  return new Series(storedFrames(path, profile, settings, context), settings);
}

/** Reads the files of a command, in natural order. Files of converted frames stay open while `use` runs. */
export async function withSeries<Result>(
  settings: PatternSettings & FileSettings,
  context: Context,
  use: (series: Series) => Promise<Result>,
): Promise<Result> {
  checkPatternSettings(settings);
  const frames: SeriesFrame[] = [];
  const open: { close(): void }[] = [];
  try {
    for (const path of expandInputs(settings.inputs, { accept: isPatternName })) {
      if (withBytes(path, recognise) === 'hdf5') {
        const results = await (await import('../../nexus/read.js')).openResults(path, context);
        open.push(results);
        const stored = storedFrames(path, results.find(['radial'], settings.entry), settings, context);
        if (stored.length === 0) throw fileError(path, 'it holds no frame yet', 'Wait for the run that writes it');
        for (const frame of stored) frames.push(frame);
        continue;
      }
      const files = readPatternFile(path);
      for (const [i, file] of files.entries()) {
        const index = file.frame ?? (files.length > 1 ? i : undefined);
        frames.push({ path, index, reading: readingOf(file, path, settings), x: file.x, read: () => file });
      }
    }
    const beamOf = ({ reading: { instrument } }: SeriesFrame): string =>
      `${instrument.wavelength.toPrecision(4)} ${instrument.geometry}`;
    const odd = frames.find((frame) => beamOf(frame) !== beamOf(frames[0]));
    if (odd)
      throw fileError(
        odd.path,
        `its wavelength or geometry is not that of ${frames[0].path}`,
        'Fit it in a run of its own',
      );
    for (const note of new Set(frames.flatMap(({ reading }) => reading.notes))) context.notice?.(note);
    return await use(new Series(frames, settings));
  } finally {
    for (const results of open) results.close();
  }
}
