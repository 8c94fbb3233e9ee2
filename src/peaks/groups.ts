// Which peaks are fitted together, and whether a group is better described by fewer or by more.
import type { Field } from './field.js';
import { type FitRules, type Fitted, fitGroup, type GroupFit } from './fit.js';
import type { Habit } from './habit.js';
import { frameOf, type Patch } from './patch.js';
import { type Component, separation, turn } from './shape.js';
import { strengthOf } from './verdict.js';

/** In full widths: peaks nearer than the first share a fit, and those nearer than the second are one. */
const [OVERLAP, UNRESOLVED] = [2, 0.7];
/** Two halves of a blend must end this far apart. The two horns of a footprint are nearer. */
const RESOLVED = 0.9;
/** Below this η a frame's peaks count as flat-topped. */
const FLAT_TOP = -0.2;
const LARGEST_GROUP = 4;
const MOST_CELLS = 900;

const ratio = (a: number, b: number): number => Math.max(a / b, b / a);
const areAlike = (a: Component, b: Component, factor: number): boolean =>
  ratio(a.fwhmQ, b.fwhmQ) < factor && ratio(a.fwhmAngle, b.fwhmAngle) < factor;

/** Joins the closest pairs first, while a group stays small enough to fit quickly. */
export function groupsOf(field: Field, peaks: readonly Fitted[]): Fitted[][] {
  const pairs: [distance: number, a: Fitted, b: Fitted][] = [];
  peaks.forEach((a, i) => {
    for (const b of peaks.slice(0, i)) {
      const distance = separation(a, b);
      const isComparable = a.isRing === b.isRing && Math.abs(a.angle - b.angle) < 180 && areAlike(a, b, 5);
      if (distance < OVERLAP && isComparable) pairs.push([distance, a, b]);
    }
  });
  const groups = new Map(peaks.map((peak) => [peak, [peak]]));
  for (const [, a, b] of pairs.sort(([near], [far]) => near - far)) {
    const joined = [...new Set([a, b].flatMap((peak) => groups.get(peak) ?? []))];
    const { window, stepQ, stepAngle } = frameOf(field, joined);
    const cells = ((window.highQ - window.lowQ) / stepQ) * ((window.highAngle - window.lowAngle) / stepAngle);
    if (joined.length <= LARGEST_GROUP && cells <= MOST_CELLS) for (const peak of joined) groups.set(peak, joined);
  }
  return [...new Set(groups.values())];
}

/** One peak with the centre and about the spread of two. */
function merged(a: Component, b: Component): Component {
  const [first, second] = [a, b].map(({ amplitude, fwhmQ, fwhmAngle }) => amplitude * fwhmQ * fwhmAngle);
  const share = second / (first + second) || 0;
  const width = (one: number, other: number, apart: number): number =>
    Math.sqrt((1 - share) * one ** 2 + share * other ** 2 + 5.5 * share * (1 - share) * apart ** 2);
  const [radial, angular] = [b.q - a.q, turn(a.angle, b.angle)];
  return {
    ...(share > 0.5 ? b : a),
    q: a.q + share * radial,
    angle: a.angle + share * angular,
    fwhmQ: width(a.fwhmQ, b.fwhmQ, radial),
    fwhmAngle: width(a.fwhmAngle, b.fwhmAngle, angular),
  };
}

function halves(peak: Component, radial: number, angular: number): Component[] {
  return [-1, 1].map((side) => ({
    ...peak,
    q: peak.q + 0.28 * side * radial * peak.fwhmQ,
    angle: peak.angle + 0.28 * side * angular * peak.fwhmAngle,
    fwhmQ: peak.fwhmQ * (1 - (peak.etaQ < FLAT_TOP ? 0.55 : 0.4) * Math.abs(radial)),
    fwhmAngle: peak.fwhmAngle * (1 - 0.4 * Math.abs(angular)),
    etaQ: Math.max(0, peak.etaQ),
  }));
}

/** A long footprint gives every peak a flat top, often with a horn at each end. */
function areHorns(a: Component, b: Component, habit: Habit | undefined): boolean {
  if (!habit || habit.etaQ > FLAT_TOP || a.isRing || ratio(a.fwhmAngle, b.fwhmAngle) > 2) return false;
  const isInLine = Math.abs(turn(a.angle, b.angle)) < 0.25 * (a.fwhmAngle + b.fwhmAngle);
  return isInLine && Math.abs(a.q - b.q) < 0.8 * habit.fwhmQ(a.q);
}

/** Whether two spots at one q are close, or have a gap between them. */
function mayBeOne({ cells }: Patch, a: Component, b: Component): boolean {
  if (separation(a, b) < 1) return true;
  const [middle, apart] = [a.angle + turn(a.angle, b.angle) / 2, Math.abs(turn(a.angle, b.angle))];
  return !cells.some((cell) => Math.abs(cell.q - a.q) < a.fwhmQ / 4 && Math.abs(cell.angle - middle) < apart / 6);
}

/** A fit with one peak fewer, if some peak is too weak or two are one. */
function simplified(patch: Patch, fit: GroupFit, rules: FitRules & { threshold: number }): GroupFit | undefined {
  const { peaks } = fit;
  const refit = (without: Fitted[], ...added: Component[]): GroupFit | undefined => {
    const rest = [...peaks.filter((peak) => !without.includes(peak)), ...added];
    return rest.length > 0 ? fitGroup(patch, rest, rules) : { ...fit, peaks: [] };
  };
  const weakest = peaks.reduce((a, b) => (strengthOf(b) < strengthOf(a) ? b : a));
  if (!(strengthOf(weakest) >= 0.85 * rules.threshold)) return refit([weakest]);
  const noise = Math.max(1, fit.chiSquared / patch.cells.length);
  for (const [i, a] of peaks.entries()) {
    for (const b of peaks.slice(0, i)) {
      const isOne = (separation(a, b) < UNRESOLVED && areAlike(a, b, 2)) || areHorns(a, b, rules.habit);
      const isInLine = Math.abs(a.q - b.q) < 0.15 * (a.fwhmQ + b.fwhmQ) && !a.isRing && mayBeOne(patch, a, b);
      const joined = isOne || isInLine ? refit([a, b], merged(a, b)) : undefined;
      if (joined && (isOne || joined.chiSquared < fit.chiSquared + rules.threshold ** 2 * noise)) return joined;
    }
  }
  return undefined;
}

/** A fit with one peak more, if that explains most of a clear misfit. */
function split(patch: Patch, fit: GroupFit, rules: FitRules & { threshold: number }): GroupFit | undefined {
  // A flat top among round ones is most likely two peaks, however well it fits.
  const isOdd = (peak: Fitted): boolean => peak.etaQ < 2 * FLAT_TOP && (rules.habit?.etaQ ?? -1) > FLAT_TOP / 2;
  const excessOf = (peak: Fitted): number => (peak.reducedChiSquared - 1) * peak.cellCount;
  const worst = fit.peaks.find(isOdd) ?? fit.peaks.reduce((a, b) => (excessOf(b) > excessOf(a) ? b : a));
  const { habit, threshold } = rules;
  if (
    (excessOf(worst) < threshold ** 2 && !isOdd(worst)) ||
    (worst.fwhmAngle > 3 * (habit?.fwhmAngle ?? 360) && !worst.isRing)
  )
    return undefined;
  // A blend is wider than is usual in the direction in which its members lie.
  const [deep, long] = habit ? [worst.fwhmQ / habit.fwhmQ(worst.q), worst.fwhmAngle / habit.fwhmAngle] : [2, 2];
  const isDeep = worst.isRing || deep > 1.15;
  const isLong = !worst.isRing && long > 1.15;
  const directions =
    isDeep && isLong
      ? [
          [0.7, 0.7],
          [0.7, -0.7],
        ]
      : isDeep
        ? [[1, 0]]
        : isLong
          ? [[0, 1]]
          : [];
  const others = fit.peaks.filter((peak) => peak !== worst);
  for (const [radial, angular] of directions) {
    const trial = fitGroup(patch, [...halves(worst, radial, angular), ...others], rules, !isOdd(worst));
    const needed = isOdd(worst) ? threshold : Math.max(threshold ** 2, 0.6 * excessOf(worst));
    if (!trial || fit.chiSquared - trial.chiSquared < needed) continue;
    const [a, b] = trial.peaks;

    if (separation(a, b) > RESOLVED && areAlike(a, b, 2) && !areHorns(a, b, habit)) return trial;
  }
  return undefined;
}

/** The peaks of a fitted group, after the weak are dropped, the unresolved joined and a blend split. */
export function regroup(patch: Patch, first: GroupFit, rules: FitRules & { threshold: number }): Fitted[] {
  let fit = first;
  for (
    let next: GroupFit | undefined = fit;
    next;
    next = fit.peaks.length > 0 ? simplified(patch, fit, rules) : undefined
  ) {
    fit = next;
  }
  const canSplit = fit.peaks.length > 0 && fit.peaks.length === first.peaks.length;
  return ((canSplit && split(patch, fit, rules)) || fit).peaks;
}
