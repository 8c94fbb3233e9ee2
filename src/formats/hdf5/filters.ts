// From a dataset's filters to the steps that undo them. The numbers are those registered with The HDF Group.
import type { Codec, Step } from '../frames/location.js';
import type { Cursor } from './cursor.js';

export interface Filter {
  id: number;
  name: string;
  values: number[];
}

const BITSHUFFLE_LZ4 = 2;

/** szip, n-bit and scale-offset are built into the library; the others are plugins that the build copies. */
export const LIBRARY_FILTERS = new Set([1, 2, 3, 4, 5, 6, 307, 32000, 32001, 32004, 32008, 32015, 32026]);

export function parseFilters(body: Cursor | undefined): Filter[] {
  if (!body) return [];
  const [version, count] = [body.uint(1), body.uint(1)];
  body.skip(version === 1 ? 6 : 0);
  return body.list(count, () => {
    const id = body.uint(2);
    const nameBytes = version === 1 || id >= 256 ? body.uint(2) : 0;
    const valueCount = body.skip(2).uint(2);
    const filter = { id, name: body.text(nameBytes), values: body.list(valueCount, () => body.uint(4)) };
    body.skip(version === 1 ? 4 * (valueCount % 2) : 0);
    return filter;
  });
}

function codecOf({ id, values }: Filter): Codec | undefined {
  if (id === 1) return { codec: 'deflate' };
  if (id === 2 && values[0] > 0) return { codec: 'shuffle', size: values[0] };
  if (id === 3) return { codec: 'fletcher32' };
  if (id === 32000) return { codec: 'lzf' };
  if (id === 32004) return { codec: 'lz4' };
  const [, , size, block = 0, compression = 0] = values;
  if (id === 32008 && size > 0 && size <= 16 && (compression === 0 || compression === BITSHUFFLE_LZ4)) {
    return { codec: 'bitshuffle', size, block, isLz4: compression === BITSHUFFLE_LZ4 };
  }
  return undefined;
}

/** Undefined if only the library can undo the filters. `bytes` is the chunk's size before them, `storedBytes` after. */
export function stepsOf(filters: Filter[], bytes: number, storedBytes: number): Step[] | undefined {
  const steps: Step[] = [];
  let size: number | undefined = bytes;
  for (const filter of filters) {
    const codec = codecOf(filter);
    // After a compression the size is known only for a checksum at the very end.
    size ??= codec?.codec === 'fletcher32' && filter === filters.at(-1) ? Math.max(0, storedBytes - 4) : undefined;
    if (!codec || size === undefined) return undefined;
    steps.unshift({ ...codec, bytes: size });
    const keepsSize = codec.codec === 'shuffle' || (codec.codec === 'bitshuffle' && !codec.isLz4);
    if (!keepsSize) size = codec.codec === 'fletcher32' ? size + 4 : undefined;
  }
  return steps;
}
