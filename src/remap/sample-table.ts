// For interpolation: where on the detector each bin's centre lies.
import { DetectorPlane, type Geometry } from '../geometry/geometry.js';
import { type Incidence, Scattering } from '../geometry/scattering.js';
import { binCount, type Grid, SPACES, toCartesian } from './grid.js';

const FRACTION_UNIT = 65535;

/**
 * Two words a bin. First, for all bins, the upper left of the four pixels around it, or the number of pixels for a bin
 * off the detector. Then, for all bins, its position among the four: the column's fraction in the low half, the row's in
 * the high.
 */
export function buildSampleTable(
  geometry: Geometry,
  incidence: Incidence,
  grid: Grid,
  allocate: (bytes: number) => Uint8Array,
): Uint8Array {
  const { rows, columns } = geometry;
  const { x, y } = grid;
  const { coordinates } = SPACES[grid.product];
  const bins = binCount(grid);
  const table = allocate(8 * bins);
  const words = new Uint32Array(table.buffer, table.byteOffset, 2 * bins);
  const plane = new DetectorPlane(geometry);
  const scattering = new Scattering(geometry.wavelength, incidence);
  const [point, ray, at] = [new Float64Array(2), new Float64Array(3), new Float64Array(2)];
  const fillLine = (line: number): void => {
    for (let i = 0, bin = line * x.length; i < x.length; i++, bin++) {
      point[0] = x.start + i * x.step;
      point[1] = y.start + line * y.step;
      toCartesian(coordinates, point);
      const isMeasured = scattering.toRay(point[0], point[1], ray) && plane.hit(ray, at);
      if (!(isMeasured && at[0] >= 0 && at[0] < rows && at[1] >= 0 && at[1] < columns)) {
        words[bin] = rows * columns;
        words[bins + bin] = 0;
        continue;
      }
      // In the outer half of a border pixel, its own value holds.
      const row = at[0] < 0.5 ? 0 : at[0] > rows - 0.5 ? rows - 1 : at[0] - 0.5;
      const column = at[1] < 0.5 ? 0 : at[1] > columns - 0.5 ? columns - 1 : at[1] - 0.5;
      const top = Math.min(row | 0, rows - 2);
      const left = Math.min(column | 0, columns - 2);
      words[bin] = top * columns + left;
      words[bins + bin] = ((column - left) * FRACTION_UNIT + 0.5) | (((row - top) * FRACTION_UNIT + 0.5) << 16);
    }
  };
  for (let line = 0; line < y.length; line++) fillLine(line);
  return table;
}
