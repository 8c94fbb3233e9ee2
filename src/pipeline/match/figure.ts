// The picture of a match: the peaks of one frame on its map, by phase, and for a series the phases against the frame.
import { UsageError } from '../../core/errors.js';
import type { Hkl } from '../../crystal/cell.js';
import {
  type MatchedFrame,
  type MatchedPhase,
  nameOf,
  type Oriented,
  type PlacedPeak,
  phaseHistories,
} from '../../match/result.js';
import { DEGREE } from '../../math/constants.js';
import type { Results, StoredProduct } from '../../nexus/read.js';
import type { Labels, Layer, Panel, Series } from '../../plot/figure.js';
import { LABELS, type Label, label, millerLabel, type Span } from '../../plot/label.js';
import { saveFigure } from '../../plot/save.js';
import { mapPanel } from '../plot-panels.js';
import type { StageSettings } from './options.js';

/** Mid-tones, which show on a dark map and on paper alike. */
const COLORS = ['#1fc3e6', '#3fcf5a', '#ef72ee', '#f5b400', '#7d9bff', '#ff7a66'];
const SHAPES = ['circle', 'square', 'diamond'] as const;
/** In points. */
const WIDTH = 800;
const MOST_CURVES = COLORS.length;
/** Half the length of the stroke that marks a ring on a map, as a part of the largest q. */
const STROKE = 0.022;

const colorOf = (rank: number): string => COLORS[rank % COLORS.length];

/** The q map of a run, if it has one. */
export function mapOf(results: Results, entry?: string): StoredProduct | undefined {
  const known = results.products.some((product) => product.entry === entry) ? entry : undefined;
  return results.run(known).find(({ product }) => product === 'q');
}

/** The file's name without its ending; the numbers in one that is a formula are lowered. */
function structureLabel(cif: string): Span[] {
  const name = cif.replace(/\.(cif|vasp|poscar)$/i, '');
  if (!/^([A-Z][a-z]?\d*)+$/.test(name)) return [{ text: name }];
  return name.split(/(\d+)/).map((text, i) => (i % 2 === 1 ? { text, script: 'sub' } : { text }));
}

function phaseLabel({ cif, contactPlane }: Oriented): Label {
  const name = structureLabel(cif);
  return contactPlane ? label`${name} on (${millerLabel(contactPlane)})` : label`${name}, powder`;
}

/** What a phase's marks must fit around. */
interface Scene {
  peaks: ReadonlyMap<number, PlacedPeak>;
  labels: number;
  /** The signs of q_xy that have a fair part of the spots. */
  sides: readonly number[];
  /** Whether the map has data at a point; absent without a map. */
  hasData?(x: number, y: number): boolean;
  /** The directions, in degrees, along which rings have been marked so far. */
  rays: number[];
}

interface Marks {
  layer: Layer;
  items: Labels['items'];
}

const onRay = (q: number, degrees: number): [number, number] => [
  q * Math.cos(degrees * DEGREE),
  q * Math.sin(degrees * DEGREE),
];

/** The direction in which the most rings cross measured ground that no spot and no other phase's marks take. */
function clearRay(radii: readonly number[], { peaks, hasData, rays }: Scene): number {
  const spots = [...peaks.values()].filter(({ isRing }) => !isRing);
  const merit = (ray: number): number =>
    radii.reduce(
      (sum, q) => {
        const [x, y] = onRay(q, ray);
        const isCrowded = spots.some(({ qXy, qZ }) => Math.hypot(qXy - x, qZ - y) < 0.17);
        return sum + ((hasData?.(x, y) ?? ray < 70) ? (isCrowded ? 0.4 : 1) : 0);
      },
      -Math.abs(ray - 50) / 200,
    );
  const free = Array.from({ length: 81 }, (_, i) => 10 + 2 * i).filter((ray) =>
    rays.every((other) => Math.abs(other - ray) > 9),
  );
  const best = free.map((ray) => ({ ray, merit: merit(ray) })).sort((a, b) => b.merit - a.merit)[0]?.ray ?? 45;
  rays.push(best);
  return best;
}

/** A map shows the rings itself, so there a short stroke marks each. */
function ringLayer(radii: number[], ray: number, series: Series, { hasData, peaks }: Scene): Layer {
  if (!hasData) return { kind: 'rings', radii, ...series, width: 0.7 };
  const reach = (STROKE * Math.max(...[...peaks.values()].map(({ q }) => q))) / DEGREE;
  const points = radii.flatMap((q) =>
    [-1, -0.5, 0, 0.5, 1, Number.NaN].map((part) => onRay(q, ray + (part * reach) / q)),
  );
  return { kind: 'line', x: points.map(([x]) => x), y: points.map(([, y]) => y), ...series, width: 1.6 };
}

function phaseMarks(phase: MatchedPhase, rank: number, scene: Scene): Marks {
  const { peaks, labels, sides } = scene;
  const own = phase.peaks
    .map(({ id, hkl }) => ({ ...(peaks.get(id) as PlacedPeak), hkl }))
    .sort((a, b) => b.intensity - a.intensity || a.q - b.q);
  const series = { name: phaseLabel(phase), color: colorOf(rank) };
  const text = (hkl: Hkl, [x, y]: [number, number]) => ({ x, y, text: millerLabel(hkl), color: series.color });
  if (!phase.contactPlane) {
    const radii = own.map(({ q }) => q);
    const ray = clearRay(radii, scene);
    const items = own.slice(0, Math.ceil(labels / 2)).map(({ q, hkl }) => text(hkl, onRay(q, ray)));
    return { layer: ringLayer(radii, ray, series, scene), items };
  }
  // Each hkl is named once. Of two mirror images, the phases take the sides in turns.
  const side = sides[rank % sides.length] ?? 1;
  const named = new Map<string, (typeof own)[number]>();
  for (const peak of own) {
    const first = named.get(peak.hkl.join());
    if (!first || (first.qXy * side < 0 && peak.qXy * side >= 0)) named.set(peak.hkl.join(), peak);
  }
  const items = [...named.values()].slice(0, labels).map(({ qXy, qZ, hkl }) => text(hkl, [qXy, qZ]));
  const [x, y, shape] = [own.map(({ qXy }) => qXy), own.map(({ qZ }) => qZ), SHAPES[rank % SHAPES.length]];
  return {
    layer: { kind: 'markers', x, y, shape, radius: shape === 'diamond' ? 5.5 : 4.5, width: 1.2, ...series },
    items,
  };
}

function dataTest(map: StoredProduct, frame: number): Scene['hasData'] {
  const data = map.read(frame);
  const [{ values: rows }, { values: columns }] = map.axes;
  const bin = (axis: Float64Array, value: number): number =>
    value < axis[0] ? -1 : axis.findIndex((centre) => centre >= value);
  return (x, y) => {
    const [row, column] = [bin(rows, y), bin(columns, x)];
    return row >= 0 && column >= 0 && !Number.isNaN(data[row * columns.length + column]);
  };
}

/** One frame's peaks by the phases of its best solution. `rankOf` gives a phase its colour and its marker. */
function overlayPanel(
  { frame, peaks, solutions }: MatchedFrame,
  labels: number,
  rankOf: (phase: Oriented) => number,
  stored?: StoredProduct,
): Panel {
  const map = stored && frame < stored.frames ? stored : undefined;
  const spots = peaks.filter(({ isRing }) => !isRing);
  const scene: Scene = {
    peaks: new Map(peaks.map((peak) => [peak.id, peak])),
    labels,
    sides: [1, -1].filter((side) => spots.filter(({ qXy }) => qXy * side > 0).length > 0.35 * spots.length),
    hasData: map && dataTest(map, frame),
    rays: [],
  };
  const marks = (solutions[0]?.phases ?? []).map((phase) => phaseMarks(phase, rankOf(phase), scene));
  const layers = marks.map(({ layer }) => layer);
  const strays = solutions[0]?.unexplained.map((id) => scene.peaks.get(id) as PlacedPeak) ?? peaks;
  const [crosses, radii] = [
    strays.filter(({ isRing }) => !isRing),
    strays.flatMap(({ isRing, q }) => (isRing ? q : [])),
  ];
  const color = '#a0a0a0';
  if (crosses.length > 0) {
    const [x, y] = [crosses.map(({ qXy }) => qXy), crosses.map(({ qZ }) => qZ)];
    layers.push({ kind: 'markers', x, y, shape: 'cross', radius: 2.5, name: 'unexplained', color });
  }
  if (radii.length > 0)
    layers.push(ringLayer(radii, clearRay(radii, scene), { name: 'unexplained ring', color }, scene));
  layers.push({ kind: 'labels', items: marks.flatMap(({ items }) => items) });
  if (map) return mapPanel(map, frame, layers);
  const reach = (pick: (peak: PlacedPeak) => number): number =>
    1.08 * peaks.reduce((most, peak) => Math.max(most, peak.isRing ? 0.8 * peak.q : pick(peak)), 0.5);
  const left = spots.some(({ qXy }) => qXy < -0.05) ? -1.08 * Math.max(...spots.map(({ qXy }) => -qXy)) : -0.05;
  return {
    x: { label: LABELS.qXy, range: [left, reach(({ qXy }) => qXy)] },
    y: { label: LABELS.qZ, range: [Math.min(0, ...spots.map(({ qZ }) => qZ)) - 0.05, reach(({ qZ }) => qZ)] },
    equalAspect: true,
    layers,
  };
}

/** Each phase's summed intensity against the frame, as a part of its highest. Without intensities, peaks are counted. */
function seriesPanel(frames: readonly MatchedFrame[], rankOf: (phase: Oriented) => number): Panel {
  const x = frames.map(({ frame }) => frame);
  const histories = phaseHistories(frames)
    .sort((a, b) => b.found.length - a.found.length)
    .slice(0, MOST_CURVES);
  const hasIntensities = histories.every(({ found }) => found.every(({ phase }) => phase.intensity > 0));
  const layers = histories.flatMap((history): Layer[] => {
    const amounts = new Map(
      history.found.map(({ frame, phase }) => [frame, hasIntensities ? phase.intensity : phase.peaks.length]),
    );
    const most = hasIntensities ? [...amounts.values()].reduce((a, b) => Math.max(a, b)) : 1;
    const curve = { x, y: x.map((frame) => (amounts.get(frame) ?? 0) / most), color: colorOf(rankOf(history)) };
    const dots: Layer[] = x.length <= 60 ? [{ kind: 'markers', shape: 'dot', radius: 2.5, ...curve }] : [];
    return [{ kind: 'line', name: phaseLabel(history), width: 1.6, ...curve }, ...dots];
  });
  const [first, span] = [x[0], (x.at(-1) as number) - x[0]];
  const step =
    [1, 2, 5, 10]
      .map((lead) => lead * 10 ** Math.floor(Math.log10(Math.max(1, span / 10))))
      .find((size) => span <= 10 * size) ?? span;
  const ticks = Array.from({ length: 11 }, (_, i) => step * (Math.ceil(first / step) + i))
    .filter((at) => at <= first + span)
    .map((at) => ({ at, label: String(at) }));
  return {
    // The room at the right is for the legend.
    x: { label: LABELS.frame, range: [first - 0.02 * span, first + 1.3 * span], ticks },
    y: { label: hasIntensities ? 'Relative intensity' : 'Peaks', integer: !hasIntensities },
    height: 0.17,
    layers,
  };
}

export async function drawMatches(
  path: string,
  frames: readonly MatchedFrame[],
  settings: StageSettings,
  map?: StoredProduct,
): Promise<void> {
  const scoreOf = ({ solutions }: MatchedFrame): number => solutions[0]?.score ?? -Infinity;
  const shown =
    settings.plotFrame === undefined
      ? frames.reduce((best, next) => (scoreOf(next) >= scoreOf(best) ? next : best))
      : frames.find(({ frame }) => frame === settings.plotFrame);
  if (!shown) throw new UsageError(`--plot-frame: frame ${settings.plotFrame} is not among those that were matched.`);
  const names = [...new Set([...(shown.solutions[0]?.phases ?? []), ...phaseHistories(frames)].map(nameOf))];
  const rankOf = (phase: Oriented): number => names.indexOf(nameOf(phase));
  const overlay = overlayPanel(shown, settings.plotLabels, rankOf, map);
  const rows =
    frames.length > 1
      ? [[{ ...overlay, title: `Frame ${shown.frame}` }], ...(names.length > 0 ? [[seriesPanel(frames, rankOf)]] : [])]
      : [[overlay]];
  await saveFigure(path, { rows, width: WIDTH }, settings);
}
