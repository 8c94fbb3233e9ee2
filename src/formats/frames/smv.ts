// SMV, the format of ADSC detectors and of d*TREK: a text header in braces, then the values.
import { toNumber } from '../../core/values.js';
import type { Dtype } from '../frame.js';
import { type Contents, damaged, unsupported } from './contents.js';
import type { FileBytes } from './file-bytes.js';
import { lookUp, pair, parseAssignments, positive } from './header.js';
import { bytesOf, checkShape, wholeTile } from './location.js';

const MAX_HEADER_BYTES = 2 ** 20;
const TYPES = new Map<string, Dtype>([
  ['unsigned char', 'uint8'],
  ['signed char', 'int8'],
  ['unsigned short', 'uint16'],
  ['unsigned short int', 'uint16'],
  ['signed short', 'int16'],
  ['short int', 'int16'],
  ['unsigned long', 'uint32'],
  ['unsigned long int', 'uint32'],
  ['unsigned int', 'uint32'],
  ['signed long', 'int32'],
  ['long int', 'int32'],
  ['float', 'float32'],
  ['float ieee', 'float32'],
]);

export function parseSmv(file: FileBytes): Contents {
  const { path } = file;
  const offset = Number(/HEADER_BYTES *= *(\d+)/.exec(file.peek(0, 512).toString('latin1'))?.[1]);
  if (!(offset <= MAX_HEADER_BYTES)) throw damaged(path, 'its HEADER_BYTES is not the length of a header');
  const header = parseAssignments(file.read(0, offset).toString('latin1').split('}')[0]);
  const number = (key: string): number => toNumber(lookUp(header, key));
  const shape = checkShape(path, number('SIZE2'), number('SIZE1'));
  const typeName = lookUp(header, 'Data_type', 'TYPE') ?? 'unsigned short';
  const dtype = TYPES.get(typeName.toLowerCase().replaceAll('_', ' '));
  if (!dtype) throw unsupported(path, `the SMV type "${typeName}"`);
  if (!/^none$/i.test(lookUp(header, 'COMPRESSION') ?? 'none') || number('RAXIS_COMPRESSION_RATIO') > 1) {
    throw unsupported(path, 'a compressed SMV image');
  }
  const order = lookUp(header, 'BYTE_ORDER') ?? '';
  if (!/^(big|little)_endian$/i.test(order))
    throw damaged(path, 'its BYTE_ORDER is neither big_endian nor little_endian');
  const length = shape.rows * shape.columns * bytesOf(dtype);
  file.require(offset + length);
  const pixel = positive(number('PIXEL_SIZE'), 1e-3);
  return {
    ...shape,
    dtype,
    frames: 1,
    header: () => ({ ...header }),
    exposure: () => positive(number('TIME')),
    geometry() {
      // The centre is in mm, but some programs give it in pixels and add DENZO_X_BEAM in mm.
      const [x, y, size] = ['BEAM_CENTER_X', 'BEAM_CENTER_Y', 'PIXEL_SIZE'].map(number);
      const unit = lookUp(header, 'DENZO_X_BEAM') && x > shape.columns * size ? 1 : size;
      return {
        distance: positive(number('DISTANCE'), 1e-3),
        beamCenter: pair(x / unit, y / unit),
        pixelSize: pair(pixel, pixel),
        wavelength: positive(number('WAVELENGTH')),
        twoTheta: number('TWOTHETA') || undefined,
      };
    },
    storage: () => ({ kind: 'tiles', tiles: [wholeTile(path, shape, offset, length)], bigEndian: /^big/i.test(order) }),
  };
}
