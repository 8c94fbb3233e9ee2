// Adds frames to the entries of a run. The cost does not depend on how many they hold.
import type { Skipped } from '../core/context.js';
import type { Dataset, Group } from '../formats/hdf5/runtime.js';
import type { Transaction } from '../formats/hdf5/transaction.js';
import { addGroup, appendRows, datasetAt, groupAt, type Numbers, setText } from '../formats/hdf5/write.js';
import type { Metadata } from '../metadata/files.js';
import { addField, type FrameField, linkMembers, placed, STATUS } from './entries.js';
import { appendTable, readAttribute, readTexts } from './tables.js';

/** What is stored with a frame, besides its products. */
export interface FrameRecord {
  filename: string;
  /** Its index in that file. Of an average, the first frame is named. */
  sourceFrame: number;
  framesAveraged: number;
  /** 0 in transmission, as in pygid. */
  ai: number;
  /** By the path of their field. */
  values: Record<string, number | string>;
}

export interface ProductArrays {
  values: Float32Array;
  errors?: Float32Array;
}

export class RunWriter {
  readonly entryNames: string[];
  private readonly entries: Group[];
  private readonly stacks: { values: Dataset; errors?: Dataset; analysis?: Group }[];
  private readonly fields: string[];
  private records: FrameRecord[] = [];
  private skipped: Skipped[] = [];
  /** Frames in the entries, with those not yet flushed. */
  frames: number;

  constructor(
    private readonly transaction: Transaction,
    entry: string,
    fields: readonly FrameField[],
  ) {
    const { file } = transaction;
    this.entryNames = readTexts(file, `${entry}/process/entries`) as string[];
    this.entries = this.entryNames.map((name) => groupAt(file, name) as Group);
    this.stacks = this.entries.map((group) => {
      const data = groupAt(group, 'data') as Group;
      const signal = String(readAttribute(data, 'signal'));
      return {
        values: datasetAt(data, signal) as Dataset,
        errors: datasetAt(data, `${signal}_errors`),
        analysis: groupAt(data, 'analysis'),
      };
    });
    this.frames = (this.stacks[0].values.shape as number[])[0];
    transaction.change(() => this.addMissingFields(fields));
    this.fields = frameFieldsOf(this.entries[0]).map(({ path }) => path);
  }

  private addMissingFields(fields: readonly FrameField[]): void {
    const [first, ...others] = this.entries;
    for (const field of fields.filter(({ path }) => !datasetAt(first, path))) {
      addField(first, field);
      this.append(
        field.path,
        field.isText ? Array(this.frames).fill('') : new Float64Array(this.frames).fill(Number.NaN),
      );
      for (const entry of others)
        linkMembers(groupAt(entry, 'instrument') as Group, groupAt(first, 'instrument') as Group);
    }
  }

  private append(path: string, values: Numbers | readonly string[]): void {
    appendRows(this.transaction.library, datasetAt(this.entries[0], path) as Dataset, values);
  }

  private set(path: string, text: string): void {
    this.transaction.change(() => setText(this.transaction.library, datasetAt(this.entries[0], path) as Dataset, text));
  }

  /** The arrays are in the order of the products, and may be reused after the call. */
  add(record: FrameRecord, arrays: readonly ProductArrays[]): void {
    const { library } = this.transaction;
    this.transaction.change(() => {
      this.stacks.forEach(({ values, errors, analysis }, index) => {
        appendRows(library, values, arrays[index].values);
        if (errors) appendRows(library, errors, arrays[index].errors as Float32Array);
        if (analysis) addGroup(analysis, `frame${String(this.frames).padStart(5, '0')}`, 'NXparameters');
      });
    });
    this.records.push(record);
    this.frames++;
  }

  skip(skipped: readonly Skipped[]): void {
    for (const one of skipped) this.skipped.push(one);
  }

  logWarnings(warnings: readonly string[]): void {
    this.transaction.change(() => this.append('process/warnings', warnings));
  }

  /** Records how a later call's recipe and metadata differ from those that made the entries, as one line of JSON. */
  logCall(
    first: { options: Record<string, unknown>; metadata: Metadata },
    recipe: Record<string, unknown>,
    metadata: Metadata,
  ): void {
    const [old, now] = [
      { ...first.options, metadata: first.metadata },
      { ...recipe, metadata },
    ] as Record<string, unknown>[];
    const keys = Object.keys({ ...old, ...now }).filter((key) => JSON.stringify(old[key]) !== JSON.stringify(now[key]));
    const changes = Object.fromEntries(keys.map((key) => [key, now[key] ?? null]));
    this.transaction.change(() => this.append('process/later_recipes', [JSON.stringify(changes)]));
  }

  /** Writes what waits in memory. Call it before each commit. */
  flush(isComplete: boolean): void {
    const { records, skipped, frames } = this;
    this.transaction.change(() => {
      this.append(
        'data/frame_num',
        Int32Array.from(records, (_, index) => frames - records.length + index),
      );
      this.append(
        'data/filename',
        records.map((record) => record.filename),
      );
      this.append(
        'process/source_frame',
        Int32Array.from(records, (record) => record.sourceFrame),
      );
      this.append(
        'process/frames_averaged',
        Int32Array.from(records, (record) => record.framesAveraged),
      );
      this.append(
        'instrument/angle_of_incidence',
        Float64Array.from(records, (record) => record.ai),
      );
      for (const path of this.fields) {
        const values = records.map((record) => record.values[path]);
        this.append(
          path,
          isText(datasetAt(this.entries[0], path) as Dataset)
            ? values.map((value) => String(value ?? ''))
            : Float64Array.from(values, Number),
        );
      }
      if (skipped.length === 0) return;
      appendTable(this.transaction.library, groupAt(this.entries[0], 'process') as Group, 'skipped', {
        file: skipped.map(({ file }) => file),
        frame: Int32Array.from(skipped, ({ frame }) => frame ?? -1),
        reason: skipped.map(({ reason }) => reason),
      });
    });
    this.set('process/status', isComplete ? STATUS.finished : STATUS.running);
    [this.records, this.skipped] = [[], []];
  }

  setEndTime({ experiment }: Metadata): void {
    this.set('end_time', placed(experiment, 'end_time') ?? new Date().toISOString());
  }
}

const isText = (dataset: Dataset): boolean => dataset.metadata.vlen;

/** The values that an entry stores with every frame, besides αi. They are the datasets that can grow. */
export function frameFieldsOf(entry: Group): FrameField[] {
  return ['instrument', 'sample'].flatMap((parent) =>
    (groupAt(entry, parent)?.keys() ?? []).flatMap((name) => {
      const path = `${parent}/${name}`;
      const dataset = name === 'angle_of_incidence' ? undefined : datasetAt(entry, path);
      if (dataset?.metadata.chunks?.length !== 1) return [];
      return [{ path, unit: readAttribute(dataset, 'units') as string | undefined, isText: isText(dataset) }];
    }),
  );
}
