// The top of the page. It is plain HTML, so that a mail program's preview shows it too.
import { ticksOf } from '../plot/scale.js';
import type { Clock } from './clock.js';
import { formulaLabel } from './format.js';
import { html, labelHtml, type Markup } from './html.js';
import type { Lane, Story } from './story.js';

const MOST_BARS = 400;
/** Up to this many frames, each has a bar of its own. */
const SEPARATE_BARS = 60;
/** A phase that was seen is visible however weak. */
const LOWEST = 0.05;

/** A path in a box of `frameCount` × 1, with y down. A bar of several frames has their mean height. */
function barsOf({ frames, heights }: Lane, frameCount: number): string {
  const span = Math.ceil(frameCount / MOST_BARS);
  const bars = new Map<number, number[]>();
  for (const [i, frame] of frames.entries()) {
    const start = frame - (frame % span);
    bars.set(start, [...(bars.get(start) ?? []), heights[i]]);
  }
  const gap = frameCount <= SEPARATE_BARS ? 0.06 : 0;
  const paths = [...bars].map(([start, values]) => {
    if (values.every(Number.isNaN)) return '';
    const height = values.reduce((sum, value) => sum + (value || 0), 0) / values.length;
    const width = Math.min(span, frameCount - start) - 2 * gap;
    return `M${start + gap} 1V${(1 - Math.max(height, LOWEST)).toFixed(3)}h${width}V1z`;
  });
  return paths.join('');
}

function laneHtml(lane: Lane, frameCount: number): Markup {
  const { name, formula, color, text, isGuess } = lane;
  const bars = html`<div class="bars"><svg viewBox="0 0 ${frameCount} 1" preserveAspectRatio="none" aria-hidden="true"><path d="${barsOf(lane, frameCount)}"/></svg></div>`;
  return html`<div class="lane${isGuess && ' guess'}" style="--color:${color}">
<div><h3>${isGuess && 'Perhaps '}${name} <span class="formula">${labelHtml(formulaLabel(formula))}</span></h3><p>${text}</p></div>${frameCount > 1 && bars}</div>`;
}

function axisHtml(frameCount: number, clock: Clock, legend: string): Markup {
  const ticks = ticksOf({ label: '', integer: true, range: [0, frameCount - 1] }, frameCount <= 8 ? 8 : 5).filter(
    ({ label }) => label,
  );
  const marks = ticks.map(({ at }) => {
    const frame = Math.round(at);
    return html`<span style="left:${((100 * (frame + 0.5)) / frameCount).toFixed(3)}%">${frame}<br>${clock.reading(frame).replace('αi = ', '')}</span>`;
  });
  return html`<div class="lane axis"><p>${legend}</p><div class="ticks${clock.reading(0) && ' timed'}">${marks}<b>Frame</b></div></div>`;
}

export function summaryHtml(
  { headline, remarks, notes, lanes, legend }: Story,
  frameCount: number,
  clock: Clock,
): Markup {
  const timeline = html`<div id="timeline" class="card${frameCount === 1 && ' single'}">${lanes.map((lane) => laneHtml(lane, frameCount))}${frameCount > 1 && axisHtml(frameCount, clock, legend)}</div>`;
  return html`<h1>${headline}</h1><p class="lead">${remarks.join(' ')}</p>${lanes.length > 0 && timeline}${notes.length > 0 && html`<p class="note">${notes.join(' ')}</p>`}`;
}
