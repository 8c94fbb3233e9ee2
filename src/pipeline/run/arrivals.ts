// Finds the frames that have arrived in a folder. It polls, since network folders send no events.

import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Context } from '../../core/context.js';
import { naturalOrder } from '../../core/names.js';
import { coveredFiles } from '../../formats/hdf5/frames.js';
import { expandInputs, HDF5_NAME, withoutCoveredFiles } from '../../formats/inputs.js';
import { frameFilter } from '../convert/convert.js';
import { reasonOf } from '../convert/fault.js';
import { headerCheck } from '../convert/header-check.js';
import type { History } from '../convert/history.js';
import type { ConvertSettings } from '../convert/options.js';
import { isReadable, readSeries, type Series, type SeriesFrame } from '../convert/series.js';

export interface Patience {
  /** Seconds for which a file must not change before it is read. */
  settle: number;
  /** Seconds for which an unreadable file may hold up later ones. */
  giveUp: number;
}

interface Arrival {
  /** Its size and time when it was last seen. */
  state: string;
  /** When that, or the number of its frames that were taken, last changed. */
  changed: number;
  /** The files that it takes its frames from, and their sizes and times. */
  parts: string[];
  partsState: string;
  taken: number;
  isDone: boolean;
}

/** So many of the latest files are watched for further frames. */
const GROWING_FILES = 4;
const FILES_PER_POLL = 256;
/** An Eiger's data file is read through its master, which may come after it. */
const EIGER_DATA = /_data_\d{6}\.\w+$/;

function stateOf(file: string): string | undefined {
  const status = statSync(file, { throwIfNoEntry: false });
  return status?.isFile() ? `${status.size} ${status.mtimeMs}` : undefined;
}

export class Arrivals {
  /** What the frames that were read have in common. */
  series?: Omit<Series, 'frames'>;
  /** When anything last changed. */
  lastChange = performance.now();
  private readonly files = new Map<string, Arrival>();
  private readonly latest: string[] = [];
  private readonly accept: (path: string) => boolean;
  private readonly checkHeader: ReturnType<typeof headerCheck>;
  /** The files that an earlier watch has stored frames of. */
  private readonly stored: Set<string>;
  /** The files that an earlier watch has given up on, and that have not changed since. They are not waited for. */
  private readonly givenUp: Set<string>;
  /** The files whose frames come through other files. */
  private readonly covered = new Set<string>();
  /** Files of one frame that have changed since it was taken. */
  private readonly rewritten = new Set<string>();

  constructor(
    private readonly settings: ConvertSettings,
    private readonly patience: Patience,
    history: History,
    private readonly context: Context,
  ) {
    const timeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    const written = timeOf(settings.output);
    this.accept = frameFilter(settings);
    this.checkHeader = headerCheck(settings, context);
    this.stored = new Set(history.files);
    this.givenUp = new Set(history.skipped.map(({ file }) => file).filter((file) => timeOf(file) <= written));
  }

  private list(): string[] {
    return this.settings.inputs.flatMap((pattern) => {
      if (statSync(pattern, { throwIfNoEntry: false })?.isDirectory())
        return readdirSync(pattern).map((name) => resolve(join(pattern, name)));
      try {
        return expandInputs([pattern], { accept: () => true }).map((path) => resolve(path));
      } catch (error) {
        // Nothing matches yet.
        reasonOf(error);
        return [];
      }
    });
  }

  /** Eiger data files whose master has not come. */
  orphans(): string[] {
    return withoutCoveredFiles(this.list()).filter((file) => EIGER_DATA.test(file) && !this.covered.has(file));
  }

  /** The files that a master links to. Their frames are taken once: through it, unless one of them came first. */
  private partsOf(file: string): string[] {
    const parts = HDF5_NAME.test(file) ? coveredFiles(file) : [];
    const isTaken = (one: string): boolean => this.stored.has(one) || Boolean(this.files.get(one)?.taken);
    const isLate = !isTaken(file) && parts.some(isTaken);
    if (isLate) this.context.warn?.(`${file} came after its data files, so they are read without it and its mask.`);
    for (const one of isLate ? [file] : parts) this.covered.add(one);
    return parts;
  }

  /** The files that are new or have changed, in order. */
  private waiting(): [file: string, Arrival][] {
    const isOpen = (file: string): boolean =>
      !this.covered.has(file) && (!this.files.get(file)?.isDone || this.latest.includes(file));
    const candidates = [...new Set(this.list())].filter(
      (file) => isOpen(file) && !EIGER_DATA.test(file) && this.accept(file),
    );
    const hasNews = candidates.some((file) => !this.files.has(file) && stateOf(file) !== undefined);
    const found = candidates.sort(naturalOrder).flatMap((file): [string, Arrival][] => {
      const state = stateOf(file);
      if (state === undefined) return [];
      const arrival = this.files.get(file) ?? {
        state: '',
        changed: 0,
        parts: [],
        partsState: '',
        taken: 0,
        isDone: false,
      };
      if (arrival.state !== state) {
        // HDF5 writers touch a file again when they close it.
        if (arrival.isDone && arrival.taken === 1 && !HDF5_NAME.test(file)) this.rewritten.add(file);
        this.lastChange = performance.now();
        Object.assign(arrival, { state, changed: this.lastChange, isDone: false });
      }
      if (hasNews || !arrival.isDone) arrival.parts = this.partsOf(file);
      // A master stays as it is while its data files grow.
      const partsState = arrival.parts.map(stateOf).join();
      if (arrival.partsState !== partsState) {
        this.lastChange = performance.now();
        Object.assign(arrival, { partsState, isDone: false });
      }
      this.files.set(file, arrival);
      return arrival.isDone ? [] : [[file, arrival]];
    });
    return found.filter(([file]) => !this.covered.has(file));
  }

  private async read(file: string): Promise<SeriesFrame[]> {
    try {
      const { frames, ...series } = await readSeries([file], this.settings, this.context, this.checkHeader);
      this.series = { ...series, ...this.series, units: { ...series.units, ...this.series?.units } };
      return frames;
    } catch (error) {
      return [{ file, index: 0, values: {}, source: { file, reason: reasonOf(error) } }];
    }
  }

  /** The frames that are new since the last call, in order. With `isLast`, unreadable ones are not waited for. */
  async poll(isLast: boolean): Promise<SeriesFrame[]> {
    const found: SeriesFrame[][] = [];
    const waiting = this.waiting();
    for (const [place, [file, arrival]] of waiting.entries()) {
      const quiet = (performance.now() - arrival.changed) / 1000;
      if (quiet < this.patience.settle || (place >= FILES_PER_POLL && !isLast)) break;
      const frames = (await this.read(file)).slice(arrival.taken);
      if (this.rewritten.delete(file) && frames.length === 0) {
        this.context.warn?.(
          `${file} changed after it was taken, and is not taken again. If it was still being written, raise --settle.`,
        );
      }
      const holdsUp = place < waiting.length - 1 && quiet >= this.patience.giveUp;
      const unread =
        isLast || holdsUp || this.givenUp.has(file) ? -1 : frames.findIndex(({ source }) => !isReadable(source));
      const ready = unread < 0 ? frames : frames.slice(0, unread);
      found.push(ready);
      arrival.taken += ready.length;
      if (ready.length > 0) [arrival.changed, this.lastChange] = [performance.now(), performance.now()];
      if (unread >= 0) break;
      arrival.isDone = true;
      if (!this.latest.includes(file) && this.latest.push(file) > GROWING_FILES) this.latest.shift();
    }
    return found.flat();
  }
}
