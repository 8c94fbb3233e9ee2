import { exportOptions, exportResults } from '../../pipeline/export.js';
import { defineCommand } from '../command.js';
import { print } from '../terminal.js';

export const command = defineCommand({
  description:
    'Profiles go to .csv or .xye, maps to .tif, the metadata and the recipe to .yaml, and a SciCat record to .json.',
  options: exportOptions,
  examples: [
    'gid export film.h5 -o profiles.csv',
    'gid export film.h5 --frames 3 -o pattern.xye',
    'gid export film.h5 --product polar -o polar.tif',
    'gid export film.h5 --format recipe -o again.yaml',
    'gid export film.h5 --owner-group p1234 --contact-email data@example.org -o dataset.json',
  ],
  async run(options, context) {
    print((await exportResults(options, context)).outputs.join('\n'));
    return undefined;
  },
});
