// Checks one value against its rule, and brings it to the rule's unit.
import { toNumber } from '../core/values.js';
import { isRecord } from '../formats/yaml.js';
import { asQuantity } from './files.js';
import type { Rule } from './schema.js';
import { converter } from './units.js';

const WITH_UNIT = /^\s*([+\-−]?[\d.]+(?:e[+-]?\d+)?)\s*([^\d\s.,].*?)\s*$/i;

export function withoutUnit(value: unknown): unknown {
  const quantity = asQuantity(value);
  return quantity ? quantity.value : value;
}

/** An empty key of a template says nothing. */
export function isBlank(given: unknown): boolean {
  const value = withoutUnit(given);
  return value === undefined || value === null || value === '' || (Array.isArray(value) && value.every(isBlank));
}

class Mismatch extends Error {}

function mismatch(wanted: string, given: unknown, hint = ''): Mismatch {
  return new Mismatch(
    `expected ${wanted}, but got ${typeof given === 'number' ? given : JSON.stringify(given)}${hint}`,
  );
}

/** `unit` is the one wanted, `givenUnit` the one that stands beside the value. */
function readNumber(given: unknown, unit: string | undefined, givenUnit: string | undefined): number {
  const parts = typeof given === 'string' && Number.isNaN(toNumber(given)) ? WITH_UNIT.exec(given) : null;
  const [value, from] = parts ? [toNumber(parts[1]), parts[2]] : [toNumber(given), givenUnit];
  if (!Number.isFinite(value)) {
    throw mismatch(
      'a number',
      given,
      /^\s*-?\d+,\d/.test(String(given)) ? ' (write a decimal point, not a comma)' : '',
    );
  }
  if (from === undefined) return value;
  const convert = unit === undefined ? undefined : converter(from, unit);
  if (!convert) throw mismatch(unit ? `a value in ${unit}` : 'a number without a unit', `${value} ${from}`);
  return convert(value);
}

function read(rule: Rule, given: unknown, unit: string | undefined, givenUnit?: string): unknown {
  const quantity = asQuantity(given);
  if (quantity && rule.type !== 'dict') return read(rule, quantity.value, unit, quantity.unit);
  switch (rule.type) {
    case 'boolean':
      if (/^(true|yes|false|no)$/i.test(String(given))) return /^(true|yes)$/i.test(String(given));
      throw mismatch('true or false', given);
    case 'string':
      // 007 or 1.10 would not come back as typed.
      if (typeof given !== 'string')
        throw mismatch('text', given, typeof given === 'object' ? '' : ' (put it in quotes)');
      if (givenUnit !== undefined && givenUnit !== unit) throw mismatch(`the unit ${unit ?? 'left out'}`, givenUnit);
      return given;
    case 'dict':
      if (isRecord(given)) return given;
      throw mismatch('indented "key: value" lines', given);
    case 'list': {
      if (!Array.isArray(given)) throw mismatch('a list such as [a, b]', given);
      const item = rule.item ?? (unit ? { type: 'number' } : undefined);
      return item ? given.map((one) => allowed(item, read(item, one, unit, givenUnit))) : given;
    }
    default: {
      const value = readNumber(given, unit, givenUnit);
      if (rule.type.startsWith('int') && !Number.isInteger(value)) throw mismatch('a whole number', value);
      return value;
    }
  }
}

function allowed(rule: Rule, value: unknown): unknown {
  const stray = rule.allowed && [value].flat().find((one) => !rule.allowed?.includes(one));
  if (stray !== undefined) throw mismatch(`one of ${rule.allowed?.join(', ')}`, stray);
  return value;
}

/** The value as it is stored: `{ value, unit }` if the rule has a unit. Undefined after a complaint. */
export function checkValue(rule: Rule, given: unknown, complain: (problem: string) => void): unknown {
  const unit = rule.unit ?? rule.item?.unit;
  try {
    const value = allowed(rule, read(rule, given, unit));
    return unit === undefined ? value : { value, unit };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    complain(error.message);
    return undefined;
  }
}
