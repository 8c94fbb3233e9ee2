import { identify, identifyOptions } from '../../pipeline/identify/identify.js';
import { defineCommand } from '../command.js';
import { printFits } from '../powder-text.js';

export const command = defineCommand({
  description: 'For powders and untextured films. For the spots of a textured film, use gid peaks and gid match.',
  options: identifyOptions,
  section: 'identify',
  examples: [
    'gid identify scan.xrdml --cifs structures --elements Ti,Zn,O --plot fit.png',
    'gid identify scan.xy --anode Cu --cifs structures --pin Si --json',
    'gid identify film.h5 --cifs structures --q 0.5:3 --frames ::10 -o phases.csv',
  ],
  async run(options, context) {
    const result = await identify(options, context);
    printFits(result, 'identify', options.json);
    return result;
  },
});
