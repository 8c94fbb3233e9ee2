// What the parser of each format gives, and the errors that they share.
import { fileError, type GidError } from '../../core/errors.js';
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
