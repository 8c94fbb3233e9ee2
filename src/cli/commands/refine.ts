import { refine, refineOptions } from '../../pipeline/refine/refine.js';
import { defineCommand } from '../command.js';
import { printFits } from '../powder-text.js';

export const command = defineCommand({
  description: 'A Rietveld refinement with fixed atoms. In a series, each frame starts from the one before.',
  options: refineOptions,
  section: 'refine',
  examples: [
    'gid refine scan.xrdml --cifs anatase.cif zincite.cif --plot fit.png',
    'gid refine scan.xy --anode Cu --cifs PbSO4.cif --steps steps.yaml --fxye scan.fxye',
    'gid refine film.h5 --cifs PbI2.cif MAPbI3.cif --le-bail -o cells.csv',
  ],
  async run(options, context) {
    const result = await refine(options, context);
    printFits(result, 'refine', options.json);
    return result;
  },
});
