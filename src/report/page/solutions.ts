// The solutions of the current frame. Choosing a match draws it on the map.
import { type ShownPhase, type ShownSolution, SOLVERS, type Solver } from '../data.js';
import { formulaLabel } from '../format.js';
import { box, card, element, fill, labelled, swatch } from './dom.js';
import { data, frameBadge, listeners, selectSolution, state } from './store.js';

const TITLES: Record<Solver, string> = {
  match: 'From the peaks',
  identify: 'Identified in the profile',
  refine: 'Refined against the profile',
};

function phaseView({ name, formula, orientation, color, facts, lookAlikes }: ShownPhase): HTMLElement {
  const all = lookAlikes.length > 0 ? [...facts, ['Or else', lookAlikes.join('; ')]] : facts;
  const formulaView = element('span', { className: 'formula' }, labelled(formulaLabel(formula)));
  return box(
    'phase',
    element('h4', {}, swatch(color), `${name} ${orientation} `, formulaView),
    element('dl', {}, ...all.flatMap(([key, value]) => [element('dt', {}, key), element('dd', {}, value)])),
  );
}

function solutionView({ merit, phases }: ShownSolution, rank: number, solver: Solver): HTMLElement {
  const open = rank === (solver === 'match' ? state.solution : 0);
  const names = phases.map(({ name, orientation }) => `${name} ${orientation}`.trim()).join(' + ') || 'no phase';
  const summary = element(
    'summary',
    {},
    element('b', {}, rank === 0 ? 'Best' : `Alternative ${rank}`),
    ` ${merit}`,
    element('span', { className: 'names' }, names),
  );
  if (solver === 'match') {
    summary.onclick = (event) => {
      event.preventDefault();
      selectSolution(rank);
      document.querySelector<HTMLElement>('#solutions .match[open] summary')?.focus({ preventScroll: true });
    };
  }
  return element('details', { open, className: `solution ${solver}` }, summary, ...phases.map(phaseView));
}

export function solutionsView(): HTMLElement {
  const list = box('scroller');
  listeners.peaks.push(() => {
    const solvers = SOLVERS.filter((solver) => state.analysis[solver]);
    const parts = solvers.flatMap((solver) => {
      const views = state.analysis[solver]?.map((solution, rank) => solutionView(solution, rank, solver)) ?? [];
      const none =
        state.peaks.length > 0
          ? 'Nothing in the library explains the peaks of this frame.'
          : 'This frame has no peaks to explain.';
      return [
        solvers.length > 1 && element('h3', {}, TITLES[solver]),
        ...views,
        views.length === 0 && element('p', { className: 'note' }, none),
      ];
    });
    fill(
      list,
      ...parts,
      solvers.length === 0 && element('p', { className: 'note' }, 'No phases were sought in this frame.'),
    );
  });
  return card('solutions', [element('h2', {}, 'Phases'), frameBadge('phases', () => data.analysis)], list);
}
