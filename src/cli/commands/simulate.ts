import { UsageError } from '../../core/errors.js';
import { formatXy, simulationJson } from '../../pipeline/simulate/files.js';
import type { PhaseSummary } from '../../pipeline/simulate/sample.js';
import { type Simulation, simulate, simulateOptions } from '../../pipeline/simulate.js';
import type { SimulatedPeak } from '../../simulate/peaks.js';
import { defineCommand } from '../command.js';
import { formatTable, print, printJson } from '../terminal.js';

/** Columns that no peak has a value for are left out. */
const COLUMNS: Record<string, (peak: SimulatedPeak) => string | undefined> = {
  h: ({ hkl }) => String(hkl[0]),
  k: ({ hkl }) => String(hkl[1]),
  l: ({ hkl }) => String(hkl[2]),
  'q (1/Å)': ({ q }) => q.toFixed(4),
  'd (Å)': ({ d }) => d.toFixed(4),
  '2θ (°)': ({ twoTheta }) => twoTheta?.toFixed(3),
  q_xy: ({ qXy }) => qXy?.toFixed(4),
  q_z: ({ qZ }) => qZ?.toFixed(4),
  'angle (°)': ({ angle }) => angle?.toFixed(1),
  multiplicity: ({ multiplicity }) => String(multiplicity),
  '|F|²': ({ f2 }) => f2.toFixed(1),
  'intensity (%)': ({ intensity }) => intensity.toFixed(1),
  note: ({ inWedge }) => (inWedge ? 'in the wedge' : undefined),
};

function heading({ cif, formula, spaceGroup, contactPlane, axis }: PhaseSummary): string {
  const texture = contactPlane ? `on (${contactPlane.join(' ')})` : axis && `about [${axis.join(' ')}]`;
  return `${cif}: ${[formula, spaceGroup, texture].filter(Boolean).join(', ')}`;
}

function peakTable(peaks: readonly SimulatedPeak[]): string {
  if (peaks.length === 0) return 'No peaks in this range.';
  const columns = Object.entries(COLUMNS).filter(([, read]) => peaks.some((peak) => read(peak) !== undefined));
  return formatTable(
    columns.map(([title]) => title),
    peaks.map((peak) => columns.map(([, read]) => read(peak) ?? '')),
  );
}

function asText(result: Simulation): string {
  if (result.kind === 'peaks')
    return result.phases.map((phase) => `${heading(phase)}\n${peakTable(phase.peaks)}`).join('\n\n');
  if (result.kind === 'pattern' && result.patterns.length === 1) return formatXy(result);
  if (result.kind !== 'reflections')
    throw new UsageError(
      `Add --output or --plot: ${result.kind === 'frame' ? 'a frame' : 'a set of variations'} is not printed.`,
    );
  const tables = result.phases.map((phase) => {
    const rows = phase.reflections.map(({ hkl, q, f2 }) => [...hkl.map(String), q.toFixed(4), f2.toFixed(1)]);
    return `${heading(phase)}\n${formatTable(['h', 'k', 'l', 'q (1/Å)', '|F|²'], rows)}`;
  });
  return tables.join('\n\n');
}

export const command = defineCommand({
  description:
    'Lists the rings of a powder, or with --contact-plane the spots of a textured film.\n' +
    'With --pattern it computes a 1D pattern, and with --poni a detector frame.',
  options: simulateOptions,
  examples: [
    'gid simulate PbI2.cif --contact-plane 0,0,1 --energy 12keV --ai 0.3',
    'gid simulate PbI2.cif ITO.cif --contact-plane 0,0,1/powder --map result.h5 --plot overlay.png',
    'gid simulate PbI2.cif --contact-plane 0,0,1 --poni calib.poni --ai 0.3 --noise -o frame.tif',
    'gid simulate MAPbI3.cif --anode Cu --two-theta 10:60 --domain-size 40nm -o pattern.xy',
    'gid simulate cifs --variations 1000 --mix 3 --seed 7 --anode Cu --noise -o training.npy',
  ],
  async run(options, context) {
    const result = await simulate(options, context);
    if (options.json) printJson(simulationJson(result));
    else if (options.output === undefined && options.plot === undefined) print(asText(result));
    return result;
  },
});
