import { flag, forceOption, grouped, jobsOption, type OptionsOf, option, type SettingsOf } from '../../core/options.js';
import { choice, length, list, nexusPath, number, path, range, selection, several, text } from '../../core/values.js';
import { LORENTZ_KINDS } from '../../corrections/factors.js';
import { geometryOptions } from '../../geometry/options.js';
import { schemaOption } from '../../metadata/options.js';
import { pictureOptions } from '../../plot/options.js';
import { gridOptions } from '../../remap/options.js';
import { maskOptions } from './masks.js';
import { absorber, entryName, groupSize, region, scanCommand, shard } from './value-types.js';

export const angle = number('DEG', { min: -10, max: 89 });

export const surfaceOptions = grouped('Incidence', {
  transmission: flag('the beam passes through the sample'),
  keepBelowHorizon: flag('keep what lies below the sample horizon'),
  refraction: flag('give q_z inside the film, from the critical angle of --film or from --critical-angle'),
  criticalAngle: option(number('DEG', { above: 0, max: 10 }), "the film's critical angle; it implies --refraction"),
});

export const pixelOptions = grouped('Pixels', {
  roi: option(region, 'use only these rows and columns; each range stops before its end'),
  ...maskOptions,
  countRange: option(range, 'mask stored values outside this range, frame by frame'),
  invalidPixels: flag("keep negative values, the type's maximum, dummies, the file's pixel mask and the gaps", true),
  dark: option(path(), 'a dark frame of the same exposure time; a stack is averaged'),
  flat: option(path(), 'a flat field, used as it is; a stack is averaged'),
});

export const correctionOptions = grouped('Corrections', {
  solidAngle: flag('leave out the solid-angle correction', true),
  polarization: option(number('F', { min: -1, max: 1 }), "pyFAI's factor: +1 has the field along the sample surface"),
  air: option(absorber, 'the gas before the detector, such as air, or its attenuation, such as 0.4/m'),
  sensor: option(absorber, "the sensor's material, such as Si or CdTe, or its attenuation, such as 4.2/mm"),
  sensorThickness: option(length, 'such as 450um'),
  film: option(absorber, "the film's formula:density in g/cm³, its CIF, or its attenuation"),
  filmThickness: option(length, 'such as 300nm; it switches the absorption correction on'),
  lorentz: option(choice(LORENTZ_KINDS), 'multiply by |q_xy| (fibre) or q² (powder)'),
});

/** What decides the content of the result. These are stored as its recipe. */
export const contentOptions = {
  inputs: option(several(path()), 'frames: files, folders or globs, taken in natural order', {
    operand: true,
    required: true,
  }),
  ...geometryOptions,
  ...grouped('Geometry', {
    merge: option(
      several(path('PONI')),
      'one PONI for each detector position; the frames take them in turn, and each round gives one map',
    ),
  }),
  ...grouped('Incidence', {
    ai: option(list('DEG[,DEG]', angle), 'the incidence angle, or one for each frame'),
    aiScan: option(scanCommand, 'the angles of a scan, such as "ascan om 0.04 0.1 12"'),
    aiFrom: option(text('SOURCE'), 'read the angle: name:th{} (as in th0.300), header:KEY or dataset:/PATH'),
  }),
  ...surfaceOptions,
  ...grouped('Frames', {
    dataset: option(text('PATH'), 'the frames in an HDF5 file whose layout leaves a choice'),
    frames: option(selection, 'the frames to use, counted from 0 through all inputs, such as 0,10:20,100::5'),
    average: option(groupSize, 'average each N frames, or all'),
    shard: option(shard, 'convert only part I of N, for gid join'),
  }),
  ...pixelOptions,
  ...grouped('Corrections', {
    monitor: option(
      list('VALUE[,VALUE]', number('VALUE', { above: 0 })),
      'divide by this, or by one value for each frame',
    ),
    monitorFrom: option(text('SOURCE'), 'read the monitor, as --ai-from does'),
    exposure: flag("divide by the exposure time in each frame's header"),
  }),
  ...correctionOptions,
  ...gridOptions,
  ...grouped('Metadata', {
    sample: option(path(), 'YAML that describes the sample'),
    experiment: option(path(), 'YAML that describes the experiment'),
    schema: schemaOption,
    record: option(several(text('NAME=SOURCE')), 'store a value with each frame, such as time=header:Epoch'),
  }),
  ...grouped('Output', {
    entry: option(entryName, 'the name of the entry; it is added beside those that the file has'),
    compress: flag('compress with gzip, which is slower'),
  }),
};

export const convertOptions = {
  ...grouped('Output', {
    output: option(nexusPath, 'the NeXus file to write', { short: 'o', required: true }),
    force: forceOption,
    append: flag('add the frames to those in the output'),
    resume: flag('complete a run that was cut off, or start it'),
    jobs: jobsOption,
  }),
  ...contentOptions,
  ...pictureOptions,
};

export type ConvertOptions = OptionsOf<typeof convertOptions>;
export type ConvertSettings = SettingsOf<typeof convertOptions>;
