import { plot, plotOptions } from '../../pipeline/plot.js';
import { defineCommand } from '../command.js';
import { print } from '../terminal.js';

export const command = defineCommand({
  description:
    'Of a result it draws the main map and profile, unless --product names one. Several frames stand side by side.',
  options: plotOptions,
  examples: [
    'gid plot film.h5 -o film.png',
    'gid plot film.h5 --product q --frames 0,10 --plot-x 0:2 --colormap viridis -o maps.svg',
    'gid plot film.h5 --waterfall -o growth.png',
    'gid plot frame.tif --plot-limits 1:1000 -o frame.png',
  ],
  async run(options, context) {
    print((await plot(options, context)).output);
    return undefined;
  },
});
