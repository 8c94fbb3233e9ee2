import fc from 'fast-check';
import { expect, test } from 'vitest';
import { linkTracks } from '../../src/peaks/tracks.js';

const peak = (q, intensity = 1, angle = 40) => ({ q, intensity, angle, fwhmQ: 0.02, fwhmAngle: 2, isRing: false });
const series = (lists) => lists.map((peaks, frame) => ({ frame, time: 10 * frame, peaks }));

test('follows a drifting peak over a frame that misses it, and dates a late one', () => {
  const frames = Array.from({ length: 12 }, (_, i) => [
    ...(i === 4 ? [peak(2)] : [peak(1 + 0.006 * i)]),
    ...(i >= 5 ? [peak(1.02, i - 4, 60)] : []),
  ]);
  const { tracks, trackOfPeak } = linkTracks(series(frames));
  expect(tracks).toMatchObject([
    { track: 0, onsetFrame: 0, lastFrame: 11, count: 11 },
    { track: 1, onsetFrame: 5, onsetTime: 50, halfFrame: 8, intensity: 7, angle: 60 },
  ]);
  expect([...trackOfPeak.slice(3, 7)]).toEqual([0, -1, 0, 1]);
});

test('no track has two peaks in a frame', () => {
  const lists = fc.array(fc.array(fc.integer({ min: 0, max: 12 }), { maxLength: 5 }), { maxLength: 8 });
  fc.assert(
    fc.property(lists, (places) => {
      const { tracks, trackOfPeak } = linkTracks(series(places.map((list) => list.map((i) => peak(1 + 0.005 * i)))));
      const frames = places.flatMap((list, frame) => list.map(() => frame));
      const linked = frames.map((frame, i) => `${frame} ${trackOfPeak[i]}`).filter((_, i) => trackOfPeak[i] >= 0);
      expect(new Set(linked).size).toBe(tracks.reduce((sum, { count }) => sum + count, 0));
    }),
  );
});
