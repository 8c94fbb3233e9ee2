// The values that describe a pattern. A model is plain data and is never changed: a refinement gives a new one.
import type { Cell, Hkl } from '../crystal/cell.js';
import type { PhaseLines } from './phase-lines.js';

/** By the name of the parameter. */
export type Values = Readonly<Record<string, number>>;

export interface PhaseModel {
  lines: PhaseLines;
  /** The free parameters of the cell, and those of `PHASE_PARAMETERS`. */
  values: Values;
  /** The plane that March–Dollase texture lays flat. */
  texturePlane?: Hkl;
  /** Le Bail's intensities, in place of those of the structure. */
  extracted?: Float64Array;
}

export interface Model {
  /** Those of `PATTERN_PARAMETERS`. */
  values: Values;
  /** Of the Chebyshev polynomials. */
  background: readonly number[];
  phases: readonly PhaseModel[];
}

export interface Parameter {
  /** What it changes in a line. */
  effect: 'area' | 'centre' | 'width' | 'tail';
  bounds: readonly [min: number, max: number];
  /** For its derivative. */
  step: number;
  /** A change that is large for it. */
  stride?: number;
  /** A weak restraint, which holds a value that the pattern says little about. */
  prior?: readonly [value: number, deviation: number];
}

const width = (min: number): Parameter => ({ effect: 'width', bounds: [min, 25], step: 1e-8, stride: 1 });

/** Angles are degrees of 2θ. */
export const PATTERN_PARAMETERS = {
  zero: { effect: 'centre', bounds: [-1, 1], step: 1e-4 },
  displacement: { effect: 'centre', bounds: [-1, 1], step: 1e-4 },
  asymmetry: { effect: 'tail', bounds: [0, 0.2], step: 1e-6 },
  k_alpha2: { effect: 'area', bounds: [0, 0.6], step: 1e-3, prior: [0.5, 0.1] },
  k_beta: { effect: 'area', bounds: [0, 0.3], step: 1e-3 },
  /** r of the factor exp(−r/sin θ), by which a rough or small sample loses intensity at low angles. */
  roughness: { effect: 'area', bounds: [0, 0.5], step: 1e-5, prior: [0, 0.1] },
  u: width(0),
  v: width(-25),
  w: width(0),
  x: width(0),
  y: width(0),
} as const satisfies Record<string, Parameter>;

/** In Å². Many files give no displacements, so a little is expected to be missing. */
export const USUAL_B = 0.25;

export const PHASE_PARAMETERS = {
  /** Proportional to the phase's mass. */
  scale: { effect: 'area', bounds: [0, Infinity], step: 1 },
  /** As the width that it gives, in 1/Å, which is 0 for large crystals. The bound is a size of 2 nm. */
  size: { effect: 'width', bounds: [0, 0.28], step: 1e-8, stride: 0.1, prior: [0, 0.015] },
  microstrain: { effect: 'width', bounds: [0, 0.05], step: 1e-8, stride: 0.03, prior: [0, 0.003] },
  /** The Lorentzian share of both. At 0, a size and strain of 0 would have no slope, and would stay there. */
  shape: { effect: 'width', bounds: [0.05, 1], step: 1e-5, prior: [0.7, 0.3] },
  /** In Å², added to the B of every atom. */
  b_overall: { effect: 'area', bounds: [-3, 15], step: 1e-4, prior: [USUAL_B, 0.3] },
  texture: { effect: 'area', bounds: [0.2, 4], step: 1e-5, prior: [1, 0.2] },
} as const satisfies Record<string, Parameter>;

export function cellOf({ lines, values }: PhaseModel): Cell {
  return lines.cellOf(values);
}

/** The model with one phase changed; `values` are added to those that it has. */
export function withPhase(model: Model, index: number, change: Partial<PhaseModel>): Model {
  const phase = model.phases[index];
  const values = { ...phase.values, ...change.values };
  return { ...model, phases: model.phases.with(index, { ...phase, ...change, values }) };
}
