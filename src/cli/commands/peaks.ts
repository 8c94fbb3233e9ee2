import type { StoredPeaks } from '../../nexus/peaks.js';
import type { Peak } from '../../peaks/peak.js';
import { findPeaks, peaksJson } from '../../pipeline/peaks/find.js';
import { peaksOptions } from '../../pipeline/peaks/options.js';
import { summaryOf } from '../../pipeline/peaks/present.js';
import { defineCommand } from '../command.js';
import { withError } from '../powder-text.js';
import { formatTable, print } from '../terminal.js';

const COLUMNS = {
  q: 'q (1/Å)',
  angle: 'angle (°)',
  fwhmQ: 'FWHM (1/Å)',
  fwhmAngle: 'FWHM (°)',
  intensity: 'intensity',
  dSpacing: 'd (Å)',
  coherenceLength: 'coherence (Å)',
} as const;

function peakTable(list: readonly Peak[]): string {
  const keys = Object.keys(COLUMNS) as (keyof typeof COLUMNS)[];
  const notes = ({ isRing, cutByWedge, cutByHorizon, cutByMask }: Peak): string => {
    const causes = [cutByWedge && 'wedge', cutByHorizon && 'horizon', cutByMask && 'mask'].filter(Boolean);
    return isRing ? 'ring' : causes.length > 0 ? `cut by ${causes.join(', ')}` : '';
  };
  return formatTable(
    ['id', ...Object.values(COLUMNS), ''],
    list.map((peak) => [String(peak.id), ...keys.map((key) => withError(peak[key], peak[`${key}Error`])), notes(peak)]),
  );
}

function frameTable(found: StoredPeaks): string {
  const rows = Array.from(found, ({ frame, peaks: list, tilt, tiltError }) => {
    const rings = list.filter(({ isRing }) => isRing).length;
    return [...[frame, list.length - rings, rings].map(String), withError(tilt, tiltError)];
  });
  return formatTable(['frame', 'spots', 'rings', 'tilt (°)'], rows);
}

export const command = defineCommand({
  description: 'Without -o it prints the peaks of a single frame, or how many each frame of a series has.',
  options: peaksOptions,
  section: 'peaks',
  examples: [
    'gid peaks film.h5 -o peaks.h5 --plot peaks.png',
    'gid peaks film.h5 --frames 12 --instrument-width 0.008,0.01 --plot-fit fit.png --plot-peak 3',
    'gid peaks series.h5 -o peaks.csv --tracks tracks.csv --plot-series tracks.png',
  ],
  async run(options, context) {
    const found = await findPeaks(options, context);
    if (options.json) {
      for (const text of peaksJson(found)) process.stdout.write(text);
      return undefined;
    }
    const [first] = found;
    if (options.output === undefined && found.tables.peaks.id.length > 0) {
      print(`${found.frames.length === 1 ? peakTable(first.peaks) : frameTable(found)}\n`);
    }
    print(summaryOf(found));
    return undefined;
  },
});
