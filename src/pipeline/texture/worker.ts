import { lorentzFactor } from '../../corrections/factors.js';
import { DEGREE } from '../../math/constants.js';
import type { FrameTexture } from '../../nexus/texture.js';
import { defaultChiStep, poleFigure } from '../../peaks/pole-figure.js';
import { type MapFrame, prepare } from '../../peaks/prepare.js';
import { textureOf } from '../../peaks/texture.js';
import { FrameMaker, type Source, type StoredFrame } from '../peaks/source.js';
import { reflectionOf, type StageSettings } from './options.js';

export interface Setup {
  source: Source;
  settings: Pick<StageSettings, 'q' | 'reflection' | 'dchi' | 'background'>;
}

export function createWorker({ source, settings }: Setup): (stored: StoredFrame) => FrameTexture {
  const maker = new FrameMaker(source);
  const { layout } = maker;
  // The fibre Lorentz correction has weighted the map by sin χ already, which must not happen twice.
  const withoutLorentz = (frame: MapFrame): MapFrame => {
    if (source.conversion?.corrections.lorentz !== 'fibre') return frame;
    const undo = (value: number, bin: number): number =>
      value * lorentzFactor('fibre', layout.qXy[bin], layout.qZ[bin]);
    return { ...frame, values: frame.values.map(undo), units: frame.units?.map(undo), errors: frame.errors?.map(undo) };
  };
  return (stored) => {
    const { field } = prepare(layout, withoutLorentz(maker.make(stored)));
    const step = settings.dchi ?? defaultChiStep(settings.q, layout.resolution);
    const figure = poleFigure(field, settings.q, step, settings.background);
    const { filled, outOfPlane, outOfPlaneError, inPlane, inPlaneError, ...rest } = textureOf(figure);
    const shares = [
      [outOfPlane, outOfPlaneError],
      [inPlane, inPlaneError],
    ];
    const [[edgeOn, edgeOnError], [faceOn, faceOnError]] =
      reflectionOf(settings) === 'lamellar' ? shares : shares.reverse();
    const measured = figure.chi.filter((_, i) => !Number.isNaN(figure.intensity[i]));
    return {
      frame: stored.frame,
      time: stored.time,
      ...rest,
      edgeOn,
      edgeOnError,
      faceOn,
      faceOnError,
      chiMin: measured[0] - figure.chi[0],
      chiMax: measured[measured.length - 1] + figure.chi[0],
      poleFigure: { ...figure, weighted: filled.map((value, i) => value * Math.sin(figure.chi[i] * DEGREE)) },
    };
  };
}
