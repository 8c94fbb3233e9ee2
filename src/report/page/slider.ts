// Moving through the frames: the slider, the arrow keys and the time line at the top.
import { box, button, element, fill } from './dom.js';
import { data, onFrame, showFrame, state } from './store.js';

const PLAY = { longestMs: 500, shortestMs: 50, wholeMs: 12_000 };

function watchTimeline(): void {
  for (const bars of document.querySelectorAll<HTMLElement>('#timeline .bars')) {
    bars.onpointerdown = bars.onpointermove = ({ clientX, buttons }) => {
      const { left, width } = bars.getBoundingClientRect();
      if (buttons === 1) showFrame(((clientX - left) / width) * data.frameCount - 0.5);
    };
  }
  onFrame(async (frame) => () => {
    document.getElementById('timeline')?.style.setProperty('--at', `${(100 * (frame + 0.5)) / data.frameCount}%`);
  });
}

/** It plays the frames whose maps the page has. */
function playButton(): HTMLElement {
  const frames = data.maps[0]?.frames ?? Array.from({ length: data.frameCount }, (_, frame) => frame);
  let timer: number | undefined;
  const setPlaying = (isPlaying: boolean): void => {
    window.clearInterval(timer);
    timer = isPlaying
      ? window.setInterval(advance, Math.min(Math.max(PLAY.wholeMs / frames.length, PLAY.shortestMs), PLAY.longestMs))
      : undefined;
    fill(play, isPlaying ? 'Pause' : 'Play');
  };
  const advance = (): void => {
    const next = frames.find((frame) => frame > state.frame);
    if (next === undefined) setPlaying(false);
    else showFrame(next);
  };
  const play = button('Play', () => {
    if (timer === undefined && state.frame >= frames[frames.length - 1]) showFrame(frames[0]);
    setPlaying(timer === undefined);
  });
  play.className = 'play';
  return play;
}

export function slider(captions: readonly string[]): HTMLElement {
  const ends = { min: '0', max: String(data.frameCount - 1) };
  const range = element('input', {
    type: 'range',
    ...ends,
    ariaLabel: 'Frame',
    oninput: () => showFrame(range.valueAsNumber),
  });
  const number = element('input', { type: 'number', ...ends, onchange: () => showFrame(number.valueAsNumber || 0) });
  const caption = box('caption');
  onFrame(async (frame) => () => {
    number.value = String(frame);
    // A slider that is being dragged is ahead of the frame that has loaded.
    if (!range.matches(':active')) range.value = String(frame);
    fill(caption, captions[frame] ?? '');
    caption.title = captions[frame] ?? '';
  });
  document.addEventListener('keydown', (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const isTaken =
      (event.target as Element).matches('input, select') ||
      event.shiftKey ||
      event.altKey ||
      event.ctrlKey ||
      event.metaKey;
    if (!step || isTaken) return;
    event.preventDefault();
    showFrame(state.frame + step);
  });
  watchTimeline();
  return element('nav', { id: 'slider' }, playButton(), element('label', {}, 'Frame', number), range, caption);
}
