// The frames of all inputs as one series, from their headers alone.

import { resolve } from 'node:path';
import type { Context, Skipped } from '../../core/context.js';
import { fileError, GidError, UsageError } from '../../core/errors.js';
import { runsOf, type Validity, validityOf } from '../../corrections/validity.js';
import { describeShape, type FrameSource, type HeaderGeometry, type Shape } from '../../formats/frame.js';
import { type FrameLocation, openFrames } from '../../formats/frames.js';
import { DEGREE } from '../../math/constants.js';
import { MONITOR_FIELDS } from '../../nexus/layout.js';
import { safeName } from '../../nexus/tree.js';
import { reasonOf } from './fault.js';
import { headerCheck } from './header-check.js';

import { angle, type ConvertSettings } from './options.js';
import { readerOf } from './sources.js';

export interface SeriesFrame {
  /** An absolute path. */
  file: string;
  /** In its file. */
  index: number;
  /** What to read, or why it cannot be. */
  source: { location: FrameLocation; validity: Validity } | Skipped;
  ai?: number;
  /** By the path that each is stored under. */
  values: Record<string, number | string>;
}

export interface Series {
  frames: SeriesFrame[];
  shape: Shape;
  header: HeaderGeometry;
  /** The units of the frames' values, by path. */
  units: Record<string, string | undefined>;
  /** A file that lost an unknown number of frames, so that later ones may not have their true numbers. */
  uncounted?: string;
  /** For a piece of a series that is still arriving: the number of its first frame. */
  offset?: number;
}

export const isReadable = (source: SeriesFrame['source']): source is Exclude<SeriesFrame['source'], Skipped> =>
  'location' in source;

export function normalisationOf({
  monitor,
  monitorFrom,
  exposure,
}: ConvertSettings): keyof typeof MONITOR_FIELDS | undefined {
  if ([monitor, monitorFrom, exposure || undefined].filter((value) => value !== undefined).length > 1) {
    throw new UsageError('Give only one of --monitor, --monitor-from and --exposure.');
  }
  return exposure ? 'exposure' : (monitor ?? monitorFrom) === undefined ? undefined : 'monitor';
}

/** The sources of the values that are stored with each frame, by path. */
function recordedSources(settings: ConvertSettings): [path: string, source: string, flag: string][] {
  const { record = [], monitorFrom } = settings;
  const recorded = record.map((given): [string, string, string] => {
    const [, name, source] = /^([^=]+)=(.+)$/s.exec(given) ?? [];
    if (!name) throw new UsageError(`--record: expected NAME=SOURCE, such as time=header:Epoch, but got "${given}".`);
    return [`instrument/${safeName(name.trim())}`, source.trim(), '--record'];
  });
  const divisor = normalisationOf(settings);
  const paths = [...recorded.map(([path]) => path), divisor && MONITOR_FIELDS[divisor]];
  const twice = paths.find((path, index) => paths.indexOf(path) !== index);
  if (twice) throw new UsageError(`--record: ${twice} would be stored twice. Choose another name.`);
  return monitorFrom === undefined ? recorded : [...recorded, [MONITOR_FIELDS.monitor, monitorFrom, '--monitor-from']];
}

function degreesOf(path: string, { value, unit = 'deg' }: { value: number; unit?: string }): number {
  const factor = /^(deg(rees?)?|°)$/i.test(unit)
    ? 1
    : /^rad(ians?)?$/i.test(unit)
      ? 1 / DEGREE
      : /^mrad$/i.test(unit)
        ? 1e-3 / DEGREE
        : Number.NaN;
  try {
    return angle.parse(value * factor);
  } catch {
    throw fileError(path, `${value} ${unit} is not an incidence angle`, 'Check --ai-from');
  }
}

class SeriesReader {
  readonly frames: SeriesFrame[] = [];
  readonly units: Series['units'] = {};
  /** For each shape: how many frames have it, and the first one's header. */
  readonly shapes = new Map<string, { shape: Shape; frames: number; header: HeaderGeometry }>();
  hasStacks = false;
  /** The last file's masked runs; the files of a series mostly share them. */
  private runs?: Uint32Array;

  constructor(
    private readonly settings: ConvertSettings,
    private readonly context: Context,
  ) {}

  private validityOf(source: FrameSource): Validity {
    const { invalidPixels, countRange } = this.settings;
    const validity = validityOf(source, invalidPixels, countRange);
    if (!invalidPixels) return validity;
    const mask = source.pixelMask();
    const runs = mask && runsOf(mask);
    if (runs && !(runs.length === this.runs?.length && runs.every((end, i) => end === this.runs?.[i])))
      this.runs = runs;
    return { ...validity, maskedRuns: runs && this.runs };
  }

  add(source: FrameSource): void {
    const { settings, units } = this;
    const { path, rows, columns } = source;
    const file = resolve(path);
    for (const warning of source.warnings) this.context.warn?.(warning);
    const validity = this.validityOf(source);
    const readAngle = settings.aiFrom === undefined ? undefined : readerOf(settings.aiFrom, source, '--ai-from');
    const readers = recordedSources(settings).map(([field, given, flag]) => ({
      field,
      read: readerOf(given, source, flag),
    }));
    for (let index = 0; index < source.frames; index++) {
      const frame = { file, index, values: {} as SeriesFrame['values'] };
      try {
        for (const { field, read } of readers) ({ value: frame.values[field], unit: units[field] } = read(index));
        if (settings.exposure) {
          const seconds = source.exposure(index);
          if (seconds === undefined)
            throw fileError(path, 'its header has no exposure time', 'Use --monitor or --monitor-from');
          [frame.values[MONITOR_FIELDS.exposure], units[MONITOR_FIELDS.exposure]] = [seconds, 's'];
        }
        const ai = readAngle && degreesOf(path, readAngle(index));
        this.frames.push({ ...frame, ai, source: { location: source.locate(index), validity } });
      } catch (error) {
        this.frames.push({ ...frame, source: { file, frame: index, reason: reasonOf(error) } });
      }
    }
    const key = describeShape(source);
    const known = this.shapes.get(key) ?? {
      shape: { rows, columns },
      frames: 0,
      header: settings.headerGeometry ? source.geometry() : {},
    };
    this.shapes.set(key, { ...known, frames: known.frames + source.frames });
    this.hasStacks ||= source.frames > 1;
  }
}

export function noFrameError(skipped: readonly Skipped[]): GidError {
  const others = skipped.length > 1 ? ` No frame could be used: ${skipped.length - 1} more failed too.` : '';
  return new GidError(`${skipped[0].reason}${others}`);
}

export function skipOtherShapes(frames: readonly SeriesFrame[], shape: Shape): void {
  for (const frame of frames) {
    if (!isReadable(frame.source) || describeShape(frame.source.location) === describeShape(shape)) continue;
    const cause = `it has ${describeShape(frame.source.location)} pixels, but the other frames have ${describeShape(shape)}`;
    frame.source = {
      file: frame.file,
      frame: frame.index,
      reason: fileError(frame.file, cause, 'Convert it separately').message,
    };
  }
}

/** A file that cannot be opened keeps the place of one frame, so that lists of angles stay in step. */
export async function readSeries(
  files: readonly string[],
  settings: ConvertSettings,
  context: Context,
  checkHeader = headerCheck(settings, context),
): Promise<Series> {
  const reader = new SeriesReader(settings, context);
  const broken: string[] = [];
  for (const [done, path] of files.entries()) {
    const file = resolve(path);
    const lose = (index: number, skipped: Skipped): void => {
      reader.frames.push({ file, index, values: {}, source: skipped });
      broken.push(path);
    };
    let source: FrameSource | undefined;
    try {
      source = await openFrames(file, { dataset: settings.dataset });
      reader.add(source);
      checkHeader(source);
      if (source.unfinished) lose(source.frames, { file, frame: source.frames, reason: source.unfinished });
    } catch (error) {
      lose(0, { file, reason: reasonOf(error) });
    } finally {
      source?.close();
    }
    if (files.length > 1) context.progress?.(done + 1, files.length, 'headers');
  }
  const { frames, units } = reader;
  if (!frames.some(({ source }) => isReadable(source)))
    throw noFrameError(frames.map(({ source }) => source as Skipped));
  const [{ shape, header }] = [...reader.shapes.values()].sort((a, b) => b.frames - a.frames);
  skipOtherShapes(frames, shape);
  const last = frames.at(-1)?.file;
  return {
    frames,
    shape,
    header,
    units,
    uncounted: reader.hasStacks ? broken.find((path) => resolve(path) !== last) : undefined,
  };
}
