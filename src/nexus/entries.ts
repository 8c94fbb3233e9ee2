// The skeleton of a run: one NXsas entry for each product, with empty stacks. The entries share everything else
// through hard links, so a frame's name or angle is written once.
import { significant } from '../core/numbers.js';
import { VERSION } from '../core/package.js';
import type { Group, Hdf5File } from '../formats/hdf5/runtime.js';
import { addColumn, addGroup, addValue, groupAt, setAttributes } from '../formats/hdf5/write.js';
import { beamCenter, type Geometry } from '../geometry/geometry.js';
import { geometryToPoni } from '../geometry/poni.js';
import { asQuantity, type Metadata, type Tree } from '../metadata/files.js';
import { axesOf, centres, type Grid, hasErrors, isProfile } from '../remap/grid.js';
import { type Conversion, entryNames, FORMAT_VERSION, namesOf, toSnakeJson, unitsOfAxis } from './layout.js';
import { writeTree } from './tree.js';

/** A value that is stored with every frame, under `instrument` or `sample`. */
export interface FrameField {
  /** Such as `instrument/monitor`. */
  path: string;
  unit?: string;
  isText?: boolean;
}

export interface RunHeader {
  /** The first entry's name. */
  entry: string;
  conversion: Conversion;
  /** The options as a recipe holds them. */
  recipe: Record<string, unknown>;
  /** The options whose values gid chose. */
  defaulted: string[];
  /** The PONI file as it was given. */
  givenPoni?: string;
  metadata: Metadata;
  fields: FrameField[];
  /** What was assumed and applied. */
  notes: string[];
  title: string;
  compress: boolean;
}

export const STATUS = { running: 'incomplete', finished: 'complete' } as const;

/** One key a line, each value in JSON, which YAML includes. */
export function formatRecipe(recipe: Record<string, unknown>): string {
  return Object.entries(recipe)
    .map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`)
    .join('');
}

export function parseRecipe(stored: string): Record<string, unknown> {
  const lines = stored.split('\n').filter(Boolean);
  return JSON.parse(`{${lines.map((line) => line.replace(/^\w+/, '"$&"')).join(',')}}`);
}

export function addField(entry: Group, { path, unit, isText }: FrameField): void {
  const [parent, name] = path.split('/');
  addColumn(groupAt(entry, parent) as Group, name, isText ? [] : new Float64Array(), { attributes: { units: unit } });
}

/** pygid's view: the frame turned so that q_z grows with the row and q_xy with the column. */
function turnedDetector(geometry: Geometry): Record<'x' | 'y', { pixel: number; beam: number }> {
  const { rows, columns, pixel1, pixel2, up, mirror } = geometry;
  const beam = beamCenter(geometry) ?? { row: Number.NaN, column: Number.NaN };
  const down = (isFlipped: boolean) => ({ pixel: pixel1, beam: isFlipped ? rows - beam.row : beam.row });
  const across = (isFlipped: boolean) => ({ pixel: pixel2, beam: isFlipped ? columns - beam.column : beam.column });
  return up === 'top' || up === 'bottom'
    ? { x: across(mirror), y: down(up === 'top') }
    : { x: down(mirror), y: across(up === 'left') };
}

/** The keys of an experiment that have a place of their own in NXsas, as in pygid. */
const PLACES = [
  'title',
  'start_time',
  'end_time',
  'instrument_name',
  'source_type',
  'source_name',
  'source_probe',
  'detector_name',
  'wavelength_spread',
] as const;

export function placed(experiment: Tree, key: (typeof PLACES)[number]): string | undefined {
  const value = [asQuantity(experiment[key])?.value ?? experiment[key]].flat().at(key === 'end_time' ? -1 : 0);
  return value === undefined || value === null ? undefined : String(value);
}

/** The metadata that does not grow with the frames. */
function fixed(tree: Tree, parent: string, fields: readonly FrameField[], placedKeys: readonly string[] = []): Tree {
  const isFixed = (key: string): boolean =>
    key !== 'extend_fields' && !placedKeys.includes(key) && !fields.some(({ path }) => path === `${parent}/${key}`);
  return Object.fromEntries(Object.entries(tree).filter(([key]) => isFixed(key)));
}

function addInstrument(entry: Group, { conversion: { geometry }, metadata: { experiment }, fields }: RunHeader): void {
  const instrument = addGroup(entry, 'instrument', 'NXinstrument');
  const nested = (group: string, key: string): unknown => (experiment[group] as Tree | undefined)?.[key];
  const source = addGroup(instrument, 'source', 'NXsource');
  const monochromator = addGroup(instrument, 'monochromator', 'NXmonochromator');
  addValue(monochromator, 'wavelength', significant(geometry.wavelength * 1e-10, 15), { units: 'm' });
  const detector = addGroup(instrument, 'detector', 'NXdetector');
  detector.create_soft_link(`${entry.path}/data/data`, 'data');
  const { x, y } = turnedDetector(geometry);
  const lengths = { distance: geometry.distance, x_pixel_size: x.pixel, y_pixel_size: y.pixel };
  const angles = { aequatorial_angle: geometry.rot1, polar_angle: 0 - geometry.rot2, rotation_angle: geometry.rot3 };
  for (const [units, values] of Object.entries({
    m: lengths,
    pixel: { beam_center_x: x.beam, beam_center_y: y.beam },
    rad: angles,
  })) {
    for (const [name, value] of Object.entries(values)) addValue(detector, name, value, { units });
  }
  addColumn(instrument, 'angle_of_incidence', new Float64Array(), { attributes: { units: 'degree' } });
  for (const field of fields.filter(({ path }) => path.startsWith('instrument/'))) addField(entry, field);
  const orElse = (group: string, key: string, fallback?: string): string | undefined =>
    nested(group, key) ? undefined : fallback;
  writeTree(source, {
    type: placed(experiment, 'source_type') ?? orElse('source', 'type', 'unknown'),
    probe: placed(experiment, 'source_probe') ?? orElse('source', 'probe', 'x-ray'),
    name: placed(experiment, 'source_name'),
  });
  writeTree(monochromator, { wavelength_spread: experiment.wavelength_spread });
  writeTree(detector, { name: placed(experiment, 'detector_name') ?? orElse('detector', 'name', geometry.detector) });
  addValue(instrument, 'name', placed(experiment, 'instrument_name') ?? 'unknown');
  writeTree(instrument, fixed(experiment, 'instrument', fields, PLACES));
}

function addProcess(entry: Group, header: RunHeader, entries: readonly string[], now: string): void {
  const process = addGroup(entry, 'process', 'NXprocess');
  writeTree(process, {
    program: 'gid',
    version: VERSION,
    format_version: FORMAT_VERSION,
    date: now,
    status: STATUS.running,
    entries,
    recipe: formatRecipe(header.recipe),
    defaulted: header.defaulted.join(','),
    conversion: toSnakeJson(header.conversion),
    poni: geometryToPoni(header.conversion.geometry),
    given_poni: header.givenPoni,
    metadata: JSON.stringify(header.metadata),
    notes: header.notes.join('\n'),
  });
  for (const name of ['later_recipes', 'warnings']) addColumn(process, name, []);
  for (const name of ['source_frame', 'frames_averaged']) addColumn(process, name, new Int32Array());
}

function addData(entry: Group, grid: Grid, { conversion, compress }: RunHeader): Group {
  const [signal, ...axisNames] = namesOf(grid.product, conversion.isGrazing);
  const data = addGroup(entry, 'data', 'NXdata', { signal, axes: ['frame_num', ...axisNames] });
  const axes = axesOf(grid);
  for (const [index, name] of axisNames.entries())
    addValue(data, name, centres(axes[index]), { units: unitsOfAxis(name) });
  const units =
    conversion.corrections.lorentz || conversion.normalisedBy === 'monitor'
      ? 'arbitrary'
      : conversion.normalisedBy
        ? 'counts/s'
        : 'counts';
  const layout = { rowShape: axes.map((axis) => axis.length), compress };
  const interpretation = isProfile(grid.product) ? 'spectrum' : 'image';
  addColumn(data, signal, new Float32Array(), {
    ...layout,
    attributes: { units, interpretation, method: grid.method },
  });
  if (hasErrors(grid, conversion))
    addColumn(data, `${signal}_errors`, new Float32Array(), { ...layout, attributes: { units } });
  data.create_soft_link(`${data.path}/${signal}`, 'data');
  if (signal === 'img_gid_q') addGroup(data, 'analysis', 'NXparameters');
  return data;
}

/** Gives a group the members of another that it lacks. */
export function linkMembers(to: Group, from: Group, names = from.keys()): void {
  const present = new Set(to.keys());
  for (const name of names) if (!present.has(name)) to.create_hard_link(`${from.path}/${name}`, name);
}

export function createEntries(file: Hdf5File, header: RunHeader): void {
  const { conversion, metadata, fields } = header;
  const names = entryNames(
    header.entry,
    conversion.grids.map((grid) => grid.product),
  );
  const now = new Date().toISOString();
  if (file.keys().length === 0)
    setAttributes(file, { NX_class: 'NXroot', default: names[0], creator: `gid ${VERSION}` });
  const [first, ...others] = names.map((name, index) => {
    const entry = addGroup(file, name, 'NXentry', { default: 'data' });
    return { entry, data: addData(entry, conversion.grids[index], header) };
  });
  writeTree(first.entry, {
    definition: 'NXsas',
    title: placed(metadata.experiment, 'title') ?? header.title,
    start_time: placed(metadata.experiment, 'start_time') ?? now,
    end_time: placed(metadata.experiment, 'end_time') ?? now,
  });
  addColumn(first.data, 'frame_num', new Int32Array());
  addColumn(first.data, 'filename', []);
  addInstrument(first.entry, header);
  const sample = addGroup(first.entry, 'sample', 'NXsample');
  for (const field of fields.filter(({ path }) => path.startsWith('sample/'))) addField(first.entry, field);
  writeTree(sample, { name: header.title, ...fixed(metadata.sample, 'sample', fields) });
  addProcess(first.entry, header, names, now);
  for (const { entry, data } of others) {
    const instrument = addGroup(entry, 'instrument', 'NXinstrument');
    const detector = addGroup(instrument, 'detector', 'NXdetector');
    detector.create_soft_link(`${data.path}/data`, 'data');
    linkMembers(detector, groupAt(first.entry, 'instrument/detector') as Group);
    linkMembers(instrument, groupAt(first.entry, 'instrument') as Group);
    linkMembers(data, first.data, ['frame_num', 'filename']);
    linkMembers(entry, first.entry);
  }
}
