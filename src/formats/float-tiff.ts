// Writes one image as an uncompressed TIFF of 32-bit floats (TIFF 6.0, sections 2 and 19).
import type { Shape } from './frame.js';

const [ASCII, SHORT, LONG] = [2, 3, 4];
const HEADER_BYTES = 8;
const ENTRY_BYTES = 12;

/** `description` is stored as JSON in the ImageDescription tag. */
export function floatTiff(data: ArrayLike<number>, { rows, columns }: Shape, description: unknown): Buffer {
  // The tag holds ASCII only.
  const escaped = (letter: string): string => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const json = JSON.stringify(description).replace(/[^ -~]/g, escaped);
  const text = Buffer.from(`${json.padEnd(4 * Math.ceil(json.length / 4) + 3)}\0`);
  const imageBytes = 4 * rows * columns;
  const textAt = HEADER_BYTES + imageBytes;
  const tags = [
    [256, LONG, 1, columns], // ImageWidth
    [257, LONG, 1, rows], // ImageLength
    [258, SHORT, 1, 32], // BitsPerSample
    [259, SHORT, 1, 1], // Compression: none
    [262, SHORT, 1, 1], // PhotometricInterpretation: black is zero
    [270, ASCII, text.length, textAt], // ImageDescription
    [273, LONG, 1, HEADER_BYTES], // StripOffsets
    [277, SHORT, 1, 1], // SamplesPerPixel
    [278, LONG, 1, rows], // RowsPerStrip
    [279, LONG, 1, imageBytes], // StripByteCounts
    [339, SHORT, 1, 3], // SampleFormat: floating point
  ];
  const directoryAt = textAt + text.length;
  const file = Buffer.alloc(directoryAt + 2 + ENTRY_BYTES * tags.length + 4);
  file.write('II*\0');
  file.writeUInt32LE(directoryAt, 4);
  for (let i = 0; i < rows * columns; i++) file.writeFloatLE(data[i], HEADER_BYTES + 4 * i);
  file.set(text, textAt);
  let at = file.writeUInt16LE(tags.length, directoryAt);
  for (const [tag, type, count, value] of tags) {
    at = file.writeUInt16LE(type, file.writeUInt16LE(tag, at));
    at = file.writeUInt32LE(value, file.writeUInt32LE(count, at));
  }
  return file;
}
