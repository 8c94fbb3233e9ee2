import { readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { cacheKey, readCache, writeCache } from '../../src/core/cache.js';
import { scratchFile, scratchFolder } from '../support/files.js';

describe('the disk cache', () => {
  const content = Uint8Array.from({ length: 400_000 }, (_, i) => i % 251);
  let folder = '';
  beforeEach(() => {
    folder = scratchFolder();
    vi.stubEnv('GID_CACHE_DIR', folder);
  });
  afterEach(() => vi.unstubAllEnvs());

  it('gives back what was stored under the same key only', () => {
    writeCache(cacheKey({ ai: 0.1 }), content.subarray(0, 9), new Uint8Array(), content.subarray(9));
    expect(Buffer.compare(readCache(cacheKey({ ai: 0.1 })), content)).toBe(0);
    expect(readCache(cacheKey({ ai: 0.2 }))).toBeUndefined();
  });

  it('takes damage for a miss', () => {
    const key = cacheKey('damaged');
    writeCache(key, content);
    const path = join(folder, readdirSync(folder)[0]);
    const bytes = readFileSync(path);
    bytes[5000] ^= 1;
    writeFileSync(path, bytes);
    expect(readCache(key)).toBeUndefined();
    truncateSync(path, 10);
    expect(readCache(key)).toBeUndefined();
  });

  it('stays within its size, and removes only its own files', () => {
    vi.stubEnv('GID_CACHE_MB', '1');
    writeFileSync(join(folder, 'notes.txt'), content);
    for (let n = 0; n < 5; n++) writeCache(cacheKey(n), content);
    expect(readdirSync(folder)).toHaveLength(3);
    expect(readdirSync(folder)).toContain('notes.txt');
    expect(readCache(cacheKey(4))).toHaveLength(content.length);
  });

  it('goes on without a folder that it can write', () => {
    vi.stubEnv('GID_CACHE_DIR', join(scratchFile('file', ''), 'cache'));
    writeCache(cacheKey(1), content);
    expect(readCache(cacheKey(1))).toBeUndefined();
  });
});
