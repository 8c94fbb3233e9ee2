// What every frame format gives to the rest of gid.

export type FrameData =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

export interface Shape {
  rows: number;
  columns: number;
}

/** The stored values of one image, row by row. */
export interface Frame extends Shape {
  data: FrameData;
}
