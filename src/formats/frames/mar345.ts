// mar345 image plates: a 4096-byte header, a table of the pixels above 16 bits, then a CCP4 packed image.
import { type Contents, cutShort, damaged, unsupported } from './contents.js';
import type { FileBytes } from './file-bytes.js';
import { type Header, numbersIn, pair, positive } from './header.js';
import { checkShape, type Step, wholeTile } from './location.js';

const HEADER_BYTES = 4096;
const TEXT_START = 128;

export function parseMar345(file: FileBytes): Contents {
  const { path } = file;
  const head = file.read(0, HEADER_BYTES);
  const word = (bytes: Buffer, index: number): number =>
    head[0] === 0 ? bytes.readUInt32BE(4 * index) : bytes.readUInt32LE(4 * index);
  // The table is in records of eight pairs of an address, from 1, and a value.
  const high = word(head, 2);
  const table = file.read(HEADER_BYTES, 8 * high);
  const overflows = Array.from({ length: 2 * high }, (_, i) => word(table, i) - (i % 2 === 0 ? 1 : 0));
  const searched = HEADER_BYTES + table.length;
  const text = file.peek(searched, 512).toString('latin1');
  const mark = /CCP4 packed image( V2)?, X: (\d+), Y: (\d+)\n/.exec(text);
  if (!mark && text.length < 512) throw cutShort(path, file.size);
  if (!mark || mark[1]) throw unsupported(path, 'a mar345 file that is not in the usual packed form');
  const shape = checkShape(path, Number(mark[3]), Number(mark[2]));
  const pixels = shape.rows * shape.columns;
  if (shape.columns !== word(head, 1) || overflows.some((at, i) => i % 2 === 0 && !(at >= 0 && at < pixels))) {
    throw damaged(path, 'its header does not fit its image');
  }
  const offset = searched + mark.index + mark[0].length;
  const steps: Step[] = [{ codec: 'pck', columns: shape.columns, overflows, bytes: 4 * pixels }];
  const tile = wholeTile(path, shape, offset, file.size - offset, steps);

  const lines = head.toString('latin1', TEXT_START).split('END OF HEADER')[0].split('\n');
  const header: Header = Object.fromEntries(
    lines
      .map((line) => line.replaceAll('\0', ' ').trim().split(/\s+/))
      .flatMap(([key, ...words]) => (words.length > 0 ? [[key, words.join(' ')]] : [])),
  );
  const [width, height] = numbersIn(header.PIXEL);
  const [column, row] = numbersIn(header.CENTER);
  return {
    ...shape,
    dtype: 'uint32',
    frames: 1,
    header: () => ({ ...header }),
    exposure: () => positive(numbersIn(header.TIME)[0]),
    geometry: () => ({
      distance: positive(numbersIn(header.DISTANCE)[0], 1e-3),
      beamCenter: pair(column, row),
      pixelSize: pair(positive(height, 1e-6), positive(width, 1e-6)),
      wavelength: positive(numbersIn(header.WAVELENGTH)[0]),
      detector: header.DETECTOR ?? 'mar345',
      twoTheta: numbersIn(header.TWOTHETA)[0] || undefined,
    }),
    storage: () => ({ kind: 'tiles', tiles: [tile], bigEndian: false }),
  };
}
