import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const GID = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Runs the built command. */
export function gid(args, options = {}) {
  return spawnSync(process.execPath, [GID, ...args.map(String)], { encoding: 'utf8', maxBuffer: 2 ** 28, ...options });
}
