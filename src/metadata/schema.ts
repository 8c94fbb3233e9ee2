// Schemas in the JSON form of the SciCat schema extension (github.com/schreiber-lab/scicat-schema-extension).
import { existsSync } from 'node:fs';
import { fileError, GidError } from '../core/errors.js';
import { counted, nearestName } from '../core/names.js';
import { packageFile } from '../core/package.js';
import { isRecord, readYaml } from '../formats/yaml.js';
import type { Tree } from './files.js';
import { isShipped, SHIPPED_SCHEMAS } from './options.js';

const TYPES = ['boolean', 'string', 'number', 'float', 'int', 'integer', 'list', 'dict'] as const;
const RULE_FIELDS = [
  'key_name',
  'type',
  'required',
  'unit',
  'allowed',
  'changes_likely',
  'schema',
  'default',
  'scan_ref',
];
const SCHEMA_FIELDS = [
  'schema_name',
  'schema_type',
  'keys',
  'fixed_value_entries',
  'multiples_entries',
  'id_key',
  'entries',
];
/** Tolerated anywhere: notes, and the id that the extension's database adds. */
const IGNORED_FIELDS = ['description', '_id'];

export interface Rule {
  type: (typeof TYPES)[number];
  allowed?: unknown[];
  unit?: string;
  /** Of a list. */
  item?: Rule;
}

export interface Key extends Rule {
  name: string;
  required: boolean;
  changesLikely: boolean;
  default?: unknown;
}

export interface Schema {
  name: string;
  /** The metadata that it describes. */
  target: 'sample' | 'experiment';
  keys: Key[];
  /** It describes a list of entries. */
  multiple: boolean;
  /** The only entries that may be used, and the key that names them. */
  catalogue?: { idKey: string; entries: Tree[] };
}

type Complain = (problem: string) => void;

export function problemsError(heading: string, problems: readonly string[], remedy: string): GidError {
  const lines = problems.map((problem) => `  - ${problem}`);
  return new GidError([`${heading} has ${counted(problems.length, 'problem')}:`, ...lines, `${remedy}.`].join('\n'));
}

/** Complains of each field that is not known, or is not of the type given. */
function checkFields(fields: Tree, known: string[], types: Record<string, string>, complain: Complain): void {
  for (const [name, value] of Object.entries(fields)) {
    if (!known.includes(name) && !IGNORED_FIELDS.includes(name)) {
      complain(`there is no field "${name}"; the nearest is "${nearestName(name, known)}"`);
    } else if (value !== null && types[name] && types[name] !== (Array.isArray(value) ? 'list' : typeof value)) {
      complain(`${name} must be a ${types[name]}, but is ${JSON.stringify(value)}`);
    }
  }
}

function parseRule(fields: Tree, complain: Complain): Rule {
  const types = { required: 'boolean', changes_likely: 'boolean', unit: 'string', allowed: 'list', schema: 'object' };
  checkFields(fields, RULE_FIELDS, types, complain);
  const type = TYPES.find((name) => sameName(name, fields.type ?? 'string'));
  if (!type) complain(`the type ${JSON.stringify(fields.type)} is not one of ${TYPES.join(', ')}`);
  return {
    type: type ?? 'string',
    allowed: Array.isArray(fields.allowed) && fields.allowed.length > 0 ? fields.allowed : undefined,
    unit: typeof fields.unit === 'string' && fields.unit !== '' ? fields.unit : undefined,
    item: type === 'list' && isRecord(fields.schema) ? parseRule(fields.schema, complain) : undefined,
  };
}

function parseKey(fields: unknown, complain: Complain): Key[] {
  if (!isRecord(fields) || typeof fields.key_name !== 'string' || fields.key_name === '') {
    complain(`each of the keys needs a key_name, but one is ${JSON.stringify(fields)}`);
    return [];
  }
  const name = fields.key_name;
  const rule = parseRule(fields, (problem) => complain(`key ${name}: ${problem}`));
  // As in the extension, both are true unless they are set.
  const [required, changesLikely] = [fields.required !== false, fields.changes_likely !== false];
  return [{ ...rule, name, required, changesLikely, default: fields.default }];
}

function parseSchema(fields: Tree, complain: Complain): Schema {
  const types = { keys: 'list', entries: 'list', fixed_value_entries: 'boolean', multiples_entries: 'boolean' };
  checkFields(fields, SCHEMA_FIELDS, types, complain);
  if (typeof fields.schema_name !== 'string' || fields.schema_name === '') complain('schema_name is missing');
  const type = String(fields.schema_type ?? 'dataset')
    .trim()
    .toLowerCase();
  if (type !== 'dataset' && type !== 'sample') complain(`schema_type must be dataset or sample, but is "${type}"`);
  if (!fields.keys) complain('keys is missing');
  const keys = (Array.isArray(fields.keys) ? fields.keys : []).flatMap((key) => parseKey(key, complain));
  const names = keys.map(({ name }) => name);
  for (const [i, name] of names.entries()) if (names.indexOf(name) < i) complain(`key ${name} is defined twice`);
  const idKey = String(fields.id_key);
  if (fields.fixed_value_entries && !names.includes(idKey)) complain('id_key must name one of the keys');
  return {
    name: String(fields.schema_name),
    target: type === 'sample' ? 'sample' : 'experiment',
    keys,
    multiple: fields.multiples_entries === true,
    catalogue: fields.fixed_value_entries ? { idKey, entries: [] } : undefined,
  };
}

export const sameName = (a: string, b: unknown): boolean => a.toLowerCase() === String(b).trim().toLowerCase();

/** An entry names its schema, as in the extension's API, or belongs to the schema that it stands in. */
function addEntry(schemas: readonly Schema[], entry: unknown, owner: unknown, complain: Complain): void {
  const { schema_name: name = owner, ...fields } = isRecord(entry) ? entry : ({} as Tree);
  const catalogue = schemas.find((schema) => sameName(schema.name, name))?.catalogue;
  if (!catalogue) complain(`an entry is for "${name}", but no schema of that name with fixed_value_entries is given`);
  else if (fields[catalogue.idKey] === undefined)
    complain(`the entry ${JSON.stringify(entry)} has no ${catalogue.idKey}`);
  else {
    const { idKey, entries } = catalogue;
    catalogue.entries = [...entries.filter((other) => other[idKey] !== fields[idKey]), fields];
  }
}

function readDocuments(source: string): Tree[] {
  if (!isShipped(source) && !existsSync(source)) {
    throw fileError(source, 'no such schema', `Name a JSON file, or one of ${SHIPPED_SCHEMAS.join(', ')}`);
  }
  const { value } = readYaml(
    isShipped(source) ? packageFile(`dist/metadata/schemas/${source.toLowerCase()}.json`) : source,
  );
  const documents: unknown[] = [value].flat();
  if (documents.length > 0 && documents.every(isRecord)) return documents;
  throw fileError(source, 'it is not a schema', 'Give an object with schema_name and keys, or a list of them');
}

/** Reads shipped schemas and files. A file with `entries` but no `keys` adds to the catalogue of another. */
export function loadSchemas(sources: readonly string[]): Schema[] {
  const problems: string[] = [];
  const documents = [...new Set(sources)].flatMap((source) =>
    readDocuments(source).map((fields) => ({
      fields,
      complain: (problem: string) => problems.push(`${source}: ${problem}`),
    })),
  );
  const schemas: Schema[] = [];
  for (const { fields, complain } of documents.filter(({ fields }) => fields.keys || !Array.isArray(fields.entries))) {
    const schema = parseSchema(fields, complain);
    if (schemas.some(({ name }) => sameName(name, schema.name)))
      complain(`another schema is also named ${schema.name}`);
    schemas.push(schema);
  }
  for (const { fields, complain } of documents) {
    for (const entry of Array.isArray(fields.entries) ? fields.entries : []) {
      addEntry(schemas, entry, fields.schema_name, complain);
    }
  }
  if (problems.length > 0) throw problemsError('The schema definition', problems, 'Correct the schema file');
  return schemas;
}
