import { jsonOption } from '../../core/options.js';
import { join, joinOptions } from '../../pipeline/run/join.js';
import { defineCommand } from '../command.js';
import { printStored } from '../summaries.js';

export const command = defineCommand({
  description: 'It then runs what needs the whole series, such as peak tracks. The parts stay as they are.',
  options: { ...joinOptions, json: jsonOption },
  stopsItself: true,
  examples: ['gid join recipe.yaml', 'gid join -o film.h5 --resume', 'gid join part-1.h5 part-2.h5 -o film.h5'],
  async run({ json, ...options }, context) {
    const result = await join(options, context);
    printStored(result, json);
    return result;
  },
});
