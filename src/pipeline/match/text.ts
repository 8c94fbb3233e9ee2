// Matches in words.
import { counted } from '../../core/names.js';
import { type MatchedFrame, nameOf, phaseHistories, SURE } from '../../match/result.js';

const MOST_PHASES = 8;

/** Such as "0–3, 7", for ascending numbers. */
export function formatRuns(numbers: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last?.[1] === number - 1) last[1] = number;
    else runs.push([number, number]);
  }
  return runs.map(([from, to]) => (from === to ? from : `${from}–${to}`)).join(', ');
}

/** Which phases were found, and in which frames. */
export function summaryOf(frames: readonly MatchedFrame[]): string {
  const histories = phaseHistories(frames);
  if (histories.length === 0) return 'Nothing in the library explains the peaks.';
  const where = (numbers: number[]): string =>
    frames.length > 1 ? ` in frame${numbers.length > 1 ? 's' : ''} ${formatRuns(numbers)}` : '';
  const parts = histories.slice(0, MOST_PHASES).map((history) => {
    const isSure = history.found.some(({ phase }) => phase.probability >= SURE);
    return `${isSure ? '' : 'perhaps '}${nameOf(history)}${where(history.found.map(({ frame }) => frame))}`;
  });
  if (histories.length > MOST_PHASES) parts.push(counted(histories.length - MOST_PHASES, 'more phase'));
  const empty = frames.filter(({ solutions }) => solutions.length === 0).map(({ frame }) => frame);
  return `Found ${[...parts, ...(empty.length > 0 ? [`nothing${where(empty)}`] : [])].join('; ')}.`;
}
