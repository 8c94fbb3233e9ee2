import { flag, grouped, type OptionsOf, option, type SettingsOf } from '../../core/options.js';
import { choice, integer, number, pathEndingIn, range } from '../../core/values.js';
import { pictureOptions } from '../../plot/options.js';
import { fileOptions, peaksOptions } from '../peaks/options.js';

/** In 1/Å. π-stacking lies near 1.7, and the first lamellar orders far below. */
const LAMELLAR_BELOW = 1.2;

/** The keys of the `texture` section of a recipe. */
export const stageOptions = {
  ...grouped('Ring', {
    q: option(range, 'the range of |q| that holds the ring and its tails, in 1/Å', { required: true }),
    reflection: option(
      choice(['lamellar', 'pi-stacking']),
      `along the normal, a lamellar peak is edge-on and π-stacking face-on (default: lamellar below ${LAMELLAR_BELOW} 1/Å)`,
    ),
    dchi: option(
      number('STEP', { min: 0.1, max: 15 }),
      'the step of χ in degrees (default: 1, or a pixel if that is more)',
    ),
    background: flag('keep the background, which is otherwise taken from beside the range', true),
  }),
  ...pictureOptions,
  ...grouped('Picture', { plotFrame: option(integer('N', { min: 0 }), 'the frame to draw (default: the last)') }),
};

export const textureOptions = {
  input: { ...peaksOptions.input, help: 'converted frames from gid or pygid' },
  ...fileOptions,
  poleFigure: option(pathEndingIn('.csv'), 'also write I(χ) of each frame as .csv'),
  ...stageOptions,
};

export type StageSettings = SettingsOf<typeof stageOptions>;
export type TextureOptions = OptionsOf<typeof textureOptions>;

export function reflectionOf({ reflection, q }: Pick<StageSettings, 'reflection' | 'q'>): 'lamellar' | 'pi-stacking' {
  return reflection ?? (q[0] + q[1] < 2 * LAMELLAR_BELOW ? 'lamellar' : 'pi-stacking');
}
