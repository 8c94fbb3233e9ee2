// Matches one frame.
import type { CreateWorker } from '../../core/workers.js';
import type { LibraryPhase } from '../../crystal/library.js';
import { Matcher, type SearchSettings } from '../../match/matcher.js';
import type { MatchedFrame } from '../../match/result.js';
import type { CandidateTable } from '../../match/screen.js';
import { DEGREE } from '../../math/constants.js';
import type { PeakList } from './lists.js';

export interface Setup {
  phases: LibraryPhase[];
  table: CandidateTable;
  search: SearchSettings;
}

export const createWorker: CreateWorker<Setup, PeakList, MatchedFrame> = ({ phases, table, search }) => {
  const matcher = new Matcher(phases, table, search);
  return async ({ frame, peaks, view }) => ({
    frame,
    ...(await matcher.match(peaks, view)),
    peaks: peaks.map(({ id, q, angle, intensity = Number.NaN, isRing }) => {
      const turn = isRing ? Number.NaN : angle * DEGREE;
      // Rounding gives back the digits of a list that came as q_xy and q_z.
      const [qXy, qZ] = [Math.cos(turn), Math.sin(turn)].map((part) => Number((q * part).toFixed(12)) + 0);
      return { id, q, qXy, qZ, intensity, isRing };
    }),
  });
};
