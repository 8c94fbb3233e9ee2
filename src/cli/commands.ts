import type { Command } from './command.js';

/** Each command is the module of its name in `commands/`, loaded only when it is called. */
export const SUMMARIES: Record<string, string> = {
  init: 'write a commented recipe and a metadata template',
  info: 'describe frames, PONI files and CIFs',
  calibrate: 'find the geometry from a calibrant frame, or check a PONI',
  convert: 'convert detector frames to maps and profiles in NeXus',
  peaks: 'find and fit peaks in converted frames',
  texture: 'measure the orientation distribution of a ring',
  match: 'find the phases and orientations that explain the peaks',
  identify: 'find the phases and their amounts in a 1D pattern',
  refine: 'refine named phases against a 1D pattern',
  run: 'run every stage of a recipe, into one file',
  watch: 'convert frames as they arrive in a folder',
  submit: 'run a recipe as a Slurm job array',
  join: 'join the parts of a run that was split into shards',
  report: 'write the results as one HTML page',
  plot: 'draw frames, maps and profiles',
  export: 'write profiles, maps and metadata in other formats',
  simulate: 'compute the pattern of a crystal structure',
  film: 'compute critical angles, penetration and reflectivity of a film',
};

export async function loadCommand(name: string): Promise<Command> {
  const module: { command: Command } = await import(`./commands/${name}.js`);
  return module.command;
}
