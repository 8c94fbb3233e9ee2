// Pictures of whole-pattern fits.
import type { FittedFrame, RefinedPhase, Refinement } from '../powder/result.js';
import type { Figure, Layer, Panel } from './figure.js';
import { LABELS, label } from './label.js';

const COLORS = { observed: '#333333', calculated: '#e41a1c', background: '#999999', difference: '#555555' };
/** A longer step than so many usual ones is a gap in the data. */
const GAP = 5;

const nameOf = ({ cif }: RefinedPhase): string => cif.replace(/\.cif(?=#|$)/i, '');

/** The values at the places of `x`, with a break at each gap. */
function broken(x: Float64Array, values: Float64Array): number[] {
  const usual = (x[x.length - 1] - x[0]) / x.length;
  return Array.from(values).flatMap((value, i) => (x[i] - x[i - 1] > GAP * usual ? [Number.NaN, value] : value));
}

/** Observed and calculated with a row of ticks for each phase, over the difference. The fit must have its curves. */
export function fitFigure(fit: Refinement, axis: 'q' | 'twoTheta' = 'q', title?: string): Figure {
  if (!fit.curves) throw new RangeError('Only the best fit of a frame keeps the curves that a picture needs.');
  const { observed, calculated, background, [axis]: places } = fit.curves;
  const x = broken(places, places);
  const ticks = fit.phases.map((phase, color): Layer => {
    const amount = Number.isNaN(phase.weightFraction) ? '' : `, ${(100 * phase.weightFraction).toFixed(1)} %`;
    return { kind: 'ticks', x: phase.reflections.map((line) => line[axis]), name: nameOf(phase) + amount, color };
  });
  const stray = fit.unexplained.map((peak) => peak[axis]);
  const top: Panel = {
    title: label`${title ? `${title}: ` : ''}*R*_{wp} = ${(100 * fit.rwp).toFixed(2)} %`,
    x: { label: LABELS[axis], range: [places[0], places[places.length - 1]] },
    y: { label: LABELS.intensity },
    height: 0.48,
    layers: [
      { kind: 'markers', x: places, y: observed, name: 'Observed', color: COLORS.observed, shape: 'dot', radius: 1.1 },
      { kind: 'line', x, y: broken(places, calculated), name: 'Calculated', color: COLORS.calculated, width: 0.9 },
      {
        kind: 'line',
        x,
        y: broken(places, background),
        name: 'Background',
        color: COLORS.background,
        width: 0.8,
        dashed: true,
      },
      ...ticks,
      ...(stray.length > 0 ? [{ kind: 'ticks', x: stray, name: 'Unexplained', color: '#000000' } as const] : []),
    ],
  };
  const difference = observed.map((value, i) => value - calculated[i]);
  // At the scale of the panel above, if it fits, so that the eye can compare the two.
  const highest = observed.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const reach = difference.reduce((most, value) => Math.max(most, 1.05 * Math.abs(value)), 0.16 * highest);
  const bottom: Panel = {
    x: top.x,
    y: { label: 'Difference', range: [-reach, reach] },
    joined: true,
    height: 0.13,
    layers: [{ kind: 'line', x, y: broken(places, difference), color: COLORS.difference, width: 0.7 }],
  };
  return { rows: [[top], [bottom]], width: 800 };
}

/** The amounts, cell volumes and Rwp of the best fits through a series. */
export function seriesFigure(frames: readonly FittedFrame[]): Figure {
  const x = frames.map(({ frame }) => frame);
  const names = [...new Set(frames.flatMap(({ fits }) => fits[0].phases.map(nameOf)))];
  const tracks = names.map((name) => frames.map(({ fits }) => fits[0].phases.find((phase) => nameOf(phase) === name)));
  const amounts = tracks.map((track, color): Layer => {
    const percent = (key: 'weightFraction' | 'weightFractionError'): number[] =>
      track.map((phase) => 100 * (phase?.[key] ?? 0));
    return {
      kind: 'line',
      x,
      y: percent('weightFraction'),
      error: percent('weightFractionError'),
      name: names[color],
      color,
    };
  });
  const volumes = tracks.map((track, color): Layer => {
    const seen = track.map((phase) => (phase?.isDetected ? phase : undefined));
    const last = seen.findLast(Boolean)?.volume ?? Number.NaN;
    const y = seen.map((phase) => 100 * ((phase?.volume ?? Number.NaN) / last - 1));
    return {
      kind: 'markers',
      shape: 'dot',
      radius: 2,
      x,
      y,
      color,
      name: hasAmounts(frames) ? undefined : names[color],
    };
  });
  const rwp: Layer = { kind: 'line', x, y: frames.map(({ fits }) => 100 * fits[0].rwp), color: COLORS.difference };
  const panels: Omit<Panel, 'x'>[] = [
    ...(hasAmounts(frames) ? [{ y: { label: 'Weight (%)' }, layers: amounts, height: 0.4 }] : []),
    { y: { label: label`Δ*V*/*V* (%)` }, layers: volumes, height: 0.25 },
    { y: { label: label`*R*_{wp} (%)` }, layers: [rwp], height: 0.18 },
  ];
  const frameAxis = { label: LABELS.frame, integer: true };
  return { rows: panels.map((panel, i) => [{ ...panel, x: frameAxis, joined: i > 0 }]), width: 640 };
}

function hasAmounts(frames: readonly FittedFrame[]): boolean {
  return frames.some(({ fits }) => fits[0].phases.some(({ weightFraction }) => weightFraction >= 0));
}
