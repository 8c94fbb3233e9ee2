// One declaration for each option. The flag, the recipe key, the help and the TypeScript types follow from it.
import { resolve } from 'node:path';
import { UsageError } from './errors.js';
import { kebabCase, nearestName, snakeCase } from './names.js';
import { integer, toggle, type ValueType } from './values.js';

interface Extras {
  short?: string;
  /** Given as the command's operands, not after a flag. */
  operand?: boolean;
  /** The heading that it stands under in the help. */
  group?: string;
}

export interface Option<Given = unknown, Parsed = unknown, Resolved = unknown> extends Extras {
  type: ValueType<Given, Parsed>;
  help: string;
  default?: Given;
  required?: boolean;
  /** Carries the type after defaults are filled in. Never set. */
  readonly resolved?: Resolved;
}

export type Declarations = Record<string, Option>;

/** What a program passes. */
export type OptionsOf<D extends Declarations> = { [Key in keyof D]?: D[Key]['default'] };

/** The parsed options, with defaults filled in. */
export type SettingsOf<D extends Declarations> = {
  [Key in keyof D]: D[Key] extends Option<unknown, unknown, infer Resolved> ? Resolved : never;
};

export function option<G, P>(
  type: ValueType<G, P>,
  help: string,
  extras: Extras & ({ default: NoInfer<G> } | { required: true }),
): Option<G, P, P>;
export function option<G, P>(type: ValueType<G, P>, help: string, extras?: Extras): Option<G, P, P | undefined>;
export function option(type: ValueType<unknown, unknown>, help: string, extras: Extras = {}): Option {
  return { type, help, ...extras };
}

/** A switch. One that is on by default becomes `--no-…`; write its help for that flag. */
export function flag(help: string, on = false): Option<boolean, boolean, boolean> {
  return option(toggle, help, { default: on });
}

/** Puts options under one heading of the help. */
export function grouped<D extends Declarations>(group: string, declarations: D): D {
  return Object.fromEntries(Object.entries(declarations).map(([key, value]) => [key, { ...value, group }])) as D;
}

export const forceOption = flag('replace an output that exists');
export const jsonOption = flag('print the result as JSON');
export const jobsOption = option(integer('N', { min: 1, max: 256 }), 'threads (default: the CPUs allotted)', {
  short: 'j',
});

export function flagName(key: string): string {
  return `--${kebabCase(key)}`;
}

/** Parses one value; `where` names the flag or the line in the error. */
export function parseOption(declaration: Option, given: unknown, where: string): unknown {
  try {
    return declaration.type.parse(given);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${where}: ${error.message}.`) : error;
  }
}

export function resolveOptions<D extends Declarations>(declarations: D, options: OptionsOf<D>): SettingsOf<D> {
  const keys = Object.keys(declarations);
  const unknown = Object.keys(options).find((key) => !keys.includes(key));
  if (unknown) throw new UsageError(`There is no option "${unknown}". The nearest is "${nearestName(unknown, keys)}".`);
  const entries = Object.entries(declarations).map(([key, declaration]) => {
    const given = options[key] ?? declaration.default;
    const name = declaration.operand ? `<${kebabCase(key)}>` : flagName(key);
    if (declaration.required && (given === undefined || (Array.isArray(given) && given.length === 0))) {
      throw new UsageError(`${name} is missing: ${declaration.help}.`);
    }
    return [key, given === undefined ? undefined : parseOption(declaration, given, name)];
  });
  return Object.fromEntries(entries) as SettingsOf<D>;
}

/** Applies `change` to each path in an option's value. */
export function mapPaths({ type }: Option, value: unknown, change: (path: string) => string): unknown {
  const { isPath } = type;
  const one = (item: unknown): unknown => {
    const isText = typeof item === 'string' || typeof item === 'number';
    return isText && (typeof isPath === 'function' ? isPath(String(item)) : isPath) ? change(String(item)) : item;
  };
  return Array.isArray(value) ? value.map(one) : one(value);
}

/** Settings as a recipe holds them: snake_case keys and absolute paths. */
export function storeOptions<D extends Declarations>(
  declarations: D,
  settings: Partial<SettingsOf<D>>,
): Record<string, unknown> {
  const entries = Object.entries(declarations)
    .filter(([key]) => settings[key] !== undefined)
    .map(([key, declaration]) => {
      const stored = declaration.type.store?.(settings[key]) ?? settings[key];
      return [snakeCase(key), mapPaths(declaration, stored, (path) => resolve(path))];
    });
  return Object.fromEntries(entries);
}
