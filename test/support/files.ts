import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';

/** A new empty folder that is removed after the run. */
export function scratchFolder() {
  return mkdtempSync(join(inject('scratch'), 'case-'));
}

/** Writes a file into a new folder and gives its path. */
export function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}
