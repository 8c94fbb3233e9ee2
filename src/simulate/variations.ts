// Random variations of a sample, for training sets.
import type { Range } from '../core/values.js';
import { cellVolume, qOf, reciprocalMetric } from '../crystal/cell.js';
import { cellFreedom } from '../crystal/cell-freedom.js';
import { contactPlanes } from '../crystal/fibre.js';
import { hklAt } from '../crystal/reflections.js';
import type { Random } from '../math/random.js';
import type { Component } from './sample.js';

/** The span that each property is drawn from, evenly. */
export type Spreads = Record<'weight' | 'strain' | 'microstrain' | 'domainSize' | 'marchDollase', Range>;

export function draw(random: Random, [from, to]: Range): number {
  return from === to ? from : random.uniform(from, to);
}

/** Each free length of the cell gets a strain of its own; |F|² stays as it is. */
function strained(
  { phase, reflections }: Component,
  spread: Range,
  random: Random,
): Pick<Component, 'phase' | 'reflections'> {
  const freedom = cellFreedom(phase.laue);
  const cell = freedom.cellOf(
    freedom.names.map((name) => phase.cell[name] * (name.length === 1 ? 1 + draw(random, spread) : 1)),
  );
  const reciprocal = reciprocalMetric(cell);
  return {
    phase: { ...phase, cell, volume: cellVolume(cell) },
    reflections: { ...reflections, q: reflections.q.map((_, i) => qOf(reciprocal, ...hklAt(reflections, i))) },
  };
}

/** A component without an orientation is textured on a plane of low indices. */
function vary(component: Component, spreads: Spreads, random: Random): Component {
  const planes = contactPlanes(component.phase.laue, 1);
  return {
    ...component,
    ...strained(component, spreads.strain, random),
    orientation: component.orientation ?? { contactPlane: planes[random.integer(planes.length)] },
    weight: draw(random, spreads.weight),
    microstrain: draw(random, spreads.microstrain),
    domainSize: draw(random, spreads.domainSize),
    marchDollase: draw(random, spreads.marchDollase),
  };
}

/** One variation of all the candidates, or of 1 to `most` of them. Its weights add up to 1. */
export function drawSample(
  candidates: readonly { component: Component; spreads: Spreads }[],
  random: Random,
  most?: number,
): Component[] {
  const left = [...candidates];
  const count = most && 1 + random.integer(Math.min(most, left.length));
  const chosen = count ? Array.from({ length: count }, () => left.splice(random.integer(left.length), 1)[0]) : left;
  const varied = chosen.map(({ component, spreads }) => vary(component, spreads, random));
  const total = varied.reduce((sum, { weight }) => sum + weight, 0) || 1;
  return varied.map((component) => ({ ...component, weight: component.weight / total }));
}
