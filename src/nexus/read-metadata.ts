// The metadata of an entry, ours or pygid's, as nested values.
import type { Group } from '../formats/hdf5/runtime.js';
import { datasetAt, groupAt } from '../formats/hdf5/write.js';
import type { Metadata, Tree } from '../metadata/files.js';
import type { StoredProduct } from './read.js';
import { readAttribute, readTexts } from './tables.js';

/** Hard links can form a loop. */
const DEEPEST = 16;

function plain(value: unknown): unknown {
  if (ArrayBuffer.isView(value) || Array.isArray(value)) return Array.from(value as ArrayLike<unknown>, plain);
  return typeof value === 'bigint' ? Number(value) : value;
}

/** The groups, values and lists under a group, with their units. Images and the link to the signal are left out. */
export function readTree(group: Group | undefined, depth = 0): Tree {
  if (!group || depth > DEEPEST) return {};
  const entries = group.keys().flatMap((name) => {
    const child = groupAt(group, name);
    if (child) return [[name, readTree(child, depth + 1)]];
    const dataset = group.path.endsWith('/detector') && name === 'data' ? undefined : datasetAt(group, name);
    if (!dataset?.shape || dataset.shape.length > 1) return [];
    const [value, unit] = [plain(dataset.value), readAttribute(dataset, 'units')];
    return [[name, unit ? { value, unit } : value]];
  });
  return Object.fromEntries(entries);
}

/** What the user stated. Of another program's file, what its sample and instrument groups hold. */
export function storedMetadata({ group, provenance }: StoredProduct): Metadata {
  if (provenance) return provenance.metadata;
  const places = {
    title: 'title',
    start_time: 'start_time',
    end_time: 'end_time',
    instrument_name: 'instrument/name',
    source_type: 'instrument/source/type',
    source_name: 'instrument/source/name',
  };
  // pygid fills a field that was not given with its own name.
  const found = Object.entries(places).map(([key, path]) => [key, readTexts(group, path)?.[0]]);
  return {
    sample: readTree(groupAt(group, 'sample')),
    experiment: Object.fromEntries(found.filter(([key, text]) => text && text !== key)),
  };
}
