import { init, initOptions } from '../../pipeline/init.js';
import { defineCommand } from '../command.js';
import { print } from '../terminal.js';

export const command = defineCommand({
  description: 'It writes recipe.yaml, sample.yaml and experiment.yaml, filled with what the sources say.',
  options: initOptions,
  examples: ['gid init frames/ calib.poni', 'gid init --schema giwaxs material', 'gid init old.h5 new-frames/ -o next'],
  async run(options, context) {
    const files = await init(options, context);
    print(Object.values(files).join('\n'));
    context.notice?.(`Fill them in, then run: gid convert --config ${files.recipe}`);
    return undefined;
  },
});
