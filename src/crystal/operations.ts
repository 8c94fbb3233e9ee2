// Symmetry operations, x′ = rotation·x + translation on fractional coordinates, and the groups that they form.
import { apply, determinant, IDENTITY, invert, type Matrix3, multiply, type Vector3 } from './matrix3.js';

export interface Operation {
  rotation: Matrix3;
  translation: Vector3;
}

/** 48 rotations, in a cell of up to 32 lattice points. */
const MOST_OPERATIONS = 1536;
/** Translations are multiples of 1/24 in every tabulated setting. */
const STEPS = 24;
const TERM = /([+-]?)(?:(\d+\.?\d*|\.\d+)(?:\/(\d+))?\*?)?(?:([xyz])(?:\/(\d+))?)?/y;

/** Into [0, 1), with 0.333 taken for 1/3. */
function tidy(shift: number): number {
  const steps = Math.round(shift * STEPS);
  const exact = Math.abs(shift - steps / STEPS) < 0.004;
  return exact ? (((steps % STEPS) + STEPS) % STEPS) / STEPS : shift - Math.floor(shift);
}

export function operation(rotation: Matrix3, [x, y, z]: Vector3 = [0, 0, 0]): Operation {
  return { rotation, translation: [tidy(x), tidy(y), tidy(z)] };
}

/** Reads any linear map written as "1/2-x, y+0.5, x-y". */
export function parseTriplet(text: string): Operation | undefined {
  const rows = text
    .toLowerCase()
    .replace(/[\s'"]/g, '')
    .replaceAll('\u2212', '-')
    .split(',');
  if (rows.length !== 3 || rows.includes('')) return undefined;
  const rotation = new Array<number>(9).fill(0);
  const translation: [number, number, number] = [0, 0, 0];
  for (const [i, row] of rows.entries()) {
    for (TERM.lastIndex = 0; TERM.lastIndex < row.length; ) {
      const [, sign, digits, divisor = '1', axis, axisDivisor = '1'] = TERM.exec(row) ?? [];
      if (digits === undefined && axis === undefined) return undefined;
      const value = ((sign === '-' ? -1 : 1) * Number(digits ?? 1)) / Number(divisor) / Number(axisDivisor);
      if (!Number.isFinite(value)) return undefined;
      if (axis) rotation[3 * i + 'xyz'.indexOf(axis)] += value;
      else translation[i] += value;
    }
  }
  return determinant(rotation) === 0 ? undefined : { rotation, translation };
}

function isLatticeRotation(rotation: Matrix3): boolean {
  return (
    rotation.every((value) => Number.isInteger(value) && Math.abs(value) < 4) && Math.abs(determinant(rotation)) === 1
  );
}

export function parseOperation(text: string): Operation | undefined {
  const map = parseTriplet(text);
  return map && isLatticeRotation(map.rotation) ? operation(map.rotation, map.translation) : undefined;
}

export function move({ rotation, translation }: Operation, position: Vector3): Vector3 {
  const [x, y, z] = apply(rotation, position);
  return [x + translation[0], y + translation[1], z + translation[2]];
}

/** `second` after `first`. */
function compose(second: Operation, first: Operation): Operation {
  return operation(multiply(second.rotation, first.rotation), move(second, first.translation));
}

/** The same operation, after the coordinates are changed by x′ = change(x). */
export function inBasis(original: Operation, change: Operation): Operation {
  const product = multiply(multiply(change.rotation, original.rotation), invert(change.rotation));
  const rotation = product.map((value) => Math.round(value * 1e6) / 1e6 + 0);
  const [moved, origin] = [move(change, original.translation), apply(rotation, change.translation)];
  return operation(rotation, [moved[0] - origin[0], moved[1] - origin[1], moved[2] - origin[2]]);
}

/** Equal for equal rotations. */
export function rotationKey(rotation: Matrix3): number {
  return rotation.reduce((key, value) => key * 7 + value, 0);
}

/** Equal for operations that differ by a lattice translation. */
export function operationKey({ rotation, translation }: Operation): number {
  return translation.reduce((key, shift) => key * 480 + (Math.round(shift * 480) % 480), rotationKey(rotation));
}

/** Every product of the operations, the identity first; nothing if they make no space group. */
export function closeGroup(operations: readonly Operation[]): Operation[] | undefined {
  const group = [operation(IDENTITY)];
  const keys = new Set(group.map(operationKey));
  const generators: Operation[] = [];
  for (const candidate of operations) {
    if (keys.has(operationKey(candidate))) continue;
    generators.push(candidate);
    const known = group.length;
    for (let i = 0; i < group.length; i++) {
      for (const generator of i < known ? [candidate] : generators) {
        const product = compose(group[i], generator);
        const key = operationKey(product);
        if (keys.has(key)) continue;
        if (group.length === MOST_OPERATIONS || !isLatticeRotation(product.rotation)) return undefined;
        keys.add(key);
        group.push(product);
      }
    }
  }
  return group;
}

/** The translations of the lattice points in the cell, the origin among them. */
export function centrings(operations: readonly Operation[]): Vector3[] {
  const identity = rotationKey(IDENTITY);
  return operations.filter(({ rotation }) => rotationKey(rotation) === identity).map(({ translation }) => translation);
}
