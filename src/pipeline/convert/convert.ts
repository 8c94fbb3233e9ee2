import { resolve } from 'node:path';
import type { Context } from '../../core/context.js';
import { resolveOptions, type SettingsOf } from '../../core/options.js';
import { checkOutput, isSameFile } from '../../core/output.js';
import { expandInputs, isFrameFile } from '../../formats/inputs.js';
import type { pictureOptions } from '../../plot/options.js';
import { type ConvertResult, type Extension, FileConversion } from './conversion.js';
import { keepsOutput } from './destination.js';
import { type ConvertOptions, type ConvertSettings, convertOptions } from './options.js';
import { readSeries } from './series.js';

/** The files that options name, other than the frames. */
function auxiliaryFiles({ mask = [], merge = [], dark, flat, poni, sample, experiment }: ConvertSettings): string[] {
  return [...mask, ...merge, dark, flat, poni, sample, experiment].filter((path) => path !== undefined);
}

/** A folder may hold the mask, the dark, the flat and the output beside its frames. */
export function frameFilter(settings: ConvertSettings): (path: string) => boolean {
  const others = new Set([...auxiliaryFiles(settings), settings.output].map((path) => resolve(path)));
  return (path) => !others.has(resolve(path)) && isFrameFile(path);
}

export function findFrameFiles(settings: ConvertSettings, context: Context): string[] {
  const files = expandInputs(settings.inputs, { accept: frameFilter(settings) });
  // A glob such as *.tif catches the mask too, which is never meant as a frame.
  const masks = files.filter((file) => settings.mask?.some((mask) => isSameFile(mask, file)));
  for (const role of files.length > 1 ? (['dark', 'flat'] as const) : []) {
    const path = settings[role];
    if (path !== undefined && files.some((file) => resolve(file) === resolve(path)))
      context.warn?.(`${path} is the ${role}, and is converted as a frame too. If it is none, narrow the inputs.`);
  }
  if (masks.length === files.length) return files;
  for (const mask of masks) context.notice?.(`${mask} is the mask, so it is not taken as a frame.`);
  return files.filter((file) => !masks.includes(file));
}

export function checkOutputs(settings: ConvertSettings, files: readonly string[]): void {
  const inputs = [...files, ...auxiliaryFiles(settings)];
  const mayExist = settings.force || keepsOutput(settings);
  checkOutput(settings.output, mayExist, inputs);
  if (settings.plot !== undefined)
    checkOutput(settings.plot, settings.force || settings.append || settings.resume, inputs);
}

export async function drawResult(
  settings: SettingsOf<typeof pictureOptions>,
  { output, entries }: Pick<ConvertResult, 'output' | 'entries'>,
): Promise<void> {
  if (settings.plot === undefined) return;
  await (await import('../plot.js')).plotResults(output, settings.plot, { ...settings, entry: entries[0] });
}

export async function convertFiles(
  settings: ConvertSettings,
  context: Context,
  extension?: Extension,
): Promise<ConvertResult> {
  const conversion = new FileConversion(settings, context, extension);
  try {
    const files = findFrameFiles(settings, conversion.context);
    checkOutputs(settings, files);
    return await conversion.store(await readSeries(files, settings, conversion.context));
  } finally {
    await conversion.close();
  }
}

/** Converts frame files to a NeXus file, as `gid convert` does. */
export async function convert(options: ConvertOptions, context: Context = {}): Promise<ConvertResult> {
  const settings = resolveOptions(convertOptions, options);
  const result = await convertFiles(settings, context);
  await drawResult(settings, result);
  return result;
}
