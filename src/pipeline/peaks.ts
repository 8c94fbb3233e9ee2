// The peaks of a series as plain lists, for programs.
import type { Context } from '../core/context.js';
import type { Track } from '../peaks/tracks.js';
import { findPeaks, type ListedFrame, listedFrames } from './peaks/find.js';
import type { PeaksOptions } from './peaks/options.js';

export interface PeaksResult {
  frames: ListedFrame[];
  tracks: Track[];
}

/** Finds and fits the peaks of each frame, and links them through a series. */
export async function peaks(options: PeaksOptions, context: Context = {}): Promise<PeaksResult> {
  const found = await findPeaks(options, context);
  return { frames: [...listedFrames(found)], tracks: found.tracks };
}
