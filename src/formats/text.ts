// Text as people and Windows programs save it.
import { readFileSync, statSync } from 'node:fs';
import { explain, fileError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';

/** Windows-1252 from 0x80 to 0x9f, where it differs from Latin-1. Some Node versions decode it as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function utf16Order(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] && bytes[1] === 0 && bytes[3] === 0)) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] && bytes[2] === 0)) return 'utf-16be';
  return undefined;
}

/** Decodes UTF-8, UTF-16 or Windows-1252, drops byte-order marks and ends every line with LF. */
export function decodeText(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  let text: string;
  try {
    text = new TextDecoder(order ?? 'utf-8', { fatal: order === undefined }).decode(bytes);
  } catch {
    const latin1 = Buffer.from(bytes).toString('latin1');
    text = latin1.replace(/[\x80-\x9f]/g, (letter) => WINDOWS_1252[letter.charCodeAt(0) - 0x80]);
  }
  const unmarked = text.replaceAll('\ufeff', '').replace(/\r*\n|\r/g, '\n');
  // DOS programs end a file with Ctrl-Z.
  return unmarked.endsWith('\x1a') ? unmarked.slice(0, -1) : unmarked;
}

export function readText(path: string, limit: number = LIMITS.textBytes): string {
  try {
    if (statSync(path).size > limit) {
      throw fileError(
        path,
        `it is over the limit of ${limit / 2 ** 20} MB for such a text`,
        'Check that it is the right file',
      );
    }
    return decodeText(readFileSync(path));
  } catch (error) {
    throw explain(error, path);
  }
}
