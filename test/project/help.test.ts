import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { collectOptions, declare } from '../../src/cli/command.js';
import { SUMMARIES } from '../../src/cli/commands.js';
import { progressLine } from '../../src/cli/terminal.js';
import { parseOption } from '../../src/core/options.js';
import { commandNamed } from '../support/commands.js';

const wordsOf = (line) =>
  [...line.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g)].map((match) => match[1] ?? match[2] ?? match[3]);

describe.each(Object.keys(SUMMARIES))('gid %s', (name) => {
  it('has examples in its help, whose flags and values it takes', async () => {
    const command = await commandNamed(name);
    const examples = command.examples.map(wordsOf).filter((words) => words[1] === name);
    expect(examples.length).toBeGreaterThan(0);
    for (const words of examples) {
      const parser = new Command(name).exitOverride().action(() => {});
      declare(parser, command);
      parser.parse(words.slice(2), { from: 'user' });
      if (words.includes('--config')) continue;
      for (const [key, value] of Object.entries(await collectOptions(parser, command)))
        parseOption(command.options[key], value, key);
    }
  });
});

it('shows the rate and the time left', () => {
  expect(progressLine(50, 200, 'frames', 2)).toMatch(/^█{6}░{18} 50\/200 frames, 2\.0\/s, 1:15 left$/);
});
