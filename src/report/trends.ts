// Quantities through the series.
import { CELL_PARAMETERS } from '../crystal/cell.js';
import { StoredPeaks } from '../nexus/peaks.js';
import type { Track } from '../peaks/tracks.js';
import { LABELS } from '../plot/label.js';
import type { Palette } from './analysis.js';
import { fileName } from './clock.js';
import type { Trend } from './data.js';
import { colorOf } from './format.js';
import type { History, Sighting, Survey } from './histories.js';
import { everyFrame } from './images.js';
import type { Run } from './run.js';
import type { StageRows } from './stage-rows.js';
import { textureTrends } from './texture.js';

const MOST_CURVES = 8;
const SYMBOLS = { a: 'a', b: 'b', c: 'c', alpha: 'α', beta: 'β', gamma: 'γ' };

function phaseTrends({ kind, histories }: Survey, palette: Palette): Trend[] {
  const shown = histories.toSorted((a, b) => b.sightings.length - a.sightings.length).slice(0, MOST_CURVES);
  const curveOf = ({ key, name, orientation, sightings }: History, pick: (one: Sighting) => number[] | undefined) => {
    const points = sightings.filter((one) => Number.isFinite(pick(one)?.[0]));
    const [values, errors] = [0, 1].map((i) => points.map((one) => pick(one)?.[i] ?? Number.NaN));
    return {
      name: `${name} ${orientation}`.trim(),
      color: palette(key),
      frames: points.map(({ frame }) => frame),
      values,
      errors,
    };
  };
  const [title, factor] = kind === 'match' ? ['Intensity of the phases', 1] : ['Weight fractions', 100];
  const amounts: Trend = {
    group: kind === 'match' ? 'Matched phases' : 'Fitted phases',
    title,
    y: { label: kind === 'match' ? LABELS.intensity : 'Weight (%)' },
    curves: shown.map((history) =>
      curveOf(history, ({ amount, amountError }) => [factor * amount, factor * amountError]),
    ),
  };
  const cells = shown.flatMap((history) => {
    const made: Trend[] = [];
    for (const key of CELL_PARAMETERS) {
      const curve = curveOf(history, ({ cell }) => cell && [cell.values[key], cell.errors[key]]);
      const isTied = made.some(({ curves: [{ values }] }) =>
        values.every((value, i) => Math.abs(value - curve.values[i]) < 1e-9),
      );
      if (isTied || curve.values.every((value) => Math.abs(value - curve.values[0]) < 1e-9)) continue;
      const label = `${SYMBOLS[key]} (${key.length === 1 ? 'Å' : '°'})`;
      made.push({
        group: amounts.group,
        title: `Cell of ${curve.name}: ${SYMBOLS[key]}`,
        y: { label },
        curves: [curve],
      });
    }
    return made;
  });
  return [amounts, ...cells];
}

function recordedTrends({ products: [product] }: Run): Trend[] {
  if (!product) return [];
  const fields = [
    { path: 'instrument/angle_of_incidence', unit: '°' },
    ...(product.provenance ? product.fields() : []),
  ];
  return fields.flatMap(({ path, unit }) => {
    const values = Array.from(product.numbers(path) ?? []);
    if (new Set(values).size < 2 || path === 'instrument/time') return [];
    const name = fileName(path).replaceAll('_', ' ');
    const curve = { name, color: colorOf(0), frames: everyFrame(values.length), values, errors: [] };
    return [{ group: 'Recorded', title: name, y: { label: unit ? `${name} (${unit})` : name }, curves: [curve] }];
  });
}

/** The peaks that are strongest for longest. */
function trackTrends(peaks: StageRows): Trend[] {
  const weight = ({ intensity, count }: Track): number => intensity * count;
  const tracks = new StoredPeaks({ tracks: peaks.stage.table('tracks') }).tracks
    .sort((a, b) => weight(b) - weight(a))
    .slice(0, MOST_CURVES);
  const curvesOf = (column: string): Trend['curves'] => {
    const curves = tracks.map(({ q, angle, isRing }, i): Trend['curves'][number] => {
      const name = `${q.toFixed(3)} Å⁻¹, ${isRing ? 'ring' : `${angle.toFixed(0)}°`}`;
      return { name, color: colorOf(i), frames: [], values: [], errors: [] };
    });
    for (const frame of tracks.length > 0 ? peaks.frames : []) {
      const [members, rows] = [Array.from(peaks.numbers('track_points', frame).track), peaks.numbers('peaks', frame)];
      for (const [i, { track }] of tracks.entries()) {
        const row = members.indexOf(track);
        if (row < 0) continue;
        curves[i].frames.push(frame);
        curves[i].values.push(rows[column][row]);
        curves[i].errors.push(rows[`${column}_error`][row]);
      }
    }
    return curves;
  };
  const group = 'Strongest peaks';
  return [
    { group, title: 'Intensity of the strongest peaks', y: { label: LABELS.intensity }, curves: curvesOf('intensity') },
    ...curvesOf('q').map((curve) => ({
      group,
      title: `Position of the peak at ${curve.name}`,
      y: { label: LABELS.q },
      curves: [curve],
    })),
  ];
}

/** Keeps the points of each curve that pass a test. */
function filtered(trend: Trend, keep: (value: number, index: number) => boolean): Trend {
  const curves = trend.curves.map((curve) => {
    const some = (numbers: number[]): number[] => numbers.filter((_, i) => keep(curve.values[i], i));
    return { ...curve, frames: some(curve.frames), values: some(curve.values), errors: some(curve.errors) };
  });
  return { ...trend, curves: curves.filter(({ frames }) => frames.length > 0) };
}

export function trendsOf(run: Run, surveys: readonly Survey[], palette: Palette): Trend[] {
  if (run.frameCount === 1) return [];
  const { peaks, texture } = run.stages;
  return [
    ...surveys.flatMap((survey) => phaseTrends(survey, palette)),
    ...(texture ? textureTrends(texture) : []),
    ...(peaks ? trackTrends(peaks) : []),
    ...recordedTrends(run),
  ]
    .map((trend) => filtered(trend, Number.isFinite))
    .filter(({ curves }) => curves.length > 0);
}

/** Keeps every `stride`-th point of each curve. */
export function thinTrends(trends: readonly Trend[], stride: number): Trend[] {
  return trends.map((trend) => filtered(trend, (_, index) => index % stride === 0));
}
