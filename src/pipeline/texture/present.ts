import { UsageError } from '../../core/errors.js';
import { fixed, percent } from '../../core/numbers.js';
import type { FrameTexture } from '../../nexus/texture.js';
import { unmeasuredRanges } from '../../peaks/texture.js';
import type { Figure, Layer, Panel } from '../../plot/figure.js';
import { LABELS, label } from '../../plot/label.js';
import { saveFigure } from '../../plot/save.js';
import type { StageSettings } from './options.js';

/** Such as "0–4°, 31–35°". */
export function unmeasuredText({ poleFigure }: FrameTexture): string {
  const ranges = unmeasuredRanges(poleFigure).map(
    (range) => `${range.map((end) => Number(end.toFixed(2))).join('–')}°`,
  );
  return ranges.join(', ') || 'none';
}

export function summaryOf(texture: FrameTexture): string {
  const { hermans, edgeOn, faceOn, isotropic } = texture;
  if (Number.isNaN(hermans)) return 'No ring stands clear of the noise in this range.';
  const shares = `${percent(edgeOn)} edge-on, ${percent(faceOn)} face-on, ${percent(isotropic)} isotropic`;
  return `Hermans factor ${fixed(hermans, 2)}; ${shares}. χ not measured: ${unmeasuredText(texture)}.`;
}

/** I(χ) over I(χ)·sin χ, in which what was filled in is dashed. */
function polePanels({ poleFigure: { chi, intensity, error, weighted } }: FrameTexture): Panel[] {
  const x = { label: LABELS.chi, degrees: true, range: [0, 90] as const };
  const isMeasured = (i: number): boolean => !Number.isNaN(intensity[i] ?? 0);
  const measured = weighted.map((value, i) => (isMeasured(i) ? value : Number.NaN));
  const filled = weighted.map((value, i) => ([i - 1, i, i + 1].every(isMeasured) ? Number.NaN : value));
  const layers: Layer[] = [
    { kind: 'rules', y: [0], color: 'gray', width: 0.5 },
    { kind: 'line', x: chi, y: measured, color: 0, name: 'measured' },
    { kind: 'line', x: chi, y: filled, color: 1, dashed: true, name: 'filled in' },
  ];
  return [
    { x, y: { label: label`*I*(*χ*)` }, height: 0.45, layers: [{ kind: 'line', x: chi, y: intensity, error }] },
    { x, y: { label: label`*I*(*χ*) sin *χ*` }, height: 0.45, joined: true, layers },
  ];
}

function sharesPanel(textures: readonly FrameTexture[]): Panel {
  const x = textures.map(({ frame }) => frame);
  const names = { edgeOn: 'edge-on', faceOn: 'face-on', isotropic: 'isotropic', hermans: 'Hermans factor' };
  const layers = (Object.keys(names) as (keyof typeof names)[]).map((key): Layer => {
    const [y, error] = [textures.map((texture) => texture[key]), textures.map((texture) => texture[`${key}Error`])];
    return { kind: 'line', x, y, error, name: names[key], dashed: key === 'hermans' };
  });
  return { x: { label: LABELS.frame, integer: true }, y: { label: 'Share' }, height: 0.45, layers };
}

/** Draws the picture if the settings ask for one, and sums up the frame that it shows. */
export async function present(textures: readonly FrameTexture[], settings: StageSettings): Promise<string> {
  const { plot, plotFrame, q } = settings;
  if (textures.length === 0) return 'No frames.';
  const shown = plotFrame === undefined ? textures.at(-1) : textures.find(({ frame }) => frame === plotFrame);
  if (!shown) throw new UsageError(`--plot-frame: frame ${plotFrame} is not among those that were measured.`);
  const isSeries = textures.length > 1;
  if (plot !== undefined) {
    const panels = [...polePanels(shown), ...(isSeries ? [sharesPanel(textures)] : [])];
    const title = label`*q* = ${q.join('–')} Å^{−1}${isSeries ? `, frame ${shown.frame}` : ''}`;
    const figure: Figure = { title, rows: panels.map((panel) => [panel]) };
    await saveFigure(plot, figure, settings);
  }
  return `${isSeries ? `Frame ${shown.frame}: ` : ''}${summaryOf(shown)}`;
}
