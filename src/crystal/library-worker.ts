// Prepares one file of a library.
import { messageOf } from '../core/errors.js';
import type { CreateWorker } from '../core/workers.js';
import { readStructures } from './read.js';
import { type ReflectionOptions, type Reflections, uniqueReflections } from './reflections.js';
import type { Phase, Structure } from './structure.js';

export interface ElementFilter {
  /** Keep only the structures that hold no other elements. */
  elements?: readonly string[];
}

export interface Prepared {
  /** Phases that the element filter turned away have no reflections yet. */
  phases: (Phase & { reflections?: Reflections })[];
  /** Why the file cannot be used. */
  fault?: string;
}

export function passes({ elements }: ElementFilter, phase: Phase): boolean {
  return !elements || phase.elements.every((symbol) => elements.includes(symbol));
}

export const createWorker: CreateWorker<ReflectionOptions & ElementFilter, string[], Prepared[]> = (options) => {
  const prepare = (structure: Structure): Prepared['phases'][number] => {
    const { atoms: _atoms, operations: _operations, ...phase } = structure;
    return passes(options, phase) ? { ...phase, reflections: uniqueReflections(structure, options) } : phase;
  };
  return (paths) =>
    paths.map((path) => {
      try {
        return { phases: readStructures(path).map(prepare) };
      } catch (error) {
        return { phases: [], fault: messageOf(error) };
      }
    });
};
