import { reportOptions } from '../../pipeline/report/options.js';
import { report } from '../../pipeline/report/report.js';
import { defineCommand } from '../command.js';
import { print } from '../terminal.js';

export const command = defineCommand({
  description: 'The page shows whatever the files hold. It needs no network and no other file, so it can be mailed.',
  options: reportOptions,
  section: 'report',
  examples: [
    'gid report film.h5 -o film.html',
    'gid report film.h5 peaks.h5 matches.h5 --title "Annealing at 100 °C" -o film.html',
    'gid report series.h5 --max-size 100 -o detailed.html',
  ],
  async run(options, context) {
    const { output, bytes, headline } = await report(options, context);
    print(`${output} (${(bytes / 1e6).toFixed(1)} MB): ${headline}`);
    return undefined;
  },
});
