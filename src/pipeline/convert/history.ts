// What earlier calls did with each frame, so that a later one neither repeats nor loses any.
import type { Context, Skipped } from '../../core/context.js';
import { fileError, type GidError } from '../../core/errors.js';
import { copyLocated } from '../../formats/frames.js';
import type { StoredProduct } from '../../nexus/read.js';
import { reasonOf } from './fault.js';
import type { FrameGroup } from './groups.js';
import { isReadable, type SeriesFrame } from './series.js';

export const frameKey = (file: string, index: number): string => `${index} ${file}`;

/** The frames that an entry has stored, in order, and those that it has skipped. */
export function framesIn(stored: StoredProduct): { stored: string[]; skipped: Skipped[] } {
  const indices = stored.numbers('process/source_frame') ?? [];
  return { stored: stored.filenames().map((file, row) => frameKey(file, indices[row])), skipped: stored.skipped() };
}

export class History {
  readonly files: string[];
  readonly skipped: Skipped[];
  private readonly rows: Map<string, number>;
  private readonly lost: Set<string>;
  private readonly averaged: ArrayLike<number>;
  private readonly angles?: Float64Array;
  private readonly exposures: ArrayLike<number>;

  /** `name` is the output's. Without a run, nothing has been done. */
  constructor(
    private readonly name: string,
    run: StoredProduct | undefined,
  ) {
    const { stored = [], skipped = [] } = run ? framesIn(run) : {};
    this.files = run?.filenames() ?? [];
    this.skipped = skipped;
    this.rows = new Map(stored.map((key, row) => [key, row]));
    this.lost = new Set(skipped.map(({ file, frame }) => (frame === undefined ? file : frameKey(file, frame))));
    this.averaged = run?.numbers('process/frames_averaged') ?? [];
    this.angles = run?.incidenceAngles();
    this.exposures = run?.exposures() ?? [];
  }

  private readonly wasSkipped = ({ file, index }: SeriesFrame): boolean =>
    this.lost.has(file) || this.lost.has(frameKey(file, index));

  private rowOf({ members }: FrameGroup): number | undefined {
    return members.map(({ file, index }) => this.rows.get(frameKey(file, index))).find((row) => row !== undefined);
  }

  /** Whether every frame was skipped and would be again. One that was still being written may be whole now. */
  private async staysSkipped({ members }: FrameGroup): Promise<boolean> {
    if (!members.every(this.wasSkipped)) return false;
    for (const { file, index, source } of members) {
      if (!isReadable(source)) continue;
      if (!this.lost.has(frameKey(file, index))) return false;
      if (typeof (await copyLocated(source.location).catch(reasonOf)) !== 'string') return false;
    }
    return true;
  }

  /** The groups that are not stored, wherever they stand. */
  async absent(groups: readonly FrameGroup[]): Promise<FrameGroup[]> {
    const absent: FrameGroup[] = [];
    for (const group of groups) {
      const row = this.rowOf(group);
      if (row === undefined) {
        if (!(await this.staysSkipped(group))) absent.push(group);
        continue;
      }
      // An average is stored under its first frame, so any other grouping would lose or repeat frames.
      const { members } = group;
      const lead = members.findIndex(({ file, index }) => this.rows.get(frameKey(file, index)) === row);
      const sound = members.filter((frame) => !this.wasSkipped(frame)).length;
      const fits = this.averaged[row] >= sound && this.averaged[row] <= members.length;
      if (fits && members.slice(0, lead).every(this.wasSkipped)) continue;
      throw fileError(
        this.name,
        `its frame ${row} is not the average of the frames that now start at ${group.members[0].file}`,
        'Use the same inputs and --average, or another output',
      );
    }
    return absent;
  }

  /** The groups after those that are stored, which must be the start of them. A part must not take a frame twice. */
  async remaining(
    groups: readonly FrameGroup[],
    monitorOf: (group: FrameGroup) => number,
    isPart: boolean,
    context: Context,
  ): Promise<FrameGroup[]> {
    const { angles, exposures, files, name } = this;
    const mismatch = (cause: string): GidError =>
      fileError(
        name,
        `its run was started with ${cause}`,
        'Use the same inputs and settings, or --force to start again',
      );
    const remaining: FrameGroup[] = [];
    let next = 0;
    for (const group of groups) {
      const [{ file }] = group.members;
      const row = this.rowOf(group);
      if (row === undefined) {
        if (await this.staysSkipped(group)) continue;
        if (group.members.every(this.wasSkipped) && (isPart || next < files.length))
          context.warn?.(`${file} was skipped and can be read now. To have it in its place, start again with --force.`);
        else if (next < files.length) throw mismatch(`other inputs (it lacks ${file})`);
        else remaining.push(group);
        continue;
      }
      if (row !== next++) throw mismatch('other inputs, or the same in another order');
      if (angles && group.ai !== undefined && angles[row] !== group.ai)
        throw mismatch(`αi = ${angles[row]}°, not ${group.ai}°`);
      if (!group.members.some(this.wasSkipped) && Math.abs(exposures[row] / monitorOf(group) - 1) > 1e-9)
        throw mismatch(`another monitor or average at its frame ${row}`);
    }
    if (next < files.length) throw mismatch(`other inputs (such as ${files[next]})`);
    return remaining;
  }
}
