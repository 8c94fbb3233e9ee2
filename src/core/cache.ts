// A disk cache for what is slow to compute. A fault in it is a miss, never an error.
import { createHash, randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { packageFile, VERSION } from './package.js';

const DEFAULT_MEGABYTES = 2048;
/** The key's SHA-256, then the CRC-32 of the content. */
const HEADER_BYTES = 36;
const OWN_FILE = /^[0-9a-f]{64}\.(cache|[0-9a-f-]{36})$/;

function folder(): string {
  const { GID_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  return GID_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'gid');
}

function capacity(): number {
  const megabytes = Number.parseFloat(process.env.GID_CACHE_MB ?? '');
  return (megabytes >= 0 ? megabytes : DEFAULT_MEGABYTES) * 2 ** 20;
}

/** A digest of everything that a cached value depends on, and of the code that computes it. */
export function cacheKey(...parts: unknown[]): string {
  const hash = createHash('sha256')
    .update(VERSION)
    .update(fs.readFileSync(packageFile('dist/source-digest')));
  for (const part of parts) hash.update(part instanceof Uint8Array ? part : (JSON.stringify(part) ?? '')).update('\0');
  return hash.digest('hex');
}

function header(key: string, parts: readonly Uint8Array[]): Buffer {
  const bytes = Buffer.alloc(HEADER_BYTES, key, 'hex');
  // Node's crc32 restarts on an empty part.
  bytes.writeUInt32LE(
    parts.reduce((sum, part) => (part.length > 0 ? crc32(part, sum) : sum), 0),
    32,
  );
  return bytes;
}

export function readCache(
  key: string,
  allocate: (bytes: number) => Uint8Array = (bytes) => new Uint8Array(bytes),
): Uint8Array | undefined {
  let file: number | undefined;
  try {
    const path = join(folder(), `${key}.cache`);
    file = fs.openSync(path, 'r');
    const size = fs.fstatSync(file).size - HEADER_BYTES;
    if (size < 0 || size > capacity()) return undefined;
    const [stored, content] = [Buffer.alloc(HEADER_BYTES), allocate(size)];
    fs.readvSync(file, [stored, content], 0);
    if (!stored.equals(header(key, [content]))) return undefined;
    fs.utimes(path, new Date(), new Date(), () => {});
    return content;
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}

/** Stores the parts as one value, and drops the least recently used values to stay within the capacity. */
export function writeCache(key: string, ...parts: Uint8Array[]): void {
  const size = parts.reduce((sum, part) => sum + part.length, HEADER_BYTES);
  if (size > capacity()) return;
  let draft: string | undefined;
  try {
    fs.mkdirSync(folder(), { recursive: true });
    evict(capacity() - size);
    draft = join(folder(), `${key}.${randomUUID()}`);
    for (const part of [header(key, parts), ...parts]) fs.appendFileSync(draft, part);
    fs.renameSync(draft, join(folder(), `${key}.cache`));
  } catch {
    if (draft) fs.rm(draft, () => {});
  }
}

function evict(room: number): void {
  const files = fs
    .readdirSync(folder())
    .filter((name) => OWN_FILE.test(name))
    .flatMap((name) => {
      const path = join(folder(), name);
      const status = fs.statSync(path, { throwIfNoEntry: false });
      return status ? [{ path, size: status.size, used: status.mtimeMs }] : [];
    })
    .sort((a, b) => b.used - a.used);
  let kept = 0;
  for (const { path, size } of files) {
    kept += size;
    if (kept > room) fs.rmSync(path, { force: true });
  }
}
