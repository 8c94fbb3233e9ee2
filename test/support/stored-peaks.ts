import { storedPeaks } from '../../src/nexus/peaks.js';
import { withResults } from '../../src/nexus/read.js';

export const readPeaks = (path, entry) => withResults(path, {}, (results) => storedPeaks(results, entry));
