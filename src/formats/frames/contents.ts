// What the parser of each format gives, and the errors that they share.
import { fileError, GidError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import type { FrameSource } from '../frame.js';
import type { Storage } from './location.js';

export interface Contents
  extends Pick<FrameSource, 'rows' | 'columns' | 'frames' | 'dtype'>,
    Partial<Omit<FrameSource, 'rows' | 'columns' | 'frames' | 'dtype' | 'path' | 'format' | 'locate'>> {
  storage(index: number): Storage;
}

export function damaged(path: string, cause: string): GidError {
  return fileError(path, `the file is damaged: ${cause}`, 'Copy it again from its source');
}

export function cutShort(path: string, size: number, needed?: number): GidError {
  const cause = `the file is cut short: it ends after ${size} bytes${needed ? ` of at least ${needed}` : ''}`;
  return fileError(path, cause, 'Wait until it is written, or copy it again');
}

export function unsupported(path: string, what: string): GidError {
  return fileError(path, `${what} cannot be read`, 'Save the frames as plain TIFF, EDF, NPY or HDF5');
}

/** The text of `unfinished`, which is shown after the file's name, for the error that ended the reading. */
export function lostAfter(path: string, frames: number, { message }: GidError): string {
  const cause = message.startsWith(`${path}: `) ? message.slice(path.length + 2) : message;
  return `after ${counted(frames, 'whole frame')}, ${cause}`;
}

/** Gives a fault of the file as a value. A fault of the program is still thrown. */
export function attempt<T>(work: () => T): T | GidError {
  try {
    return work();
  } catch (error) {
    if (error instanceof GidError) return error;
    throw error;
  }
}

/** For what a file can do without. */
export function optional<T>(work: () => T): T | undefined {
  const result = attempt(work);
  return result instanceof GidError ? undefined : result;
}
