import { join } from 'node:path';
import fc from 'fast-check';
import { scratchFolder } from './files.js';

fc.configureGlobal({ seed: 20260101, numRuns: 50 });
process.env.GID_CACHE_DIR = join(scratchFolder(), 'cache');
