// Vectors and matrices of three dimensions, as plain arrays.

export type Vector3 = readonly [number, number, number];
/** Nine numbers, row by row. */
export type Matrix3 = readonly number[];

export const IDENTITY: Matrix3 = [1, 0, 0, 0, 1, 0, 0, 0, 1];

export function dot(u: Vector3, v: Vector3): number {
  return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

/** m·v */
export function apply(m: Matrix3, v: Vector3): Vector3 {
  return [
    m[0] * v[0] + m[1] * v[1] + m[2] * v[2],
    m[3] * v[0] + m[4] * v[1] + m[5] * v[2],
    m[6] * v[0] + m[7] * v[1] + m[8] * v[2],
  ];
}

/** vᵀ·m·v */
export function quadratic(m: Matrix3, x: number, y: number, z: number): number {
  return (
    x * (m[0] * x + m[1] * y + m[2] * z) + y * (m[3] * x + m[4] * y + m[5] * z) + z * (m[6] * x + m[7] * y + m[8] * z)
  );
}

export function multiply(a: Matrix3, b: Matrix3): Matrix3 {
  const product: number[] = [];
  for (let i = 0; i < 9; i += 3) {
    // Adding 0 turns −0 into 0.
    for (let j = 0; j < 3; j++) product.push(a[i] * b[j] + a[i + 1] * b[j + 3] + a[i + 2] * b[j + 6] + 0);
  }
  return product;
}

export function transpose(m: Matrix3): Matrix3 {
  return [m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]];
}

/** m·tensor·mᵀ */
export function transformTensor(m: Matrix3, tensor: Matrix3): Matrix3 {
  return multiply(multiply(m, tensor), transpose(m));
}

export function scale(m: Matrix3, factor: number): Matrix3 {
  return m.map((value) => value * factor + 0);
}

function cofactor(m: Matrix3, row: number, column: number): number {
  const at = (down: number, right: number): number => m[3 * ((row + down) % 3) + ((column + right) % 3)];
  return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
}

export function determinant(m: Matrix3): number {
  return m[0] * cofactor(m, 0, 0) + m[1] * cofactor(m, 0, 1) + m[2] * cofactor(m, 0, 2);
}

export function invert(m: Matrix3): Matrix3 {
  const size = determinant(m);
  return m.map((_, i) => cofactor(m, i % 3, Math.floor(i / 3)) / size + 0);
}
