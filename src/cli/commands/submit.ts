import { jsonOption } from '../../core/options.js';
import { submitOptions } from '../../pipeline/submit/options.js';
import { describeSubmission, submit } from '../../pipeline/submit/submit.js';
import { defineCommand } from '../command.js';
import { printStored } from '../summaries.js';
import { print, printJson } from '../terminal.js';

export const command = defineCommand({
  description:
    'A last job joins the parts into the file that gid run would write. Submitting again runs only what is missing. The section slurm of the recipe takes the Slurm flags as keys.',
  options: { ...submitOptions, json: jsonOption },
  stopsItself: true,
  examples: [
    'gid submit recipe.yaml --partition cpu --time 30min --cpus 4 --memory 8G',
    'gid submit recipe.yaml --parts 20 --dry-run',
    'gid submit recipe.yaml --wait',
  ],
  async run({ json, ...options }, context) {
    const result = await submit(options, context);
    const { frames, scripts } = result;
    if (json) printJson(result);
    else if (frames !== undefined) printStored({ ...result, frames }, false);
    else if (options.dryRun && scripts.length > 0)
      print(scripts.map(({ command, text }) => `# ${command.replaceAll('\n', '\n# ')}\n${text}`).join('\n'));
    else print(describeSubmission(result));
    return result;
  },
});
