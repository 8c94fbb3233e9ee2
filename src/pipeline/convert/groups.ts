// From the series to the frames of the result: listed values, selection, averages and shards.
import type { Context } from '../../core/context.js';
import { fileError, UsageError } from '../../core/errors.js';
import { counted } from '../../core/names.js';
import { selectIndices } from '../../core/values.js';
import { asQuantity, type Metadata } from '../../metadata/files.js';
import type { FrameField } from '../../nexus/entries.js';
import { MONITOR_FIELDS } from '../../nexus/layout.js';
import { safeName } from '../../nexus/tree.js';
import type { ConvertSettings } from './options.js';
import { isReadable, normalisationOf, type Series, type SeriesFrame } from './series.js';

/** The frames that make one frame of the result. */
export interface FrameGroup {
  members: SeriesFrame[];
  /** `undefined` is transmission. */
  ai: number | undefined;
}

/** Motors that stand still read back within this, in degrees. */
const SAME_ANGLE = 0.005;
/** Below this, in degrees, an angle is more likely one in radians: critical angles are 0.05° to 0.5°. */
const SMALLEST_LIKELY_ANGLE = 0.02;

const RESERVED_FIELD = /^instrument\/(angle_of_incidence|name|source|monochromator|detector)$/;

export function checkIncidence({ ai, aiScan, aiFrom, transmission }: ConvertSettings): void {
  const given = [ai, aiScan, aiFrom, transmission || undefined].filter((value) => value !== undefined).length;
  if (given === 0)
    throw new UsageError(
      'The incidence angle is missing. Give --ai in degrees, --ai-scan or --ai-from, or --transmission.',
    );
  if (given > 1) throw new UsageError('Give only one of --ai, --ai-scan, --ai-from and --transmission.');
}

export function warnOfAngles(angles: readonly (number | undefined)[], context: Context): void {
  const known = angles.filter((ai) => ai !== undefined);
  if (known.length === 0) return;
  const [lowest, highest] = [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
  if (lowest < 0 || highest === 0)
    context.warn?.(`αi = ${lowest}° does not reach the surface. Check its sign and its zero.`);
  else if (highest < SMALLEST_LIKELY_ANGLE)
    context.warn?.(`αi = ${highest}° is unusually small. It is read in degrees, not radians.`);
  else if (highest > 15) context.warn?.(`αi = ${highest}° is far from grazing. It is read in degrees.`);
}

interface Listed {
  name: string;
  values: readonly (number | string)[];
  assign(frame: SeriesFrame, value: number | string): void;
}

/** The keys that pygid's `extend_fields` names: one value for all frames of a call, or one for each. */
function extendedFields(metadata: Metadata): (FrameField & Listed)[] {
  return (['experiment', 'sample'] as const).flatMap((part) => {
    const keys = [metadata[part].extend_fields ?? []].flat().map(String);
    return keys
      .filter((key) => !['start_time', 'end_time', 'filename'].includes(key))
      .map((key) => {
        const { value, unit } = asQuantity(metadata[part][key]) ?? { value: metadata[part][key], unit: undefined };
        const values: unknown[] = Array.isArray(value) ? value : [value];
        if (!values.every((item) => typeof item === 'number' || typeof item === 'string')) {
          throw new UsageError(
            `--${part}: extend_fields names "${key}", which must then be a number, a text or a list of them.`,
          );
        }
        const path = `${part === 'sample' ? part : 'instrument'}/${safeName(key)}`;
        const isText = values.some((item) => typeof item === 'string');
        const assign = (frame: SeriesFrame, item: number | string): void => {
          frame.values[path] ??= item;
        };
        return { path, unit, isText, name: `"${key}" in --${part}`, values, assign };
      });
  });
}

function listedValues({ ai, aiScan, monitor }: ConvertSettings): Listed[] {
  const angles = ai ?? aiScan?.positions;
  const lists: Listed[] = [];
  if (angles)
    lists.push({
      name: ai ? '--ai' : '--ai-scan',
      values: angles,
      assign: (frame, value) => Object.assign(frame, { ai: value }),
    });
  if (monitor)
    lists.push({
      name: '--monitor',
      values: monitor,
      assign: (frame, value) => Object.assign(frame.values, { [MONITOR_FIELDS.monitor]: value }),
    });
  return lists;
}

export function monitorOf(frame: SeriesFrame, settings: ConvertSettings): number {
  const by = normalisationOf(settings);
  return by ? Number(frame.values[MONITOR_FIELDS[by]]) : 1;
}

function angleOf(members: readonly SeriesFrame[]): number | undefined {
  const angles = members.flatMap(({ ai }) => ai ?? []);
  const other = angles.find((ai) => Math.abs(ai - angles[0]) > SAME_ANGLE);
  if (other !== undefined) {
    throw new UsageError(
      `Frames at αi = ${angles[0]}° and ${other}° would be averaged, from ${members[0].file} on. Choose --frames or --average to keep them apart.`,
    );
  }
  return angles.length === 0
    ? undefined
    : angles[0] + angles.reduce((sum, ai) => sum + (ai - angles[0]), 0) / angles.length;
}

/** Gives the frames their listed values, and groups those that are selected. */
export function groupFrames(
  series: Series,
  settings: ConvertSettings,
  metadata: Metadata,
  context: Context,
): { groups: FrameGroup[]; fields: FrameField[] } {
  const extended = extendedFields(metadata);
  const lists = [...listedValues(settings), ...extended];
  const positions = settings.merge?.length ?? 1;
  const isPositional =
    settings.frames ||
    typeof settings.average === 'number' ||
    positions > 1 ||
    lists.some(({ values }) => values.length > 1);
  if (series.uncounted && isPositional) {
    throw fileError(
      series.uncounted,
      'it is damaged, so the frames after it cannot be numbered',
      'Mend it, or leave it out (gid info says what is wrong)',
    );
  }
  const selected = selectIndices(settings.frames, series.frames.length).map((index) => series.frames[index]);
  for (const { name, values, assign } of lists) {
    const frames = values.length === selected.length ? selected : series.frames;
    const count = (series.offset ?? 0) + frames.length;
    if (values.length !== 1 && (series.offset === undefined ? values.length !== count : values.length < count)) {
      const chosen = settings.frames ? `, of which ${selected.length} are selected` : '';
      throw new UsageError(
        `${name} has ${values.length} values, but there are ${counted(count, 'frame')}${chosen}. Give one value, or one for each frame.`,
      );
    }
    for (const [index, frame] of frames.entries())
      assign(frame, values[values.length === 1 ? 0 : (series.offset ?? 0) + index]);
  }
  for (const frame of selected.filter(({ source }) => isReadable(source))) {
    const monitor = monitorOf(frame, settings);
    if (monitor > 1e-15 && monitor < 1e18) continue;
    const reason = fileError(
      frame.file,
      `its ${normalisationOf(settings)} is ${monitor}, which cannot be divided by`,
      'Check that the beam was on',
    ).message;
    frame.source = { file: frame.file, frame: frame.index, reason };
  }
  if (selected.length % positions !== 0) {
    throw new UsageError(
      `--merge names ${positions} positions, but there are ${counted(selected.length, 'frame')}. Give one frame for each position in each round.`,
    );
  }
  const size = settings.average === 'all' ? selected.length : (settings.average ?? 1) * positions;
  if (selected.length % size !== 0)
    context.warn?.(`The last average has only ${counted(selected.length % size, 'frame')} of ${size}.`);
  const groups = Array.from({ length: Math.ceil(selected.length / size) }, (_, group) => {
    const members = selected.slice(group * size, (group + 1) * size);
    return { members, ai: angleOf(members) };
  });
  const read = Object.entries(series.units).map(([path, unit]) => ({ path, unit }));
  const fields = [
    ...(settings.monitor ? [{ path: MONITOR_FIELDS.monitor }] : []),
    ...read,
    ...extended.map(({ path, unit, isText }) => ({ path, unit, isText })),
  ];
  const reserved = fields.find(({ path }) => RESERVED_FIELD.test(path));
  if (reserved)
    throw new UsageError(`gid itself writes ${reserved.path}. Choose another name in --record or extend_fields.`);
  return {
    groups,
    fields: fields.filter(({ path }, index) => fields.findIndex((field) => field.path === path) === index),
  };
}

/** Consecutive parts whose sizes differ by at most one. */
export function shardOf<Item>(items: readonly Item[], shard: ConvertSettings['shard']): readonly Item[] {
  if (!shard) return items;
  if (shard.count > items.length)
    throw new UsageError(`--shard: ${counted(items.length, 'frame')} cannot fill ${shard.count} parts. Use fewer.`);
  const boundary = (part: number): number => Math.floor((part * items.length) / shard.count);
  return items.slice(boundary(shard.index - 1), boundary(shard.index));
}
