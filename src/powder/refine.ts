// Rietveld refinement with fixed atoms, step by step.
import type { LibraryPhase } from '../crystal/library.js';
import { median } from '../math/statistics.js';
import { sizeWidth } from '../simulate/powder-factors.js';
import type { Calculator } from './calculate.js';
import { correlationOf, type Fit, fit } from './fit.js';
import { extractIntensities, withFreeIntensities } from './le-bail.js';
import { type Model, USUAL_B, type Values, withPhase } from './model.js';
import type { Pattern } from './pattern.js';
import { describe, type Refinement } from './result.js';
import { defaultSteps, Freedom, type Step } from './steps.js';
import { withBestPlane } from './texture.js';
import { DETECTED, type FitOptions, significances, variablesOf, Workspace } from './workspace.js';

export interface RefineOptions extends FitOptions {
  /** Default: `defaultSteps`. */
  steps?: readonly Step[];
  leBail?: boolean;
}

/** In σ. A weaker phase shows only its first lines, from which B, and with it the amount, could be anything. */
const WEAK = 15;
const ROUGH = { iterations: 20, tolerance: 2e-3 };
const LE_BAIL = { rounds: 30, shares: 6, iterations: 10, tolerance: 1e-3 };

/** Refines what is free, with Le Bail's extraction between the cycles if the model has it. */
function converge(calculator: Calculator, start: Model, freedom: Freedom): Fit {
  const cycle = (model: Model, iterations?: number): Fit => {
    const found = significances(calculator, model);
    const correlation = correlationOf(calculator, model);
    const weak = found.flatMap((significance, phase) => (significance < WEAK * Math.sqrt(correlation) ? phase : []));
    const left = freedom.after({ clear: ['b_overall', 'shape'], phases: weak });
    return fit(
      calculator,
      model,
      variablesOf(model, left, (phase) => found[phase] < DETECTED),
      { iterations, correlation },
    );
  };
  if (!start.phases.some(({ extracted }) => extracted)) return cycle(start);
  let last: Fit | undefined;
  for (let round = 1; ; round++) {
    let model = last?.model ?? start;
    for (let i = 0; i < LE_BAIL.shares; i++) model = extractIntensities(calculator, model);
    const next = cycle(model, LE_BAIL.iterations);
    if (round === LE_BAIL.rounds || (last && last.cost - next.cost < LE_BAIL.tolerance * next.cost)) return next;
    last = next;
  }
}

function withValues(start: Model, { values = {}, phases, plane }: Step): Model {
  const given = Object.entries(values).map(([name, value]) => [name, name === 'size' ? sizeWidth(10 * value) : value]);
  const among = (known: Values): Values => Object.fromEntries(given.filter(([name]) => name in known));
  return start.phases.reduce(
    (model: Model, phase, i) =>
      phases && !phases.includes(i)
        ? model
        : withPhase(model, i, { values: among(phase.values), texturePlane: plane ?? phase.texturePlane }),
    { ...start, values: { ...start.values, ...among(start.values) } },
  );
}

/** Gives a plane to each detected phase whose texture is free and has none, if one helps. */
export function withPlanes(calculator: Calculator, start: Model, freedom: Freedom, least = DETECTED): Model {
  const isOpen = start.phases.map((phase, i) => freedom.has('texture', i) && !phase.texturePlane && !phase.extracted);
  if (!isOpen.includes(true)) return start;
  return significances(calculator, start).reduce(
    (model, significance, i) => (isOpen[i] && significance >= least ? withBestPlane(calculator, model, i) : model),
    start,
  );
}

/** The steps run on the binned pattern, and the last of them again on every point. */
export function runSteps(workspace: Workspace, start: Model, steps: readonly Step[]): Refinement {
  let freedom = Freedom.none(start.phases.length);
  let model = start;
  for (const step of steps) {
    freedom = freedom.after(step);
    model = withPlanes(workspace.binned, withValues(model, step), freedom);
    model = converge(workspace.binned, model, freedom).model;
  }
  return describe(workspace, converge(workspace.whole, model, freedom));
}

/**
 * Refines a model that is nearly right without letting it chase what it cannot fit. In plain least squares, a weak phase
 * grows broad and heavy to fill the lines that another structure gets wrong.
 */
export function polish(workspace: Workspace, start: Model, freedom: Freedom): Refinement {
  // The search weighs the points otherwise, and its B and roughness may have gone far together.
  let first: Model = { ...start, values: { ...start.values, roughness: 0 } };
  for (const i of start.phases.keys()) first = withPhase(first, i, { values: { b_overall: USUAL_B } });
  const amounts = Freedom.ever([{ set: ['background', 'scale'] }], start.phases.length);
  first = converge(workspace.binned, first, amounts).model;
  first = converge(workspace.discounting(first), first, freedom).model;
  const calculator = workspace.discounting(first);
  return describe(workspace, converge(calculator, withPlanes(calculator, first, freedom), freedom));
}

/** Finds each phase's lines in the pattern, the clearest first, since least squares only mends a fraction of a width. */
function locate(workspace: Workspace, start: Model, open: readonly number[], freedom: Freedom): Model {
  const { screen, tolerant } = workspace;
  const waiting = new Map(open.map((i) => [i, workspace.sticksOf(start.phases[i].lines.phase)]));
  let model = start;
  while (waiting.size > 0) {
    workspace.screenAgainst(model);
    const { values } = model;
    const seekShift = waiting.size === model.phases.length && freedom.has('displacement');
    const [[index, placement]] = Array.from(waiting, ([i, sticks]) => {
      return [i, screen.adjust(screen.place(sticks, values, seekShift), values)] as const;
    }).sort(([, a], [, b]) => b.similarity - a.similarity);
    waiting.delete(index);
    const before = model;
    const placed = Object.entries(workspace.placed(model.phases[index].lines, placement).values);
    model = withPhase(model, index, {
      values: Object.fromEntries(placed.filter(([name]) => freedom.has(name, index))),
    });
    model = { ...model, values: { ...values, displacement: values.displacement + placement.shift } };
    model = withPhase(model, index, workspace.scaled(model, model.phases[index]));
    const rough = freedom.after({ clear: ['shape', 'b_overall', 'texture'] });
    const variables = variablesOf(model, rough, (i) => waiting.has(i)).filter(({ phase = -1 }) => !waiting.has(phase));
    model = fit(tolerant, model, variables, ROUGH).model;
    // An absent phase has been laid over noise, and keeps the cell of its file.
    if (significances(tolerant, model)[index] < DETECTED) model = before;
  }
  return model;
}

/** `previous` is the fit of the same phases to the pattern before. A phase that was not detected there starts afresh. */
export function refinePattern(
  pattern: Pattern,
  phases: readonly LibraryPhase[],
  options: RefineOptions,
  previous?: Refinement,
): Refinement {
  const workspace = new Workspace(pattern, options);
  const steps = options.steps ?? defaultSteps(pattern.instrument, options.texture && !options.leBail);
  const freedom = Freedom.ever(steps, phases.length);
  const empty = workspace.start();
  let model: Model = {
    ...empty,
    // A size that is never refined must not keep a guess, which would be taken from the instrument's widths.
    phases: phases.map((phase, i) =>
      workspace.newPhase(workspace.linesOf(phase, { all: options.leBail }), freedom.has('size', i) ? undefined : 0),
    ),
  };
  const open = phases.flatMap((_, i) => (previous?.phases[i].isDetected ? [] : i));
  model = withValues(model, steps[0]);
  previous?.phases.forEach(({ values, texturePlane }, i) => {
    if (!open.includes(i)) model = { ...withPhase(model, i, { values, texturePlane }), values: previous.parameters };
  });
  if (open.length < phases.length) {
    // The carried phases take their share of this pattern before any other is sought.
    const carried = variablesOf(model, freedom).filter(({ phase = -1 }) => !open.includes(phase));
    model = fit(workspace.tolerant, model, carried, ROUGH).model;
  }
  model = locate(workspace, model, open, freedom);
  const faintest = median(pattern.errors) * workspace.survey.peakWidth;
  if (options.leBail) model = { ...model, phases: model.phases.map((phase) => withFreeIntensities(phase, faintest)) };
  return runSteps(workspace, model, steps);
}
