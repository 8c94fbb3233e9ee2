// From crystal structures to the pattern that one should see.
import type { Context } from '../core/context.js';
import { UsageError } from '../core/errors.js';
import { flagName, resolveOptions } from '../core/options.js';
import { checkOutput } from '../core/output.js';
import type { Backdrop } from './simulate/backdrop.js';
import { companionOf, EXTENSIONS, extensionOf, type Simulation, writeSimulation } from './simulate/files.js';
import {
  RELEVANT,
  type SimulateOptions,
  type SimulateSettings,
  type SimulationKind,
  simulateOptions,
} from './simulate/options.js';
import { filesOf } from './simulate/sample.js';
import { listPeaks, listReflections } from './simulate/tables.js';

export { type SimulateOptions, type Simulation, simulateOptions };

const NAMES: Record<SimulationKind, string> = {
  reflections: 'a list of reflections',
  peaks: 'a list of peaks',
  pattern: 'a 1D pattern',
  frame: 'a frame',
};
/** In points: room for the labels. */
const FIGURE_WIDTH = 800;

function kindOf({
  reflections,
  pattern,
  twoTheta,
  variations,
  poni,
  distance,
  output = '',
}: SimulateSettings): SimulationKind {
  const extension = extensionOf(output);
  if (reflections) return 'reflections';
  if (pattern || twoTheta || variations || extension === 'xy') return 'pattern';
  return poni !== undefined || distance !== undefined || EXTENSIONS.frame.includes(extension) ? 'frame' : 'peaks';
}

function checkRequest(
  kind: SimulationKind,
  options: SimulateOptions,
  { q, output, plot, map, variations = 1 }: SimulateSettings,
  context: Context,
): void {
  if (q && q[0] < 0) throw new UsageError('--q: |q| starts at 0 or above.');
  const allowed = EXTENSIONS[kind].filter((extension) => extension !== 'xy' || variations === 1);
  if (output !== undefined && !allowed.includes(extensionOf(output))) {
    throw new UsageError(
      `--output: ${NAMES[kind]} is written as .${allowed.join(', .')}, not as "${output}". A picture is --plot.`,
    );
  }
  if (kind === 'reflections' && plot !== undefined)
    throw new UsageError('--reflections has no picture. Leave it out to draw the peaks.');
  const idle = Object.entries(options).filter(([key, value]) => value !== undefined && !RELEVANT[kind].includes(key));
  if (idle.length > 0) context.warn?.(`No effect on ${NAMES[kind]}: ${idle.map(([key]) => flagName(key)).join(', ')}.`);
  if (kind === 'peaks' && map !== undefined && plot === undefined)
    context.notice?.('Add --plot to draw the peaks over the map.');
}

async function compute(
  kind: SimulationKind,
  settings: SimulateSettings,
  backdrop: Backdrop | undefined,
  context: Context,
): Promise<Simulation> {
  if (kind === 'reflections') return listReflections(settings, context);
  if (kind === 'peaks') return listPeaks(settings, backdrop, context);
  const { makeFrame, makePatterns } = await import('./simulate/counts.js');
  return (kind === 'frame' ? makeFrame : makePatterns)(settings, context);
}

async function draw(path: string, result: Simulation, settings: SimulateSettings, backdrop?: Backdrop): Promise<void> {
  if (result.kind === 'reflections') return;
  const [{ saveFigure }, figures] = await Promise.all([import('../plot/save.js'), import('./simulate/figures.js')]);
  const panel =
    result.kind === 'peaks'
      ? figures.peaksPanel(result, settings.labels, backdrop)
      : result.kind === 'pattern'
        ? figures.patternPanel(result, settings.labels)
        : figures.simulatedFramePanel(result);
  await saveFigure(path, { rows: [[panel]], width: FIGURE_WIDTH }, settings);
}

/** Lists reflections or peaks, or computes 1D patterns or a detector frame; the result's `kind` says which. */
export async function simulate(options: SimulateOptions, context: Context = {}): Promise<Simulation> {
  const settings = resolveOptions(simulateOptions, options);
  const { output, plot, map, poni, force } = settings;
  const kind = kindOf(settings);
  checkRequest(kind, options, settings, context);
  const companion = output && companionOf(output, kind, settings.variations !== undefined);
  const inputs = [...filesOf(settings), map, poni].filter((path) => path !== undefined);
  const outputs = [output, companion, plot].filter((path) => path !== undefined);
  for (const path of outputs) checkOutput(path, force, inputs);

  const backdrop =
    kind === 'peaks' && map !== undefined
      ? await (await import('./simulate/backdrop.js')).readBackdrop(map, settings, context)
      : undefined;
  const result = await compute(kind, settings, backdrop, context);
  if (output !== undefined) writeSimulation(result, output, companion);
  if (plot !== undefined) await draw(plot, result, settings, backdrop);
  if (outputs.length > 0) context.notice?.(`Wrote ${outputs.join(' and ')}.`);
  return result;
}
