import { fileError } from '../../core/errors.js';
import type { FrameTexture } from '../../nexus/texture.js';
import { mapFrames, type Work } from '../peaks/run.js';
import type { StageSettings } from './options.js';
import type { Setup } from './worker.js';

const LEAST_MEASURED = 0.7;

export async function* measureFrames(
  work: Work,
  { q, reflection, dchi, background }: StageSettings,
): AsyncGenerator<FrameTexture> {
  const setup: Setup = { source: work.series.source, settings: { q, reflection, dchi, background } };
  const { x, pixel = 0 } = setup.source.axes;
  if (q[1] - q[0] < 3 * Math.max(x.step, pixel)) {
    throw fileError(work.series.path, `the range ${q.join(':')} is less than three of its bins wide`, 'Widen --q');
  }
  let [hasWarned, hasMissed] = [false, false];
  for await (const texture of mapFrames<FrameTexture>('pipeline/texture/worker', setup, work)) {
    if (Number.isNaN(texture.chiMin) && !hasMissed) {
      work.context.warn?.(
        `${work.series.path}: frame ${texture.frame} has no data in and beside q = ${q.join(' to ')} 1/Å. Later frames without data are not named.`,
      );
      hasMissed = true;
    }
    if (texture.measuredShare < LEAST_MEASURED && !hasWarned) {
      const share = Math.round(100 * (1 - texture.measuredShare));
      work.context.warn?.(
        `In frame ${texture.frame}, ${share} % of the ring is filled in where χ was not measured. The results rest on that.`,
      );
      hasWarned = true;
    }
    yield texture;
  }
}
