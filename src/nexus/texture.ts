// The stored form of textures: the tables `frames` and `pole_figure` in the group `texture` of an entry.

import { groupAt } from '../formats/hdf5/write.js';
import type { PoleFigure } from '../peaks/pole-figure.js';
import type { Texture } from '../peaks/texture.js';
import type { Results } from './read.js';
import { rowsOf, toColumns, unitsOf } from './records.js';
import { readStage, type StageFormat, type Tables } from './stages.js';

export interface TextureSummary extends Omit<Texture, 'outOfPlane' | 'outOfPlaneError' | 'inPlane' | 'inPlaneError'> {
  frame: number;
  /** In seconds; NaN if unknown. */
  time: number;
  edgeOn: number;
  edgeOnError: number;
  faceOn: number;
  faceOnError: number;
  /** The range of χ that was measured. It may have gaps. */
  chiMin: number;
  chiMax: number;
}

export interface FrameTexture extends TextureSummary {
  /** `weighted` is the intensity × sin χ, with the unmeasured ranges filled in. */
  poleFigure: PoleFigure & { weighted: Float64Array };
}

const COLUMNS: Record<keyof TextureSummary, string> = {
  frame: 'index',
  time: 's',
  hermans: '',
  hermansError: '',
  edgeOn: '',
  edgeOnError: '',
  faceOn: '',
  faceOnError: '',
  isotropic: '',
  isotropicError: '',
  mosaicChi: 'degree',
  mosaicWidth: 'degree',
  mosaicWidthError: 'degree',
  total: '',
  totalError: '',
  chiMin: 'degree',
  chiMax: 'degree',
  measuredShare: '',
};

export const TEXTURE_FORMAT: StageFormat = {
  group: 'texture',
  version: 1,
  units: unitsOf({ ...COLUMNS, chi: 'degree' }),
};

export function textureTables(texture: FrameTexture): Tables {
  const { chi, intensity, error, weighted } = texture.poleFigure;
  const frame = new Int32Array(chi.length).fill(texture.frame);
  return {
    frames: toColumns(COLUMNS, [texture]),
    pole_figure: { frame, chi, intensity, intensity_error: error, weighted },
  };
}

/** The textures that an entry of an open file holds. */
export function storedTextures({ path, file }: Results, entry: string): FrameTexture[] | undefined {
  const group = groupAt(file, entry);
  const stage = group && readStage(path, group, TEXTURE_FORMAT);
  const figures = stage?.table('pole_figure') ?? {};
  if (!stage) return undefined;
  return rowsOf<TextureSummary>(COLUMNS, stage.table('frames')).map((summary, row, { length }) => {
    const steps = figures.chi.length / length;
    const [chi, intensity, error, weighted] = ['chi', 'intensity', 'intensity_error', 'weighted'].map((name) =>
      (figures[name] as Float64Array).subarray(row * steps, (row + 1) * steps),
    );
    return { ...summary, poleFigure: { chi, intensity, error, weighted } };
  });
}
