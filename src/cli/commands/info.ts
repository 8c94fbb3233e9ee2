import { GidError } from '../../core/errors.js';
import { counted, snakeCase } from '../../core/names.js';
import { fixed, significant } from '../../core/numbers.js';
import type { HeaderGeometry } from '../../formats/frame.js';
import { DEGREE, HC } from '../../math/constants.js';
import {
  type FileInfo,
  type FramesInfo,
  info,
  infoOptions,
  type PoniInfo,
  type ResultsInfo,
  type StructureInfo,
} from '../../pipeline/info.js';
import { defineCommand } from '../command.js';
import { print, printJson } from '../terminal.js';

/** A row without a value is left out. */
type Row = [label: string, value: string | undefined | null | false | 0];

const short = (value: number): number => significant(value, 7);
const millimetres = (metres: number): string => `${short(metres * 1e3)} mm`;
const pixelSize = (sizes: number[]): string => `${sizes.map((size) => short(size * 1e6)).join(' × ')} µm`;
const wavelength = (length: number): string => `${short(length)} Å (${(HC / length).toFixed(3)} keV)`;
const rotations = (...angles: number[]): string => angles.map((angle) => `${fixed(angle / DEGREE, 4)}°`).join(', ');

function geometryRows(stated: HeaderGeometry): Row[] {
  const { beamCenter } = stated;
  return [
    ['detector', stated.detector],
    ['distance', stated.distance && millimetres(stated.distance)],
    ['beam centre', beamCenter && `column ${short(beamCenter[0])}, row ${short(beamCenter[1])}`],
    ['pixel size', stated.pixelSize && pixelSize(stated.pixelSize)],
    ['wavelength', stated.wavelength && wavelength(stated.wavelength)],
    ['rot1, 2, 3', stated.rotations && rotations(...stated.rotations)],
    ['arm at 2θ', stated.twoTheta && `${stated.twoTheta}°`],
  ];
}

function frameRows(one: FramesInfo): Row[] {
  const format = one.format === 'mar345' ? one.format : one.format.toUpperCase();
  return [
    ['frames', `${one.frames} of ${one.shape.join(' × ')} pixels (rows × columns), ${one.dtype}, ${format}`],
    ['dataset', one.dataset],
    ['first frame', one.min === null ? 'all NaN' : `min ${one.min}, max ${one.max}, sum ${one.sum}`],
    ['exposure', one.exposure && `${one.exposure} s`],
    ['dummy value', one.dummy && `${short(one.dummy.value)} ± ${one.dummy.tolerance}`],
    ['own mask', one.maskedPixels !== undefined && counted(one.maskedPixels, 'pixel')],
    ['shape fits', one.detectorModels.join(', ')],
    ...geometryRows(one.geometry),
    ...Object.entries(one.header ?? {}).map(([key, value], i): Row => [i === 0 ? 'header' : '', `${key} = ${value}`]),
  ];
}

function poniRows(one: PoniInfo): Row[] {
  return [
    [
      'PONI for',
      [one.detector ?? 'a detector', one.shape && `${one.shape.join(' × ')} pixels`].filter(Boolean).join(', '),
    ],
    ['distance', millimetres(one.distance)],
    ['poni1, 2', [one.poni1, one.poni2].map(millimetres).join(', ')],
    ['rot1, 2, 3', rotations(one.rot1, one.rot2, one.rot3)],
    ['pixel size', one.pixel1 && one.pixel2 && pixelSize([one.pixel1, one.pixel2])],
    ['wavelength', one.wavelength && wavelength(one.wavelength * 1e10)],
    ['orientation', String(one.orientation)],
  ];
}

function structureRows({ cell, ...one }: StructureInfo): Row[] {
  const [lengths, angles] = [
    [cell.a, cell.b, cell.c],
    [cell.alpha, cell.beta, cell.gamma],
  ].map((row) => row.map(short));
  return [
    ['formula', one.formula],
    ['space group', one.spaceGroup + (one.spaceGroupNumber ? ` (${one.spaceGroupNumber})` : '')],
    ['cell', `${lengths.join(', ')} Å; ${angles.join('°, ')}°; ${one.volume.toFixed(2)} Å³`],
    ['atoms in cell', String(one.atomsInCell)],
  ];
}

function resultRows({ version, date, entries, analyses }: ResultsInfo): Row[] {
  return [
    ['results of', version ? `gid ${version}, ${date}` : 'gid, without converted frames'],
    ...entries.map((one): Row => {
      const axes = one.axes.map(
        ({ name, first, last, length }) => `${name} ${short(first)} to ${short(last)} (${length})`,
      );
      const notes = [!one.isComplete && 'unfinished', one.skipped && `${one.skipped} skipped`];
      return [
        one.entry,
        [`${one.product}, ${counted(one.frames, 'frame')}`, axes.join(', '), ...notes].filter(Boolean).join('; '),
      ];
    }),
    ...analyses.map(({ entry, stage, frames }): Row => [`${entry}/${stage}`, counted(frames, 'frame')]),
  ];
}

function rowsOf(one: Exclude<FileInfo, { error: string }>): Row[] {
  if (one.kind === 'frames') return frameRows(one);
  if (one.kind === 'poni') return poniRows(one);
  return one.kind === 'structure' ? structureRows(one) : resultRows(one);
}

function formatInfo(one: Exclude<FileInfo, { error: string }>): string {
  const rows = [...rowsOf(one), ...one.warnings.map((warning): Row => ['warning', warning])].filter(
    ([, value]) => value,
  );
  const width = rows.reduce((widest, [label]) => Math.max(widest, label.length), 0);
  // A header may hold anything, and must not steer the terminal.
  const lines = [one.file, ...rows.map(([label, value]) => `  ${label.padEnd(width)}  ${value}`)];
  return lines.map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n');
}

/** With snake_case keys, except those of a header, which are the file's own. */
function toJson(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(toJson);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [snakeCase(key), key === 'header' ? item : toJson(item)]),
  );
}

export const command = defineCommand({
  description: 'Files are recognised by their content. Of frames it shows the geometry that their header states.',
  options: infoOptions,
  examples: ['gid info frame.cbf calib.poni', 'gid info scan.h5 --dataset 2.1 --header', 'gid info cifs/*.cif --json'],
  async run(options, context) {
    const { files, skipped } = await info(options, context);
    const described = files.flatMap((one) => ('error' in one ? [] : [one]));
    if (options.json) printJson(toJson(files));
    else if (described.length > 0) print(described.map(formatInfo).join('\n\n'));
    if (described.length === 0) throw new GidError(skipped.map(({ reason }) => reason).join('\n'));
    return { skipped };
  },
});
