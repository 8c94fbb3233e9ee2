// Tells the text formats of 1D patterns apart, by content.
import { fileError } from '../../core/errors.js';
import { readText } from '../text.js';
import { parseColumns } from './columns.js';
import { isGsas, parseGsas } from './gsas.js';
import type { PatternFile } from './pattern-file.js';
import { isXrdml, parseXrdml } from './xrdml.js';

/** Whether a file in a folder is taken for a pattern. */
export function isPatternName(path: string): boolean {
  return /\.(xye?|chi|csv|dat|xrdml|fxye?|gsas?|gss|xra|raw)$/i.test(path);
}

export function parsePatterns(text: string, path: string): PatternFile[] {
  if (text.slice(0, 4096).includes('\0')) {
    throw fileError(path, 'it is a binary file, not a 1D pattern', 'Export a scan as .xy; run gid convert on a frame');
  }
  if (isXrdml(text)) return parseXrdml(text, path);
  return isGsas(text) ? parseGsas(text, path) : parseColumns(text, path);
}

/** The patterns of a text file: one, or one for each scan, bank or frame. */
export function readPatternFile(path: string): PatternFile[] {
  return parsePatterns(readText(path), path);
}
