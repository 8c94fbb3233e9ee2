import { expect, test } from 'vitest';
import { surveyMatches } from '../../src/report/histories.js';
import { everyFrame } from '../../src/report/images.js';
import { phaseName } from '../../src/report/names.js';
import { tellStory } from '../../src/report/story.js';
import { phase } from './fixture.js';

const UNTIMED = { reading: () => '', file: () => '', captions: [] };

function storyOf(count, phasesAt, clock = UNTIMED) {
  const survey = surveyMatches(everyFrame(count), (frame) => {
    const phases = phasesAt(frame).filter(Boolean);
    return { frame, peaks: [1, 2, 3, 4], solutions: phases.length > 0 ? [{ phases, unexplained: [1] }] : [] };
  });
  return tellStory(survey, undefined, count, clock, () => 'red');
}

const seen = (name, intensity = 1, rest = {}) => phase(`${name}.cif`, [], { intensity, ...rest });

test('one phase turns into another, against time', () => {
  const converted = [0, 0, 0.1, 0.35, 0.65, 0.95];
  const clock = { ...UNTIMED, reading: (frame) => `${10 * frame} s` };
  const story = storyOf(6, (i) => [seen('A', 1 - converted[i]), converted[i] > 0 && seen('B', converted[i])], clock);
  expect(story.headline).toBe('Crystalline B appears at frame 2 (20 s); A fades');
  expect(story.lanes[0].text).toContain('ends at 5 % of its greatest strength');
  expect(story.lanes[1].text).toContain('passes half of its greatest strength at frame 4 (40 s)');
  expect(story.lanes[1].text).toContain('(001) plane');
  expect(story.remarks.join(' ')).toContain('75 % of the peaks');
});

test('in a long series a stray frame is no onset, a dropout no end, and a flash no phase', () => {
  const story = storyOf(500, (i) => [
    (i === 20 || (i >= 100 && i % 50 !== 49)) && seen('A'),
    i === 300 && seen('ghost'),
  ]);
  expect(story.headline).toBe('Crystalline A appears at frame 100');
  expect(story.lanes.map(({ name }) => name)).toEqual(['A']);
  expect(story.remarks[0]).toContain('up to frame 99');
  expect(story.notes[0]).toContain('by chance: ghost (001) in 1 frame');
  expect(storyOf(500, (i) => [i >= 2 && seen('A')]).headline).toBe('Crystalline A appears at frame 2');
});

test('an intermediate comes and goes', () => {
  const story = storyOf(100, (i) => [i < 30 && seen('A'), i >= 25 && i < 60 && seen('B'), i >= 55 && seen('C')]);
  expect(story.headline).toBe(
    'Crystalline B appears at frame 25 for a while; C appears at frame 55; A is gone after frame 29',
  );
});

test('look-alikes that take turns are one phase', () => {
  const either = (name, other) => seen(name, 1, { alternatives: [{ cif: `${other}.cif`, contactPlane: [0, 0, 1] }] });
  const story = storyOf(60, (i) => [i % 3 === 0 ? either('twin', 'A') : either('A', 'twin')]);
  expect(story.headline).toBe('A is there throughout');
  expect(story.lanes).toHaveLength(1);
  expect(story.lanes[0].text).toContain('twin (001) would fit about as well');
});

test('an uncertain match stays out of the headline, or is marked in it', () => {
  const guess = seen('guess', 1, { probability: 0.7 });
  const story = storyOf(4, (i) => [i < 3 && guess, i > 0 && seen('A')]);
  expect(story.headline).toBe('Crystalline A appears at frame 1');
  expect(story.remarks[0]).toBe('No crystal is identified with certainty in frame 0.');
  expect(story.lanes[1]).toMatchObject({ name: 'guess', isGuess: true, text: expect.stringContaining('70 %') });
  expect(storyOf(1, () => [guess]).headline).toBe('The sample holds guess (uncertain)');
});

test('without phases nothing is claimed beyond the peaks', () => {
  expect(storyOf(3, () => []).headline).toBe('No phase was identified');
  const ofPeaks = (counts) =>
    tellStory(undefined, { frames: everyFrame(counts.length), counts }, counts.length, UNTIMED).headline;
  expect(ofPeaks([1, 2, 40, 45])).toBe('The number of peaks rises at frame 2');
  expect(ofPeaks([0, 0])).toBe('No diffraction peaks were found');
  expect(ofPeaks([30, 31])).toBe('Up to 31 peaks in a frame');
});

test('a database number gets its formula', () => {
  expect([phaseName('cod_9008694.cif', 'Pb S'), phaseName('PbI2.CIF', 'I2 Pb')]).toEqual(['PbS (cod_9008694)', 'PbI2']);
});
