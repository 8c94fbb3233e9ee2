// What a NeXus file says about its detector: settings, geometry and the pixel mask.

import { significant } from '../../core/numbers.js';
import { HC } from '../../math/constants.js';
import type { HeaderGeometry } from '../frame.js';
import { optional } from '../frames/contents.js';
import { type Header, pair, positive, toSeconds } from '../frames/header.js';
import { product } from './chunk-index.js';
import { Dataset } from './dataset.js';
import type { Node } from './node.js';
import { readNumbers, readString } from './values.js';

const METRES: [RegExp, number][] = [
  [/^(m|met(er|re)s?)$/, 1],
  [/^(cm|centimet(er|re)s?)$/, 1e-2],
  [/^(mm|millimet(er|re)s?)$/, 1e-3],
  [/^([uµμ]m|microns?|micromet(er|re)s?)$/, 1e-6],
  [/^(nm|nanomet(er|re)s?)$/, 1e-9],
  [/^(a|å|[aå]ngstr(o|oe|ö)ms?)$/, 1e-10],
];
/** Below the detector: NeXus, then Lima, then Bliss. */
const EXPOSURES = ['count_time', 'acquisition/exposure_time', 'acq_parameters/acq_expo_time'];
/** Below the instrument: the motors of Bliss and the attributes of areaDetector. */
const COLLECTIONS = ['positioners', 'NDAttributes', 'detector/NDAttributes'];

function datasetAt(group: Node | undefined, path: string): Dataset | undefined {
  return optional(() => {
    const node = group?.get(path);
    return node?.isDataset ? Dataset.of(node) : undefined;
  });
}

function childrenOfClass(group: Node | undefined, kind: string): Node[] {
  return (group?.names() ?? []).flatMap((name) => {
    const child = optional(() => group?.get(name));
    return child && !child.isDataset && child.attribute('NX_class') === kind ? [child] : [];
  });
}

export function unitsOf(dataset: Dataset | undefined): string | undefined {
  const units = dataset?.node.attribute('units') ?? dataset?.node.attribute('unit');
  return typeof units === 'string' && units !== '' ? units : undefined;
}

export class Detector {
  private readonly instrument: Node | undefined;
  private readonly group: Node | undefined;
  private readonly cache = new Map<Dataset, Float64Array | string | undefined>();

  /** `parents` are the groups that link to the frames at `path`. */
  constructor(
    root: Node,
    path: string,
    parents: Node[],
    private readonly frames: number,
  ) {
    const names = path.split('/').filter(Boolean);
    const entry = names.length > 1 ? root.get(names[0]) : root;
    this.instrument = optional(() => entry?.get('instrument')) ?? childrenOfClass(entry, 'NXinstrument')[0];
    const detectors = childrenOfClass(this.instrument, 'NXdetector');
    const data = optional(() => root.get(path));
    const holds = (detector: Node): boolean => datasetAt(detector, 'data')?.node === data;
    // The only detector is the frames' own, unless it has other data.
    const [only] = detectors.length > 0 ? detectors : [optional(() => this.instrument?.get('detector'))];
    this.group =
      parents.find((parent) => parent.attribute('NX_class') === 'NXdetector') ??
      (data && detectors.find(holds)) ??
      (detectors.length <= 1 && !datasetAt(only, 'data') ? only : undefined);
  }

  get mask(): Dataset | undefined {
    return datasetAt(this.group, 'pixel_mask') ?? datasetAt(this.group, 'detectorSpecific/pixel_mask');
  }

  header(index: number): Header {
    const groups = [...COLLECTIONS.map((path) => optional(() => this.instrument?.get(path))), this.group];
    const entries = groups.flatMap((group) =>
      (group?.names() ?? []).flatMap((name) => {
        const value = this.value(datasetAt(group, name), index);
        return value === undefined ? [] : [[name, String(value)]];
      }),
    );
    return Object.fromEntries(entries);
  }

  exposure(index: number): number | undefined {
    const found = EXPOSURES.map((path) => datasetAt(this.group, path)).find(Boolean);
    return toSeconds(Number(this.value(found, index)), unitsOf(found));
  }

  /** A length without a unit is left out: NeXus has no default, and both m and mm are common. */
  geometry(): HeaderGeometry {
    const { group, instrument } = this;
    const length = (parent: Node | undefined, ...paths: string[]): number | undefined =>
      paths
        .map((path) => this.metres(datasetAt(parent, path)))
        .map((value) => positive(value))
        .find(Boolean);
    const [width, height] = ['x', 'y'].map((axis) =>
      length(group, `${axis}_pixel_size`, `detector_information/pixel_size/${axis}size`),
    );
    const centre = (axis: string, pixel: number | undefined): number => {
      const dataset = datasetAt(group, `beam_center_${axis}`);
      const isInPixels = /^(pixels?|px)$/i.test(unitsOf(dataset) ?? (pixel ? 'pixel' : ''));
      return isInPixels ? Number(this.value(dataset, 0)) : this.metres(dataset) / Number(pixel);
    };
    const [column, row] = [centre('x', width), centre('y', height)];
    const energy = datasetAt(instrument, 'monochromator/energy') ?? datasetAt(instrument, 'beam/incident_energy');
    const keV = Number(this.value(energy, 0)) * Number({ kev: 1, ev: 1e-3 }[unitsOf(energy)?.toLowerCase() ?? '']);
    const wavelength = length(instrument, 'beam/incident_wavelength', 'monochromator/wavelength', 'beam/wavelength');
    const names = ['description', 'detector_information/model'].map((path) => this.value(datasetAt(group, path), 0));
    return {
      distance: length(group, 'detector_distance', 'distance'),
      beamCenter: column || row ? pair(column, row) : undefined,
      pixelSize: pair(height, width),
      wavelength: positive(wavelength, 1e10) ?? positive(HC / keV),
      detector: names.find(Boolean)?.toString(),
      twoTheta: Number(this.value(datasetAt(group, 'goniometer/two_theta'), 0)) || undefined,
    };
  }

  private metres(dataset: Dataset | undefined): number {
    const units = unitsOf(dataset)?.toLowerCase() ?? '';
    return Number(this.value(dataset, 0)) * Number(METRES.find(([names]) => names.test(units))?.[1]);
  }

  /** The value of a dataset that has one for all frames or one for each. */
  private value(dataset: Dataset | undefined, index: number): string | number | undefined {
    if (!dataset || dataset.shape.length > 1 || ![1, this.frames].includes(product(dataset.shape))) return undefined;
    if (!this.cache.has(dataset)) {
      this.cache.set(
        dataset,
        optional(() => (dataset.type.text ? readString(dataset) : readNumbers(dataset))),
      );
    }
    const values = this.cache.get(dataset);
    if (typeof values !== 'object') return values;
    const value = values[values.length === 1 ? 0 : index];
    return dataset.type.dtype === 'float32' ? shortestFloat32(value) : value;
  }
}

/** 0.3 rather than 0.30000001192092896. */
function shortestFloat32(value: number): number {
  return [6, 7, 8].map((digits) => significant(value, digits)).find((short) => Math.fround(short) === value) ?? value;
}
