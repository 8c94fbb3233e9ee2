import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatTree, searchCombinations } from '../../src/match/tree-search.js';

/** Each candidate covers some items; the score counts those covered, less 1 for each member. */
function cover(sets, extras = {}) {
  const calls = [];
  const result = searchCombinations({
    maxMembers: 4,
    minGain: 0.5,
    width: 3,
    propose: () => sets.map((_, i) => i),
    async evaluate(members) {
      calls.push(members.join());
      return { score: new Set(members.flatMap((member) => [...sets[member]])).size - members.length };
    },
    ...extras,
  });
  return result.then((found) => ({ ...found, calls }));
}

test('a greedy first choice is dropped once others explain it', async () => {
  const { solutions, tree } = await cover(['bcdefg', 'abcdx', 'efghy'], { width: 1 });
  expect(solutions[0].members).toEqual([1, 2]);
  expect(formatTree(tree, (member) => 'ABC'[member])).toContain('C  7.0 (+1.0, drops A)');
});

test('a pinned member stays although it adds nothing', async () => {
  const { solutions } = await cover(['abc', 'a'], { pinned: [1] });
  expect(solutions.map(({ members }) => members)).toEqual([[0, 1]]);
});

test('nothing that gains enough is no solution', async () => {
  expect((await cover(['a', 'b'])).solutions).toEqual([]);
});

test('solutions are ranked, unique and lean, and each set is evaluated once', async () => {
  const sets = fc.array(fc.stringMatching(/^[a-l]{1,7}$/), { minLength: 1, maxLength: 7 });
  await fc.assert(
    fc.asyncProperty(sets, async (given) => {
      const { solutions, calls } = await cover(given);
      expect(new Set(calls).size).toBe(calls.length);
      expect(new Set(solutions.map(({ members }) => members.join())).size).toBe(solutions.length);
      const scores = solutions.map(({ fit }) => fit.score);
      expect(scores).toEqual([...scores].sort((a, b) => b - a));
      for (const { members } of solutions) {
        for (const member of members) {
          const rest = members.flatMap((other) => (other === member ? [] : [...given[other]]));
          expect(new Set([...given[member]].filter((item) => !rest.includes(item))).size).toBeGreaterThan(1);
        }
      }
    }),
  );
});
