import { flag, forceOption, grouped, jsonOption, type OptionsOf, option, type SettingsOf } from '../../core/options.js';
import { choice, integer, length, list, number, path, range, several, text } from '../../core/values.js';
import { isMaterialFile } from '../../formats/structure-name.js';

import { geometryOptions } from '../../geometry/options.js';
import { pictureOptions } from '../../plot/options.js';
import { ANODES } from '../../simulate/powder-factors.js';
import { storedOptions } from '../stored.js';
import { halo, indexSets, lineShape, spreads } from './values.js';

const { wavelength, energy, headerGeometry: _, ...detectorOptions } = geometryOptions;

const sampleOptions = grouped('Sample (one value, or one for each structure)', {
  contactPlane: option(
    indexSets('H,K,L[/…]', false),
    'the plane that lies on the substrate, as in 0,1,0/powder (default: powder)',
  ),
  axis: option(indexSets('U,V,W[/…]', true), 'the direction along the surface normal, in place of a contact plane'),
  weight: option(spreads(number('W', { min: 0, max: 1e6 })), 'the relative mass (default: 1)'),
  strain: option(
    spreads(number('E', { min: -0.2, max: 0.2 })),
    "the relative change of the cell's lengths, such as 0.01",
  ),
  mosaicity: option(
    list('DEG[,…]', number('DEG', { min: 0.01, max: 180 })),
    'the full width of the tilt of the crystallites',
    { default: 3 },
  ),
  domainSize: option(spreads(length), 'the size that broadens the lines, such as 50nm'),
  microstrain: option(spreads(number('E', { min: 0, max: 0.2 })), 'the full width of the spread of Δd/d'),
  marchDollase: option(
    spreads(number('R', { min: 0.05, max: 20 })),
    'texture in a 1D pattern: below 1, the contact plane tends to lie flat',
  ),
});

const beamOptions = grouped('Beam', {
  wavelength,
  energy,
  anode: option(choice(ANODES), 'a laboratory tube: its Kα doublet and the Lorentz–polarization factor of a scan'),
  kAlpha2: option(number('RATIO', { min: 0, max: 1 }), 'Kα2 over Kα1', { default: 0.5 }),
  ai: option(number('DEG', { above: 0, max: 90 }), 'the angle of incidence, for the missing wedge and refraction'),
  refraction: flag('refract at the surface, with the critical angle of the first structure'),
  film: option(
    { ...text('MATERIAL'), isPath: isMaterialFile },
    'refract with the critical angle of this formula:density, name or CIF',
  ),
  criticalAngle: option(number('DEG', { above: 0, max: 10 }), 'refract with this critical angle'),
  dispersion: flag('leave out anomalous dispersion', true),
  displacement: flag('leave out the Debye–Waller factors', true),
});

const tableOptions = grouped('Tables', {
  q: option(range, 'the range of |q| in 1/Å (default: 0:3.5, or that of the map)'),
  reflections: flag('list every allowed hkl with its |F|², unmerged'),
  minIntensity: option(number('PERCENT', { min: 0, max: 100 }), 'leave out weaker peaks', { default: 1 }),
  lorentz: flag('leave the Lorentz factor out of the intensities', true),
  map: option(path(), 'a converted file: --plot draws the peaks over its q or polar map'),
  entry: storedOptions.entry,
  frame: option(integer('N', { min: 0 }), 'the frame of that map (default: the last)'),
  labels: option(integer('N', { min: 0 }), 'label at most the N strongest peaks of each structure', { default: 30 }),
});

const countOptions = grouped('1D patterns and frames', {
  shape: option(lineShape, 'the shape of a line', { default: 'pseudo-voigt' }),
  eta: option(number('ETA', { min: 0, max: 1 }), 'the Lorentzian share of a pseudo-Voigt', { default: 0.3 }),
  resolution: option(number('FWHM', { min: 0, max: 1 }), 'the width of the sharpest line in 1/Å', { default: 0.008 }),
  counts: option(number('N', { min: 0, max: 1e12 }), 'the height of the strongest line at a weight of 1', {
    default: 10000,
  }),
  background: option(number('N', { min: 0, max: 1e12 }), 'flat background counts', { default: 0 }),
  halo: option(several(halo), 'broad rings, as of a liquid or a glass; at q = 0, air scattering'),
  noise: flag('draw Poisson counts'),
  seed: option(integer('S', { min: 0, max: Number.MAX_SAFE_INTEGER }), 'fixes the noise and the variations', {
    default: 1,
  }),
});

const patternOptions = grouped('1D patterns', {
  pattern: flag('compute a powder pattern, over --q or --two-theta'),
  twoTheta: option(range, 'the range of 2θ in degrees (default with --anode: 10:80)'),
  step: option(number('STEP', { above: 0 }), 'the step of the axis (default: 0.001 1/Å or 0.01°)'),
  variations: option(
    integer('N', { min: 1 }),
    'make N patterns with random strain, size, texture and weights; values may be ranges A:B',
  ),
  mix: option(integer('N', { min: 1 }), 'give each variation 1 to N of the structures (default: all)'),
});

const frameOptions = grouped('Frames', {
  ...detectorOptions,
  frameShape: option(
    list('ROWS,COLUMNS', integer('N', { min: 1 }), 2),
    'the size of a detector that the PONI does not describe',
  ),
  transmission: flag('the beam passes through the sample, in place of --ai'),
  polarization: option(number('F', { min: -1, max: 1 }), "pyFAI's polarization factor (default: none is applied)"),
});

export const simulateOptions = {
  cifs: option(several(path()), 'CIF or POSCAR files, or folders of them', { operand: true, required: true }),
  output: option(path(), 'a table (.csv, .json), a 1D pattern (also .xy, .npy) or a frame (.tif, .edf, .npy)', {
    short: 'o',
  }),
  force: forceOption,
  json: jsonOption,
  ...sampleOptions,
  ...beamOptions,
  ...tableOptions,
  ...countOptions,
  ...patternOptions,
  ...frameOptions,
  ...pictureOptions,
};

export type SimulateOptions = OptionsOf<typeof simulateOptions>;
export type SimulateSettings = SettingsOf<typeof simulateOptions>;
export type SimulationKind = 'reflections' | 'peaks' | 'pattern' | 'frame';

const keysOf = (...groups: object[]): string[] => groups.flatMap(Object.keys);
const COMMON = ['cifs', 'output', 'force', 'json', 'strain', 'wavelength', 'energy', 'dispersion', 'displacement'];
const DRAWN = [...COMMON, ...keysOf(pictureOptions), 'contactPlane', 'axis'];
const COUNTED = [...DRAWN, ...keysOf(countOptions), 'weight', 'domainSize', 'microstrain'];
const GRAZING = ['mosaicity', 'ai', 'refraction', 'film', 'criticalAngle'];

/** The options that bear on each kind of simulation. */
export const RELEVANT: Record<SimulationKind, string[]> = {
  reflections: [...COMMON, 'reflections', 'q', 'anode'],
  peaks: [...DRAWN, ...GRAZING, ...keysOf(tableOptions), 'anode'],
  pattern: [...COUNTED, ...keysOf(patternOptions), 'q', 'marchDollase', 'anode', 'kAlpha2'],
  frame: [...COUNTED, ...GRAZING, ...keysOf(frameOptions)],
};
