// Puts a page together within a size. Only a few maps are in memory at a time.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Context } from '../core/context.js';
import { UsageError } from '../core/errors.js';
import { counted } from '../core/names.js';
import { packageFile, VERSION } from '../core/package.js';
import type { MatchedFrame } from '../match/result.js';
import type { StoredProduct } from '../nexus/read.js';
import { rgbAt } from '../plot/colors.js';
import { isProfile } from '../remap/grid.js';
import { analysedFrames, analysisOf, ERROR_DIGITS, type Palette } from './analysis.js';
import { Budget, blob, DIGITS } from './blobs.js';
import { type Clock, clockOf, fileName } from './clock.js';
import { fitCurves, poleFigures, profileCurves } from './curves.js';
import { CAPTIONS, type CurveSet, type PageData, TRENDS, type Trend } from './data.js';
import { factsHtml, warningsHtml } from './facts-html.js';
import { colorOf, short } from './format.js';
import { type Survey, surveyFits, surveyMatches } from './histories.js';
import { html, Markup } from './html.js';
import { addMaps, addWaterfall } from './images.js';
import { TITLES } from './names.js';
import { fitsAt, matchAt, type Run } from './run.js';
import { type PeakCounts, tellStory } from './story.js';
import { summaryHtml } from './summary-html.js';
import { textureRemark } from './texture.js';
import { thinTrends, trendsOf } from './trends.js';

const COLORMAPS = ['inferno', 'viridis', 'magma', 'cividis', 'turbo', 'gray', 'gray-r'] as const;
const KEY_FRAMES = 4;
/** For each map and profile: its names, and the sentences on how it was thinned. */
const RESERVE = 2000;
/** The most that each part may take of the bytes that those before it have left. Maps take the rest. */
const SHARES = { captions: 0.1, trends: 0.1, analysis: 0.35, waterfalls: 0.15, curves: 0.25 };

type Bulk = Pick<PageData, 'maps' | 'curves' | 'analysis'>;

function surveysOf({ stages: { match, identify, refine: fitted = identify } }: Run): Survey[] {
  return [
    match && surveyMatches(match.frames, (frame) => matchAt(match, frame) as MatchedFrame),
    fitted && surveyFits(fitted.frames, (frame) => fitsAt(fitted, frame, false)),
  ].filter((survey) => survey !== undefined);
}

/** The phases seen most often get the first colours. A fitted phase shares that of its commonest orientation. */
function paletteOf(surveys: readonly Survey[]): Palette {
  const keys = surveys.flatMap(({ histories }) =>
    histories.toSorted((a, b) => b.sightings.length - a.sightings.length).map(({ key }) => key),
  );
  return (key) => colorOf(keys.findIndex((known) => known === key || known.startsWith(`${key} `)));
}

function peakCountsOf({ stages: { peaks, match }, foreignPeaks }: Run): PeakCounts | undefined {
  const rows = peaks ?? (foreignPeaks.size > 0 ? undefined : match);
  if (rows) return { frames: rows.frames, counts: rows.frames.map((frame) => rows.count('peaks', frame)) };
  const counts = [...foreignPeaks.values()].map(({ length }) => length);
  return counts.length > 0 ? { frames: [...foreignPeaks.keys()], counts } : undefined;
}

function addSeries(clock: Clock, trends: readonly Trend[], budget: Budget): void {
  const captions = blob({ id: CAPTIONS }, undefined, clock.captions);
  const fits = captions.length <= SHARES.captions * budget.left;
  budget.add(fits ? captions : blob({ id: CAPTIONS }, undefined, []));
  if (!fits) budget.thinned.push('The file names and recorded values of the frames are left out.');
  for (let stride = 1; ; stride *= 2) {
    const element = blob({ id: TRENDS }, undefined, thinTrends(trends, stride));
    if (element.length > SHARES.trends * budget.left && stride < clock.captions.length) continue;
    if (stride > 1) budget.thinned.push(`The trends keep one point in ${stride}.`);
    budget.add(element);
    return;
  }
}

function addFrames(run: Run, keyFrames: readonly number[], palette: Palette, budget: Budget): Bulk {
  const nameOf = ({ product, entry }: StoredProduct): string =>
    TITLES[product] + (run.products.filter((other) => other.product === product).length > 1 ? ` (${entry})` : '');
  const analysis = { id: 'analysis', title: 'Peaks and phases', frames: [] as number[] };
  const share = run.products.length > 0 ? SHARES.analysis : 0.7;
  analysis.frames = budget.fill('peaks and phases', analysedFrames(run), share * budget.left, (frame) =>
    blob(analysis, frame, analysisOf(run, frame, palette)),
  );
  const [profiles, maps] = [true, false].map((wanted) =>
    run.products.filter(({ product }) => isProfile(product) === wanted),
  );
  const forWaterfall = (SHARES.waterfalls * budget.left) / profiles.length;
  const sources = [
    ...profiles.map((profile, i) => ({
      ...profileCurves(profile, `profile${i}`, nameOf(profile)),
      waterfall: profile.frames > 1 ? addWaterfall(profile, `waterfall${i}`, forWaterfall, budget) : undefined,
    })),
    ...(['identify', 'refine'] as const).flatMap((kind) => (run.stages[kind] ? fitCurves(run.stages[kind], kind) : [])),
    ...(run.stages.texture ? [poleFigures(run.stages.texture)] : []),
  ];
  const forCurves = ((maps.length > 0 ? SHARES.curves : 1) * budget.left) / sources.length;
  const curves = sources.map(({ pack, ...set }): CurveSet => {
    const what = `${set.title.toLowerCase()}s`;
    return { ...set, frames: budget.fill(what, set.frames, forCurves, (frame) => blob(set, frame, pack(frame))) };
  });
  // The first map is the one that is looked at, and gets twice the share of another.
  const mapSets = maps.map((map, i) => {
    const bytes = budget.left * (i === 0 ? 2 / (maps.length + 1) : 1 / (maps.length - i));
    return addMaps(map, `map${i}`, nameOf(map), keyFrames, bytes, budget);
  });
  return {
    analysis,
    curves: curves.filter(({ frames }) => frames.length > 0),
    maps: mapSets.filter(({ frames }) => frames.length > 0),
  };
}

function aboutPage({ maps, curves, analysis }: Bulk, thinned: readonly string[]): string[] {
  const images = [...maps, ...curves.flatMap(({ waterfall }) => waterfall ?? [])];
  const rounding = short(50 * Math.max(...images.map(({ step }) => step)), 2);
  return [
    ...(thinned.length > 0
      ? [...thinned, 'The summary at the top is made from every frame. A larger --max-size can make room for more.']
      : ['No frame is left out, and no bins are merged.']),
    images.length > 0 &&
      `Intensities in maps and waterfalls are rounded by up to ${rounding} %, and more near 0. The read-out gives the bound at each point.`,
    curves.length > 0 && 'Profiles keep their values in single precision, as gid stores them.',
    analysis.frames.length > 0 &&
      `Peaks and phases keep ${DIGITS} significant digits, and the errors of peaks ${ERROR_DIGITS}. Errors are 1σ.`,
  ].filter((sentence) => sentence !== false);
}

/** A run without a stated title has the name of its first frame, and in pygid's files that of its entry. */
function titleOf({ products: [product], files }: Run): string {
  const names = product?.filenames().map(fileName) ?? [];
  const stated = product?.title && ![names[0], product.entry].includes(product.title) ? product.title : undefined;
  return stated ?? (names.length > 0 ? [...new Set([names[0], names.at(-1)])].join(' … ') : files[0]);
}

function subtitleOf({ products: [product], frameCount }: Run): string {
  const kind =
    product && (product.isGrazing ? 'Grazing-incidence X-ray diffraction' : 'X-ray diffraction in transmission');
  return [kind, counted(frameCount, 'frame'), product?.wavelength && `λ = ${short(product.wavelength)} Å`]
    .filter(Boolean)
    .join(' · ');
}

function documentOf(title: string, body: Markup, data: Partial<PageData>, blobs: readonly string[]): string {
  const [script, style] = ['page.js', 'page.css'].map((name) =>
    readFileSync(packageFile(`dist/report/${name}`), 'utf8'),
  );
  // The browser itself then refuses the network, and any script but ours.
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}"><meta name="generator" content="gid ${VERSION}">
<title>${title}</title><link rel="icon" href="data:,"><style>${new Markup(style)}</style></head>
<body>${body}
<script type="application/json" id="data">${new Markup(JSON.stringify(data).replaceAll('<', '\\u003c'))}</script>
${new Markup(blobs.join(''))}<script>${new Markup(script)}</script></body></html>
`.source;
}

export function buildPage(
  run: Run,
  maxBytes: number,
  givenTitle: string | undefined,
  context: Context,
): { page: string; headline: string; thinned: string[] } {
  const {
    frameCount,
    products: [product],
    files,
  } = run;
  const title = givenTitle ?? titleOf(run);
  const clock = clockOf(run);
  const surveys = surveysOf(run);
  const palette = paletteOf(surveys);
  const peaks = peakCountsOf(run);
  const story = tellStory(
    surveys.find(({ histories }) => histories.length > 0) ?? surveys[0],
    peaks,
    frameCount,
    clock,
    palette,
  );
  if (run.stages.texture) story.notes.push(textureRemark(run.stages.texture));
  const keyFrames = [...new Set(story.keyFrames)].slice(0, KEY_FRAMES);
  const trends = trendsOf(run, surveys, palette);
  const colors = (name: (typeof COLORMAPS)[number]): string =>
    Buffer.from(Array.from({ length: 256 }, (_, level) => rgbAt(name, level / 255)).flat()).toString('hex');
  const data: Omit<PageData, keyof Bulk> = {
    name: files[0].replace(/\.[^.]*$/, ''),
    frameCount,
    firstFrame: keyFrames[0],
    keyFrames: keyFrames.toSorted((a, b) => a - b),
    wavelength: product?.wavelength ?? Number.NaN,
    isGrazing: product?.isGrazing ?? true,
    hasPeaks: peaks !== undefined,
    hasPhases: surveys.length > 0,
    colormaps: Object.fromEntries(COLORMAPS.map((name) => [name, colors(name)])),
  };
  const top = html`<p class="eyebrow"><b>${title}</b><span>${subtitleOf(run)}</span></p>${summaryHtml(story, frameCount, clock)}`;
  const bodyOf = (
    about: readonly string[],
    isThinned: boolean,
  ): Markup => html`<header>${top}<div id="key-frames"></div>${warningsHtml(run)}
${isThinned && html`<p class="note">This page is thinned to stay small. <a href="#about">See what it holds.</a></p>`}</header>
<main><p class="note">The maps, profiles and peaks appear here in a web browser that runs scripts.</p></main>
<footer>${factsHtml(run, about)}<p class="note">Made by gid ${VERSION}. This page needs no network and no other file.</p></footer>`;

  const fixed = Buffer.byteLength(documentOf(title, bodyOf([], true), data, [])) + RESERVE * (run.products.length + 3);
  const budget = new Budget(maxBytes - fixed, keyFrames, context);
  if (budget.left < fixed)
    throw new UsageError(
      `The summary and the metadata alone take ${short(fixed / 1e6, 2)} MB. Raise --max-size to twice that.`,
    );
  addSeries(clock, trends, budget);
  const bulk = addFrames(run, keyFrames, palette, budget);
  const { thinned, blobs } = budget;
  const page = documentOf(title, bodyOf(aboutPage(bulk, thinned), thinned.length > 0), { ...data, ...bulk }, blobs);
  return { page, headline: story.headline, thinned };
}
