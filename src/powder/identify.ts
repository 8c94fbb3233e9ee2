// Which phases of a library make up a pattern: screening, then a search of combinations that refines at each node.
import type { LibraryPhase } from '../crystal/library.js';
import { type Combination, searchCombinations, type TreeNode } from '../match/tree-search.js';
import { sum } from '../math/statistics.js';
import { Calculator } from './calculate.js';
import { hasOwnLines } from './evidence.js';
import { fit } from './fit.js';
import { remainingSignal } from './leftovers.js';
import type { Model } from './model.js';
import type { Pattern } from './pattern.js';
import type { PhaseLines } from './phase-lines.js';
import { polish, runSteps, withPlanes } from './refine.js';
import type { Alternative, Refinement } from './result.js';
import { type Placement, resemblance, strainOf } from './screen.js';
import { defaultSteps, Freedom, type Step } from './steps.js';
import { type FitOptions, variablesOf, Workspace } from './workspace.js';

export interface IdentifyOptions extends FitOptions {
  /** Places in the library. */
  pinned: readonly number[];
  maxPhases: number;
  /** The least relative fall of the R factor for which a phase is added. */
  minGain: number;
  /** The search ends when less than this part of the signal is unexplained. */
  minSignal: number;
  /** How many solutions are refined and returned. */
  solutions: number;
}

export interface Identification {
  /** The best first, each with its heaviest phase first. Without a solution, the fit of the background alone. */
  fits: Refinement[];
  tree: TreeNode;
}

interface Node {
  /** −100·ln of the R factor over that of the background alone, less a cost for strained cells. */
  score: number;
  model: Model;
}

/** How many of the screened structures have their cells adjusted, and how many of those are refined, at each node. */
const [ADJUSTED, REFINED] = [24, 5];
/** Beside the best of a node. */
const LEAST_SIMILARITY = 0.6;
/** The cosine above which two patterns look alike. */
const ALIKE = 0.9;
const MOST_ALTERNATIVES = 6;
/** A strain of 1 % costs 3 points, and 7 % of the points that the phase earns. */
const STRAIN_COST = { points: 300, part: 7 };
/** The fall in χ², at a goodness of fit of 1, that chance does not give to any structure of a library. */
const SIGNIFICANT = 40;
/** In σ. With texture, a weak phase could take up any stray peak. */
const TEXTURED = 25;
const SEARCHED_LINES = 400;
/** The misfit is taken to run over a peak's points at every node, so that their costs can be compared. */
const NODE_FIT = { iterations: 16, tolerance: 2e-3, correlation: 5 };

/** `fall` is χ² of the background alone over that of the model. */
function meritOf({ values, phases }: Model, fall: number): number {
  const points = 50 * Math.log(fall);
  const signals = phases.map((phase) => sum(phase.lines.areas(values, phase)));
  const costs = phases.map((phase, i) => {
    const earned = (points * signals[i]) / sum(signals) || 0;
    return strainOf(phase.lines, phase.values) * (STRAIN_COST.points + STRAIN_COST.part * earned);
  });
  return points - sum(costs) || 0;
}

class Identifier {
  readonly workspace: Workspace;
  readonly steps: Step[];
  private readonly sticks: Map<number, PhaseLines>;
  private readonly lines = new Map<LibraryPhase, PhaseLines>();
  private readonly placements = new Map<Node, Map<number, Placement>>();
  private readonly root: Node;
  private readonly rootCost: number;

  constructor(
    pattern: Pattern,
    private readonly library: readonly LibraryPhase[],
    private readonly options: IdentifyOptions,
  ) {
    this.workspace = new Workspace(pattern, options);
    this.steps = defaultSteps(pattern.instrument, options.texture);
    const all = library.map((phase, i) => [i, this.workspace.sticksOf(phase)] as const);
    this.sticks = new Map(all.filter(([i, lines]) => lines.count > 0 && library[i].atomsInCell > 0));
    const model = this.workspace.start();
    this.root = { model, score: 0 };
    this.rootCost = fit(this.workspace.tolerant, model, variablesOf(model, Freedom.ever(this.steps, 0))).cost;
  }

  private refine(start: Model): Node {
    const { tolerant } = this.workspace;
    const freedom = Freedom.ever(this.steps, start.phases.length);
    let { model, cost } = fit(tolerant, start, variablesOf(start, freedom), NODE_FIT);
    const textured = withPlanes(tolerant, model, freedom, TEXTURED);
    if (textured !== model) ({ model, cost } = fit(tolerant, textured, variablesOf(textured, freedom), NODE_FIT));
    return { model, score: meritOf(model, this.rootCost / cost) };
  }

  private add(model: Model, placement: Placement): Node {
    const { workspace, lines } = this;
    const { phase } = placement.lines;
    if (!lines.has(phase)) lines.set(phase, workspace.linesOf(phase, { most: SEARCHED_LINES }));
    const shifted = {
      ...model,
      values: { ...model.values, displacement: model.values.displacement + placement.shift },
    };
    const added = workspace.scaled(shifted, workspace.placed(lines.get(phase) as PhaseLines, placement));
    if (model.phases.length === 0) return this.refine({ ...shifted, phases: [added] });
    // Most trials lead nowhere, which a fit of the new phase alone to what is left shows at a fraction of the cost.
    const left = workspace.tolerant.residual(model);
    const alone = { ...shifted, background: model.background.map(() => 0), phases: [added] };
    const own = variablesOf(alone, Freedom.ever(this.steps, 1)).filter(
      ({ phase, term }) => (phase ?? term) !== undefined,
    );
    const trial = fit(
      new Calculator({ ...workspace.survey.tolerant, intensity: left }, workspace.pattern),
      alone,
      own,
      NODE_FIT,
    );
    const background = model.background.map((value, term) => value + trial.model.background[term]);
    const joined = { ...shifted, background, phases: [...model.phases, ...trial.model.phases] };
    const isPromising = trial.cost < (1 - this.options.minGain) * workspace.tolerant.dot(left, left);
    return isPromising ? this.refine(joined) : { model: joined, score: meritOf(joined, this.rootCost / trial.cost) };
  }

  /** The structures that resemble what a model leaves, the most similar first. */
  private screen(model: Model, among: Iterable<PhaseLines>, seekShift = model.phases.length === 0): Placement[] {
    const { screen } = this.workspace;
    const bySimilarity = (a: Placement, b: Placement): number => b.similarity - a.similarity;
    return Array.from(among, (lines) => screen.place(lines, model.values, seekShift))
      .sort(bySimilarity)
      .slice(0, ADJUSTED)
      .map((placement) => screen.adjust(placement, model.values))
      .sort(bySimilarity);
  }

  private isAlike(a: Omit<Placement, 'similarity'>, b: Omit<Placement, 'similarity'>, { values }: Model): boolean {
    const { screen } = this.workspace;
    const [first, second] = [a, b].map(({ lines, cell, shift }) =>
      screen.sticksOf(lines, cell, { ...values, displacement: values.displacement + shift }),
    );
    return resemblance(first, second, Math.max(a.width, b.width)) >= ALIKE;
  }

  private placementOf(model: Model, index: number): Omit<Placement, 'similarity'> {
    const { lines, values } = model.phases[index];
    const sticks = this.sticks.get(this.library.indexOf(lines.phase)) as PhaseLines;
    return { lines: sticks, cell: values, shift: 0, width: this.workspace.screen.widths[0] };
  }

  private absentFrom(model: Model): PhaseLines[] {
    return [...this.sticks.values()].filter(({ phase }) => !model.phases.some(({ lines }) => lines.phase === phase));
  }

  /** One of each group of look-alikes, and none that looks like a phase of the model. */
  propose({ fit: node }: Combination<Node>): number[] {
    const { model } = node;
    if (remainingSignal(this.workspace, model) < this.options.minSignal) return [];
    this.workspace.screenAgainst(model);
    const present = model.phases.map((_, i) => this.placementOf(model, i));
    const chosen: Placement[] = [];
    for (const placement of this.screen(model, this.absentFrom(model))) {
      if (chosen.length === REFINED || placement.similarity <= LEAST_SIMILARITY * (chosen[0]?.similarity ?? 0)) break;
      if (![...present, ...chosen].some((other) => this.isAlike(placement, other, model))) chosen.push(placement);
    }
    const byMember = new Map(chosen.map((placement) => [this.library.indexOf(placement.lines.phase), placement]));
    this.placements.set(node, byMember);
    return [...byMember.keys()];
  }

  /** A phase without lines of its own earns nothing, so the search does not add it, or drops it. */
  evaluate(members: readonly number[], from: Node = this.root): Node {
    const node = this.combine(members, from);
    const { phases } = node.model;
    const isSound = hasOwnLines(this.workspace.binned, node.model);
    const sound = phases.filter(({ lines }, i) => isSound[i] || this.isPinned(lines));
    if (sound.length === phases.length) return node;
    const isParent =
      sound.length === from.model.phases.length && sound.every(({ lines }, i) => lines === from.model.phases[i].lines);
    const { score } = isParent ? from : this.refine({ ...node.model, phases: sound });
    return { ...node, score: Math.min(score, node.score) };
  }

  private isPinned({ phase }: PhaseLines): boolean {
    return this.options.pinned.includes(this.library.indexOf(phase));
  }

  private combine(members: readonly number[], from: Node): Node {
    const wanted = members.map((member) => this.library[member]);
    const phases = from.model.phases.filter(({ lines }) => wanted.includes(lines.phase));
    if (phases.length < from.model.phases.length) return this.refine({ ...from.model, phases });
    let node = from;
    while (node.model.phases.length < members.length) {
      const { model } = node;
      const missing = members.filter((i) => !model.phases.some(({ lines }) => lines.phase === this.library[i]));
      let placement = this.placements.get(node)?.get(missing[0]);
      // Pinned phases were never proposed.
      if (!placement) {
        this.workspace.screenAgainst(model);
        [placement] = this.screen(
          model,
          missing.map((i) => this.sticks.get(i) as PhaseLines),
        );
      }
      node = this.add(model, placement);
    }
    return node;
  }

  /** Tries the look-alikes of each phase in its place, and keeps the best. */
  withBestAlikes(start: Node): { node: Node; alternatives: Map<string, Alternative[]> } {
    const alternatives = new Map<string, Alternative[]>();
    let node = start;
    for (const { lines } of start.model.phases) {
      const { model } = node;
      const index = model.phases.findIndex((phase) => phase.lines === lines);
      const others = { ...model, phases: model.phases.toSpliced(index, 1) };
      const own = this.placementOf(model, index);
      this.workspace.screenFor(model, index);
      const trials = this.screen(others, this.absentFrom(model), false)
        .filter((placement) => this.isAlike(placement, own, model))
        .slice(0, MOST_ALTERNATIVES)
        .map((placement) => this.add(others, placement))
        .map((trial) => ({ node: trial, phase: trial.model.phases[others.phases.length] }));
      const ranked = [{ node, phase: model.phases[index] }, ...trials].sort((a, b) => b.node.score - a.node.score);
      const best = ranked.find((trial) => !this.isPinned(lines) || trial.node === node) as (typeof ranked)[number];
      const rest = ranked.filter((trial) => trial !== best);
      alternatives.set(
        best.phase.lines.phase.path + best.phase.lines.phase.name,
        rest.map(({ node: { score }, phase: { lines, values } }) => ({
          cif: lines.phase.name,
          formula: lines.phase.formula,
          score,
          strain: strainOf(lines, values),
        })),
      );
      node = best.node;
    }
    return { node, alternatives };
  }
}

export async function identifyPattern(
  pattern: Pattern,
  library: readonly LibraryPhase[],
  options: IdentifyOptions,
): Promise<Identification> {
  const identifier = new Identifier(pattern, library, options);
  const { workspace, steps } = identifier;
  const minGain = Math.max(-100 * Math.log(1 - options.minGain), (50 * SIGNIFICANT) / workspace.binned.weights.length);
  const { solutions: found, tree } = await searchCombinations<Node>({
    pinned: options.pinned,
    maxMembers: options.maxPhases,
    minGain,
    width: 2,
    margin: 25,
    propose: (parent) => identifier.propose(parent),
    evaluate: (members, from) => identifier.evaluate(members, from?.fit),
  });
  const distinct = new Map<string, ReturnType<Identifier['withBestAlikes']>>();
  for (const { fit: node } of found
    .slice(0, options.solutions)
    .filter(({ fit }) => fit.score > found[0].fit.score - 25)) {
    const best = identifier.withBestAlikes(node);
    const key = [...best.alternatives.keys()].sort().join();
    if (!distinct.has(key)) distinct.set(key, best);
  }
  const solutions = Array.from(distinct.values(), ({ node: { model, score }, alternatives }): Refinement => {
    const phases = model.phases.map((phase) => ({ ...phase, lines: workspace.linesOf(phase.lines.phase) }));
    const refined = polish(workspace, { ...model, phases }, Freedom.ever(steps, phases.length));
    const described = refined.phases.map((phase, i) => {
      const { path, name } = phases[i].lines.phase;
      return { ...phase, alternatives: alternatives.get(path + name) ?? [] };
    });
    return { ...refined, score, phases: described.sort((a, b) => b.weightFraction - a.weightFraction) };
  });
  if (solutions.length === 0) solutions.push({ ...runSteps(workspace, workspace.start(), steps), score: 0 });
  const ranked = solutions.sort((a, b) => b.score - a.score);
  return { fits: ranked.map((solution, i) => (i === 0 ? solution : { ...solution, curves: undefined })), tree };
}
