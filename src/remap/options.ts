import { flag, grouped, option, type SettingsOf } from '../core/options.js';
import { choice, list, number, range } from '../core/values.js';
import { METHODS, PRODUCTS } from './grid.js';

export const gridOptions = grouped('Products', {
  products: option(list('NAME[,NAME]', choice(PRODUCTS)), `any of ${PRODUCTS.join(', ')}`, { default: 'q,radial' }),
  qXy: option(range, 'the horizontal axis in 1/Å; q_x in transmission (default: the whole detector, as for all axes)'),
  qZ: option(range, 'the vertical axis in 1/Å; q_y in transmission'),
  q: option(range, 'the axis of |q| in 1/Å'),
  angle: option(range, 'the polar axis in degrees: 0 in plane, 90 along the normal'),
  arc: option(range, "the pseudopolar map's axis, |q| × angle in radians, in 1/Å"),
  dq: option(number('STEP', { min: 1e-8 }), 'the step of q in 1/Å (default: about one pixel)'),
  dangle: option(number('STEP', { min: 1e-6, max: 360 }), 'the step of the angle in degrees (default: 0.25)'),
  radialBand: option(range, 'the angles that the radial profile averages over (default: --angle, or all)'),
  azimuthalBand: option(range, 'the |q| that the azimuthal profile averages over (default: --q, or all)'),
  horizontalBand: option(range, 'the q_z that the horizontal profile averages over (default: --q-z, or all)'),
  verticalBand: option(range, 'the q_xy that the vertical profile averages over (default: --q-xy, or all)'),
  method: option(choice(['auto', ...METHODS]), 'how maps are made; profiles always take area', { default: 'auto' }),
  errors: flag('store 1σ errors for maps too'),
});

export type GridSettings = SettingsOf<typeof gridOptions>;
