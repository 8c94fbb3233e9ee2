// Recipes: YAML files whose keys are a command's flags.
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { UsageError } from '../core/errors.js';
import { nearestName, snakeCase } from '../core/names.js';
import { type Declarations, mapPaths, type OptionsOf, parseOption } from '../core/options.js';
import { toggle } from '../core/values.js';
import { isRecord, readYaml, type YamlFile } from './yaml.js';

/** The keys under which a recipe holds the options of a later stage. Those of `convert` stand at the top. */
const SECTIONS = ['peaks', 'texture', 'match', 'identify', 'refine', 'report', 'slurm'] as const;
export type Section = (typeof SECTIONS)[number];

const normalKey = (key: string): string => key.trim().toLowerCase().replace(/^-+/, '').replace(/[- ]/g, '_');

export class Recipe {
  private readonly file: YamlFile;
  private readonly top: Record<string, unknown>;

  constructor(readonly path: string) {
    this.file = readYaml(path);
    const top = this.file.value ?? {};
    if (!isRecord(top)) throw new UsageError(`${path}: a recipe is a list of "key: value" lines. gid init writes one.`);
    this.top = top;
  }

  /** The key of a section as it is typed, if the recipe names that stage. */
  private keyOf(section: Section): string | undefined {
    const isStage = (value: unknown): boolean => value === null || value === true || isRecord(value);
    return Object.keys(this.top).find((key) => normalKey(key) === section && isStage(this.top[key]));
  }

  has(section: Section): boolean {
    return this.keyOf(section) !== undefined;
  }

  /** The checked options of a section, or those at the top, with paths taken from the recipe's folder. */
  options<D extends Declarations>(declarations: D, section?: Section): OptionsOf<D> {
    const parent = section && this.keyOf(section);
    const body = section ? this.top[parent ?? ''] : this.top;
    const keys = new Map(Object.keys(declarations).map((key) => [snakeCase(key), key]));
    const sections: readonly string[] = section ? [] : SECTIONS;
    const options: Record<string, unknown> = {};
    for (const [typed, value] of Object.entries(isRecord(body) ? body : {})) {
      const name = normalKey(typed);
      const where = `${this.path}, line ${this.file.lineOf(...(parent ? [parent, typed] : [typed])) ?? '?'}`;
      const negated = name.startsWith('no_') ? keys.get(name.slice(3)) : undefined;
      const key = keys.get(name) ?? (negated && declarations[negated].type === toggle ? negated : undefined);
      if (key === undefined) {
        if (sections.includes(name) && (value === null || typeof value === 'boolean' || isRecord(value))) continue;
        if (sections.includes(name)) throw new UsageError(`${where}: "${typed}" takes indented "key: value" lines.`);
        const nearest = nearestName(name, [...keys.keys(), ...sections]);
        throw new UsageError(`${where}: there is no key "${typed}". The nearest is "${nearest}".`);
      }
      if (value === null) continue;
      if (key in options) throw new UsageError(`${where}: "${typed}" is given twice. Remove one.`);
      const parsed = parseOption(declarations[key], value, `${where}: ${typed}`);
      options[key] = key === negated ? !parsed : mapPaths(declarations[key], value, (path) => this.locate(path));
    }
    return options as OptionsOf<D>;
  }

  private locate(path: string): string {
    if (path.startsWith('~/')) return join(homedir(), path.slice(1));
    return isAbsolute(path) ? path : join(dirname(this.path), path);
  }
}
