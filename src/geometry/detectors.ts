// Named detectors. Sizes and gaps are the makers' figures, as tabulated by pyFAI.
import type { Shape } from '../formats/frame.js';

type Pair = readonly [rows: number, columns: number];

export interface DetectorModel extends Shape {
  name: string;
  /** In metres. */
  pixel: number;
  module?: Pair;
  gap?: Pair;
  /** The binning that pyFAI assumes when a PONI gives no pixel size. */
  binning?: number;
}

/** A family built from modules; each size is a count of modules down and across. */
function modular(
  family: string,
  micrometres: number,
  module: Pair,
  gap: Pair,
  sizes: Record<string, Pair>,
): DetectorModel[] {
  return Object.entries(sizes).map(([size, [down, across]]) => ({
    name: family + size,
    pixel: micrometres / 1e6,
    rows: down * (module[0] + gap[0]) - gap[0],
    columns: across * (module[1] + gap[1]) - gap[1],
    module,
    gap,
  }));
}

function plain(
  table: Record<string, [rows: number, columns: number, micrometres: number, binning?: number]>,
): DetectorModel[] {
  return Object.entries(table).map(([name, [rows, columns, size, binning]]) => ({
    name,
    rows,
    columns,
    pixel: size / 1e6,
    binning,
  }));
}

const EIGER_SIZES: Record<string, Pair> = { '500k': [1, 1], '1M': [2, 1], '4M': [4, 2], '9M': [6, 3], '16M': [8, 4] };

const MODELS: readonly DetectorModel[] = [
  ...modular('Pilatus', 172, [195, 487], [17, 7], {
    '100k': [1, 1],
    '200k': [2, 1],
    '300k': [3, 1],
    '300kw': [1, 3],
    '900k': [3, 3],
    '900kw': [1, 9],
    '1M': [5, 2],
    '2M': [8, 3],
    '6M': [12, 5],
  }),
  ...modular('Pilatus4_', 150, [255, 513], [20, 7], {
    '260k': [2, 1],
    '260kw': [1, 2],
    '1M': [4, 2],
    '2M': [6, 3],
    '4M': [8, 4],
  }),
  ...modular('Eiger', 75, [514, 1030], [37, 10], EIGER_SIZES),
  ...modular('Eiger2_', 75, [512, 1028], [38, 12], { ...EIGER_SIZES, '1MW': [1, 2], '2MW': [1, 4] }),
  ...modular('Maxipix', 55, [256, 256], [4, 4], { '': [1, 1], '2x2': [2, 2], '5x1': [1, 5] }),
  ...plain({
    Lambda60k: [256, 256, 55],
    Lambda250k: [516, 516, 55],
    Lambda750k: [516, 1554, 55],
    Lambda2M: [1554, 1554, 55],
    ADSC_Q4: [2304, 2304, 82],
    ADSC_Q210: [4096, 4096, 51],
    ADSC_Q270: [4168, 4168, 64.8],
    ADSC_Q315: [6144, 6144, 51],
    Apex2: [1024, 1024, 120],
    Dexela2923: [3888, 3072, 75],
    Mar345: [3450, 3450, 100],
    Mar555: [3072, 2560, 139],
    Titan: [2048, 2048, 60],
    Frelon: [2048, 2048, 50],
    Perkin: [4096, 4096, 100, 2],
    Pixium: [1910, 2480, 154, 2],
    Rayonix133: [4096, 4096, 32, 2],
    RayonixSx165: [4096, 4096, 39.5],
    RayonixSx200: [4096, 4096, 48],
    RayonixLx170: [1920, 3840, 44.2708],
    RayonixLx255: [1920, 5760, 44.2708],
    RayonixMx170: [3840, 3840, 44.2708],
    RayonixMx225: [6144, 6144, 36.621, 2],
    RayonixMx225hs: [5760, 5760, 39.0625, 2],
    RayonixMx300: [8192, 8192, 36.621, 2],
    RayonixMx300hs: [7680, 7680, 39.0625, 2],
    RayonixMx325: [8192, 8192, 39.673, 2],
    RayonixMx340hs: [7680, 7680, 44.27085, 2],
    RayonixMx425hs: [9600, 9600, 44.2708],
  }),
];

const ALIASES: Record<string, string> = {
  mar133: 'rayonix133',
  mar165: 'rayonixsx165',
  mar225: 'rayonixmx225',
  mar300: 'rayonixmx300',
  perkinelmer: 'perkin',
};

/** Letter case, punctuation, the sensor material and the generation of a Pilatus 2 or 3 do not change the layout. */
function simplified(name: string): string {
  const bare = name
    .toLowerCase()
    .replace(/dectris|cdte|\bsi\b|\b[rsx]e?\b|,.*/g, '')
    .replace(/pilatus[23](?=[\s_-]+\d)/, 'pilatus')
    .replace(/[^a-z\d]/g, '');
  return Object.hasOwn(ALIASES, bare) ? ALIASES[bare] : bare;
}

export function findDetector(name: string): DetectorModel | undefined {
  return MODELS.find((model) => simplified(model.name) === simplified(name));
}

export function detectorsOfShape({ rows, columns }: Shape): DetectorModel[] {
  return MODELS.filter((model) => model.rows === rows && model.columns === columns);
}

export function detectorNames(): string[] {
  return MODELS.map((model) => model.name);
}

/** Sets the pixels of `mask` that hold any part of a gap between modules. The frame may be binned. */
export function maskGaps({ module, gap, ...full }: DetectorModel, { rows, columns }: Shape, mask: Uint8Array): void {
  if (!module || !gap) return;
  const inGap = (index: number, axis: number, binning: number): boolean => {
    const start = (index * binning) % (module[axis] + gap[axis]);
    return start + binning > module[axis];
  };
  const gapColumns = Array.from({ length: columns }, (_, j) => j).filter((j) =>
    inGap(j, 1, Math.floor(full.columns / columns)),
  );
  for (let i = 0; i < rows; i++) {
    if (inGap(i, 0, Math.floor(full.rows / rows))) mask.fill(1, i * columns, (i + 1) * columns);
    else for (const j of gapColumns) mask[i * columns + j] = 1;
  }
}
