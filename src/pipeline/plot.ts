// gid plot: pictures of raw frames, and of the maps and profiles in result files.
import { basename } from 'node:path';
import type { Context } from '../core/context.js';
import { UsageError } from '../core/errors.js';
import { flag, forceOption, type OptionsOf, option, resolveOptions, type SettingsOf } from '../core/options.js';
import { checkOutput } from '../core/output.js';
import { path, selection, several, text } from '../core/values.js';
import type { Results } from '../nexus/read.js';
import type { Figure, Panel } from '../plot/figure.js';
import { label } from '../plot/label.js';
import { picturePath, type Style, styleOptions } from '../plot/options.js';
import { saveFigure } from '../plot/save.js';
import { isProfile } from '../remap/grid.js';
import { framePanel, mapPanel, profilePanel, waterfallPanel } from './plot-panels.js';
import { chosenFrames, isResultFile, MAPS, PROFILES, storedOptions } from './stored.js';

export { framePanel, mapPanel, profilePanel, waterfallPanel };

export const plotOptions = {
  inputs: option(several(path()), 'result files, or raw frames', { operand: true, required: true }),
  output: option(picturePath, 'the picture, as .png or .svg', { short: 'o', required: true }),
  ...storedOptions,
  frames: option(selection, 'the frames of each file, such as 0,4,10:20 (default: the last; of a profile, all)'),
  waterfall: flag('draw the frames of a profile as the rows of an image, as is done for many'),
  dataset: option(text('PATH'), 'the raw frames in an HDF5 file'),
  force: forceOption,
  ...styleOptions,
};

type Settings = SettingsOf<typeof plotOptions>;

const MOST_PANELS = 16;
/** As many as the palette has colours. */
const MOST_CURVES = 8;

function checkCount(count: number, most: number, what: string): void {
  if (count <= most) return;
  throw new UsageError(`A picture holds at most ${most} ${what}. Name fewer files, or choose with --frames.`);
}

function grid(panels: readonly Panel[]): Figure {
  if (panels.length === 1) return { rows: [[{ ...panels[0], title: undefined }]] };
  const columns = panels.length <= 3 ? panels.length : Math.ceil(Math.sqrt(panels.length));
  const rows = Array.from({ length: Math.ceil(panels.length / columns) }, (_, r) =>
    panels.slice(r * columns, (r + 1) * columns),
  );
  return { rows, sharedColors: true };
}

/** The main map of a run with its first profile, or whichever of them it has. */
function overviewFigure(results: Results, entry?: string, frame?: number): Figure {
  const main = results.find([...MAPS, ...PROFILES], entry);
  const shown = frame ?? chosenFrames(results.path, main).length - 1;
  const profile = results.run(entry).some(({ product }) => isProfile(product))
    ? results.find(PROFILES, entry)
    : undefined;
  const curve = profile && profilePanel([{ profile, frame: shown }]);
  if (curve && isProfile(main.product)) return { rows: [[curve]] };
  const map = mapPanel(main, shown);
  if (!curve) return { rows: [[map]] };
  const [height, width] = [map.y, map.x].map(({ range = [0, 1] }) => range[1] - range[0]);
  const isWide = !map.equalAspect || height < 0.85 * width;
  return isWide ? { rows: [[map], [{ ...curve, height: 0.36 }]], width: 560 } : { rows: [[map, curve]] };
}

/** What `--plot` of `gid convert` draws: the overview of the last frame. The caller has checked the output. */
export async function plotResults(
  path: string,
  picture: string,
  style: Style & { entry?: string } = {},
): Promise<void> {
  const { withResults } = await import('../nexus/read.js');
  await saveFigure(picture, await withResults(path, {}, (results) => overviewFigure(results, style.entry)), style);
}

function resultFigure(files: readonly Results[], { product, entry, frames, waterfall }: Settings): Figure {
  const first = files[0].find(product ? [product] : waterfall ? PROFILES : [...MAPS, ...PROFILES], entry);
  const isMap = !isProfile(first.product);
  if (waterfall && isMap) throw new UsageError(`--waterfall needs a profile: one of ${PROFILES.join(', ')}.`);
  const series = files.map((results) => {
    const stored = results.find([first.product], entry);
    const chosen = chosenFrames(results.path, stored, frames);
    const file = files.length > 1 ? basename(results.path) : '';
    return { stored, file, chosen: frames || waterfall || (!isMap && !file) ? chosen : chosen.slice(-1) };
  });
  const count = series.reduce((sum, { chosen }) => sum + chosen.length, 0);
  if (waterfall || (!isMap && count > MOST_CURVES && files.length === 1)) {
    return grid(series.map(({ stored, file, chosen }) => ({ ...waterfallPanel(stored, chosen), title: file })));
  }
  checkCount(count, isMap ? MOST_PANELS : MOST_CURVES, isMap ? 'maps' : 'curves');
  if (count === 1 && !product) return overviewFigure(files[0], entry, series[0].chosen[0]);
  const items = series.flatMap(({ stored, file, chosen }) => {
    const angles = stored.incidenceAngles();
    const isScan = angles?.some((angle) => angle !== angles[0]);
    return chosen.map((frame) => {
      const name = [file, stored.frames > 1 ? `${file ? 'frame' : 'Frame'} ${frame}` : ''].filter(Boolean).join(', ');
      return {
        stored,
        frame,
        name: angles && isScan ? label`${name}, *α*_{i} = ${Number(angles[frame].toFixed(4))}°` : name,
      };
    });
  });
  if (isMap) return grid(items.map(({ stored, frame, name }) => ({ ...mapPanel(stored, frame), title: name })));
  const curves = items.map(({ stored, frame, name }) => ({
    profile: stored,
    frame,
    name: count > 1 ? name : undefined,
  }));
  return { rows: [[profilePanel(curves)]], width: 600 };
}

async function drawResults(paths: readonly string[], settings: Settings, context: Context): Promise<Figure> {
  const { openResults } = await import('../nexus/read.js');
  const files: Results[] = [];
  try {
    for (const path of paths) files.push(await openResults(path, context));
    return resultFigure(files, settings);
  } finally {
    for (const file of files) file.close();
  }
}

async function drawFrames(paths: readonly string[], settings: Settings, context: Context): Promise<Figure> {
  if (settings.product || settings.entry || settings.waterfall) {
    throw new UsageError(
      `${paths[0]} holds raw frames. --product, --entry and --waterfall need a result of gid convert.`,
    );
  }
  const { copyFrame, openFrames } = await import('../formats/frames.js');
  const panels: Panel[] = [];
  for (const path of paths) {
    const source = await openFrames(path, settings);
    try {
      for (const warning of source.warnings) context.warn?.(warning);
      const chosen = chosenFrames(path, source, settings.frames).slice(settings.frames ? 0 : -1);
      checkCount(panels.length + chosen.length, MOST_PANELS, 'frames');
      for (const index of chosen) {
        const title = basename(path) + (source.frames > 1 ? `, frame ${index}` : '');
        panels.push({ ...framePanel(await copyFrame(source, index), source), title });
      }
    } finally {
      source.close();
    }
  }
  return grid(panels);
}

export async function plot(options: OptionsOf<typeof plotOptions>, context: Context = {}): Promise<{ output: string }> {
  const settings = resolveOptions(plotOptions, options);
  const paths = (await import('../formats/inputs.js')).expandInputs(settings.inputs);
  checkCount(paths.length, MOST_PANELS, 'files');
  checkOutput(settings.output, settings.force, paths);
  const converted: string[] = [];
  for (const path of paths) if (settings.dataset === undefined && (await isResultFile(path))) converted.push(path);
  if (converted.length > 0 && converted.length < paths.length) {
    throw new UsageError(`${converted[0]} is a result, but other inputs are raw frames. Draw them apart.`);
  }
  await saveFigure(
    settings.output,
    await (converted.length > 0 ? drawResults : drawFrames)(paths, settings, context),
    settings,
  );
  return { output: settings.output };
}
