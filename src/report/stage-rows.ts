// The tables of a stage, read a frame at a time, so that a long series is never in memory as a whole.
import type { Dataset, Group } from '../formats/hdf5/runtime.js';
import { datasetAt, groupAt } from '../formats/hdf5/write.js';
import type { StoredStage, Tables } from '../nexus/stages.js';
import type { Columns } from '../nexus/tables.js';

type Span = readonly [from: number, to: number];
type Column = Columns[string];

/** Reading on from the rows before fetches this many at once. */
const READ_AHEAD = 8192;

class ColumnReader {
  private held: { span: Span; values: Column } = { span: [0, 0], values: [] };

  constructor(
    private readonly dataset: Dataset,
    private readonly length: number,
  ) {}

  read([from, to]: Span): Column {
    if (from === to) return [];
    const [start, end] = this.held.span;
    if (from < start || to > end) {
      const isOnward = from >= start && from <= end;
      const span: Span = [from, isOnward ? Math.min(Math.max(to, from + READ_AHEAD), this.length) : to];
      this.held = { span, values: this.dataset.slice([[...span]]) as Column };
    }
    return this.held.values.slice(from - this.held.span[0], to - this.held.span[0]);
  }
}

interface TableIndex {
  /** By frame. The rows of a frame follow one another. */
  spans: Map<number, Span>;
  columns: [name: string, reader: ColumnReader][];
}

export class StageRows {
  /** Those that the stage has seen, ascending. */
  readonly frames: number[];
  private readonly indices = new Map<string, TableIndex>();

  /** `group` is the stage's own, and must stay open. */
  constructor(
    readonly path: string,
    readonly stage: StoredStage,
    private readonly group: Group,
  ) {
    const listing = stage.tableNames.includes('frames') ? 'frames' : 'fits';
    this.frames = [...this.index(listing).spans.keys()].sort((a, b) => a - b);
  }

  private index(table: string): TableIndex {
    const known = this.indices.get(table);
    if (known) return known;
    const frames = (datasetAt(this.group, `${table}/frame`)?.value ?? []) as ArrayLike<number>;
    const spans = new Map<number, Span>();
    for (let from = 0, to = 1; from < frames.length; to++) {
      if (to < frames.length && frames[to] === frames[from]) continue;
      spans.set(frames[from], [from, to]);
      from = to;
    }
    const columns = (groupAt(this.group, table)?.keys() ?? []).map((name): [string, ColumnReader] => [
      name,
      new ColumnReader(datasetAt(this.group, `${table}/${name}`) as Dataset, frames.length),
    ]);
    this.indices.set(table, { spans, columns });
    return { spans, columns };
  }

  count(table: string, frame: number): number {
    const [from, to] = this.index(table).spans.get(frame) ?? [0, 0];
    return to - from;
  }

  /** A column is read when it is first used. */
  rows(table: string, frame: number): Columns {
    const { spans, columns } = this.index(table);
    const rows: Columns = {};
    for (const [name, reader] of columns) {
      let values: Column | undefined;
      const get = (): Column => (values ??= reader.read(spans.get(frame) ?? [0, 0]));
      Object.defineProperty(rows, name, { get, enumerable: true });
    }
    return rows;
  }

  numbers(table: string, frame: number): Record<string, ArrayLike<number>> {
    return this.rows(table, frame) as Record<string, ArrayLike<number>>;
  }

  tables(frame: number): Tables {
    return Object.fromEntries(this.stage.tableNames.map((table) => [table, this.rows(table, frame)]));
  }
}
