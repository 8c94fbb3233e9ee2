// The picture of a match: the peaks of one frame on its map, by phase, and for a series the phases against the frame.
import { UsageError } from '../../core/errors.js';
import {
  type MatchedFrame,
  type MatchedPhase,
  nameOf,
  type PhaseHistory,
  type PlacedPeak,
  phaseHistories,
} from '../../match/result.js';
import { DEGREE } from '../../math/constants.js';
import type { Results, StoredProduct } from '../../nexus/read.js';
import type { Labels, Layer, Markers, Panel } from '../../plot/figure.js';
import { LABELS, type Label, label, millerLabel, type Span } from '../../plot/label.js';
import { saveFigure } from '../../plot/save.js';
import { mapPanel } from '../plot-panels.js';
import type { StageSettings } from './options.js';

const SHAPES = ['circle', 'square', 'diamond'] as const;
/** In points. */
const WIDTH = 800;
const MOST_CURVES = 8;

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

function phaseLabel({ cif, contactPlane }: PhaseHistory | MatchedPhase): Label {
  const name = structureLabel(cif);
  return contactPlane ? label`${name} on (${millerLabel(contactPlane)})` : label`${name}, powder`;
}

/** The direction, in radians, in which a ring's label stands: the rings take turns, so that labels keep apart. */
const ringTurn = (rank: number, side: number): number => (90 - side * (32 + 9 * (rank % 4))) * DEGREE;

function phaseLayers(
  phase: MatchedPhase,
  peaks: ReadonlyMap<number, PlacedPeak>,
  color: number,
  labels: number,
  sides: readonly number[],
): { layers: Layer[]; items: Labels['items'] } {
  const own = phase.peaks
    .map(({ id, hkl }) => ({ ...(peaks.get(id) as PlacedPeak), hkl }))
    .sort((a, b) => b.intensity - a.intensity || a.q - b.q);
  const name = phaseLabel(phase);
  if (!phase.contactPlane) {
    const items = own
      .slice(0, Math.ceil(labels / 2))
      .sort((a, b) => a.q - b.q)
      .map(({ q, hkl }, rank) => {
        const turn = ringTurn(rank, sides.at(-1) ?? 1);
        return { x: q * Math.cos(turn), y: q * Math.sin(turn), text: millerLabel(hkl), color };
      });
    return { layers: [{ kind: 'rings', radii: own.map(({ q }) => q), name, color, dashed: true, width: 0.7 }], items };
  }
  const [x, y] = [own.map(({ qXy }) => qXy), own.map(({ qZ }) => qZ)];
  const shape = SHAPES[color % SHAPES.length];
  // Of two mirror images one is named, and the phases take turns on the sides.
  const side = sides[color % sides.length];
  const named = own.filter(
    (peak) => peak.qXy * side >= 0 || !own.some(({ hkl, qXy }) => qXy * side >= 0 && hkl.join() === peak.hkl.join()),
  );
  const items = named.slice(0, labels).map(({ qXy, qZ, hkl }) => ({ x: qXy, y: qZ, text: millerLabel(hkl), color }));
  return { layers: [{ kind: 'markers', x, y, shape, radius: shape === 'diamond' ? 5.5 : 4.5, name, color }], items };
}

/** One frame's peaks by the phases of its best solution. `colorOf` gives a phase its place in the palette. */
export function overlayPanel(
  { frame, peaks, solutions }: MatchedFrame,
  labels: number,
  colorOf: (phase: MatchedPhase) => number,
  map?: StoredProduct,
): Panel {
  const byId = new Map(peaks.map((peak) => [peak.id, peak]));
  const spots = peaks.filter(({ isRing }) => !isRing);
  const sides = [1, -1].filter((side) => spots.filter(({ qXy }) => qXy * side > 0).length >= 0.3 * spots.length);
  const phases = solutions[0]?.phases ?? [];
  const drawn = phases.map((phase) => phaseLayers(phase, byId, colorOf(phase), labels, spots.length > 0 ? sides : [1]));
  const strays = (solutions[0]?.unexplained ?? [...byId.keys()]).map((id) => byId.get(id) as PlacedPeak);
  const [straySpots, strayRings] = [false, true].map((kind) => strays.filter(({ isRing }) => isRing === kind));
  const color = map ? '#d0d0d0' : '#777777';
  const crosses: Markers = {
    kind: 'markers',
    x: straySpots.map(({ qXy }) => qXy),
    y: straySpots.map(({ qZ }) => qZ),
    shape: 'cross',
    radius: 2.5,
    name: 'unexplained',
    color,
  };
  const radii = strayRings.map(({ q }) => q);
  const layers: Layer[] = [
    ...drawn.flatMap((phase) => phase.layers),
    ...(straySpots.length > 0 ? [crosses] : []),
    ...(radii.length > 0 ? [{ kind: 'rings', radii, name: 'unexplained ring', color, width: 0.4 } as const] : []),
    { kind: 'labels', items: drawn.flatMap(({ items }) => items) },
  ];
  if (map && frame < map.frames) return mapPanel(map, frame, layers);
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
export function seriesPanel(frames: readonly MatchedFrame[], colorOf: (phase: MatchedPhase) => number): Panel {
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
    const curve = { x, y: x.map((frame) => (amounts.get(frame) ?? 0) / most), color: colorOf(history.found[0].phase) };
    const dots: Layer[] = x.length <= 60 ? [{ kind: 'markers', shape: 'dot', radius: 2.5, ...curve }] : [];
    return [{ kind: 'line', name: phaseLabel(history), ...curve }, ...dots];
  });
  return {
    x: { label: LABELS.frame, integer: true },
    y: { label: hasIntensities ? 'Relative intensity' : 'Peaks', integer: !hasIntensities },
    height: 0.2,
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
  const colorOf = (phase: MatchedPhase): number => names.indexOf(nameOf(phase));
  const overlay = overlayPanel(shown, settings.plotLabels, colorOf, map);
  const rows =
    frames.length > 1
      ? [[{ ...overlay, title: `Frame ${shown.frame}` }], ...(names.length > 0 ? [[seriesPanel(frames, colorOf)]] : [])]
      : [[overlay]];
  await saveFigure(path, { rows, width: WIDTH }, settings);
}
