// Checks sample and experiment metadata against schemas, and completes them.

import { isDeepStrictEqual } from 'node:util';
import { nearestName } from '../core/names.js';
import { significant } from '../core/numbers.js';
import { isRecord } from '../formats/yaml.js';
import { beamCenter, type Geometry } from '../geometry/geometry.js';
import type { Metadata, Tree } from './files.js';
import { type Key, loadSchemas, problemsError, type Schema, sameName } from './schema.js';
import { checkValue, isBlank, withoutUnit } from './values.js';

type Complain = (where: string, problem: string) => void;

/** The keys that the geometry fills, and by how much of its value one that is also given may differ. */
const FROM_GEOMETRY = new Map<string, { of(geometry: Geometry, key: Key): unknown; slack(value: number): number }>([
  [
    'sample_detector_distance',
    {
      of({ distance }, { unit }) {
        const value = significant(distance * 1000, 12);
        return unit ? { value, unit: 'mm' } : value;
      },
      slack: (value) => 0.005 * value,
    },
  ],
  [
    'central_pixel',
    {
      of(geometry) {
        const beam = beamCenter(geometry);
        return beam && [beam.column, beam.row].map((pixel) => Number(pixel.toFixed(4)));
      },
      slack: () => 1,
    },
  ],
]);

export function isFromGeometry({ target }: Schema, { name }: Key): boolean {
  return target === 'experiment' && FROM_GEOMETRY.has(name);
}

/** The name under which a record holds a key, in any letter case. */
function spellingIn(fields: Tree, name: string): string | undefined {
  return Object.hasOwn(fields, name) ? name : Object.keys(fields).find((typed) => sameName(name, typed));
}

export function valueIn(fields: Tree, name: string): unknown {
  const typed = spellingIn(fields, name);
  return typed === undefined ? undefined : fields[typed];
}

export function without(fields: Tree, names: readonly string[]): Tree {
  const typed = names.map((name) => spellingIn(fields, name));
  return Object.fromEntries(Object.entries(fields).filter(([name]) => !typed.includes(name)));
}

function catalogueEntry({ catalogue }: Schema, given: Tree, complain: Complain): Tree {
  const id = catalogue && valueIn(given, catalogue.idKey);
  if (!catalogue || isBlank(id)) return {};
  const ids = catalogue.entries.map((entry) => String(entry[catalogue.idKey]));
  const entry = catalogue.entries[ids.indexOf(String(id))];
  if (entry) return entry;
  const nearest = ids.length > 0 ? ` (the nearest is "${nearestName(String(id), ids)}")` : '';
  complain(catalogue.idKey, `"${id}" is not in the catalogue${nearest}; add it with a --schema file of "entries"`);
  return {};
}

/** The schema's keys of one entry, checked and completed. */
function checkEntry(schema: Schema, given: Tree, geometry: Geometry | undefined, complain: Complain): Tree {
  const listed = catalogueEntry(schema, given, complain);
  const entries = schema.keys.flatMap((key) => {
    const check = (value: unknown, origin = ''): unknown =>
      isBlank(value) ? undefined : checkValue(key, value, (problem) => complain(key.name, origin + problem));
    const source = isFromGeometry(schema, key) ? FROM_GEOMETRY.get(key.name) : undefined;
    const origin = source && geometry ? 'the geometry' : 'the catalogue';
    const known = source && geometry ? source.of(geometry, key) : listed[key.name];
    const typed = valueIn(given, key.name);
    if (key.required && [typed, known, key.default].every(isBlank)) complain(key.name, 'it is required, but missing');
    const [value, fixed] = [check(typed), check(known, `from ${origin}: `)];
    if (value !== undefined && fixed !== undefined) {
      const [ours, theirs] = [fixed, value].map((one) => [withoutUnit(one)].flat().map(Number));
      const isClose =
        ours.length === theirs.length && ours.every((x, i) => Math.abs(x - theirs[i]) <= (source?.slack(x) ?? 0));
      if (source ? !isClose : !isDeepStrictEqual(value, fixed)) {
        const [said, held] = [value, fixed].map((one) => JSON.stringify(withoutUnit(one)));
        complain(key.name, `it is ${said}, but ${origin} has ${held}; leave it out to take that`);
      }
    }
    const result = fixed ?? value ?? check(key.default, 'its default: ');
    return result === undefined ? [] : [[key.name, result]];
  });
  return Object.fromEntries(entries);
}

function applySchema(schema: Schema, metadata: Tree, geometry: Geometry | undefined, complain: Complain): Tree {
  const names = schema.keys.map(({ name }) => name);
  const block = valueIn(metadata, schema.name);
  // Without a block of the schema's name, its keys may stand at the top among others.
  const isAtTop = !schema.multiple && names.some((name) => spellingIn(metadata, name));
  if (isAtTop && (isBlank(block) || names.some((name) => sameName(name, schema.name)))) {
    return { ...without(metadata, names), ...checkEntry(schema, metadata, geometry, complain) };
  }
  const checkBlock = (given: unknown, where: string): Tree => {
    const idKey = schema.catalogue?.idKey;
    const fields = idKey && typeof given !== 'object' ? { [idKey]: given } : (given ?? {});
    if (!isRecord(fields)) {
      complain(where, `expected the keys ${names.join(', ')} indented under it, but got ${JSON.stringify(given)}`);
      return {};
    }
    for (const stray of Object.keys(without(fields, names))) {
      complain(`${where}.${stray}`, `the schema has no such key; the nearest is "${nearestName(stray, names)}"`);
    }
    return checkEntry(schema, fields, geometry, (key, problem) => complain(`${where}.${key}`, problem));
  };
  const checked = schema.multiple
    ? (isBlank(block) ? [null] : [block].flat()).map((entry, i) => checkBlock(entry, `${schema.name}[${i}]`))
    : checkBlock(block, schema.name);
  return { ...without(metadata, [schema.name]), [schema.name]: checked };
}

/**
 * The metadata with the schemas' keys checked, filled from the geometry, catalogues and defaults, and as `{ value, unit }`
 * where they have a unit. Throws one error that lists every problem. `schemas` are shipped names or paths.
 */
export function applySchemas(schemas: readonly string[], metadata: Partial<Metadata>, geometry?: Geometry): Metadata {
  const result = { sample: metadata.sample ?? {}, experiment: metadata.experiment ?? {} };
  const problems: string[] = [];
  for (const schema of loadSchemas(schemas)) {
    const complain: Complain = (where, problem) => problems.push(`--${schema.target}, ${where}: ${problem}`);
    result[schema.target] = applySchema(schema, result[schema.target], geometry, complain);
  }
  if (problems.length === 0) return result;
  throw problemsError('The metadata', problems, 'Correct those files; gid init --schema writes templates for them');
}
