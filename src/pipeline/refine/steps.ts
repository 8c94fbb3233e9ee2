// A strategy as users write it: a YAML list of steps, in a file or in the recipe.
import { UsageError } from '../../core/errors.js';
import { nearestName } from '../../core/names.js';
import { choice, expected, integer, list, number, several, text, type ValueType } from '../../core/values.js';
import type { Hkl } from '../../crystal/cell.js';
import { isRecord } from '../../formats/yaml-value.js';
import { PATTERN_PARAMETERS, type Parameter, PHASE_PARAMETERS } from '../../powder/model.js';
import { PATTERN_NAMES, type ParameterName, PHASE_NAMES, type Step } from '../../powder/steps.js';

/** A step that names its phases by their files. */
export type WrittenStep = Omit<Step, 'phases'> & { phases?: readonly string[] };

const KEYS = ['set', 'clear', 'values', 'phases', 'plane'];
const name = choice<ParameterName>([...PATTERN_NAMES, ...PHASE_NAMES]);
const names = list('a list of parameters', name);

function parseValue(key: ParameterName, given: unknown): number {
  if (key === 'background' || key === 'cell')
    throw new UsageError(`"${key}" is several parameters, and takes no value`);
  const known: Record<string, Parameter | undefined> = { ...PATTERN_PARAMETERS, ...PHASE_PARAMETERS };
  const [min, max] = key === 'size' ? [2.1, Infinity] : (known[key]?.bounds ?? [1, key.length === 1 ? 1000 : 179]);
  return number(key, { min, max }).parse(given);
}

function parseStep(given: unknown): WrittenStep {
  if (!isRecord(given)) throw expected(`keys from ${KEYS.join(', ')}`, given);
  const entries = Object.entries(given).filter(([, value]) => value !== null && value !== undefined);
  const step = Object.fromEntries(entries.map(([key, value]) => [key.trim().toLowerCase(), value]));
  const unknown = Object.keys(step).find((key) => !KEYS.includes(key));
  if (unknown) throw new UsageError(`there is no key "${unknown}"; the nearest is "${nearestName(unknown, KEYS)}"`);
  const { set, clear, values = {}, phases, plane } = step;
  if (!isRecord(values)) throw expected('values as "name: number" lines', values);
  const indices =
    plane === undefined ? undefined : list('H,K,L', integer('INDEX', { min: -99, max: 99 }), 3).parse(plane);
  if (indices?.every((index) => index === 0)) throw expected('a plane other than 0,0,0', plane);
  const parsed: WrittenStep = {
    set: set === undefined ? undefined : names.parse(set),
    clear: clear === undefined ? undefined : names.parse(clear),
    values: Object.fromEntries(
      Object.entries(values).map(([key, value]) => [name.parse(key), parseValue(name.parse(key), value)]),
    ),
    phases: phases === undefined ? undefined : several(text('NAME')).parse(phases),
    plane: indices as Hkl | undefined,
  };
  if (parsed.values?.texture !== undefined && !indices) throw new UsageError('a value for texture needs a plane');
  return parsed;
}

function parseSteps(given: unknown): WrittenStep[] {
  if (!Array.isArray(given) || given.length === 0)
    throw expected('a list of steps, such as "- set: [background, scale]"', given);
  return given.map((step, i) => {
    try {
      return parseStep(step);
    } catch (error) {
      throw error instanceof UsageError ? new UsageError(`step ${i + 1}: ${error.message}`) : error;
    }
  });
}

/** The path of a file, or the steps themselves. */
export const stepsValue: ValueType<string | readonly WrittenStep[], string | WrittenStep[]> = {
  placeholder: 'FILE',
  isPath: true,
  parse: (given) => (typeof given === 'string' ? given : parseSteps(given)),
};

export async function loadSteps(steps: string | WrittenStep[]): Promise<WrittenStep[]> {
  if (typeof steps !== 'string') return steps;
  const { value } = (await import('../../formats/yaml.js')).readYaml(steps);
  try {
    return parseSteps(isRecord(value) && 'steps' in value ? value.steps : value);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${steps}: ${error.message}.`) : error;
  }
}

/** A phase goes by its file's name, with or without the extension. */
export function resolveSteps(steps: readonly WrittenStep[], files: readonly string[]): Step[] {
  const bare = (file: string): string => file.toLowerCase().replace(/\.(cif|vasp|poscar)(?=#|$)/, '');
  return steps.map((step, i) => ({
    ...step,
    phases: step.phases?.flatMap((typed) => {
      const found = files.flatMap((file, place) => (bare(file) === bare(typed) ? place : []));
      if (found.length > 0) return found;
      throw new UsageError(`--steps: step ${i + 1} names "${typed}", but the phases are ${files.join(', ')}.`);
    }),
  }));
}
