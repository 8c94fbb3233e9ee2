// Pictures of simulations.
import type { Range } from '../../core/values.js';
import { Scattering } from '../../geometry/scattering.js';
import { countBelow } from '../../math/search.js';
import type { Labels, Layer, Panel } from '../../plot/figure.js';
import { LABELS, type Label, label, millerLabel } from '../../plot/label.js';
import type { SimulatedPeak } from '../../simulate/peaks.js';
import { framePanel } from '../plot-panels.js';
import type { Backdrop } from './backdrop.js';
import type { FrameResult, PatternResult } from './counts.js';
import type { PhaseSummary } from './sample.js';
import type { PeaksResult } from './tables.js';

/** Colours that stand out from the dark and warm ones of a map. */
const OVER_MAPS = ['#3ee6ff', '#8cff66', '#ffffff', '#a9b4ff', '#ff9df2'];
const MOST_CURVES = 8;
/** In 1/Å: spots this close share one label. */
const SAME_SPOT = 0.004;

function nameOf({ cif, contactPlane, axis }: PhaseSummary): Label {
  if (contactPlane) return label`${cif} on (${millerLabel(contactPlane)})`;
  return axis ? label`${cif} about [${millerLabel(axis)}]` : cif;
}

/** The strongest first, one for each place. */
function strongest(peaks: readonly SimulatedPeak[], count: number): SimulatedPeak[] {
  const chosen: SimulatedPeak[] = [];
  for (const peak of peaks.toSorted((a, b) => b.intensity - a.intensity)) {
    if (chosen.length === count) break;
    const isNear = (other: SimulatedPeak): boolean =>
      Math.hypot(other.q - peak.q, (other.qZ ?? 0) - (peak.qZ ?? 0)) < SAME_SPOT;
    if (!chosen.some(isNear)) chosen.push(peak);
  }
  return chosen;
}

type Point = { x: number; y: number };

/** Where a peak shows: a spot on both sides of the normal, a ring at some angles that its label may take. */
function placesOf({ q, qXy, qZ = 0, angle = 0 }: SimulatedPeak, isPolar: boolean): Point[] {
  if (qXy !== undefined)
    return isPolar
      ? [
          { x: q, y: angle },
          { x: q, y: 180 - angle },
        ]
      : [
          { x: qXy, y: qZ },
          { x: -qXy, y: qZ },
        ];
  return [35, 55, 20, 145, 125, 160].map((degrees) => {
    const radians = (degrees * Math.PI) / 180;
    return isPolar ? { x: q, y: degrees } : { x: q * Math.cos(radians), y: q * Math.sin(radians) };
  });
}

/** Whether a map has data at a point, or across a gap or the horizon from it. */
function hasData({ x, y, data }: Backdrop, point: Point): boolean {
  const near = (axis: Float64Array, at: number): number[] => {
    const [index, margin] = [countBelow(axis, at), Math.ceil(axis.length / 60)];
    if (index === axis.length || at < axis[0] - (axis[margin] - axis[0])) return [];
    return [index - margin, index, index + margin].filter((i) => i >= 0 && i < axis.length);
  };
  return near(y, point.y).some((row) =>
    near(x, point.x).some((column) => !Number.isNaN(data[row * x.length + column])),
  );
}

function peakLayers({ phases }: PeaksResult, labelCount: number, backdrop?: Backdrop): Layer[] {
  const isPolar = backdrop?.isPolar ?? false;
  const shown = (peak: SimulatedPeak): Point[] =>
    placesOf(peak, isPolar).filter((point) => (backdrop ? hasData(backdrop, point) : point.x >= 0));
  const labels: (Labels['items'][number] & { rank: number })[] = [];
  const layers = phases.flatMap((phase, index): Layer[] => {
    const series = {
      color: backdrop ? OVER_MAPS[index % OVER_MAPS.length] : index,
      name: nameOf(phase),
      width: backdrop ? 0.6 : 1,
    };
    const peaks = phase.peaks.filter((peak) => shown(peak).length > 0);
    for (const [rank, peak] of strongest(peaks, labelCount).entries()) {
      labels.push({ ...shown(peak)[0], text: millerLabel(peak.hkl), color: series.color, rank });
    }
    if (!phase.contactPlane && !phase.axis) {
      const radii = phase.peaks.map(({ q }) => q);
      return [
        isPolar
          ? { kind: 'rules', x: radii, dashed: true, ...series }
          : { kind: 'rings', radii, dashed: true, ...series },
      ];
    }
    const points = peaks.flatMap((peak) =>
      shown(peak).map((point) => ({ ...point, radius: 1.5 + 0.45 * Math.sqrt(Math.min(100, peak.intensity)) })),
    );
    return [
      {
        kind: 'markers',
        x: points.map(({ x }) => x),
        y: points.map(({ y }) => y),
        radius: points.map(({ radius }) => radius),
        ...series,
      },
    ];
  });
  return [...layers, { kind: 'labels', items: labels.sort((a, b) => a.rank - b.rank) }];
}

function wedgeLayer({ wavelength, ai }: PeaksResult, top: number): Layer[] {
  if (wavelength === undefined || ai === undefined) return [];
  const scattering = new Scattering(wavelength, { ai });
  const q = Array.from({ length: 200 }, (_, i) => (1.5 * top * i) / 199);
  // The edge lies in the plane of incidence, where q leans back by θ − αi.
  const x = q.map(
    (at) => at * Math.abs(Math.sin(Math.asin(at / (2 * scattering.k)) - Math.asin(scattering.sinIncidence))),
  );
  const low = q.map((at, i) => Math.sqrt(at * at - x[i] * x[i]));
  return [{ kind: 'band', x, low, high: q.map(() => 2 * top), color: '#888888', name: 'missing wedge' }];
}

export function peaksPanel(result: PeaksResult, labelCount: number, backdrop?: Backdrop): Panel {
  const layers = peakLayers(result, labelCount, backdrop);
  if (!backdrop) {
    const top = 1.04 * result.phases.flatMap(({ peaks }) => peaks).reduce((most, { q }) => Math.max(most, q), 0.1);
    const range: Range = [-0.04 * top, top];
    return {
      x: { label: LABELS.qXy, range },
      y: { label: LABELS.qZ, range },
      equalAspect: true,
      layers: [...wedgeLayer(result, top), ...layers],
    };
  }
  return { ...backdrop.panel, layers: [...backdrop.panel.layers, ...layers] };
}

export function patternPanel({ axis, x, patterns, lines }: PatternResult, labelCount: number): Panel {
  const place = ({ q, twoTheta }: SimulatedPeak): number => (axis === 'q' ? q : (twoTheta ?? Number.NaN));
  const [{ phases, intensity }] = patterns;
  const curves = patterns.slice(0, MOST_CURVES).map(
    (pattern): Layer => ({
      kind: 'line',
      x,
      y: pattern.intensity,
      color: patterns.length === 1 ? '#333333' : undefined,
      width: 0.8,
    }),
  );
  const ticks = phases.map((phase, i): Layer => ({ kind: 'ticks', x: lines[i].map(place), name: phase.cif, color: i }));
  const items = lines.flatMap((list, color) =>
    strongest(
      list.filter((line) => line.intensity > 2),
      labelCount,
    ).map((line) => ({ x: place(line), y: intensity[countBelow(x, place(line))], text: millerLabel(line.hkl), color })),
  );
  const marks: Layer[] =
    patterns.length === 1 ? [...ticks, { kind: 'labels', items: items.sort((a, b) => b.y - a.y) }] : [];
  return {
    x: { label: axis === 'q' ? LABELS.q : LABELS.twoTheta },
    y: { label: LABELS.counts },
    layers: [...curves, ...marks],
  };
}

export function simulatedFramePanel({ frame }: FrameResult): Panel {
  return framePanel({ ...frame, data: new Float32Array(frame.data).map((value) => (value < 0 ? Number.NaN : value)) });
}
