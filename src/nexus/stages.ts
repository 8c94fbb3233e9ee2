// The results of a later stage, such as peaks: a group of tables inside the first entry of a run.
import { fileError } from '../core/errors.js';
import { VERSION } from '../core/package.js';
import type { Dataset, Group } from '../formats/hdf5/runtime.js';
import type { Transaction } from '../formats/hdf5/transaction.js';
import { addGroup, addValue, datasetAt, groupAt, type Numbers } from '../formats/hdf5/write.js';
import { appendTable, type Columns, readAttribute, readNumbers, readTexts } from './tables.js';

/** By name. */
export type Tables = Record<string, Columns>;

export interface StageFormat {
  /** The group's name. */
  group: string;
  version: number;
  /** By column name, in all tables. */
  units?: Record<string, string>;
}

export class StageWriter {
  private readonly group: Group;

  /** Creates the group if it is absent. `settings` are stored with it, as `storeOptions` gives them. */
  constructor(
    private readonly transaction: Transaction,
    entry: Group,
    private readonly format: StageFormat,
    settings: Record<string, unknown>,
  ) {
    this.group =
      groupAt(entry, format.group) ??
      transaction.change(() => {
        const group = addGroup(entry, format.group, 'NXcollection', {
          format_version: format.version,
          gid_version: VERSION,
        });
        addValue(group, 'settings', JSON.stringify(settings));
        addValue(group, 'frames_done', Int32Array.of(0));
        return group;
      });
  }

  /** Adds the rows of the next `frames` frames. */
  append(frames: number, tables: Tables): void {
    this.transaction.change(() => {
      this.addRows(tables);
      const done = datasetAt(this.group, 'frames_done') as Dataset;
      done.write_slice([[0, 1]], Int32Array.of((done.value as Int32Array)[0] + frames));
    });
  }

  /** Writes tables that span frames, such as tracks, in place of their earlier rows. */
  replace(tables: Tables): void {
    this.transaction.change(() => {
      for (const [name, columns] of Object.entries(tables)) {
        for (const column of Object.keys(columns)) datasetAt(this.group, `${name}/${column}`)?.resize([0]);
      }
      this.addRows(tables);
    });
  }

  private addRows(tables: Tables): void {
    for (const [name, columns] of Object.entries(tables)) {
      appendTable(this.transaction.library, this.group, name, columns, { units: this.format.units });
    }
  }
}

export interface StoredStage {
  /** As a recipe holds them. */
  settings: Record<string, unknown>;
  framesDone: number;
  tableNames: string[];
  /** Columns in their stored types; none if the table is absent. */
  table(name: string): Columns;
}

/** `path` names the file in errors. */
export function readStage(path: string, entry: Group, format: StageFormat): StoredStage | undefined {
  const group = groupAt(entry, format.group);
  if (!group) return undefined;
  if (Number(readAttribute(group, 'format_version')) > format.version) {
    throw fileError(
      path,
      `gid ${readAttribute(group, 'gid_version')} wrote its ${format.group}, in a newer format`,
      'Update gid',
    );
  }
  return {
    settings: JSON.parse(readTexts(group, 'settings')?.[0] ?? '{}'),
    framesDone: readNumbers(group, 'frames_done')?.[0] ?? 0,
    tableNames: group.keys().filter((name) => groupAt(group, name)),
    table(name) {
      const names = groupAt(group, name)?.keys() ?? [];
      return Object.fromEntries(
        names.map((key) => [key, datasetAt(group, `${name}/${key}`)?.value as Numbers | string[]]),
      );
    },
  };
}

/** The stages whose tables an entry holds, with the number of frames that each has done. */
export function listStages(entry: Group): { stage: string; frames: number }[] {
  return entry.keys().flatMap((stage) => {
    const group = groupAt(entry, stage);
    return group?.attrs.gid_version ? [{ stage, frames: readNumbers(group, 'frames_done')?.[0] ?? 0 }] : [];
  });
}
