// A beamline starts gid convert once for each frame, and loading a hundred modules one by one would take a tenth of
// that call. So the build bundles this module, and the worker of a conversion, with all that they import.
import { command } from './commands/convert.js';
import { runProgram } from './program.js';

void runProgram(async () => command);
