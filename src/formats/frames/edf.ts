// The ESRF data format: blocks of a text header in braces and binary data.
import { GidError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { toNumber } from '../../core/values.js';
import { type Dtype, describeShape, type HeaderGeometry, type Shape } from '../frame.js';
import { decodeText } from '../text.js';
import { type Contents, cutShort, damaged, lostAfter, unsupported } from './contents.js';
import { type FileBytes, MAX_DEFLATE_RATIO } from './file-bytes.js';
import { type Header, lookUp, pair, parseAssignments, positive } from './header.js';
import { bytesOf, checkShape, type Step, wholeTile } from './location.js';

const MAX_HEADER_BYTES = 2 ** 22;

const TYPE_NAMES: [Dtype, RegExp][] = [
  ['uint8', /^unsigned(byte|char|8)$/],
  ['int8', /^signed(byte|char|8)$/],
  ['uint16', /^unsigned(short(integer)?|16)$/],
  ['int16', /^signed(short(integer)?|16)$/],
  ['uint32', /^unsigned(integer|int|long(integer)?|32)$/],
  ['int32', /^signed(integer|int|long(integer)?|32)$/],
  ['uint64', /^unsigned64$/],
  ['int64', /^signed64$/],
  ['float32', /^(float(value|ieee32|32)?|real)$/],
  ['float64', /^(double(value|ieee64)?|float(ieee)?64)$/],
];

interface Block extends Shape {
  header: Header;
  dtype: Dtype;
  bigEndian: boolean;
  frames: number;
  offset: number;
  length: number;
  steps: Step[];
}

function readHeader(file: FileBytes, offset: number): { header: Header; end: number } {
  for (let length = 4096; length <= MAX_HEADER_BYTES; length *= 4) {
    const bytes = file.peek(offset, length);
    const text = bytes.toString('latin1');
    const open = text.search(/[^\s\0]/);
    if (open >= 0 && text[open] !== '{') throw damaged(file.path, `there is no EDF header at byte ${offset}`);
    // A brace within a value is not at the end of its line, since a semicolon follows.
    const close = /\}\r?\n/.exec(text);
    if (close) {
      const header = parseAssignments(decodeText(bytes.subarray(open + 1, close.index)));
      return { header, end: offset + close.index + close[0].length };
    }
    if (bytes.length < length) throw cutShort(file.path, file.size);
  }
  throw damaged(file.path, 'its EDF header does not end');
}

function describeBlock(path: string, header: Header, offset: number): Block {
  const number = (...keys: string[]): number => toNumber(lookUp(header, ...keys));
  const shape = checkShape(path, number('Dim_2'), number('Dim_1'));
  const frames = lookUp(header, 'Dim_3') === undefined ? 1 : number('Dim_3');
  if (!Number.isSafeInteger(frames) || frames < 1) throw damaged(path, 'its Dim_3 is not a number of frames');
  if (lookUp(header, 'EDF_BinaryFileName')) throw unsupported(path, 'an EDF header whose data are in another file');

  const typeName = lookUp(header, 'DataType') ?? '';
  let dtype = TYPE_NAMES.find(([, names]) => names.test(typeName.toLowerCase()))?.[0];
  if (!dtype) throw unsupported(path, `the EDF DataType "${typeName}"`);
  const size = number('EDF_BinarySize', 'Size');
  const values = frames * shape.rows * shape.columns;
  // Some programs on 64-bit machines mean their own long.
  if (/long$/i.test(typeName) && size === 8 * values) dtype = dtype === 'int32' ? 'int64' : 'uint64';
  const bytes = values * bytesOf(dtype);

  const order = lookUp(header, 'ByteOrder') ?? '';
  if (!/^(low|high)bytefirst$/i.test(order) && bytesOf(dtype) > 1) {
    throw damaged(path, 'its ByteOrder is neither LowByteFirst nor HighByteFirst');
  }
  const compression = lookUp(header, 'Compression') ?? 'None';
  const steps: Step[] = /^(gzip|z|zlib)(compression)?$/i.test(compression) ? [{ codec: 'deflate', bytes }] : [];
  if (steps.length === 0 && !/^(no|un|0$|$)/i.test(compression)) {
    throw unsupported(path, `the EDF compression "${compression}"`);
  }
  const length = lookUp(header, 'EDF_BinarySize', 'Size') === undefined && steps.length === 0 ? bytes : size;
  if (!Number.isSafeInteger(length) || length < (steps.length === 0 ? bytes : bytes / MAX_DEFLATE_RATIO)) {
    throw damaged(path, `its Size of ${length} bytes does not hold ${describeShape(shape)} values of type ${dtype}`);
  }
  return { ...shape, header, dtype, bigEndian: /^high/i.test(order), frames, offset, length, steps };
}

function isPadding(file: FileBytes, offset: number): boolean {
  return file.size - offset <= 65536 && !/[^\s\0]/.test(file.peek(offset, file.size - offset).toString('latin1'));
}

export function parseEdf(file: FileBytes): Contents {
  const { path } = file;
  const blocks: Block[] = [];
  const firstFrames: number[] = [];
  let [frames, errorBlocks] = [0, 0];
  let defaults: Header = {};
  let unfinished: string | undefined;
  try {
    for (let offset = 0; offset === 0 || (offset < file.size && !isPadding(file, offset)); ) {
      const { header, end } = readHeader(file, offset);
      // A general header holds no data, only the keys that all blocks share.
      if (offset === 0 && lookUp(header, 'EDF_DataFormatVersion') && !lookUp(header, 'EDF_DataBlockID', 'Size')) {
        defaults = Object.fromEntries(Object.entries(header).filter(([key]) => !/^EDF_/i.test(key)));
        offset = end;
        continue;
      }
      const block = describeBlock(path, { ...defaults, ...header }, end);
      const dataBytes = block.frames * block.rows * block.columns * bytesOf(block.dtype);
      file.require(end + (block.steps.length > 0 ? block.length : dataBytes));
      offset = end + block.length;
      if (blocks.length > 0 && /\.Error\b/i.test(lookUp(header, 'EDF_DataBlockID') ?? '')) {
        errorBlocks++;
        continue;
      }
      const [expected, found] = [blocks[0] ?? block, block].map((one) => `${describeShape(one)} ${one.dtype}`);
      if (found !== expected) throw unsupported(path, `a frame of ${found} after frames of ${expected}`);
      blocks.push(block);
      firstFrames.push(frames);
      frames += block.frames;
    }
  } catch (error) {
    if (blocks.length === 0 || !(error instanceof GidError)) throw error;
    unfinished = lostAfter(path, frames, error);
  }
  if (blocks.length === 0) throw cutShort(path, file.size);

  const [{ rows, columns, dtype, header }] = blocks;
  const warnings = errorBlocks > 0 ? [`${counted(errorBlocks, 'block')} of errors left out`] : [];
  if (toNumber(lookUp(header, 'DataValueOffset'))) warnings.push('its DataValueOffset is not added to the values');
  const blockOf = (index: number): number =>
    frames === blocks.length ? index : firstFrames.findLastIndex((first) => first <= index);
  return {
    rows,
    columns,
    dtype,
    frames,
    warnings,
    unfinished,
    dummy: dummyOf(header, dtype),
    header: (index) => ({ ...blocks[blockOf(index)].header }),
    geometry: () => edfGeometry(header),
    storage(index) {
      const at = blockOf(index);
      const block = blocks[at];
      const tile = wholeTile(path, block, block.offset, block.length, block.steps);
      const start = (index - firstFrames[at]) * rows * columns;
      return { kind: 'tiles', tiles: [{ ...tile, start }], bigEndian: block.bigEndian };
    },
  };
}

function dummyOf(header: Header, dtype: Dtype): Contents['dummy'] {
  const value = toNumber(lookUp(header, 'Dummy'));
  // By the format's convention a Dummy of 0 means that there is none.
  if (!value) return undefined;
  const tolerance = Math.abs(toNumber(lookUp(header, 'DDummy'))) || 0;
  return { value: dtype === 'float32' ? Math.fround(value) : value, tolerance };
}

/** The SAXS keywords of the ESRF, which Xeuss instruments write too. Index 1 is along a row; units are SI. */
function edfGeometry(header: Header): HeaderGeometry {
  const number = (key: string, unit = 'm'): number =>
    toNumber(lookUp(header, key)?.replace(new RegExp(`[ _]${unit}$`), ''));
  const centre = (axis: number): number => number(`Center_${axis}`, 'pixel') - (number(`Offset_${axis}`, 'pixel') || 0);
  const [first, second, third] = [1, 2, 3].map((axis) => {
    const key = `DetectorRotation_${axis}`;
    return number(key, 'rad') || (number(key, 'deg') * Math.PI) / 180 || 0;
  });
  return {
    distance: positive(number('SampleDistance')),
    beamCenter: pair(centre(1), centre(2)),
    pixelSize: pair(positive(number('PSize_2')), positive(number('PSize_1'))),
    wavelength: positive(number('WaveLength'), 1e10),
    detector: lookUp(header, 'DetectorModel', 'DetectorName'),
    // The same assignment as in pyFAI's setSPD.
    rotations: first || second || third ? [second, first, -third || 0] : undefined,
  };
}
