// Times the preparation of a library of structures, and its loading from the cache.
// Usage: node bench/structures.js [folder of CIFs] [copies]
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadLibrary } from '../dist/crystal/library.js';

const [source = 'examples/cifs', copies = 1] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'gid-bench-'));
process.env.GID_CACHE_DIR = join(scratch, 'cache');

try {
  const folder = join(scratch, 'cifs');
  for (let copy = 0; copy < copies; copy++) cpSync(source, join(folder, String(copy)), { recursive: true });
  for (const state of ['cold', 'warm']) {
    const [start, usage] = [performance.now(), process.cpuUsage()];
    const { phases } = await loadLibrary(folder, { qMax: 3.5, energy: 18 });
    const { user, system } = process.cpuUsage(usage);
    const families = phases.reduce((sum, { reflections }) => sum + reflections.q.length, 0);
    const times = `${((performance.now() - start) / 1e3).toFixed(2)} s, ${((user + system) / 1e6).toFixed(2)} s of CPU`;
    console.log(`${state}: ${phases.length} structures, ${families} families of reflections in ${times}`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
