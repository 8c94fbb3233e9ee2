// The peaks that the mlgid tools store: a compound dataset `data/analysis/frameNNNNN/fitted_peaks` for each frame.
import { fileError } from '../core/errors.js';
import { naturalOrder } from '../core/names.js';
import type { Group } from '../formats/hdf5/runtime.js';
import { datasetAt, groupAt } from '../formats/hdf5/write.js';
import type { ListedPeak } from '../match/observations.js';

const NEEDED = ['radius', 'angle'];

/** By frame, ascending; empty if the entry has none. `path` names the file in errors. */
export function readFittedPeaks(path: string, entry: Group): Map<number, ListedPeak[]> {
  const frames = new Map<number, ListedPeak[]>();
  for (const name of groupAt(entry, 'data/analysis')?.keys().sort(naturalOrder) ?? []) {
    const dataset = datasetAt(entry, `data/analysis/${name}/fitted_peaks`);
    const [, digits] = /^frame(\d+)$/.exec(name) ?? [];
    if (!dataset || digits === undefined) continue;
    const members = dataset.metadata.compound_type?.members.map((member) => member.name) ?? [];
    if (!NEEDED.every((member) => members.includes(member))) {
      throw fileError(path, `${dataset.path} is not a table with radius and angle`, 'Fit the peaks again');
    }
    const rows = dataset.shape?.[0] === 0 ? [] : (dataset.value as unknown[][]);
    const peaks = rows.map((row, i): ListedPeak => {
      const at = (member: string): number => Number(row[members.indexOf(member)] ?? Number.NaN);
      return {
        id: members.includes('id') ? at('id') : i,
        q: at('radius'),
        angle: at('angle'),
        isRing: at('is_ring') === 1,
        intensity: at('amplitude'),
        fwhmQ: at('radius_width'),
        fwhmAngle: at('angle_width'),
      };
    });
    const hasUniqueIds = new Set(peaks.map(({ id }) => id)).size === peaks.length;
    frames.set(
      Number(digits),
      peaks
        .map((peak, row) => (hasUniqueIds ? peak : { ...peak, id: row }))
        .filter(({ q, angle, isRing }) => q > 0 && Number.isFinite(q) && (isRing || Number.isFinite(angle))),
    );
  }
  return frames;
}
