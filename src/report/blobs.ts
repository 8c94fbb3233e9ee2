// The bulk of a page, as elements that its script unpacks when it needs them, and the choice of frames that fit.

import { constants, deflateSync } from 'node:zlib';
import type { Context } from '../core/context.js';
import { significant } from '../core/numbers.js';
import { blobId } from './data.js';

/** Numbers keep this many significant digits in JSON. */
export const DIGITS = 6;

export const rounded = (value: number, digits = DIGITS): number =>
  Number.isInteger(value) ? value : significant(value, digits);

/** Binary data repeats only in runs, and a search for longer matches makes it slower and larger. */
export function blob(set: { id: string }, frame: number | undefined, content: Uint8Array | object): string {
  const packed =
    content instanceof Uint8Array
      ? deflateSync(content, { strategy: constants.Z_RLE })
      : deflateSync(JSON.stringify(content, (_, value) => (typeof value === 'number' ? rounded(value) : value)));
  return `<script type="text/plain" id="${blobId(set, frame)}">${packed.toString('base64')}</script>\n`;
}

/** The frames in the order in which they are kept: the favoured, the ends, and then ever finer even steps. */
export function byPriority(frames: readonly number[], favoured: readonly number[] = []): number[] {
  const known = new Set(frames);
  const order = new Set([...favoured, frames[0], frames[frames.length - 1]].filter((frame) => known.has(frame)));
  const bits = Math.ceil(Math.log2(Math.max(frames.length, 1)));
  for (let i = 0; i < 2 ** bits; i++) {
    // Counting with reversed bits spreads even an unfinished round over the whole series.
    let index = 0;
    for (let bit = 0; bit < bits; bit++) index = 2 * index + ((i >> bit) & 1);
    if (index < frames.length) order.add(frames[index]);
  }
  return [...order];
}

/** Counts the bytes that a page has left. */
export class Budget {
  readonly blobs: string[] = [];
  /** What was left out, in sentences. */
  readonly thinned: string[] = [];

  constructor(
    public left: number,
    private readonly favoured: readonly number[],
    private readonly context: Context = {},
  ) {}

  add(element: string): void {
    this.blobs.push(element);
    this.left -= element.length;
  }

  /** Adds the blobs of as many frames as fit into `bytes`, and gives those frames. `what` is a plural noun. */
  fill(what: string, frames: readonly number[], bytes: number, make: (frame: number) => string): number[] {
    const kept: number[] = [];
    let used = 0;
    for (const frame of byPriority(frames, this.favoured)) {
      const element = make(frame);
      // The frame's number is also listed in the page's data.
      const listed = String(frame).length + 1;
      used += element.length + listed;
      if (used > bytes) break;
      this.add(element);
      this.left -= listed;
      kept.push(frame);
      this.context.progress?.(kept.length, frames.length, what);
    }
    this.context.progress?.(frames.length, frames.length, what);
    kept.sort((a, b) => a - b);
    if (kept.length < frames.length) {
      const gap = kept.reduce((most, frame, i) => Math.max(most, frame - (kept[i - 1] ?? frame)), 0);
      const spacing = gap > 0 ? `, at most ${gap} frames apart` : '';
      this.thinned.push(`The page keeps the ${what} of ${kept.length} of ${frames.length} frames${spacing}.`);
    }
    return kept;
  }
}
