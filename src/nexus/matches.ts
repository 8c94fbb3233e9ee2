// The stored form of matches: tables in the group `matches` of an entry. docs/match.md lists their columns.
import { naturalOrder } from '../core/names.js';
import { CELL_PARAMETERS, type Cell, type Hkl } from '../crystal/cell.js';
import { groupAt } from '../formats/hdf5/write.js';
import { type MatchedFrame, type MatchedPhase, type Oriented, unexplainedBy } from '../match/result.js';
import type { Results } from './read.js';
import { readStage, type StageFormat, type Tables } from './stages.js';

const PER_ANGSTROM = ['q', 'q_xy', 'q_z', 'residual_q', 'residual_arc'];
const CELL_COLUMNS = CELL_PARAMETERS.flatMap((name) => [name, `${name}_error`]);

export const MATCHES_FORMAT: StageFormat = {
  group: 'matches',
  version: 1,
  units: Object.fromEntries([
    ...PER_ANGSTROM.map((name) => [name, '1/Angstrom']),
    ...CELL_COLUMNS.map((name, i) => [name, i < 6 ? 'Angstrom' : 'degree']),
  ]),
};

const OF_PHASE = ['frame', 'solution', 'phase'];
const PLANE = ['plane_h', 'plane_k', 'plane_l'];

/** The columns of each table: whole numbers, other numbers, and texts. */
const TABLES = {
  frames: [['frame'], [], ['tree']],
  peaks: [['frame', 'id', 'is_ring'], ['q', 'q_xy', 'q_z', 'intensity'], []],
  solutions: [['frame', 'solution'], ['score'], []],
  phases: [
    [...OF_PHASE, ...PLANE],
    ['probability', 'gain', 'strain', 'intensity', ...CELL_COLUMNS],
    ['cif', 'formula'],
  ],
  indexed: [[...OF_PHASE, 'id', 'h', 'k', 'l'], ['residual_q', 'residual_arc'], []],
  missing: [[...OF_PHASE, 'h', 'k', 'l'], ['q_xy', 'q_z'], []],
  alternatives: [[...OF_PHASE, ...PLANE], ['share'], ['cif']],
} satisfies Record<string, [string[], string[], string[]]>;

type TableName = keyof typeof TABLES;
type Row = Record<string, number | string>;

const NAMES = Object.keys(TABLES) as TableName[];

/** A powder has the plane 0 0 0. */
function orientedRow({ cif, contactPlane }: Oriented): Row {
  return { cif, ...Object.fromEntries(PLANE.map((name, i) => [name, contactPlane?.[i] ?? 0])) };
}

function addPhase(rows: Record<TableName, Row[]>, key: Row, phase: MatchedPhase): void {
  const { formula, probability, gain, strain, intensity, cell, cellErrors } = phase;
  const errors = Object.fromEntries(CELL_PARAMETERS.map((name) => [`${name}_error`, cellErrors[name]]));
  rows.phases.push({
    ...key,
    ...orientedRow(phase),
    formula,
    probability,
    gain,
    strain,
    intensity,
    ...cell,
    ...errors,
  });
  for (const { id, hkl, residualQ, residualArc } of phase.peaks) {
    const [h, k, l] = hkl;
    rows.indexed.push({ ...key, id, h, k, l, residual_q: residualQ, residual_arc: residualArc });
  }
  for (const { hkl, qXy, qZ } of phase.missing) {
    const [h, k, l] = hkl;
    rows.missing.push({ ...key, h, k, l, q_xy: qXy, q_z: qZ });
  }
  for (const other of phase.alternatives) rows.alternatives.push({ ...key, ...orientedRow(other), share: other.share });
}

/** The rows of some frames. */
export function matchTables(frames: readonly MatchedFrame[]): Tables {
  const rows = Object.fromEntries(NAMES.map((name) => [name, [] as Row[]])) as Record<TableName, Row[]>;
  for (const { frame, tree = '', peaks, solutions } of frames) {
    rows.frames.push({ frame, tree });
    for (const { id, isRing, q, qXy, qZ, intensity } of peaks) {
      rows.peaks.push({ frame, id, is_ring: Number(isRing), q, q_xy: qXy, q_z: qZ, intensity });
    }
    for (const [solution, { score, phases }] of solutions.entries()) {
      rows.solutions.push({ frame, solution, score });
      for (const [i, phase] of phases.entries()) addPhase(rows, { frame, solution, phase: i }, phase);
    }
  }
  const entries = NAMES.map((name) => {
    const [whole, real, texts] = TABLES[name];
    const columns = [
      ...whole.map((column) => [column, Int32Array.from(rows[name], (row) => Number(row[column]))]),
      ...real.map((column) => [column, Float64Array.from(rows[name], (row) => Number(row[column]))]),
      ...texts.map((column) => [column, rows[name].map((row) => String(row[column]))]),
    ];
    return [name, Object.fromEntries(columns)];
  });
  return Object.fromEntries(entries);
}

/** The reverse of `matchTables`. */
export function framesOfTables(tables: Tables): MatchedFrame[] {
  const frames = new Map<number, MatchedFrame>();
  const each = (name: TableName, use: (at: (column: string) => number, text: (column: string) => string) => void) => {
    const columns = tables[name] ?? {};
    for (let row = 0; row < (columns.frame?.length ?? 0); row++) {
      use(
        (column) => columns[column][row] as number,
        (column) => columns[column][row] as string,
      );
    }
  };
  type At = (column: string) => number;
  const frameOf = (at: At): MatchedFrame => frames.get(at('frame')) as MatchedFrame;
  const phaseOf = (at: At): MatchedPhase => frameOf(at).solutions[at('solution')].phases[at('phase')];
  const hklOf = (at: At, prefix = ''): Hkl => [at(`${prefix}h`), at(`${prefix}k`), at(`${prefix}l`)];
  const planeOf = (at: At): Hkl | null => (PLANE.some(at) ? hklOf(at, 'plane_') : null);
  const cellOf = (at: At, suffix: string): Cell =>
    Object.fromEntries(CELL_PARAMETERS.map((name) => [name, at(name + suffix)])) as unknown as Cell;

  each('frames', (at, text) => {
    const tree = text('tree');
    frames.set(at('frame'), { frame: at('frame'), solutions: [], ...(tree && { tree }), peaks: [] });
  });
  each('peaks', (at) => {
    const place = { q: at('q'), qXy: at('q_xy'), qZ: at('q_z') };
    frameOf(at).peaks.push({ id: at('id'), ...place, intensity: at('intensity'), isRing: at('is_ring') === 1 });
  });
  each('solutions', (at) => frameOf(at).solutions.push({ score: at('score'), phases: [], unexplained: [] }));
  each('phases', (at, text) =>
    frameOf(at).solutions[at('solution')].phases.push({
      cif: text('cif'),
      contactPlane: planeOf(at),
      formula: text('formula'),
      probability: at('probability'),
      gain: at('gain'),
      cell: cellOf(at, ''),
      cellErrors: cellOf(at, '_error'),
      strain: at('strain'),
      intensity: at('intensity'),
      peaks: [],
      missing: [],
      alternatives: [],
    }),
  );
  each('indexed', (at) =>
    phaseOf(at).peaks.push({
      id: at('id'),
      hkl: hklOf(at),
      residualQ: at('residual_q'),
      residualArc: at('residual_arc'),
    }),
  );
  each('missing', (at) => phaseOf(at).missing.push({ hkl: hklOf(at), qXy: at('q_xy'), qZ: at('q_z') }));
  each('alternatives', (at, text) =>
    phaseOf(at).alternatives.push({ cif: text('cif'), contactPlane: planeOf(at), share: at('share') }),
  );
  for (const { peaks, solutions } of frames.values()) {
    for (const solution of solutions) solution.unexplained = unexplainedBy(solution.phases, peaks);
  }
  return [...frames.values()];
}

/** The matches in an open file: those of the named entry, or of the first that has any. */
export function storedMatches(results: Results, entry?: string): MatchedFrame[] | undefined {
  for (const name of entry === undefined ? results.file.keys().sort(naturalOrder) : [entry]) {
    const group = groupAt(results.file, name);
    const stage = group && readStage(results.path, group, MATCHES_FORMAT);
    if (stage) return framesOfTables(Object.fromEntries(NAMES.map((table) => [table, stage.table(table)])));
  }
  return undefined;
}
