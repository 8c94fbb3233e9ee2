import { setFlagsFromString } from 'node:v8';
import { jsonOption } from '../../core/options.js';
import { compileKernels } from '../../kernels/workspace.js';
import { convert } from '../../pipeline/convert/convert.js';
import { convertOptions } from '../../pipeline/convert/options.js';
import { defineCommand } from '../command.js';
import { printStored } from '../summaries.js';

/** The flags hold for the whole process, so only the command sets them, not the library. */
function tuneEngine(): void {
  // The pixels live outside the heap. A young generation that grows through a long run costs 30 MB and gains nothing.
  setFlagsFromString('--semi-space-growth-factor=1');
  // V8 would spend 0.3 s optimising HDF5 code that runs only at the start. A module keeps the budget that it is
  // compiled with, so the kernels come first.
  compileKernels();
  setFlagsFromString('--wasm-tiering-budget=500000000');
}

export const command = defineCommand({
  options: { ...convertOptions, json: jsonOption },
  stopsItself: true,
  examples: [
    'gid convert frames/ --poni calib.poni --mask mask.edf --ai 0.3 -o film.h5 --plot film.png',
    'gid convert frame_0042.cbf --config recipe.yaml -o live.h5 --append',
    'gid convert scan.h5 --poni calib.poni --ai-scan "ascan om 0.04 0.1 12" --products q,polar -o scan-q.h5',
  ],
  async run({ json, ...options }, context) {
    tuneEngine();
    const result = await convert(options, context);
    for (const note of result.notes) context.notice?.(note);
    printStored(result, json);
    return result;
  },
});
