import { jsonOption } from '../../core/options.js';
import { watch, watchOptions } from '../../pipeline/run/watch.js';
import { defineCommand } from '../command.js';
import { printStored } from '../summaries.js';

export const command = defineCommand({
  description:
    'Started again with the same output, it goes on where it stopped. With a recipe it runs the later stages too.',
  options: { ...watchOptions, json: jsonOption },
  stopsItself: true,
  examples: [
    'gid watch incoming/ --poni calib.poni --ai 0.3 -o live.h5 --plot live.png',
    'gid watch recipe.yaml --idle 600',
  ],
  async run({ json, ...options }, context) {
    const result = await watch(options, context);
    printStored(result, json);
    return result;
  },
});
