// When a phase comes, grows and goes, in spite of the frames in which it is missed or invented.
import { median } from '../math/statistics.js';

/** From this many frames on, a phase must be seen in a few that are close together to be told of. */
export const LONG_SERIES = 30;
export const LASTING = { seen: 3, within: 5 };

/** Indices into the analysed frames. */
export interface Course {
  first: number;
  last: number;
  /** Where it first has half of its greatest strength. */
  half: number;
  strongest: number;
  /** Its strength in the last frames, as a part of its greatest. */
  remaining: number;
  seen: number;
}

/** `amounts` has NaN where the phase was not seen. Undefined if it never lasts. */
export function courseOf(amounts: readonly number[]): Course | undefined {
  const seen = amounts.flatMap((amount, i) => (Number.isNaN(amount) ? [] : [i]));
  const reach = amounts.length < LONG_SERIES ? 0 : LASTING.seen - 1;
  const first = seen.find((at, i) => seen[i + reach] - at < LASTING.within);
  const last = seen.findLast((at, i) => at - seen[i - reach] < LASTING.within);
  if (first === undefined || last === undefined) return undefined;
  const inside = seen.filter((at) => at >= first && at <= last);
  // A running median keeps one bright frame from setting the scale.
  const width = reach === 0 ? 0 : Math.min(Math.ceil(inside.length / 200), 10);
  const smooth = inside.map((_, i) =>
    median(inside.slice(Math.max(i - width, 0), i + width + 1).map((at) => amounts[at])),
  );
  const greatest = smooth.reduce((most, amount) => Math.max(most, amount));
  return {
    first,
    // A long series that lacks it in the last frame or two does not show that it has gone.

    last: last >= amounts.length - 1 - reach ? amounts.length - 1 : last,
    half: inside[
      Math.max(
        smooth.findIndex((amount) => amount >= greatest / 2),
        0,
      )
    ],
    strongest: inside[smooth.indexOf(greatest)],
    remaining: smooth[smooth.length - 1] / greatest,
    seen: inside.length,
  };
}
