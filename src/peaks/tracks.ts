// Follows peaks through a series.
import type { FramePeaks, Peak } from './peak.js';
import { separation } from './shape.js';

export interface Track {
  track: number;
  isRing: boolean;
  /** The first frame in which it is found. */
  onsetFrame: number;
  /** In seconds. */
  onsetTime: number;
  /** The first frame in which it has half of its highest intensity. */
  halfFrame: number;
  lastFrame: number;
  /** In how many frames it is found. */
  count: number;
  /** Where it is in the frame of its highest intensity. */
  q: number;
  angle: number;
  intensity: number;
}

/** How far a peak may move from one frame to the next, in full widths. */
const LARGEST_STEP = 1;
/** For how many frames a weak peak may be missing. */
const LONGEST_ABSENCE = 5;

interface Chain {
  last: Peak;
  /** The place of its last frame in the series. */
  seen: number;
  onsetTime: number;
  /** Each time that the intensity reached a new height. */
  records: { frame: number; intensity: number }[];
  highest: Peak;
  lastFrame: number;
  count: number;
}

/** A profile along one axis leaves the other NaN, which does not count. */
function distance(a: Peak, b: Peak): number {
  const placed = ({ q, fwhmQ, angle, fwhmAngle, isRing }: Peak) => {
    return { q: q || 0, fwhmQ: fwhmQ || 1, angle: angle || 0, fwhmAngle: fwhmAngle || 1, isRing };
  };
  return a.isRing === b.isRing ? separation(placed(a), placed(b)) : Infinity;
}

/** The tracks in the order of their onset, and the track of each peak in turn: −1 for one that is seen only once. */
export function linkTracks(frames: Iterable<FramePeaks>): { tracks: Track[]; trackOfPeak: Int32Array } {
  const chains: Chain[] = [];
  const chainOfPeak: Chain[] = [];
  let open: Chain[] = [];
  let place = 0;
  for (const { frame, time, peaks } of frames) {
    open = open.filter(({ seen }) => place - seen <= LONGEST_ABSENCE + 1);
    const links: { chain: Chain; peak: Peak; cost: number }[] = [];
    for (const chain of open) {
      for (const peak of peaks) {
        if (Math.abs(peak.q - chain.last.q) > LARGEST_STEP * (peak.fwhmQ + chain.last.fwhmQ)) continue;
        const step = distance(chain.last, peak);
        if (step < LARGEST_STEP) links.push({ chain, peak, cost: step + 0.1 * (place - chain.seen) });
      }
    }
    const linked = new Map<Peak, Chain>();
    for (const { chain, peak } of links.sort((a, b) => a.cost - b.cost)) {
      if (chain.seen === place || linked.has(peak)) continue;
      chain.seen = place;
      linked.set(peak, chain);
    }
    for (const peak of peaks) {
      const fresh = {
        last: peak,
        highest: peak,
        seen: place,
        onsetTime: time,
        records: [],
        lastFrame: frame,
        count: 0,
      };
      const chain: Chain = linked.get(peak) ?? fresh;
      if (chain === fresh) for (const list of [chains, open]) list.push(chain);
      if (peak.intensity >= chain.highest.intensity || chain === fresh) {
        chain.highest = peak;
        chain.records.push({ frame, intensity: peak.intensity });
      }
      Object.assign(chain, { last: peak, lastFrame: frame, count: chain.count + 1 });
      chainOfPeak.push(chain);
    }
    place++;
  }
  const numbers = new Map(chains.filter(({ count }) => count > 1).map((chain, track) => [chain, track]));
  const tracks = [...numbers].map(([{ highest, records, onsetTime, lastFrame, count }, track]): Track => {
    const { isRing, q, angle, intensity } = highest;
    const halfFrame = (records.find((record) => record.intensity >= intensity / 2) ?? records[0]).frame;
    return { track, isRing, onsetFrame: records[0].frame, onsetTime, halfFrame, lastFrame, count, q, angle, intensity };
  });
  return { tracks, trackOfPeak: Int32Array.from(chainOfPeak, (chain) => numbers.get(chain) ?? -1) };
}
