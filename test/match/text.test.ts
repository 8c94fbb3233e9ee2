import { expect, it } from 'vitest';
import { summaryOf } from '../../src/pipeline/match/text.js';

it('tells of a phase that no frame is sure of as a guess', () => {
  const phase = (cif, probability) => ({ cif, contactPlane: [0, 0, 1], probability });
  const frames = [0.6, 0.99].map((probability, frame) => ({
    frame,
    solutions: [{ phases: [phase('a.cif', probability), phase('b.cif', 0.58)] }],
  }));
  expect(summaryOf(frames)).toBe('Found a.cif (001) in frames 0–1; perhaps b.cif (001) in frames 0–1.');
});
