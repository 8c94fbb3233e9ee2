// The screen's table in the disk cache, in memory that threads can share.
import { createHash } from 'node:crypto';
import { cacheKey, readCache, writeCache } from '../core/cache.js';
import type { LibraryPhase } from '../crystal/library.js';
import { type CandidateTable, tableIn, tabulateCandidates } from './screen.js';
import type { Extent } from './view.js';

/** A smaller library is tabulated faster than it is looked up. */
const WORTH_CACHING = 30;

export function candidateTable(phases: readonly LibraryPhase[], extent: Extent, maxIndex: number): CandidateTable {
  if (phases.length < WORTH_CACHING) return tabulateCandidates(phases, extent, maxIndex);
  const digest = createHash('sha1');
  for (const { cell, laue, reflections } of phases) {
    digest
      .update(JSON.stringify([cell, laue.length]))
      .update(reflections.hkl)
      .update(reflections.f2);
  }
  const key = cacheKey('candidates', extent, maxIndex, digest.digest('hex'));
  const stored = readCache(key, (size) => new Uint8Array(new SharedArrayBuffer(size)));
  if (stored) return tableIn(stored.buffer, extent);
  const table = tabulateCandidates(phases, extent, maxIndex);
  writeCache(key, new Uint8Array(table.cells.buffer));
  return table;
}
