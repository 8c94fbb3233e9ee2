// The texture of a ring, in words and through the series.
import { snakeCase } from '../core/names.js';
import type { TextureSummary } from '../nexus/texture.js';
import type { Trend } from './data.js';
import { colorOf, measured, percent } from './format.js';

import type { StageRows } from './stage-rows.js';

type Quantity = 'hermans' | 'edgeOn' | 'faceOn' | 'isotropic' | 'mosaicWidth' | 'total';

const valueIn = (rows: StageRows, frame: number, key: keyof TextureSummary): number =>
  rows.numbers('frames', frame)[snakeCase(key)][0];

export function textureRemark(rows: StageRows): string {
  const frame = rows.frames[rows.frames.length - 1];
  const [hermans, hermansError, measuredShare] = (['hermans', 'hermansError', 'measuredShare'] as const).map((key) =>
    valueIn(rows, frame, key),
  );
  const ring = `The ring at ${[rows.stage.settings.q].flat().join(' to ')} Å⁻¹`;
  const where = rows.frames.length > 1 ? ` in frame ${frame}` : '';
  if (Number.isNaN(hermans)) return `${ring} is too weak for a texture${where}.`;
  const filled =
    measuredShare < 0.995 ? ` ${percent(1 - measuredShare)} of its intensity was filled in and not measured.` : '';
  return `${ring} has a Hermans factor of ${measured(hermans, hermansError)}${where} (1 is along the normal, 0 random, −0.5 in the plane).${filled}`;
}

export function textureTrends(rows: StageRows): Trend[] {
  const { frames } = rows;

  const trend = (title: string, label: string, names: Partial<Record<Quantity, string>>): Trend => ({
    group: 'Texture',
    title,
    y: { label },
    curves: (Object.entries(names) as [Quantity, string][]).map(([key, name], i) => ({
      name,
      color: colorOf(i),
      frames,
      values: frames.map((frame) => valueIn(rows, frame, key)),
      errors: frames.map((frame) => valueIn(rows, frame, `${key}Error`)),
    })),
  });
  return [
    trend('Hermans factor', 'Hermans factor', { hermans: 'Hermans factor' }),
    trend('Shares of the orientations', 'Share', { edgeOn: 'edge-on', faceOn: 'face-on', isotropic: 'isotropic' }),
    trend('Mosaic width', 'FWHM (°)', { mosaicWidth: 'mosaic width' }),
    trend('Intensity of the ring', 'Intensity × sin χ, integrated', { total: 'total' }),
  ];
}
