import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { allottedCpus } from '../../src/core/workers.js';
import { partNumbers, spans } from '../../src/pipeline/run/parts.js';
import { quote } from '../../src/pipeline/submit/scripts.js';
import { scratchFolder } from '../support/files.js';

afterEach(() => vi.unstubAllEnvs());

it.each(['bash', 'sh'])('any words pass through %s unchanged', (shell) => {
  const character = fc.constantFrom(...' \t\n\'"`\\$!#%&*?~=;:,<>|()[]{}-aÅ/😀');
  const word = fc.oneof(
    fc.string({ unit: character }),
    fc.string({ unit: 'grapheme' }).filter((text) => !text.includes('\0')),
  );
  const cwd = scratchFolder();
  fc.assert(
    fc.property(fc.array(word, { minLength: 1, maxLength: 40, size: 'max' }), (words) => {
      const printed = execFileSync(shell, [], {
        input: `printf '%s\\0' ${words.map(quote).join(' ')}`,
        cwd,
        encoding: 'utf8',
      });
      expect(printed.split('\0').slice(0, -1)).toEqual(words);
    }),
    { numRuns: 40 },
  );
});

it('spans name exactly the numbers given', () => {
  fc.assert(
    fc.property(fc.subarray(partNumbers(20), { minLength: 1 }), (numbers) => {
      const ranges = spans(numbers)
        .split(',')
        .map((span) => span.split('-').map(Number));
      expect(ranges.flatMap(([from, to = from]) => partNumbers(to).slice(from - 1))).toEqual(numbers);
    }),
  );
});

it("threads follow the allocation, within the machine's cores", () => {
  vi.stubEnv('SLURM_CPUS_PER_TASK', '');
  vi.stubEnv('SLURM_CPUS_ON_NODE', '1');
  expect(allottedCpus()).toBe(1);
  vi.stubEnv('SLURM_CPUS_PER_TASK', '100000');
  expect(allottedCpus()).toBe(availableParallelism());
});
