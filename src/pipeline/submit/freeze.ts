// Checks a recipe against its frames, and fixes what every part and every later submission must agree on.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Context } from '../../core/context.js';
import { fileError, GidError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { storeOptions } from '../../core/options.js';
import { VERSION } from '../../core/package.js';
import { formatRecipe } from '../../nexus/entries.js';
import { withResults } from '../../nexus/read.js';
import { pictureOptions } from '../../plot/options.js';
import { FileConversion } from '../convert/conversion.js';
import { checkOutputs, findFrameFiles } from '../convert/convert.js';
import { comparable } from '../convert/destination.js';
import { describeConversion } from '../convert/notes.js';
import { type ConvertSettings, contentOptions } from '../convert/options.js';
import { readSeries } from '../convert/series.js';
import { differenceOf, type Identity } from '../run/parts.js';
import { type Analysis, checkPresentations } from '../run/plan.js';
import type { Folder, Frozen } from './folder.js';

export interface Request {
  settings: ConvertSettings;
  analysis: Analysis;
  /** The number of parts that was asked for, and the most that the cluster allows. */
  parts: number | undefined;
  limit: number;
}

/** Each part reads the headers of all frames and builds its own tables, so many small parts waste time. */
const FRAMES_PER_PART = 200;
const MOST_PARTS = 100;

/** Does all that a part does before it converts its first frame. */
async function rehearse({ settings, analysis }: Request, files: readonly string[], context: Context) {
  const conversion = new FileConversion(settings, context);
  const series = await readSeries(files, settings, conversion.context);
  const { setup, metadata, groups, angles, layout } = await conversion.plan(series);
  const options = { ...storeOptions(contentOptions, settings), ...analysis.sections };
  // Through JSON, as the identity that it is compared with has been.
  const identity: Identity = JSON.parse(
    JSON.stringify({ version: VERSION, options, conversion: comparable(layout.conversion), metadata }),
  );
  const notes = describeConversion(layout.conversion, settings, angles, setup.calibration.masked);
  return { identity, groups, frames: series.frames.length, notes };
}

/** `gid run --entry` adds to a file, but a join writes all of it. */
async function checkNoOtherRuns({ output, entry }: ConvertSettings): Promise<void> {
  if (entry === undefined || !existsSync(output)) return;
  const isAlone = await withResults(output, {}, (results) =>
    results.file.keys().every((root) => {
      const [first] = results.products;
      return first?.provenance?.entries[0] === entry && first.provenance.entries.includes(root);
    }),
  );
  if (!isAlone) throw fileError(output, 'it holds other entries, which the join would drop', 'Choose another output');
}

export async function freeze(request: Request, context: Context): Promise<Frozen> {
  const { settings, limit } = request;
  if (limit < 1) throw new GidError('This cluster allows no job arrays. Submit gid run --shard and gid join yourself.');
  const files = findFrameFiles(settings, context).map((file) => resolve(file));
  checkOutputs({ ...settings, resume: false, entry: undefined }, files);
  checkPresentations(request.analysis, settings.output, settings.force);
  await checkNoOtherRuns(settings);
  const { identity, groups, frames, notes } = await rehearse(request, files, context);
  for (const note of notes) context.notice?.(note);
  const selected = groups.reduce((sum, { members }) => sum + members.length, 0);
  const wanted = request.parts ?? Math.min(Math.ceil(selected / FRAMES_PER_PART), MOST_PARTS);
  const parts = Math.min(wanted, groups.length, limit);
  if (parts < wanted) {
    const cause =
      parts === groups.length ? `the result has ${counted(parts, 'frame')}` : 'this cluster allows no larger array';
    context.notice?.(`Using ${counted(parts, 'part')}, not ${wanted}: ${cause}.`);
  }
  return { identity, files, frames, parts, replaces: existsSync(settings.output) };
}

/** Refuses to go on with a submission whose new parts would not fit its old ones. */
export async function checkUnchanged(
  folder: Folder,
  frozen: Frozen,
  request: Request,
  context: Context,
): Promise<void> {
  const { identity, groups, frames } = await rehearse(request, frozen.files, { progress: context.progress });
  const parts = Math.min(request.parts ?? frozen.parts, groups.length, request.limit);
  const difference =
    differenceOf(frozen.identity, identity) ??
    (frames !== frozen.frames ? `the frames in its files (${frozen.frames} then, ${frames} now)` : undefined) ??
    (parts !== frozen.parts ? `the number of parts (${frozen.parts} then, ${parts} now)` : undefined);
  if (difference) {
    throw fileError(
      folder.path,
      `its submission differs from this one in ${difference}`,
      'Submit as before, choose another output, or start again with --force',
    );
  }
  const known = new Set(frozen.files);
  const added = findFrameFiles(request.settings, {}).filter((file) => !known.has(resolve(file)));
  if (added.length > 0) {
    context.warn?.(
      `Left out: ${counted(added.length, 'file')} that came after the first submission, from ${added[0]} on. --force starts again with all.`,
    );
  }
}

/** The recipe that the jobs read. It leaves out `jobs`, so that the threads follow each job's allocation. */
export function frozenRecipe(folder: Folder, { identity, files }: Frozen, settings: ConvertSettings): string {
  const recipe = {
    output: folder.output,
    ...identity.options,
    inputs: files,
    ...storeOptions(pictureOptions, settings),
  };
  return `# Written by gid submit for its jobs. Edit your own recipe, not this one.\n${formatRecipe(recipe)}`;
}
