// The page's data, and the few things that its parts share.
import {
  type Analysis,
  blobId,
  type PageData,
  PEAK_KEYS,
  type PerFrame,
  parseData,
  type ShownPeak,
  type ShownPhase,
  type ShownSolution,
} from '../data.js';
import { button, element, fill } from './dom.js';
import { nearestIndex } from './lines.js';

export const data: PageData = parseData(document.getElementById('data')?.textContent ?? '');

export async function loadBytes(set: { id: string }, frame?: number): Promise<Uint8Array> {
  const binary = atob(document.getElementById(blobId(set, frame))?.textContent ?? '');
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

export async function loadJson<Value>(set: { id: string }, frame?: number): Promise<Value> {
  return parseData(new TextDecoder().decode(await loadBytes(set, frame)));
}

export const nearest = (frames: readonly number[], frame: number): number => frames[nearestIndex(frames, frame)];

export interface IndexedPeak extends ShownPeak {
  phase?: ShownPhase;
  hkl?: number[];
}

export function peaksOf({ peaks }: Analysis, solution: ShownSolution | undefined): IndexedPeak[] {
  const owners = new Map(
    solution?.phases.flatMap((phase) => phase.indexed.map(([id, ...hkl]) => [id, { phase, hkl }])),
  );
  return (peaks?.id ?? []).map((id, row) => ({
    ...(Object.fromEntries(PEAK_KEYS.map((key) => [key, peaks?.[key][row]])) as ShownPeak),
    ...owners.get(id),
  }));
}

interface State {
  /** The one that the slider is on. */
  frame: number;
  /** The nearest frame whose analysis the page has. */
  analysed: number;
  analysis: Analysis;
  /** The rank of the match that is drawn. */
  solution: number;
  peaks: IndexedPeak[];
  /** The id of the chosen peak. */
  selected?: number;
}

export const state: State = { frame: data.firstFrame, analysed: data.firstFrame, analysis: {}, solution: 0, peaks: [] };

type Listener = () => void;
/** Fetches what a part needs for a frame, and gives the step that shows it. */
type Loader = (frame: number) => Promise<Listener>;

const loaders: Loader[] = [];
export const listeners: Record<'peaks' | 'selection', Listener[]> = { peaks: [], selection: [] };
export const onFrame = (loader: Loader): void => void loaders.push(loader);

export function selectPeak(id: number | undefined): void {
  state.selected = id;
  for (const listener of listeners.selection) listener();
}

export function selectSolution(rank: number): void {
  state.solution = rank;
  state.peaks = peaksOf(state.analysis, state.analysis.match?.[rank]);
  for (const listener of listeners.peaks) listener();
}

let wanted: number | undefined;
let isLoading = false;

/** All parts change together, and frames that the slider passes during a load are skipped. */
export async function showFrame(frame = wanted ?? state.frame): Promise<void> {
  wanted = Math.min(Math.max(Math.round(frame), 0), data.frameCount - 1);
  if (isLoading) return;
  isLoading = true;
  try {
    while (wanted !== undefined) {
      const next: number = wanted;
      wanted = undefined;
      const analysed = nearest(data.analysis.frames, next) ?? next;
      const [analysis, ...steps] = await Promise.all([
        data.analysis.frames.length > 0 ? loadJson<Analysis>(data.analysis, analysed) : {},
        ...loaders.map((load) => load(next)),
      ]);
      const kept = analysed === state.analysed ? {} : { solution: 0, selected: undefined };
      Object.assign(state, { frame: next, analysed, analysis, ...kept });
      for (const step of steps) step();
      selectSolution(state.solution);
      document.body.dataset.frame = String(next);
    }
  } finally {
    isLoading = false;
  }
}

/** Says which frame a part shows whenever that is not the slider's. */
export function frameBadge(what: string, set: () => Pick<PerFrame, 'frames'> | undefined): HTMLElement {
  const badge = element('span', { className: 'badge' });
  onFrame(async (frame) => {
    const shown = nearest(set()?.frames ?? [], frame) ?? frame;
    const title = `This page has no ${what} of frame ${frame}. Click to go to frame ${shown}.`;
    return () => fill(badge, shown !== frame && button(`${what} of frame ${shown}`, () => showFrame(shown), title));
  });
  return badge;
}
