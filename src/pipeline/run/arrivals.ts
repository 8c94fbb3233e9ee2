// Finds the frames that have arrived in a folder. It polls, since network folders send no events.
import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Context } from '../../core/context.js';
import { naturalOrder } from '../../core/names.js';
import { expandInputs } from '../../formats/inputs.js';
import { frameFilter } from '../convert/convert.js';
import { reasonOf } from '../convert/fault.js';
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
  taken: number;
  isDone: boolean;
}

/** So many of the latest files are watched for further frames. */
const GROWING_FILES = 4;
const FILES_PER_POLL = 256;
/** An Eiger's data file is read through its master, which may come after it. */
const EIGER_DATA = /_data_\d{6}\.\w+$/;

export class Arrivals {
  /** What the frames that were read have in common. */
  series?: Omit<Series, 'frames'>;
  /** When anything last changed. */
  lastChange = performance.now();
  private readonly files = new Map<string, Arrival>();
  private readonly latest: string[] = [];
  private readonly accept: (path: string) => boolean;

  /** `wasSkipped` tells of a file that an earlier watch has given up on. */
  constructor(
    private readonly settings: ConvertSettings,
    private readonly patience: Patience,
    private readonly wasSkipped: (file: string) => boolean,
    private readonly context: Context,
  ) {
    this.accept = frameFilter(settings);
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

  /** The files that are new or have changed, in order. */
  private waiting(): [file: string, Arrival][] {
    const candidates = [...new Set(this.list())].filter(
      (file) => !this.files.get(file)?.isDone || this.latest.includes(file),
    );
    return candidates.sort(naturalOrder).flatMap((file): [string, Arrival][] => {
      const status = statSync(file, { throwIfNoEntry: false });
      if (!status?.isFile() || EIGER_DATA.test(file) || !this.accept(file)) return [];
      const state = `${status.size} ${status.mtimeMs}`;
      const arrival = this.files.get(file) ?? { state: '', changed: 0, taken: 0, isDone: false };
      if (arrival.state !== state) {
        this.lastChange = performance.now();
        Object.assign(arrival, { state, changed: this.lastChange, isDone: false });
      }
      this.files.set(file, arrival);
      return arrival.isDone ? [] : [[file, arrival]];
    });
  }

  private async read(file: string): Promise<SeriesFrame[]> {
    try {
      const { frames, ...series } = await readSeries([file], this.settings, this.context);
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
      const holdsUp = place < waiting.length - 1 && quiet >= this.patience.giveUp;
      const unread =
        isLast || holdsUp || this.wasSkipped(file) ? -1 : frames.findIndex(({ source }) => !isReadable(source));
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
