// A film as JSON, CSV and a picture.
import { significant } from '../../core/numbers.js';
import { formatCsv } from '../../formats/csv.js';
import type { Figure, Layer } from '../../plot/figure.js';
import { LABELS } from '../../plot/label.js';
import type { Film, FilmAngle } from './result.js';

export const NANOMETRE = 1e-9;

function angleJson({ ai, qZ, reflectivity, penetrationDepth, yonedaQz, footprint, beamFraction }: FilmAngle): object {
  return {
    ai,
    q_z: qZ,
    reflectivity,
    penetration_depth: penetrationDepth,
    yoneda_q_z: yonedaQz,
    footprint: footprint ?? null,
    beam_fraction: beamFraction ?? null,
  };
}

export function filmJson({ wavelength, energy, layers, angles, curve }: Film): object {
  return {
    wavelength,
    energy,
    layers: layers.map(({ criticalAngle, thickness, ...layer }) => ({
      ...layer,
      thickness: thickness ?? null,
      critical_angle: criticalAngle,
    })),
    angles: angles.map(angleJson),
    curve: curve.map(angleJson),
  };
}

export function filmCsv({ layers, curve }: Film): string {
  const heading = [
    'ai',
    'q_z',
    'reflectivity',
    'penetration_depth',
    'footprint',
    'beam_fraction',
    ...layers.map((_, i) => `yoneda_q_z_${i}`),
  ];
  const rows = curve.map((at) => [
    at.ai,
    at.qZ,
    at.reflectivity,
    at.penetrationDepth,
    at.footprint,
    at.beamFraction,
    ...at.yonedaQz,
  ]);
  return formatCsv(
    heading,
    rows.map((row) => row.map((value) => value && significant(value, 7))),
  );
}

export function filmFigure({ layers, curve, energy }: Film): Figure {
  const x = curve.map(({ ai }) => ai);
  const line = (y: number[]): Layer => ({ kind: 'line', x, y, color: '#333333' });
  const criticalAngles = (isNamed: boolean): Layer[] =>
    layers.map(({ material, criticalAngle }, color) => ({
      kind: 'rules',
      x: [criticalAngle],
      color,
      dashed: true,
      name: isNamed ? `${material}: critical angle ${criticalAngle.toFixed(3)}°` : undefined,
    }));
  let depth = 0;
  const interfaces = layers.flatMap(({ thickness }, color): Layer[] => {
    if (thickness === undefined) return [];
    depth += thickness / NANOMETRE;
    return [{ kind: 'rules', y: [depth], color, width: 0.6 }];
  });
  const depths = curve.map(({ penetrationDepth }) =>
    penetrationDepth < Infinity ? penetrationDepth / NANOMETRE : Number.NaN,
  );
  const axis = { label: LABELS.alphaI, range: [x[0], x[x.length - 1]] as const };
  return {
    title: `${significant(energy, 5)} keV`,
    rows: [
      [
        {
          x: axis,
          y: { label: 'Reflectivity', scale: 'log' },
          height: 0.5,
          layers: [line(curve.map((at) => at.reflectivity)), ...criticalAngles(true)],
        },
      ],
      [
        {
          x: axis,
          y: { label: 'Penetration depth (nm)', scale: 'log' },
          height: 0.5,
          joined: true,
          layers: [line(depths), ...criticalAngles(false), ...interfaces],
        },
      ],
    ],
  };
}
