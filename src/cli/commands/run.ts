import { jsonOption } from '../../core/options.js';
import { run, runOptions } from '../../pipeline/run/run.js';
import { defineCommand } from '../command.js';
import { printStored } from '../summaries.js';

export const command = defineCommand({
  description:
    'The sections peaks, texture, match, identify, refine and report take the flags of those commands as keys.',
  options: { ...runOptions, json: jsonOption },
  stopsItself: true,
  examples: [
    'gid run recipe.yaml',
    'gid run recipe.yaml --resume',
    'gid run recipe.yaml --inputs sample2/ -o sample2.h5',
  ],
  async run({ json, ...options }, context) {
    const result = await run(options, context);
    for (const note of result.notes) context.notice?.(note);
    printStored(result, json);
    return result;
  },
});
