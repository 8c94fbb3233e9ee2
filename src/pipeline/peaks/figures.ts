// The pictures of `gid peaks`.

import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import { fixed } from '../../core/numbers.js';
import { DEGREE } from '../../math/constants.js';
import type { StoredPeaks } from '../../nexus/peaks.js';
import type { StoredProduct } from '../../nexus/read.js';
import type { FramePeaks, Peak } from '../../peaks/peak.js';
import type { Figure, Layer, Line, Panel } from '../../plot/figure.js';
import { LABELS, type Label, label } from '../../plot/label.js';
import { saveFigure } from '../../plot/save.js';
import { type Coordinates, fromCartesian, isProfile, type Product, SPACES } from '../../remap/grid.js';
import { mapPanel, profilePanel, waterfallPanel } from '../plot-panels.js';
import { fitFigure } from './fit-figure.js';
import type { StageSettings } from './options.js';
import { findSettings } from './run.js';
import type { Series } from './source.js';

const MOST_LABELS = 40;
const MOST_TRACKS = 6;
const MOST_ROWS = 1000;
const OUTLINE_POINTS = 48;

/** A ring's circle, or a curve around a spot at one full width from its centre, in the coordinates of a map. */
function outline(peak: Peak, coordinates: Coordinates): [number, number][] {
  const count = peak.isRing ? 8 * OUTLINE_POINTS : OUTLINE_POINTS;
  const points = Array.from({ length: count + 1 }, (_, i): [number, number] => {
    const phase = (2 * Math.PI * i) / count;
    const q = peak.isRing ? peak.q : peak.q + peak.fwhmQ * Math.cos(phase);
    const angle = peak.isRing ? 0.9999 * (phase - Math.PI) : (peak.angle + peak.fwhmAngle * Math.sin(phase)) * DEGREE;
    const point = Float64Array.of(q * Math.cos(angle), q * Math.sin(angle));
    if (coordinates !== 'cartesian' && !peak.isRing) return [q, coordinates === 'polar' ? angle / DEGREE : angle * q];
    fromCartesian(coordinates, point);
    return [point[0], point[1]];
  });
  return [...points, [Number.NaN, Number.NaN]];
}

const mostSignificant = (peaks: readonly Peak[]): Peak[] =>
  peaks.toSorted((a, b) => b.significance - a.significance).slice(0, MOST_LABELS);

/** Marks the tops of peaks on a profile. */
function marked(panel: Panel, peaks: readonly Peak[], product: Product): Panel {
  const key = ({ azimuthal: 'angle', horizontal: 'qXy', vertical: 'qZ' } as const)[product as string] ?? 'q';
  const point = (peak: Peak) => ({ x: peak[key], y: peak.amplitude + peak.background, text: String(peak.id) });
  const [x, y] = [peaks.map((peak) => point(peak).x), peaks.map((peak) => point(peak).y)];
  const items = mostSignificant(peaks).map(point);
  return { ...panel, layers: [...panel.layers, { kind: 'markers', x, y }, { kind: 'labels', items }] };
}

function textPanel({ source, read }: Series, { frame, peaks }: FramePeaks): Panel {
  const [{ values }] = read([frame]);
  const layers: Layer[] = [{ kind: 'line', x: source.axes.positions ?? [], y: values }];
  return marked({ x: { label: LABELS.q }, y: { label: LABELS.intensity }, layers }, peaks, source.product);
}

/** One frame of a stored map or profile with its peaks and their ids. */
export function peaksPanel(stored: StoredProduct, { frame, peaks }: FramePeaks): Panel {
  if (isProfile(stored.product)) return marked(profilePanel([{ profile: stored, frame }]), peaks, stored.product);
  const { coordinates } = SPACES[stored.product];
  const curves = [false, true].map((isRing, color): Layer => {
    const points = peaks.filter((peak) => peak.isRing === isRing).flatMap((peak) => outline(peak, coordinates));
    return { kind: 'line', x: points.map(([x]) => x), y: points.map(([, y]) => y), color, dashed: isRing, width: 0.8 };
  });
  const items = mostSignificant(peaks).map((peak) => {
    const [x, y] = outline(peak, coordinates)[
      peak.isRing ? (stored.axes[1].values[0] < -1 ? 7 : 5) * OUTLINE_POINTS : 0
    ];
    return { x, y, text: String(peak.id), color: Number(peak.isRing) };
  });
  return mapPanel(stored, frame, [...curves, { kind: 'labels', items }]);
}

/** The waterfall, if there is a radial profile, over the intensity, position and width of the strongest tracks. */
export function seriesFigure(found: StoredPeaks, radial: StoredProduct | undefined): Figure {
  const strongest = found.tracks.toSorted((a, b) => b.count * b.intensity - a.count * a.intensity);
  // A mirror image would only repeat its partner.
  const isRepeat = ({ q, angle }: (typeof strongest)[number], i: number): boolean =>
    strongest.slice(0, i).some((other) => Math.abs(other.q / q - 1) < 0.01 && Math.abs(other.angle + angle - 180) < 3);
  const tracks = strongest
    .slice(0, 4 * MOST_TRACKS)
    .filter((track, i) => !isRepeat(track, i))
    .slice(0, MOST_TRACKS);
  const times: number[] = [];
  const points = tracks.map((): (Peak | undefined)[] => []);
  for (const { frame, time, peaks } of found) {
    const numbers = found.tracksOf(frame);
    times.push(time);
    for (const [i, { track }] of tracks.entries()) points[i].push(peaks[numbers.indexOf(track)]);
  }
  const hasTime = times.every((time, i) => i === 0 || time > times[i - 1]) && times.length > 1;
  const x = hasTime ? times.map((time) => time - times[0]) : found.frames;
  const range = x.length > 1 ? ([x[0], x[x.length - 1]] as const) : undefined;
  const panel = (name: Label, read: (peak: Peak, q: number) => [number, number], isFirst = false): Panel => ({
    x: { ...(hasTime ? { label: 'Time (s)' } : { label: LABELS.frame, integer: true }), range },
    y: { label: name },
    height: isFirst ? 0.45 : 0.25,
    joined: !isFirst,
    layers: tracks.map(({ track, q, angle, isRing }, i): Line => {
      const values = points[i].map((peak) => (peak ? read(peak, q) : [Number.NaN, Number.NaN]));
      const place = [fixed(q, 3), isRing ? 'ring' : `${fixed(angle, 0)}°`].filter(Boolean);
      const name = isFirst ? `${track}: ${place.join(', ')}` : undefined;
      return { kind: 'line', x, y: values.map(([y]) => y), error: values.map(([, error]) => error), color: i, name };
    }),
  });
  const rows = [
    panel('Intensity', (peak) => [peak.intensity, peak.intensityError], true),
    panel(label`Δ*q*/*q* (%)`, (peak, q) => [100 * (peak.q / q - 1), (100 * peak.qError) / q]),
    panel(label`FWHM (Å^{−1})`, (peak) => [peak.fwhmQ, peak.fwhmQError]),
  ];
  const shown = found.frames.filter((_, i) => i % Math.ceil(found.frames.length / MOST_ROWS) === 0);
  const waterfall = radial ? [{ ...waterfallPanel(radial, shown), height: 0.5 }] : [];
  return { rows: [...waterfall, ...(tracks.length > 0 || !radial ? rows : [])].map((one) => [one]), width: 640 };
}

function frameToDraw(found: StoredPeaks, chosen: number | undefined): FramePeaks {
  const count = (frame: number): number => found.tracksOf(frame).length;
  const frame = found.frame(chosen ?? found.frames.reduce((a, b) => (count(b) > count(a) ? b : a)));
  if (frame) return frame;
  throw new UsageError(`--plot-frame: frame ${chosen} is not among those that were searched.`);
}

export async function drawPeaks(
  found: StoredPeaks,
  series: Series,
  radial: StoredProduct | undefined,
  settings: StageSettings,
  context: Context,
): Promise<void> {
  const { plot, plotFit, plotSeries, plotPeak, colormap, plotSize } = settings;

  const drawn = frameToDraw(found, settings.plotFrame);
  const title = series.frames > 1 ? `Frame ${drawn.frame}` : undefined;
  if (plot !== undefined)
    await saveFigure(
      plot,
      { rows: [[series.stored ? peaksPanel(series.stored, drawn) : textPanel(series, drawn)]], title, width: 720 },
      settings,
    );
  // Ranges and a title are meant for the main picture, if there is one.
  const style = plot === undefined ? settings : { colormap, plotSize };
  if (plotSeries !== undefined) {
    if (!radial) context.notice?.('The waterfall needs a radial profile: convert with --products q,radial.');
    await saveFigure(plotSeries, seriesFigure(found, radial), style);
  }
  if (plotFit === undefined) return;
  const id = plotPeak ?? mostSignificant(drawn.peaks)[0]?.id;
  if (plotPeak !== undefined && plotPeak >= drawn.peaks.length) {
    throw new UsageError(
      `--plot-peak: frame ${drawn.frame} has no peak ${plotPeak}; it has ${drawn.peaks.length}, from 0.`,
    );
  }
  const figure =
    id === undefined ? undefined : fitFigure(series, drawn.frame, id, findSettings(settings, series.source.product));
  if (figure) await saveFigure(plotFit, figure, style);
  else context.warn?.(`${plotFit} is not drawn: frame ${drawn.frame} has no fit to show.`);
}
