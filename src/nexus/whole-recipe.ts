// The recipe of an entry that several calls wrote.
import { naturalOrder } from '../core/names.js';
import { formatRecipe } from './entries.js';
import { MONITOR_FIELDS } from './layout.js';
import type { Provenance, StoredProduct } from './read.js';
import { readTexts } from './tables.js';

/** With these, frames of separate calls do not line up as those of one call would. */
const GROUPING_KEYS = ['frames', 'average', 'merge', 'shard'];

/** YAML that makes all the frames again in one call where that is possible; else the first call, with the others noted. */
export function wholeRecipe(stored: StoredProduct, provenance: Provenance, sections: Record<string, unknown>): string {
  const { conversion } = provenance;
  const options = { ...provenance.options, ...sections };
  const recipe = formatRecipe(options);
  const calls = (readTexts(stored.group, 'process/later_recipes') ?? []).filter((line) => line !== '{}');
  if (calls.length === 0) return recipe;
  const files = stored.filenames();
  const indices = stored.numbers('process/source_frame') ?? [];
  const isInOrder = files.every((file, row) =>
    file === files[row - 1]
      ? indices[row] === indices[row - 1] + 1
      : indices[row] === 0 && naturalOrder(files[row - 1] ?? '', file) < 0,
  );
  const isGrouped = [options, ...calls.map((line) => JSON.parse(line))].some((call) =>
    GROUPING_KEYS.some((key) => key in call),
  );
  if (!isInOrder || isGrouped) {
    return `${recipe}# Later calls added frames with --append. Each changed these keys:\n${calls.map((line) => `# ${line}\n`).join('')}`;
  }
  const { ai_scan: _scan, ai_from: _from, monitor_from: _monitor, ...kept } = options;
  const angles = stored.incidenceAngles();
  const monitors = conversion.normalisedBy === 'monitor' ? stored.numbers(MONITOR_FIELDS.monitor) : undefined;
  return formatRecipe({
    ...kept,
    inputs: [...new Set(files)],
    ...(angles && { ai: [...angles] }),
    ...(monitors && { monitor: [...monitors] }),
  });
}
