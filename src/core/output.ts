// Writing result files: never over an input, over an old result only when forced, and never in part.
import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { explain, fileError } from './errors.js';

export function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => (existsSync(path) ? statSync(path, { bigint: true }) : undefined));
  return first !== undefined && second !== undefined && first.dev === second.dev && first.ino === second.ino;
}

/** Refuses an output that may not be written, and makes its folder. Call it before the work starts. */
export function checkOutput(path: string, force: boolean, inputs: readonly string[] = []): void {
  if (existsSync(path)) {
    if (statSync(path).isDirectory()) throw fileError(path, 'the output is a folder', 'Name a file');
    if (inputs.some((input) => isSameFile(input, path))) {
      throw fileError(path, 'the output is also an input, and inputs are never changed', 'Choose another output');
    }
    if (!force) throw fileError(path, 'the output exists', 'Use --force to replace it, or choose another name');
  }
  try {
    mkdirSync(dirname(path), { recursive: true });
  } catch (error) {
    throw explain(error, path);
  }
}

/** Writes the whole file or leaves the old one. */
export function writeOutput(path: string, content: string | Uint8Array): void {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, content);
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw explain(error, path);
  }
}
