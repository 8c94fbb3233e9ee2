// The ticks, numbers and name along one side of a box.
import { type FixedAxis, fractionOf, type Tick, ticksOf } from './scale.js';
import { type Box, element, INK, round } from './svg.js';
import { drawText, FONT_SIZE, textWidth } from './text.js';

const TICK = { major: 4.5, minor: 2.3, gap: 3 };
/** The room for one line of an axis's name. */
const NAME = FONT_SIZE.axis + 9;
/** Points between numbers, roughly. */
const SPACING = { horizontal: 62, vertical: 46 };
export const RULE = { fill: 'none', stroke: INK, 'stroke-width': 0.8 };

function widest(ticks: readonly Tick[]): number {
  return Math.max(0, ...ticks.map(({ label }) => textWidth(label ?? '', FONT_SIZE.tick)));
}

function horizontalTicks(axis: FixedAxis, length: number): Tick[] {
  const ticks = ticksOf(axis, length / SPACING.horizontal);
  return ticksOf(axis, length / Math.max(SPACING.horizontal, 1.7 * widest(ticks)));
}

/** The room that an upright axis of this length takes beside its box. */
export function sideRoom(axis: FixedAxis, length: number): number {
  return TICK.major + TICK.gap + widest(ticksOf(axis, length / SPACING.vertical)) + (axis.label ? NAME : 0);
}

export function bottomRoom(axis: FixedAxis): number {
  return TICK.major + TICK.gap + FONT_SIZE.tick + (axis.label ? NAME : 0);
}

/** `bare` leaves out the text, for a panel that has another joined under it. */
export function drawBottomAxis(axis: FixedAxis, { left, top, width, height }: Box, bare: boolean): string {
  const y = top + height;
  const ticks = horizontalTicks(axis, width).map((tick) => ({ ...tick, x: left + width * fractionOf(axis, tick.at) }));
  const d = ticks.map(({ x, label }) => `M${round(x)} ${round(y)}v${label ? TICK.major : TICK.minor}`).join('');
  const marks = element('path', { d, ...RULE });
  if (bare) return marks;
  const level = y + TICK.major + TICK.gap + FONT_SIZE.tick / 2;
  const numbers = ticks.map(({ x, label }) =>
    label ? drawText(label, [x, level], FONT_SIZE.tick, { anchor: 0.5 }) : '',
  );
  const at = [left + width / 2, y + bottomRoom(axis) - NAME / 2] as const;
  const name = axis.label ? drawText(axis.label, at, FONT_SIZE.axis, { anchor: 0.5, maxWidth: width + 40 }) : '';
  return marks + numbers.join('') + name;
}

/** `outward` is -1 on the left of the box and 1 on its right. `room` is how far out the name's far edge lies. */
export function drawSideAxis(axis: FixedAxis, box: Box, outward: -1 | 1, room: number): string {
  const { left, top, width, height } = box;
  const x = outward < 0 ? left : left + width;
  const drawn = ticksOf(axis, height / SPACING.vertical).map(({ at, label }) => {
    const y = top + height * (1 - fractionOf(axis, at));
    const start = [x + outward * (TICK.major + TICK.gap), y] as const;
    return {
      mark: `M${round(x)} ${round(y)}h${outward * (label ? TICK.major : TICK.minor)}`,
      number: label ? drawText(label, start, FONT_SIZE.tick, { anchor: outward < 0 ? 1 : 0 }) : '',
    };
  });
  const at = [x + outward * (room - 0.6 * FONT_SIZE.axis), top + height / 2] as const;
  const style = { anchor: 0.5, upright: true, maxWidth: height + 10 };
  return [
    element('path', { d: drawn.map(({ mark }) => mark).join(''), ...RULE }),
    ...drawn.map(({ number }) => number),
    axis.label ? drawText(axis.label, at, FONT_SIZE.axis, style) : '',
  ].join('');
}
