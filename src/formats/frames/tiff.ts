// Greyscale TIFF and BigTIFF: each page is a frame.
import { fileError, GidError } from '../../core/errors.js';
import { type Dtype, describeShape, type Shape } from '../frame.js';
import { type Contents, cutShort, damaged, lostAfter, unsupported } from './contents.js';
import type { FileBytes } from './file-bytes.js';
import { type Header, parseLines, pilatusGeometry } from './header.js';
import { bytesOf, checkShape, dtypeOf, type Step, type Storage, type Tile, wholeTile } from './location.js';
import { TiffDirectory, TiffFile } from './tiff-directory.js';

const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  model: 272,
  stripOffsets: 273,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripBytes: 279,
  software: 305,
  dateTime: 306,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileBytes: 325,
  sampleFormat: 339,
  /** From here on, EPICS areaDetector writes its attributes as "name:value". */
  firstAttribute: 65010,
};
const UNCOMPRESSED = 1;
const CODECS: Record<number, 'lzw' | 'deflate' | 'packbits' | 'zstd'> = {
  5: 'lzw',
  8: 'deflate',
  32946: 'deflate',
  32773: 'packbits',
  50000: 'zstd',
};
const FAX_COMPRESSIONS = [2, 3, 4];
const OTHER_COMPRESSIONS: Record<number, string> = { 6: 'JPEG', 7: 'JPEG', 34712: 'JPEG 2000', 34925: 'LZMA' };
const SAMPLE_KINDS = [undefined, 'uint', 'int', 'float', 'uint'] as const;

interface Page extends Shape {
  dtype: Dtype;
  header: Header;
  storage: Storage;
}

function headerOf(directory: TiffDirectory): Header {
  const named = { Model: TAG.model, Software: TAG.software, DateTime: TAG.dateTime };
  const plain = Object.entries(named).map(([name, tag]) => [name, directory.text(tag)]);
  const texts = [TAG.description, ...directory.tags().filter((tag) => tag >= TAG.firstAttribute)].map((tag) =>
    directory.text(tag).replace(/^TIFFImageDescription:/, ''),
  );
  return {
    ...Object.fromEntries(plain.filter(([, text]) => text && text !== 'Unknown')),
    ...jsonEntries(texts[0]),
    ...parseLines(texts.join('\n')),
  };
}

function jsonEntries(text: string): Header {
  try {
    const entries = text.startsWith('{') ? Object.entries(JSON.parse(text)) : [];
    return Object.fromEntries(entries.filter(([, v]) => typeof v !== 'object').map(([key, v]) => [key, String(v)]));
  } catch {
    return {};
  }
}

function parsePage({ file, bigEndian }: TiffFile, directory: TiffDirectory, index: number): Page {
  const { path } = file;
  const shape = checkShape(path, directory.integer(TAG.height, 0), directory.integer(TAG.width, 0));
  const samples = directory.integer(TAG.samplesPerPixel, 1);
  if (samples !== 1) {
    const cause = `it is a colour picture (${samples >= 3 ? 'RGB' : 'with alpha'}, ${samples} values a pixel), not counts`;
    throw fileError(path, cause, "Use the detector's own file, or save it as greyscale");
  }
  const depth = directory.integer(TAG.bitsPerSample, 1);
  const kind = SAMPLE_KINDS[directory.integer(TAG.sampleFormat, 1)];
  const isPacked = kind === 'uint' && depth > 0 && depth < 16 && depth !== 8;
  const dtype = depth === 1 ? 'bool' : dtypeOf(kind, isPacked ? Math.ceil(depth / 8) : depth / 8);
  if (!dtype) throw unsupported(path, `a TIFF with ${depth}-bit ${kind ?? 'complex'} values`);
  const size = bytesOf(dtype);
  const header = headerOf(directory);
  // In a 1-bit picture white is 1. tifffile alone labels booleans "white is zero" without inverting them.
  const isWhiteZero = depth === 1 && directory.integer(TAG.photometric, 1) === 0;
  const invert = isWhiteZero && !header.Software?.startsWith('tifffile');

  const compression = directory.integer(TAG.compression, UNCOMPRESSED);
  const isFax = depth === 1 && FAX_COMPRESSIONS.includes(compression);
  const codec = CODECS[compression];
  if (!codec && !isFax && compression !== UNCOMPRESSED) {
    throw unsupported(path, `the TIFF compression ${OTHER_COMPRESSIONS[compression] ?? compression}`);
  }
  const lowBitFirst = directory.integer(TAG.fillOrder, 1) === 2;
  const predictor = codec && codec !== 'packbits' ? directory.integer(TAG.predictor, 1) : 1;
  if (![1, 2, 3].includes(predictor) || (isPacked && predictor !== 1)) {
    throw unsupported(path, `the TIFF predictor ${predictor} on ${depth}-bit values`);
  }
  if (lowBitFirst && !isFax && (codec || depth > 1)) throw unsupported(path, 'a TIFF with reversed bits');

  const isTiled = directory.tags().includes(TAG.tileWidth);
  const { rows: height, columns: width } = isTiled
    ? checkShape(path, directory.integer(TAG.tileHeight, 0), directory.integer(TAG.tileWidth, 0))
    : { rows: Math.min(directory.integer(TAG.rowsPerStrip, 0) || shape.rows, shape.rows), columns: shape.columns };
  const offsets = directory.integers(TAG.tileOffsets) ?? directory.integers(TAG.stripOffsets) ?? [];
  const lengths = directory.integers(TAG.tileBytes) ?? directory.integers(TAG.stripBytes) ?? [];
  const across = Math.ceil(shape.columns / width);
  const count = across * Math.ceil(shape.rows / height);
  if (offsets.length < count || (compression !== UNCOMPRESSED && lengths.length < count)) {
    throw damaged(path, `it lists ${Math.min(offsets.length, lengths.length)} of its ${count} strips or tiles`);
  }

  const rowBytes = Math.ceil((width * depth) / 8);
  const tiles: Tile[] = [];
  for (let i = 0; i < count; i++) {
    const [row, column] = [Math.floor(i / across) * height, (i % across) * width];
    const [rows, columns] = [Math.min(height, shape.rows - row), Math.min(width, shape.columns - column)];
    const storedRows = isTiled ? height : rows;
    const bytes = storedRows * rowBytes;
    const [offset, length] = [offsets[i], compression === UNCOMPRESSED ? bytes : lengths[i]];
    if (offset === 0 || length === 0) throw damaged(path, 'a part of the image was never written');
    if (count > 1 && lengths[i] < length) throw damaged(path, 'a strip is shorter than its rows');
    file.require(offset + length);
    const steps: Step[] = codec ? [{ codec, bytes }] : [];
    if (predictor > 1) {
      steps.push({
        codec: predictor === 2 ? 'difference' : 'float-difference',
        size,
        columns: width,
        bigEndian,
        bytes,
      });
    }
    if (isPacked) {
      steps.push({
        codec: 'bits',
        columns: width,
        rowBytes,
        depth,
        lowBitFirst,
        invert,
        bytes: storedRows * width * size,
      });
    }
    const last = tiles.at(-1);
    if (last && !isTiled && steps.length === 0 && last.offset + last.length === offset) {
      last.rows += rows;
      last.length += length;
    } else {
      tiles.push({ ...wholeTile(path, { rows, columns }, offset, length, steps), row, column, rowStride: width });
    }
  }
  const storage: Storage = isFax
    ? { kind: 'picture', page: index, invert: isWhiteZero && !invert }
    : { kind: 'tiles', tiles, bigEndian: bigEndian && !isPacked };
  return { ...shape, dtype, header, storage };
}

/** ImageJ writes a stack over 4 GB with one directory, and the other frames straight after the first. */
function imageJPages(file: FileBytes, first: Page): Page[] {
  const { storage, header } = first;
  if (!header.ImageJ || storage.kind !== 'tiles' || storage.tiles.length > 1) return [];
  const [tile] = storage.tiles;
  const whole = Math.min(Number(header.images), Math.floor((file.size - tile.offset) / tile.length));
  if (tile.steps.length > 0 || !(whole > 1)) return [];
  return Array.from({ length: whole - 1 }, (_, i) => ({
    ...first,
    storage: { ...storage, tiles: [{ ...tile, offset: tile.offset + (i + 1) * tile.length }] },
  }));
}

export function parseTiff(file: FileBytes): Contents {
  const { path } = file;
  const tiff = new TiffFile(file);
  let pages: Page[] = [];
  const warnings: string[] = [];
  const seen = new Set<number>();
  let unfinished: string | undefined;
  try {
    for (let offset = tiff.firstDirectory; offset !== 0 && !seen.has(offset); ) {
      const directory = new TiffDirectory(tiff, offset);
      const index = seen.size;
      seen.add(offset);
      offset = directory.next;
      const isThumbnail = (directory.integer(TAG.subfileType, 0) & 1) === 1;
      if (isThumbnail && (pages.length > 0 || offset !== 0)) continue;
      const page = parsePage(tiff, directory, index);
      const [expected, found] = [pages[0] ?? page, page].map((one) => `${describeShape(one)} ${one.dtype}`);
      if (found !== expected) throw unsupported(path, `a page of ${found} after pages of ${expected}`);
      if (pages.length === 0 && directory.integer(TAG.orientation, 1) > 1) {
        warnings.push('its Orientation tag is not applied: rows and columns are as stored');
      }
      pages.push(page);
    }
  } catch (error) {
    if (pages.length === 0 || !(error instanceof GidError)) throw error;
    unfinished = lostAfter(path, pages.length, error);
  }
  if (pages.length === 0) throw cutShort(path, file.size);
  const [{ rows, columns, dtype, header }] = pages;
  if (pages.length === 1) pages = pages.concat(imageJPages(file, pages[0]));
  if (header.ImageJ && Number(header.images) > pages.length) {
    unfinished ??= `the file is cut short after ${pages.length} of ${header.images} frames`;
  }
  return {
    rows,
    columns,
    dtype,
    frames: pages.length,
    warnings,
    unfinished,
    header: (index) => ({ ...pages[index].header }),
    geometry: () => pilatusGeometry(header),
    storage: (index) => pages[index].storage,
  };
}
