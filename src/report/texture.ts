// The texture of a ring, in words and through the series.
import type { TextureSummary } from '../nexus/texture.js';
import type { Trend } from './data.js';
import { colorOf, measured, percent } from './format.js';
import { textureAt } from './run.js';
import type { StageRows } from './stage-rows.js';

type Quantity = 'hermans' | 'edgeOn' | 'faceOn' | 'isotropic' | 'mosaicWidth' | 'total';

export function textureRemark(rows: StageRows): string {
  const { frame, hermans, hermansError, measuredShare } = textureAt(rows, rows.frames[rows.frames.length - 1]);
  const where = rows.frames.length > 1 ? ` in frame ${frame}` : '';
  if (Number.isNaN(hermans)) return `The ring whose texture was asked for is too weak${where}.`;
  const filled =
    measuredShare < 0.995 ? ` ${percent(1 - measuredShare)} of its intensity was filled in and not measured.` : '';
  return `The chosen ring has a Hermans factor of ${measured(hermans, hermansError)}${where} (1 is along the normal, 0 random, −0.5 in the plane).${filled}`;
}

export function textureTrends(rows: StageRows): Trend[] {
  const { frames } = rows;
  const textures = frames.map((frame): TextureSummary => {
    const { poleFigure, ...summary } = textureAt(rows, frame);
    return summary;
  });
  const trend = (title: string, label: string, names: Partial<Record<Quantity, string>>): Trend => ({
    group: 'Texture',
    title,
    y: { label },
    curves: (Object.entries(names) as [Quantity, string][]).map(([key, name], i) => ({
      name,
      color: colorOf(i),
      frames,
      values: textures.map((texture) => texture[key]),
      errors: textures.map((texture) => texture[`${key}Error`]),
    })),
  });
  return [
    trend('Hermans factor', 'Hermans factor', { hermans: 'Hermans factor' }),
    trend('Shares of the orientations', 'Share', { edgeOn: 'edge-on', faceOn: 'face-on', isotropic: 'isotropic' }),
    trend('Mosaic width', 'FWHM (°)', { mosaicWidth: 'mosaic width' }),
    trend('Intensity of the ring', 'Intensity × sin χ, integrated', { total: 'total' }),
  ];
}
