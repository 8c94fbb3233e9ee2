// The fits of `gid identify` and `gid refine` as tables. docs/powder.md describes them.
import { snakeCase } from '../core/names.js';
import { CELL_PARAMETERS, type Cell, type Hkl } from '../crystal/cell.js';
import type { Group } from '../formats/hdf5/runtime.js';
import { countBelow } from '../math/search.js';
import type { Curves, FittedFrame, RefinedPhase, Refinement } from '../powder/result.js';
import { readStage, type StageFormat, type StoredStage, type Tables } from './stages.js';
import type { Columns } from './tables.js';

const withErrors = (names: readonly string[], unit: string): [string, string][] =>
  names.flatMap((name): [string, string][] => [
    [name, unit],
    [`${name}_error`, unit],
  ]);

const UNITS = Object.fromEntries([
  ...withErrors(['a', 'b', 'c'], 'Angstrom'),
  ...withErrors(['alpha', 'beta', 'gamma', 'two_theta'], 'degree'),
  ...withErrors(['volume'], 'Angstrom^3'),
  ...withErrors(['size'], 'nm'),
  ...withErrors(['b_overall'], 'Angstrom^2'),
  ['q', '1/Angstrom'],
]);

export const POWDER_FORMATS = {
  identify: { group: 'identify', version: 1, units: UNITS },
  refine: { group: 'refine', version: 1, units: UNITS },
} as const satisfies Record<string, StageFormat>;
export type PowderKind = keyof typeof POWDER_FORMATS;

const FIT_FIELDS = ['score', 'rp', 'rwp', 'goodnessOfFit', 'unexplainedSignal'] as const;
const PHASE_TEXTS = ['cif', 'formula', 'spaceGroup'] as const;
const AMOUNT_FIELDS = ['weightFraction', 'weightFractionError'] as const;
const SAMPLE_FIELDS = (['volume', 'size', 'microstrain', 'bOverall', 'texture'] as const).flatMap(
  (name) => [name, `${name}Error`] as const,
);
const PEAK_FIELDS = ['twoTheta', 'q', 'height', 'relativeHeight'] as const;
const LINE_FIELDS = ['q', 'twoTheta', 'intensity'] as const;
const CURVE_FIELDS = ['twoTheta', 'q', 'observed', 'observedError', 'calculated', 'background'] as const;
const INDICES = ['h', 'k', 'l'] as const;

/** Where a row belongs; `phase` is −1 for the whole pattern. */
interface Place {
  frame: number;
  solution: number;
  phase: number;
}
type Placed<Item> = Place & { item: Item };

const within = <Item>(place: Place, items: readonly Item[]): Placed<Item>[] =>
  items.map((item) => ({ ...place, item }));
const places = (rows: readonly Place[], ...names: (keyof Place)[]): Columns =>
  Object.fromEntries(names.map((name) => [name, Int32Array.from(rows, (row) => row[name])]));
const numbers = <Key extends string>(rows: readonly Placed<Record<Key, number>>[], keys: readonly Key[]): Columns =>
  Object.fromEntries(keys.map((key) => [snakeCase(key), Float64Array.from(rows, ({ item }) => item[key])]));
const texts = <Key extends string>(rows: readonly Placed<Record<Key, string>>[], keys: readonly Key[]): Columns =>
  Object.fromEntries(keys.map((key) => [snakeCase(key), rows.map(({ item }) => item[key])]));
const indices = (planes: readonly Hkl[], prefix = ''): Columns =>
  Object.fromEntries(INDICES.map((name, i) => [prefix + name, Int32Array.from(planes, (hkl) => hkl[i])]));

function curveColumns(frames: readonly FittedFrame[]): Columns {
  const lengths = frames.map(({ fits }) => fits[0].curves?.q.length ?? 0);
  const total = lengths.reduce((sum, length) => sum + length, 0);
  const frame = new Int32Array(total);
  const columns = CURVE_FIELDS.map(() => new Float32Array(total));
  let at = 0;
  frames.forEach((fitted, i) => {
    frame.fill(fitted.frame, at, at + lengths[i]);
    for (const [j, key] of CURVE_FIELDS.entries()) columns[j].set(fitted.fits[0].curves?.[key] ?? [], at);
    at += lengths[i];
  });
  return { frame, ...Object.fromEntries(CURVE_FIELDS.map((key, j) => [snakeCase(key), columns[j]])) };
}

export function powderTables(frames: readonly FittedFrame[]): Tables {
  const fits = frames.flatMap(({ frame, fits }) =>
    fits.map((item, solution) => ({ frame, solution, phase: -1, item })),
  );
  const phases = fits.flatMap((row) => row.item.phases.map((item, phase) => ({ ...row, phase, item })));
  const peaks = fits.flatMap((row) => within(row, row.item.unexplained));
  const alternatives = phases.flatMap((row) => within(row, row.item.alternatives));
  const lines = phases.flatMap((row) => (row.solution === 0 ? within(row, row.item.reflections) : []));
  const parametersOf = (row: Place, values: RefinedPhase['values'], errors: RefinedPhase['values'] = {}) =>
    within(
      row,
      Object.entries(values).map(([name, value]) => ({ name, value, error: errors[name] ?? Number.NaN })),
    );
  const parameters = fits.flatMap((row) => [
    ...parametersOf(row, row.item.parameters, row.item.parameterErrors),
    ...row.item.phases.flatMap(({ values }, phase) => parametersOf({ ...row, phase }, values)),
  ]);
  const cells = CELL_PARAMETERS.flatMap((name) => [
    [name, Float64Array.from(phases, ({ item }) => item.cell[name])],
    [`${name}_error`, Float64Array.from(phases, ({ item }) => item.cellError[name])],
  ]);
  return {
    fits: { ...places(fits, 'frame', 'solution'), ...numbers(fits, FIT_FIELDS) },
    phases: {
      ...places(phases, 'frame', 'solution', 'phase'),
      ...texts(phases, PHASE_TEXTS),
      ...numbers(phases, AMOUNT_FIELDS),
      is_detected: Uint8Array.from(phases, ({ item }) => Number(item.isDetected)),
      ...Object.fromEntries(cells),
      ...numbers(phases, SAMPLE_FIELDS),
      ...indices(
        phases.map(({ item }) => item.texturePlane ?? [0, 0, 0]),
        'texture_',
      ),
    },
    alternatives: {
      ...places(alternatives, 'frame', 'solution', 'phase'),
      ...texts(alternatives, ['cif', 'formula']),
      ...numbers(alternatives, ['score', 'strain']),
    },
    unexplained: { ...places(peaks, 'frame', 'solution'), ...numbers(peaks, PEAK_FIELDS) },
    parameters: {
      ...places(parameters, 'frame', 'solution', 'phase'),
      ...texts(parameters, ['name']),
      ...numbers(parameters, ['value', 'error']),
    },
    reflections: {
      ...places(lines, 'frame', 'phase'),
      ...indices(lines.map(({ item }) => item.hkl)),
      ...numbers(lines, LINE_FIELDS),
    },
    curves: curveColumns(frames),
  };
}

type Row = Record<string, number | string>;

function pick<Value, Key extends string>(row: Row, keys: readonly Key[], suffix = ''): Record<Key, Value> {
  return Object.fromEntries(keys.map((key) => [key, row[snakeCase(key) + suffix]])) as Record<Key, Value>;
}
const numbersIn = <Key extends string>(row: Row, keys: readonly Key[], suffix?: string) =>
  pick<number, Key>(row, keys, suffix);
const textsIn = <Key extends string>(row: Row, keys: readonly Key[]) => pick<string, Key>(row, keys);
const planeIn = (row: Row, prefix = ''): Hkl => [
  Number(row[`${prefix}h`]),
  Number(row[`${prefix}k`]),
  Number(row[`${prefix}l`]),
];

/** The stored fits of a run. A table is read when it is first needed. */
export class StoredPowder {
  private readonly tables = new Map<string, Columns>();

  constructor(readonly stage: StoredStage) {}

  private table(name: string): Columns {
    const table = this.tables.get(name) ?? this.stage.table(name);
    this.tables.set(name, table);
    return table;
  }

  /** The rows are in the order of the frames. */
  private span(name: string, frame: number): [from: number, to: number] {
    const frames = (this.table(name).frame ?? []) as Int32Array;
    return [countBelow(frames, frame), countBelow(frames, frame + 1)];
  }

  private rows(name: string, frame: number): Row[] {
    const [from, to] = this.span(name, frame);
    const columns = Object.entries(this.table(name));
    return Array.from({ length: to - from }, (_, i) =>
      Object.fromEntries(columns.map(([key, values]) => [key, values[from + i]])),
    );
  }

  /** Those that have a fit. */
  get frames(): number[] {
    return [...new Set(this.table('fits').frame as Int32Array | undefined)];
  }

  /** With `detailed`, the best fit also has its curves and reflections, which are the bulk of a long series. */
  read(frame: number, detailed = true): FittedFrame {
    const [phases, alternatives, peaks, parameters] = ['phases', 'alternatives', 'unexplained', 'parameters'].map(
      (name) => this.rows(name, frame),
    );
    const lines = detailed ? this.rows('reflections', frame) : [];
    const fits = this.rows('fits', frame).map((fit, solution): Refinement => {
      const own = (rows: Row[], phase?: number): Row[] =>
        rows.filter((row) => (row.solution ?? 0) === solution && (phase === undefined || row.phase === phase));
      const valuesOf = (phase: number, column: string): RefinedPhase['values'] =>
        Object.fromEntries(own(parameters, phase).map((row) => [row.name, Number(row[column])]));
      return {
        ...numbersIn(fit, FIT_FIELDS),
        parameters: valuesOf(-1, 'value'),
        parameterErrors: valuesOf(-1, 'error'),
        unexplained: own(peaks).map((row) => numbersIn(row, PEAK_FIELDS)),
        curves: detailed && solution === 0 ? this.curves(frame) : undefined,
        phases: own(phases).map((row, phase) => ({
          ...textsIn(row, PHASE_TEXTS),
          ...numbersIn(row, [...AMOUNT_FIELDS, ...SAMPLE_FIELDS]),
          isDetected: row.is_detected === 1,
          cell: numbersIn(row, CELL_PARAMETERS) satisfies Cell,
          cellError: numbersIn(row, CELL_PARAMETERS, '_error'),
          texturePlane: planeIn(row, 'texture_').some(Boolean) ? planeIn(row, 'texture_') : undefined,
          values: valuesOf(phase, 'value'),
          reflections: own(lines, phase).map((line) => ({ hkl: planeIn(line), ...numbersIn(line, LINE_FIELDS) })),
          alternatives: own(alternatives, phase).map((other) => ({
            ...textsIn(other, ['cif', 'formula']),
            ...numbersIn(other, ['score', 'strain']),
          })),
        })),
      };
    });
    return { frame, fits };
  }

  private curves(frame: number): Curves {
    const span = this.span('curves', frame);
    const column = (key: string): Float64Array =>
      Float64Array.from((this.table('curves')[snakeCase(key)] as Float32Array).subarray(...span));
    return Object.fromEntries(CURVE_FIELDS.map((key) => [key, column(key)])) as Record<keyof Curves, Float64Array>;
  }
}

/** `entry` is the first of a run, and must stay open while the result is used. `path` names the file in errors. */
export function readPowder(path: string, entry: Group, kind: PowderKind): StoredPowder | undefined {
  const stage = readStage(path, entry, POWDER_FORMATS[kind]);
  return stage && new StoredPowder(stage);
}
