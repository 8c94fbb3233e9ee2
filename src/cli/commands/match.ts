import { counted } from '../../core/names.js';
import { fixed } from '../../core/numbers.js';
import { CELL_PARAMETERS, type CellParameter } from '../../crystal/cell.js';
import { type MatchedFrame, type MatchedPhase, nameOf, orientationOf, type Solution } from '../../match/result.js';
import { matchJson } from '../../pipeline/match/files.js';
import { formatRuns, summaryOf } from '../../pipeline/match/text.js';
import { match, matchOptions } from '../../pipeline/match.js';
import { defineCommand } from '../command.js';
import { withError } from '../powder-text.js';
import { formatTable, print } from '../terminal.js';

const HEADING = ['structure', 'plane', 'probability', 'gain', 'peaks', 'missing', 'strain (%)'];
const SYMBOLS = { a: 'a', b: 'b', c: 'c', alpha: 'α', beta: 'β', gamma: 'γ' };
const MOST_ALTERNATIVES = 4;

function phaseRow({ cif, contactPlane, probability, gain, peaks, missing, strain }: MatchedPhase): string[] {
  // No model of real peaks earns a 1.
  const sure = Math.min(probability, 0.999).toFixed(3);
  const counts = [peaks.length, missing.length].map(String);
  return [cif, orientationOf(contactPlane), sure, gain.toFixed(1), ...counts, fixed(100 * strain, 2)];
}

function details(phase: MatchedPhase): string[] {
  const { formula, cell, cellErrors, alternatives } = phase;
  const isFree = (name: CellParameter, i: number): boolean =>
    cellErrors[name] > 0 && CELL_PARAMETERS.slice(0, i).every((other) => Math.abs(cell[other] - cell[name]) > 1e-7);
  const refined = CELL_PARAMETERS.filter(isFree).map(
    (name) => `${SYMBOLS[name]} ${withError(cell[name], cellErrors[name])}${name.length === 1 ? ' Å' : '°'}`,
  );
  const others = alternatives.slice(0, MOST_ALTERNATIVES).map((one) => `${nameOf(one)}, share ${one.share.toFixed(2)}`);
  if (alternatives.length > others.length) others.push(`${alternatives.length - others.length} more`);
  return [
    `${nameOf(phase)}: ${[formula, ...refined].filter(Boolean).join(', ')}`,
    ...others.map((text) => `  or ${text}`),
  ];
}

function oneFrame({ peaks, solutions: [best, ...others] }: MatchedFrame): string {
  if (!best)
    return peaks.length > 0 ? `Nothing in the library explains the ${counted(peaks.length, 'peak')}.` : 'No peaks.';
  const { phases, unexplained, score } = best;
  const ids =
    unexplained.length > 0 ? `; the ids of the others are ${formatRuns(unexplained.toSorted((a, b) => a - b))}` : '';
  const line = (other: Solution): string =>
    `Less likely, score ${other.score.toFixed(1)}: ${other.phases.map(nameOf).join(' + ')}`;
  return [
    formatTable(HEADING, phases.map(phaseRow)),
    '',
    ...phases.flatMap(details),
    '',
    `Score ${score.toFixed(1)}. Explains ${peaks.length - unexplained.length} of ${counted(peaks.length, 'peak')}${ids}.`,
    ...others.map(line),
  ].join('\n');
}

function series(frames: readonly MatchedFrame[]): string {
  const rows = frames.flatMap(({ frame, peaks, solutions: [best] }) => {
    const left = String(best?.unexplained.length ?? peaks.length);
    if (!best) return [[String(frame), 'nothing', ...HEADING.slice(1).fill(''), '', left]];
    return best.phases.map((phase, i) => [
      String(frame),
      ...phaseRow(phase),
      String(phase.alternatives.length),
      i === 0 ? left : '',
    ]);
  });
  return `${formatTable(['frame', ...HEADING, 'alternatives', 'unexplained'], rows)}\n\n${summaryOf(frames)}`;
}

export const command = defineCommand({
  description:
    'Tries every structure as a powder and on each contact plane, alone and in combinations.\n' +
    'For one frame, chosen with --frames, it also prints the cells and the alternatives.',
  options: matchOptions,
  section: 'match',
  examples: [
    'gid match peaks.h5 --cifs cifs -o matches.csv --plot matches.png',
    'gid match peaks.csv --cifs cifs --energy 18keV --ai 0.1 --q-xy 0:3 --q-z 0:3',
    'gid match peaks.h5 --cifs cifs --elements Pb,I,C,N,H --pin PbI2 --frames 12 --tree',
  ],
  async run(options, context) {
    const result = await match(options, context);
    const { frames } = result;
    if (options.json) for (const piece of matchJson(frames)) process.stdout.write(piece);
    else {
      for (const { frame, tree } of frames) if (tree) print(`Frame ${frame}\n${tree}\n`);
      print(frames.length === 1 ? oneFrame(frames[0]) : series(frames));
    }
    return result;
  },
});
