// The converted map that simulated peaks are drawn over.
import type { Context } from '../../core/context.js';
import { withResults } from '../../nexus/read.js';
import type { Panel } from '../../plot/figure.js';
import { mapPanel } from '../plot-panels.js';

export interface Backdrop {
  isPolar: boolean;

  /** Its q_z is that inside the film. */
  isUnrefracted: boolean;
  panel: Panel;
  data: Float32Array;
  /** q_xy, or |q| in a polar map. */
  x: Float64Array;
  /** q_z, or the polar angle. */
  y: Float64Array;
  qMax: number;
  wavelength?: number;
  ai?: number;
}

const farthest = (axis: Float64Array): number => Math.max(-axis[0], axis[axis.length - 1]);

export function readBackdrop(
  path: string,
  wanted: { entry?: string; frame?: number },
  context: Context,
): Promise<Backdrop> {
  return withResults(path, context, (results) => {
    const stored = results.find(['q', 'polar'], wanted.entry);
    const frame = wanted.frame ?? stored.frames - 1;
    const [y, x] = stored.axes.map(({ values }) => values);
    const isPolar = stored.product === 'polar';
    return {
      isPolar,

      isUnrefracted: Boolean(stored.provenance?.conversion.surface.criticalAngle),
      panel: mapPanel(stored, frame),
      data: stored.read(frame),
      x,
      y,
      qMax: Math.hypot(farthest(x), isPolar ? 0 : farthest(y)),
      wavelength: stored.wavelength,
      ai: stored.incidenceAngles()?.[frame],
    };
  });
}
