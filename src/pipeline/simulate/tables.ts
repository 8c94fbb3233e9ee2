// Simulations that give lists: reflections, and spots or rings.
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { allReflections, type Reflection } from '../../crystal/reflections.js';
import { inPercent, type SimulatedPeak, simulatePeaks } from '../../simulate/peaks.js';
import type { Backdrop } from './backdrop.js';
import type { SimulateSettings } from './options.js';
import {
  beamWavelength,
  componentOf,
  criticalAngleOf,
  DEFAULT_Q,
  forEachChoice,
  isRefracted,
  type PhaseSummary,
  reflectionOptions,
  type SkippedStructure,
  summarize,
} from './sample.js';

export interface ReflectionsResult {
  kind: 'reflections';
  phases: (PhaseSummary & { reflections: Reflection[] })[];
  skipped: SkippedStructure[];
}

export interface PeaksResult {
  kind: 'peaks';
  /** In Å. */
  wavelength?: number;
  /** In degrees. */
  ai?: number;
  phases: (PhaseSummary & { peaks: SimulatedPeak[] })[];
  skipped: SkippedStructure[];
}

export function listReflections(settings: SimulateSettings, context: Context): ReflectionsResult {
  const [from, to] = settings.q ?? DEFAULT_Q;
  const options = reflectionOptions(settings, to, beamWavelength(settings), context);
  const { results, skipped } = forEachChoice(settings, context, ({ structure }) => ({
    ...summarize(structure),
    reflections: allReflections(structure, options).filter(({ q }) => q >= from),
  }));
  return { kind: 'reflections', phases: results, skipped };
}

export function listPeaks(settings: SimulateSettings, backdrop: Backdrop | undefined, context: Context): PeaksResult {
  const [from, to] = settings.q ?? (backdrop ? [0, backdrop.qMax] : DEFAULT_Q);
  const beam = { wavelength: beamWavelength(settings) ?? backdrop?.wavelength, ai: settings.ai ?? backdrop?.ai };
  if (beam.ai !== undefined && beam.wavelength === undefined)
    throw new UsageError('The missing wedge of --ai needs --wavelength or --energy.');
  if (backdrop?.isUnrefracted && isRefracted(settings)) {
    throw new UsageError(
      `${settings.map} is already corrected for refraction. Leave out --refraction, --film and --critical-angle.`,
    );
  }
  const options = reflectionOptions(settings, to, beam.wavelength, context);
  let criticalAngle: number | undefined;
  let weak = 0;
  const { results, skipped } = forEachChoice(settings, context, (choice) => {
    criticalAngle ??= criticalAngleOf(settings, choice.structure, beam, context);
    const all = simulatePeaks(componentOf(choice, options), { ...beam, criticalAngle, lorentz: settings.lorentz });
    const inRange = inPercent(all.filter(({ q }) => q >= from));
    // Without atoms nothing says which peaks are weak.
    const least = choice.structure.atoms.length > 0 ? settings.minIntensity : 0;
    const peaks = inRange.filter(({ intensity }) => intensity >= least);
    weak += inRange.length - peaks.length;
    return { ...summarize(choice.structure, choice.orientation), peaks };
  });
  if (weak > 0)
    context.notice?.(
      `Left out ${counted(weak, 'peak')} below ${settings.minIntensity} %; --min-intensity 0 keeps all.`,
    );
  return { kind: 'peaks', ...beam, phases: results, skipped };
}
