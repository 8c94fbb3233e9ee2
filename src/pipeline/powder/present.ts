// Pictures, warnings and summaries of fits, for commands and stages alike.
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import type { FittedFrame, Refinement } from '../../powder/result.js';
import type { PictureSettings } from './options.js';

/** A fit that lacks more of the signal than this part has missed a phase, or has a wrong one. */
const DOUBTFUL = 0.2;

/** One frame's fit, or the course of a series. `detailed` gives a frame with its curves. */
export async function drawFits(
  frames: readonly FittedFrame[],
  detailed: (frame: number) => FittedFrame,
  axis: 'q' | 'twoTheta',
  settings: PictureSettings,
): Promise<void> {
  const { plot, plotFrame = frames.length === 1 ? frames[0].frame : undefined } = settings;
  if (plot === undefined || frames.length === 0) return;
  if (plotFrame !== undefined && !frames.some(({ frame }) => frame === plotFrame)) {
    throw new UsageError(
      `--plot-frame: frame ${plotFrame} has no fit. The last that has one is ${frames.at(-1)?.frame}.`,
    );
  }
  const [{ fitFigure, seriesFigure }, { saveFigure }] = await Promise.all([
    import('../../plot/powder.js'),
    import('../../plot/save.js'),
  ]);
  const title = frames.length > 1 ? `Frame ${plotFrame}` : undefined;
  const figure = plotFrame === undefined ? seriesFigure(frames) : fitFigure(detailed(plotFrame).fits[0], axis, title);
  await saveFigure(plot, figure, settings);
}

export function warnOfPoorFits(frames: readonly FittedFrame[], context: Context): void {
  const poor = frames.filter(({ fits: [best] }) => best.phases.length > 0 && best.unexplainedSignal > DOUBTFUL);
  if (poor.length === 0) return;
  const where =
    frames.length > 1 ? ` of frame ${poor[0].frame} (${poor.length} of ${frames.length} frames are like it)` : '';
  const lacking = (100 * poor[0].fits[0].unexplainedSignal).toFixed(0);
  context.warn?.(
    `${lacking} % of the signal${where} is unexplained. A phase may be missing, wrong or strongly textured: do not rely on the amounts.`,
  );
}

export function phasesInBrief({ phases }: Refinement): string {
  const amount = (fraction: number): string => (Number.isNaN(fraction) ? '' : ` ${(100 * fraction).toFixed(1)} %`);
  return phases.map(({ cif, weightFraction }) => cif + amount(weightFraction)).join(', ') || 'no phase';
}

export function summaryOf(frames: readonly FittedFrame[]): string {
  const last = frames.at(-1);
  if (!last) return 'No frame could be fitted.';
  const [best] = last.fits;
  return `${counted(frames.length, 'frame')} fitted. Frame ${last.frame}: ${phasesInBrief(best)}; Rwp ${(100 * best.rwp).toFixed(2)} %.`;
}
