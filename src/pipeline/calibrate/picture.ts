// The rings of a geometry over the frame, and under it how far the measured rings lie from them.
import { scatteringAngle } from '../../calibrate/calibrant.js';
import type { Problem } from '../../calibrate/problem.js';
import { type Refinement, residualsOf } from '../../calibrate/refine.js';
import { ringPath } from '../../calibrate/ring-path.js';
import { beamCenter, type Geometry } from '../../geometry/geometry.js';
import type { Figure, Layer, Panel } from '../../plot/figure.js';
import { LABELS } from '../../plot/label.js';
import { framePanel } from '../plot-panels.js';

const COLORS = { used: '#00e5ff', unused: '#b0b0b0' };
const GAP = { row: Number.NaN, column: Number.NaN };
/** Rings are drawn as dashes of so many steps, between which the frame shows. */
const DASH = { steps: 3, period: 7, stepsAcross: 250 };

function overlays({ calibrant }: Problem, geometry: Geometry, fit: Refinement | undefined): Layer[] {
  const { rows, columns, wavelength } = geometry;
  const stride = Math.max(rows, columns) / DASH.stepsAcross;
  const lines = (['unused', 'used'] as const).map((kind): Layer => {
    const steps = calibrant.rings
      .filter((_, ring) => (fit?.found.some((each) => each.ring === ring) ?? true) === (kind === 'used'))
      .flatMap(({ q }) => ringPath(geometry, scatteringAngle(q, wavelength), stride))
      .flatMap((stretch) => [...stretch.map((step, k) => (k % DASH.period <= DASH.steps ? step : GAP)), GAP]);
    return {
      kind: 'line',
      x: steps.map(({ column }) => column),
      y: steps.map(({ row }) => row),
      color: COLORS[kind],
      width: 0.7,
    };
  });
  const beam = beamCenter(geometry);
  const isOn = beam && beam.row >= 0 && beam.row <= rows && beam.column >= 0 && beam.column <= columns;
  return isOn
    ? [...lines, { kind: 'markers', x: [beam.column], y: [beam.row], shape: 'plus', color: COLORS.used }]
    : lines;
}

/** Each ring's points are spread about its q in their order along the ring, so that a ring that is not round shows a wave. */
function residualPanel({ calibrant: { rings } }: Problem, geometry: Geometry, { found }: Refinement): Panel {
  const places = found.map(({ ring }) => rings[ring].q);
  const span = places[places.length - 1] - places[0] || places[0];
  const layers = found.map(({ points }, k): Layer => {
    const room = Math.min(places[k] - (places[k - 1] ?? -Infinity), (places[k + 1] ?? Infinity) - places[k], span / 8);
    const x = points.map((_, i) => places[k] + 0.8 * room * ((i + 0.5) / points.length - 0.5));
    return { kind: 'markers', x, y: residualsOf(geometry, rings, points), shape: 'dot', radius: 1.2, color: k % 2 };
  });
  return {
    x: { label: LABELS.q },
    y: { label: 'Residual (pixels)' },
    height: 0.3,
    layers: [{ kind: 'rules', y: [0], color: '#808080', width: 0.6 }, ...layers],
  };
}

/** Without a geometry it shows the frame as the search saw it. */
export function calibrationFigure(problem: Problem, title: string, geometry?: Geometry, fit?: Refinement): Figure {
  const panel = framePanel(problem.image);
  if (!geometry) return { title, rows: [[panel]], width: 640 };
  const frame = { ...panel, layers: [...panel.layers, ...overlays(problem, geometry, fit)] };
  return { title, rows: fit ? [[frame], [residualPanel(problem, geometry, fit)]] : [[frame]], width: 640 };
}
