import { type Document, isMap, isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { fileError, type GidError, messageOf } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { readText } from './text.js';

export interface YamlFile {
  value: unknown;
  /** The line, from 1, of the key at a path of keys. */
  lineOf(...keys: string[]): number | undefined;
}

export { isRecord } from './yaml-value.js';

function isTooDeep(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth >= LIMITS.yamlDepth || Object.values(value).some((item) => isTooDeep(item, depth + 1));
}

/** YAML forbids tabs and no-break spaces as indentation, but editors and web pages put them there. */
function mendIndentation(text: string): string {
  return text
    .replace(/^[ \t\u00a0]+/gm, (indent) => indent.replaceAll('\t', '    ').replaceAll('\u00a0', ' '))
    .replace(/^( *-|[^#\n"']*?:)\u00a0/gm, '$1 ');
}

/** Digits such as 007, or too many for a double, are a name: as a number they would lose some. */
function keepNames(document: Document): void {
  visit(document, {
    Scalar(_, node) {
      const { value, source = '' } = node;
      if (typeof value !== 'number' || !/^\d+$/.test(source)) return;
      if (!Number.isFinite(value) || BigInt(value).toString() !== source) node.value = source;
    },
  });
}

/** Parses YAML or JSON; `path` names it in errors. */
export function parseYaml(text: string, path: string): YamlFile {
  const tooDeep = (): GidError => fileError(path, `it nests deeper than ${LIMITS.yamlDepth} levels`, 'Flatten it');
  const lineCounter = new LineCounter();
  let document: Document;
  let value: unknown;
  try {
    document = parseDocument(mendIndentation(text), {
      lineCounter,
      merge: true,
      prettyErrors: false,
      logLevel: 'silent',
    });
    if (document.errors.length === 0) {
      keepNames(document);
      value = document.toJS({ maxAliasCount: LIMITS.yamlAliases });
    }
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep();
    throw fileError(path, `its aliases cannot be expanded (${messageOf(error)})`, 'Write the values out');
  }
  const [fault] = document.errors;
  if (fault?.code === 'RESOURCE_EXHAUSTION') throw tooDeep();
  if (fault) {
    const { line } = lineCounter.linePos(fault.pos[0]);
    const isMixed = /^ *\t/m.test(text) && /^\t* +\S/m.test(text);
    const remedy = isMixed ? 'It mixes tabs and spaces: indent with one kind' : 'Correct that line';
    throw fileError(`${path}, line ${line}`, `not valid YAML (${fault.message})`, remedy);
  }
  if (isTooDeep(value)) throw tooDeep();
  return {
    value,
    lineOf(...keys) {
      const parent = keys.length > 1 ? document.getIn(keys.slice(0, -1), true) : document.contents;
      const names = isMap(parent) ? parent.items.map(({ key }) => key).filter(isScalar) : [];
      const start = names.find((name) => String(name.value) === keys.at(-1))?.range?.[0];
      return start === undefined ? undefined : lineCounter.linePos(start).line;
    },
  };
}

export function readYaml(path: string): YamlFile {
  return parseYaml(readText(path, LIMITS.yamlBytes), path);
}
