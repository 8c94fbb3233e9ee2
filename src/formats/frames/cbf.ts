// Crystallographic Binary Files: a CIF header, then a MIME section with one image.

import { toNumber } from '../../core/values.js';
import { describeShape } from '../frame.js';
import { type Contents, cutShort, damaged, unsupported } from './contents.js';
import type { FileBytes } from './file-bytes.js';
import { lookUp, parseLines, pilatusGeometry } from './header.js';
import { bytesOf, checkShape, dtypeOf, type Step, wholeTile } from './location.js';

const BOUNDARY = '--CIF-BINARY-FORMAT-SECTION--';
const DATA_MARK = '\x0c\x1a\x04\xd5';
const MAX_HEADER_BYTES = 2 ** 22;
/** More than the padding and the closing boundary after an image. */
const TRAILER_BYTES = 8192;

function readHead(file: FileBytes): string {
  for (let length = 4096; length <= MAX_HEADER_BYTES; length *= 4) {
    const text = file.peek(0, length).toString('latin1');
    const end = text.indexOf(DATA_MARK);
    if (end >= 0) return text.slice(0, end);
    const encoding = /^Content-Transfer-Encoding: *(?!BINARY)([\w-]+)\s/im.exec(text)?.[1];
    if (encoding) throw unsupported(file.path, `a CBF in the text encoding ${encoding}`);
    if (text.length < length) throw cutShort(file.path, file.size);
  }
  throw damaged(file.path, 'no image follows its CBF header');
}

export function parseCbf(file: FileBytes): Contents {
  const { path } = file;
  const head = readHead(file);
  const boundary = head.lastIndexOf(BOUNDARY);
  if (boundary < 0) throw damaged(path, 'its CBF header has no binary section');
  const section = head.slice(boundary);
  const mime = parseLines(section);
  const number = (key: string): number => toNumber(lookUp(mime, `X-Binary-${key}`));
  const shape = checkShape(path, number('Size-Second-Dimension'), number('Size-Fastest-Dimension'));
  const pixels = shape.rows * shape.columns;
  if (number('Size-Third-Dimension') > 1) throw unsupported(path, 'a CBF with a 3D array');
  if ((number('Number-of-Elements') || pixels) !== pixels) {
    throw damaged(path, `it counts ${number('Number-of-Elements')} values in ${describeShape(shape)} pixels`);
  }

  const typeName = lookUp(mime, 'X-Binary-Element-Type') ?? 'unsigned 32-bit integer';
  const [, sign, bits, kind] = /^"?(signed|unsigned) (\d+)-bit (integer|real)/i.exec(typeName) ?? [];
  const isReal = kind?.toLowerCase() === 'real';
  const dtype = dtypeOf(isReal ? 'float' : /^un/i.test(sign) ? 'uint' : 'int', Number(bits) / 8);
  if (!dtype) throw unsupported(path, `the CBF element type ${typeName}`);
  const size = bytesOf(dtype);
  const conversion = /conversions *= *"?([\w-]+)/i.exec(section)?.[1] ?? 'x-CBF_NONE';
  const isPlain = /^x-CBF_NONE$/i.test(conversion);
  if (!isPlain && (!/^x-CBF_BYTE_OFFSET$/i.test(conversion) || isReal)) {
    throw unsupported(path, `the CBF compression ${conversion} of ${dtype} values`);
  }
  const [offset, length] = [head.length + DATA_MARK.length, number('Size')];
  if (!Number.isSafeInteger(length) || length < pixels * (isPlain ? size : 1)) {
    throw damaged(path, `its X-Binary-Size of ${length} does not hold ${describeShape(shape)} values`);
  }
  file.require(offset + length);

  const rest = file.size - offset - length;
  const hasMore = rest > TRAILER_BYTES && file.peek(offset + length, 4 * TRAILER_BYTES).includes('X-Binary-Size');
  const md5 = /^[\w+/]{22}==$/.exec(lookUp(mime, 'Content-MD5') ?? '')?.[0];
  const steps: Step[] = isPlain ? [] : [{ codec: 'byte-offset', size, md5, bytes: pixels * size }];
  const bigEndian = isPlain && /^big/i.test(lookUp(mime, 'X-Binary-Element-Byte-Order') ?? '');
  // Comments outside the text field are not part of the detector's header.
  const header = parseLines(/header_contents\s+;([\s\S]*?)\n;/.exec(head)?.[1] ?? '');
  return {
    ...shape,
    dtype,
    frames: 1,
    unfinished: hasMore ? 'only the first image of a CBF file is read' : undefined,
    header: () => ({ ...header }),
    geometry: () => pilatusGeometry(header),
    storage: () => ({ kind: 'tiles', tiles: [wholeTile(path, shape, offset, length, steps)], bigEndian }),
  };
}
