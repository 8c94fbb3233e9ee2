// One peak's fit and residual. The frame is searched again, since the backgrounds are not stored.

import { type FindSettings, searchFrame } from '../../peaks/find.js';
import { fitGroup } from '../../peaks/fit.js';
import { type Cell, frameOf, isNear, spotPatch, varianceOf } from '../../peaks/patch.js';
import { ringPatch } from '../../peaks/rings.js';
import type { Figure, Image, Panel } from '../../plot/figure.js';
import { LABELS, type Label, label } from '../../plot/label.js';
import { FrameMaker, type Series } from './source.js';

interface Point extends Cell {
  /** The data less the whole model, and the variance of that. */
  misfit: number;
  variance: number;
}

const RESIDUAL = label`Residual (*σ*)`;

/** The data and the model along one axis, over their residual. */
function cutPanels(points: readonly Point[], along: 'q' | 'angle', name: Label): [Panel, Panel] {
  const place = (point: Point): number => (along === 'q' ? point.column : point.row);
  // A place without points gives NaN, which breaks the curve.
  const groups = Array.from({ length: Math.max(...points.map(place)) + 1 }, (_, at) =>
    points.filter((point) => place(point) === at),
  );
  const means = (of: (point: Point) => number): number[] =>
    groups.map((group) => group.reduce((sum, point) => sum + of(point), 0) / group.length);
  const [x, y, misfit] = [means((point) => point[along]), means(({ value }) => value), means(({ misfit }) => misfit)];
  const error = means(({ variance }) => variance).map((variance, i) => Math.sqrt(variance / groups[i].length));
  const model = y.map((value, i) => value - misfit[i]);
  return [
    {
      x: { label: name },
      y: { label: 'Intensity' },
      layers: [
        { kind: 'markers', x, y, error, name: 'data' },
        { kind: 'line', x, y: model, name: 'fit' },
      ],
    },
    {
      x: { label: name },
      y: { label: RESIDUAL },
      joined: true,
      height: 0.25,
      layers: [
        { kind: 'rules', y: [0], color: 'gray' },
        { kind: 'markers', x, y: misfit.map((value, i) => value / error[i]), shape: 'dot', color: 0 },
      ],
    },
  ];
}

export function fitFigure(
  { source, read }: Series,
  frame: number,
  id: number,
  settings: FindSettings,
): Figure | undefined {
  const maker = new FrameMaker(source);
  const [data] = read([frame]);
  const { field, peaks, rules } = searchFrame(maker.layout, maker.make(data), settings);
  const peak = peaks[id];
  field.draw(peak, -1);
  const patch = peak.isRing ? ringPatch(field, [peak]) : spotPatch(field, [peak]);
  const fit = fitGroup(patch, [peak], rules);
  if (!fit) return undefined;
  const points = patch.cells.map((cell, i) => ({
    ...cell,
    misfit: fit.misfit[i],
    variance: varianceOf(cell, cell.value),
  }));
  const title = label`Frame ${frame}, peak ${id}: reduced *χ*^{2} ${peak.reducedChiSquared.toFixed(2)}`;
  if (peak.isRing) {
    const name = source.product === 'azimuthal' ? LABELS.angle : LABELS.q;
    return { title, rows: cutPanels(points, 'q', name).map((panel) => [panel]) };
  }
  const { window, stepQ, stepAngle } = frameOf(field, [peak]);
  const [columns, rows] = (['column', 'row'] as const).map((key) => Math.max(...points.map((point) => point[key])) + 1);
  const x = Array.from({ length: columns }, (_, i) => window.lowQ + (i + 0.5) * stepQ);
  const y = Array.from({ length: rows }, (_, i) => window.lowAngle + (i + 0.5) * stepAngle);
  const picture = (of: (point: Point) => number, style: Partial<Image>): Panel => {
    const values = new Float32Array(rows * columns).fill(Number.NaN);
    for (const point of points) values[point.row * columns + point.column] = of(point);
    const image: Image = { kind: 'image', data: values, rows, columns, x, y, ...style };
    return { x: { label: LABELS.q }, y: { label: LABELS.angle }, height: 0.8, layers: [image] };
  };
  const radial = cutPanels(
    points.filter((point) => isNear({ ...point, q: peak.q }, peak, 0.5)),
    'q',
    LABELS.q,
  );
  const angular = cutPanels(
    points.filter((point) => isNear({ ...point, angle: peak.angle }, peak, 0.5)),
    'angle',
    LABELS.angle,
  );
  const maps = [
    picture(({ value }) => value, { label: 'Intensity' }),
    picture(({ misfit, variance }) => misfit / Math.sqrt(variance), { label: RESIDUAL, diverging: true }),
  ];
  return { title, width: 800, rows: [maps, [radial[0], angular[0]], [radial[1], angular[1]]] };
}
