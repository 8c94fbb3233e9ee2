// The sample and experiment files that `gid init` writes.
import { stringify } from 'yaml';
import { commented, inlineYaml } from '../formats/template.js';
import { isRecord } from '../formats/yaml.js';
import { isFromGeometry, valueIn, without } from './apply.js';
import type { Tree } from './files.js';
import type { Key, Schema } from './schema.js';
import { isBlank } from './values.js';

/** Keys that are worth filling without any schema: an example, and whether they change between measurements. */
const SUGGESTED: Record<Schema['target'], Record<string, [example: unknown, changesLikely: boolean]>> = {
  sample: {
    name: ['film_01', true],
    structure: [{ stack: 'air | MAPbI3 300 | glass' }, true],
    preparation: ['spin-coated, annealed at 100 °C', true],
    experimental_conditions: ['in nitrogen', false],
  },
  experiment: {
    title: ['Annealing series', true],
    start_time: ['2025-01-31T14:00:00Z', true],
    end_time: ['2025-01-31T15:00:00Z', true],
    source_type: ['Synchrotron X-ray Source', false],
    source_name: ['facility', false],
    instrument_name: ['beamline', false],
  },
};

const CHECK = 'CHANGES LIKELY';

function describe(schema: Schema, key: Key): string {
  const ids = schema.catalogue?.idKey === key.name ? schema.catalogue.entries.map((entry) => entry[key.name]) : [];
  const choices = key.allowed ?? ids;
  return [
    key.changesLikely && CHECK,
    key.required ? 'required' : 'optional',
    `${key.type}${key.item ? ` of ${key.item.type}` : ''}${key.unit ? ` in ${key.unit}` : ''}`,
    choices.length > 0 && `one of ${choices.join(', ')}`,
  ]
    .filter(Boolean)
    .join('; ');
}

/** What the geometry or a catalogue fills is left open: a copy would contradict it after the next change. */
function entryLines(schema: Schema, given: unknown): string[] {
  const { catalogue } = schema;
  return schema.keys.map((key) => {
    const name = inlineYaml(key.name);
    if (isFromGeometry(schema, key)) {
      return commented(`# ${name}:`, `${key.changesLikely ? `${CHECK}; ` : ''}filled from the geometry`);
    }
    const entry = catalogue?.entries.find((one) => isRecord(given) && one[catalogue.idKey] === given[catalogue.idKey]);
    const isListed = key.name !== catalogue?.idKey && entry?.[key.name] !== undefined;
    const value = (isRecord(given) && !isListed ? valueIn(given, key.name) : undefined) ?? key.default;
    return commented(`${name}:${isBlank(value) ? '' : ` ${inlineYaml(value)}`}`, describe(schema, key));
  });
}

function schemaLines(schema: Schema, earlier: Tree): string[] {
  const block = valueIn(earlier, schema.name);
  const body = schema.multiple
    ? (isBlank(block) ? [{}] : [block].flat()).flatMap((entry) => [
        '  -',
        ...entryLines(schema, entry).map((line) => `    ${line}`),
      ])
    : entryLines(schema, isRecord(block) ? block : earlier).map((line) => `  ${line}`);
  return ['', `${inlineYaml(schema.name)}:`, ...body];
}

/** A metadata file with the keys of the schemas, and the values of an earlier measurement where there are any. */
export function metadataTemplate(target: Schema['target'], allSchemas: readonly Schema[], earlier: Tree = {}): string {
  const schemas = allSchemas.filter((schema) => schema.target === target);
  const covered = schemas.flatMap(({ name, keys, multiple }) =>
    multiple || isRecord(valueIn(earlier, name)) ? [name] : [name, ...keys.map((key) => key.name)],
  );
  const free = without(earlier, covered);
  const suggested = new Map(Object.entries(SUGGESTED[target]));
  const lines = [...new Set([...suggested.keys(), ...Object.keys(free)])].map((key) => {
    const [example, changesLikely] = suggested.get(key) ?? [];
    const [first, ...rest] = Object.hasOwn(free, key)
      ? stringify({ [key]: free[key] }, { lineWidth: 0 })
          .trimEnd()
          .split('\n')
      : [`# ${key}: ${inlineYaml(example)}`];
    return [commented(first, changesLikely ? CHECK : ''), ...rest].join('\n');
  });
  return [
    `# The ${target}, as it is stored with the results. Add keys of your own, nested as you like.`,
    `# Check the keys marked ${CHECK} for each measurement.`,
    ...lines,
    ...schemas.flatMap((schema) => schemaLines(schema, earlier)),
    '',
  ].join('\n');
}
