// What appeared and when, in plain words.

import { counted, listed } from '../core/names.js';
import { SURE } from '../match/result.js';
import { median } from '../math/statistics.js';
import { probabilityText } from './analysis.js';
import type { Clock } from './clock.js';
import { type Course, courseOf, LASTING, LONG_SERIES } from './course.js';
import { GREY, percent } from './format.js';
import { DOUBTFUL, type History, type Survey } from './histories.js';

const MOST_LANES = 8;
const MOST_IN_HEADLINE = 3;

/** One row of the time line. */
export interface Lane {
  name: string;
  formula: string;
  color: string;
  isGuess?: boolean;
  text: string;
  frames: number[];
  /** From 0 to 1 in each of the frames; NaN where it was not seen. */
  heights: number[];
}

export interface Story {
  headline: string;
  remarks: string[];
  /** Small print under the time line. */
  notes: string[];
  lanes: Lane[];
  /** What the heights mean. */
  legend: string;
  /** The frames that tell the story, the most telling first. */
  keyFrames: number[];
}

/** The number of peaks in each frame that was searched. */
export interface PeakCounts {
  frames: number[];
  counts: number[];
}

function momentOf(clock: Clock, frame: number): string {
  const reading = clock.reading(frame);
  return `frame ${frame}${reading && ` (${reading})`}`;
}

function textureOf({ orientation }: History): string {
  if (orientation === '') return '';
  return orientation === 'rings'
    ? 'Its crystals point in all directions.'
    : `Its crystals lie on their ${orientation} plane.`;
}

function timingOf(course: Course, { frames, kind }: Survey, clock: Clock): string {
  const { first, last, half, remaining, seen } = course;
  if (frames.length === 1) return '';
  const at = (index: number): string => momentOf(clock, frames[index]);
  const what = kind === 'match' ? 'strength' : 'share';
  const parts = [first === 0 ? 'Is there from the start' : `Appears at ${at(first)}`];
  if (half > first + (frames.length < LONG_SERIES ? 0 : LASTING.within))
    parts.push(`passes half of its greatest ${what} at ${at(half)}`);
  if (last < frames.length - 1) parts.push(`is last seen at ${at(last)}`);
  else if (remaining < 0.5) parts.push(`ends at ${percent(remaining)} of its greatest ${what}`);
  else parts.push('stays to the end');
  const gaps = seen < 0.9 * (last - first + 1) ? ` It is found in ${seen} of these ${last - first + 1} frames.` : '';
  return `${listed(parts)}.${gaps}`;
}

const probabilityOf = ({ sightings }: History): number => median(sightings.map(({ probability }) => probability));

function certaintyOf(history: History, { kind, frames }: Survey): string[] {
  const { sightings, lookAlikes } = history;
  const { amount, frame } = sightings[sightings.length - 1];
  const weight = Number.isNaN(amount)
    ? ''
    : `It makes up ${percent(amount)} of the crystals' weight${frames.length > 1 ? ` in frame ${frame}` : ''}.`;
  const probability = probabilityOf(history);
  const named = lookAlikes.length > 3 ? [...lookAlikes.slice(0, 2), `${lookAlikes.length - 2} more`] : lookAlikes;
  return [
    kind === 'fit'
      ? weight
      : probability < SURE
        ? `The match${history.orientation === 'rings' ? '' : `, on ${history.orientation},`} is uncertain: its probability is ${probabilityText(probability)}.`
        : '',
    named.length > 0 ? `${listed(named)} would fit about as well.` : '',
  ];
}

interface Told {
  history: History;
  amounts: number[];
  course: Course;
  isGuess: boolean;
}

function headlineOf(told: readonly Told[], { frames }: Survey, clock: Clock): string {
  const nameOf = ({ history: { name, orientation } }: Told): string =>
    told.filter(({ history }) => history.name === name).length > 1 ? `${name} ${orientation}` : name;
  const brief = (items: string[]): string[] =>
    items.length > MOST_IN_HEADLINE
      ? [...items.slice(0, MOST_IN_HEADLINE - 1), `${items.length - MOST_IN_HEADLINE + 1} more`]
      : items;
  const isGone = ({ course }: Told): boolean => course.last < frames.length - 1;
  const arrivals = told
    .filter(({ course }) => course.first > 0)
    .map(
      (one) =>
        `${nameOf(one)} appears at ${momentOf(clock, frames[one.course.first])}${isGone(one) ? ' for a while' : ''}`,
    );
  const changes = told
    .filter(({ course }) => course.first === 0)
    .flatMap((one) => {
      if (isGone(one)) return `${nameOf(one)} is gone after ${momentOf(clock, frames[one.course.last])}`;
      if (one.course.remaining < 0.5) return `${nameOf(one)} fades`;
      return one.course.half > frames.length / 10 ? `${nameOf(one)} grows` : [];
    });
  const events = [...arrivals, ...changes];
  if (events.length > 0)
    return `${arrivals.length > 0 ? 'Crystalline ' : ''}${events.slice(0, MOST_IN_HEADLINE).join('; ')}`;
  const names = listed(brief(told.map(nameOf)));
  return frames.length === 1
    ? `The sample holds ${names}`
    : `${names} ${told.length > 1 ? 'are' : 'is'} there throughout`;
}

const scaled = (
  amounts: readonly number[],
  top = amounts.reduce((most, amount) => Math.max(most, amount || 0), 0),
): number[] => amounts.map((amount) => (Number.isNaN(amount) ? amount : Math.min(Math.max(amount / top || 0, 0), 1)));

function peakLane({ frames, counts }: PeakCounts): Lane {
  const most = counts.reduce((a, b) => Math.max(a, b));
  const ends = `${counts[0]} in frame ${frames[0]}, ${counts.at(-1)} in frame ${frames.at(-1)}`;
  const text =
    frames.length === 1
      ? `${most} found.`
      : `${ends}${most > Math.max(counts[0], counts.at(-1) ?? 0) ? `, and at most ${most}` : ''}.`;
  return {
    name: 'Diffraction peaks',
    formula: '',
    color: GREY,
    text,
    frames,
    heights: scaled(counts.map((count) => count || Number.NaN)),
  };
}

/** Without phases, the number of peaks still tells when something crystallised. */
function storyOfPeaks(peaks: PeakCounts, clock: Clock, remark: string): Story {
  const { frames, counts } = peaks;
  const most = counts.reduce((a, b) => Math.max(a, b));
  const course = courseOf(counts.map((count) => (count > most / 4 ? count : Number.NaN)));
  const onset = course && course.first > 0 ? frames[course.first] : undefined;
  let headline = `Up to ${counted(most, 'peak')} in a frame`;
  if (most === 0) headline = 'No diffraction peaks were found';
  else if (frames.length === 1) headline = `${counted(most, 'peak')} found`;
  else if (onset !== undefined) headline = `The number of peaks rises at ${momentOf(clock, onset)}`;
  const keyFrames = [frames[counts.lastIndexOf(most)], frames[0], onset ?? frames[0], frames[frames.length - 1]];
  return {
    headline,
    remarks: [remark],
    notes: [],
    lanes: [peakLane(peaks)],
    legend: 'The height is the number of peaks.',
    keyFrames,
  };
}

/** `onset` is the index of the first frame with a phase that the headline tells of. */
function remarksOf(told: readonly Told[], onset: number, survey: Survey, clock: Clock): string[] {
  const { frames, unexplained, kind } = survey;

  const remarks: string[] = [];
  if (onset > 0) {
    const [before, after] = [frames[onset - 1], frames[onset]];
    const files =
      clock.file(before) && ` The change lies between the files ${clock.file(before)} and ${clock.file(after)}.`;
    const isClear = told.every(({ course }) => course.first >= onset);
    remarks.push(
      `No crystal is identified${isClear ? '' : ' with certainty'} ${onset === 1 ? 'in' : 'up to'} ${momentOf(clock, before)}.${files}`,
    );
  }
  const left = median(unexplained.slice(onset));
  const what = kind === 'match' ? 'peaks' : 'signal';
  const doubt = `, so another may be missing${kind === 'fit' ? ' and the amounts are not reliable' : ''}`;
  remarks.push(
    `${told.length > 1 ? 'The phases below explain' : 'The phase below explains'} ${percent(1 - left)} of the ${what}${frames.length > 1 ? ' in a typical frame' : ''}${left > DOUBTFUL[kind] ? doubt : ''}.`,
  );
  return remarks;
}

function notesOf(told: readonly Told[], { histories }: Survey): string[] {
  const others = histories.filter((history) => !told.some((one) => one.history === history));
  const named = others
    .slice(0, 5)
    .map(({ name, orientation, sightings }) => `${name} ${orientation} in ${counted(sightings.length, 'frame')}`);
  if (others.length > 5) named.push(`${others.length - 5} more`);
  return others.length > 0 ? [`Seen less often, and perhaps by chance: ${listed(named)}.`] : [];
}

export function tellStory(
  survey: Survey | undefined,
  peaks: PeakCounts | undefined,
  frameCount: number,
  clock: Clock,
  palette: (key: string) => string,
): Story {
  const lasting = (survey?.histories ?? []).flatMap((history): Told[] => {
    const byFrame = new Map(history.sightings.map(({ frame, amount }) => [frame, Number.isNaN(amount) ? 1 : amount]));
    const amounts = survey?.frames.map((frame) => byFrame.get(frame) ?? Number.NaN) ?? [];
    const course = courseOf(amounts);
    return course ? [{ history, amounts, course, isGuess: probabilityOf(history) < SURE }] : [];
  });
  const told = lasting
    .sort((a, b) => Number(a.isGuess) - Number(b.isGuess) || b.course.seen - a.course.seen)
    .slice(0, MOST_LANES)
    .sort((a, b) => Number(a.isGuess) - Number(b.isGuess) || a.course.first - b.course.first);
  if (!survey || told.length === 0) {
    const remark = survey
      ? `No structure in the library explains the pattern${survey.histories.length > 0 ? ' for more than a moment' : ''}.`
      : `The phases have not been identified. gid ${peaks ? 'match' : 'peaks and gid match'}, or the same sections in a recipe, will name them.`;
    if (peaks) return storyOfPeaks(peaks, clock, remark);
    const headline = survey ? 'No phase was identified' : `${counted(frameCount, 'frame')} of X-ray scattering`;
    const keyFrames = [1, 0, 1 / 3, 2 / 3].map((part) => Math.round(part * (frameCount - 1)));
    return { headline, remarks: [remark], notes: [], lanes: [], legend: '', keyFrames };
  }
  const { frames, kind } = survey;
  const main = told[0].isGuess ? told : told.filter(({ isGuess }) => !isGuess);
  const lanes = told.map(({ history, amounts, course, isGuess }): Lane => {
    const described = isGuess ? [] : [timingOf(course, survey, clock), textureOf(history)];
    const text = [...described, ...certaintyOf(history, survey)].filter(Boolean).join(' ');
    const heights = scaled(
      amounts,
      kind === 'fit' ? 1 : amounts[course.strongest] * (frames.length < LONG_SERIES ? 1 : 1.1),
    );
    return {
      name: history.name,
      formula: history.formula,
      color: palette(history.key),
      isGuess,
      text,
      frames,
      heights,
    };
  });
  const moments = (key: 'first' | 'half' | 'strongest'): number[] => main.map(({ course }) => course[key]).reverse();
  return {
    headline: headlineOf(main, survey, clock) + (main[0].isGuess ? ' (uncertain)' : ''),
    remarks: remarksOf(told, main[0].course.first, survey, clock),
    notes: notesOf(told, survey),
    lanes: peaks ? [...lanes, peakLane(peaks)] : lanes,
    legend:
      kind === 'match'
        ? "The height is the intensity of a phase's peaks. Each row has its own scale, so rows do not compare amounts."
        : "The height is a phase's share of the weight of all crystals.",
    keyFrames: [
      main[main.length - 1].course.last,
      0,
      frames.length - 1,
      ...moments('first'),
      ...moments('half'),
      ...moments('strongest'),
      frames.length >> 1,
    ].map((index) => frames[index]),
  };
}
