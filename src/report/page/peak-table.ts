// The peaks of the current frame, as a table that is linked to the map.
import { counted, snakeCase } from '../../core/names.js';
import type { Cell } from '../../formats/csv.js';
import { type Label, label, millerLabel } from '../../plot/label.js';
import { type Analysis, PEAK_KEYS } from '../data.js';
import { measured, short } from '../format.js';
import { box, button, card, downloadCsv, element, fill, labelled, swatch } from './dom.js';
import { fixed, spacingOf, toPlane } from './places.js';
import { data, frameBadge, type IndexedPeak, listeners, loadJson, peaksOf, selectPeak, state } from './store.js';

interface Column {
  name: Label;
  help: string;
  key(peak: IndexedPeak): number | string;
  show(peak: IndexedPeak): Node | string;
}

const numeric = (name: Label, help: string, key: (peak: IndexedPeak) => number, decimals?: number): Column => ({
  name,
  help,
  key,
  show: (peak) => (decimals === undefined ? short(key(peak), 3) : fixed(key(peak), decimals)),
});

const COLUMNS: Column[] = [
  numeric('#', 'The id of the peak in this frame', ({ id }) => id, 0),
  {
    name: 'Phase',
    help: 'The phase that explains it, in the chosen solution',
    key: ({ phase }) => (phase ? `${phase.name} ${phase.orientation}` : ''),
    show: ({ phase }) =>
      phase ? element('span', { className: 'owner', title: phase.name }, swatch(phase.color), phase.name) : '',
  },
  {
    name: label`*hkl*`,
    help: 'Its Miller indices',
    key: ({ hkl }) => hkl?.map((index) => index + 500).join() ?? '',
    show: ({ hkl }) => labelled(millerLabel(hkl ?? [])),
  },
  numeric(label`*q* (Å⁻¹)`, 'The length of the scattering vector', ({ q }) => q, 4),
  numeric(label`*d* (Å)`, 'The spacing of the lattice planes, 2π/q', ({ q }) => spacingOf(q), 3),
  {
    name: 'Angle (°)',
    help: '0° is in the plane of the film, 90° along its normal',
    key: ({ angle, isRing }) => (isRing ? Infinity : angle),
    show: ({ angle, isRing }) => (isRing ? 'ring' : fixed(angle, 1)),
  },
  numeric('Intensity', "A spot's integral over the map; a ring's over q", ({ intensity }) => intensity),
  numeric('Height', 'Above the background', ({ amplitude }) => amplitude),
  numeric(label`Δ*q* (Å⁻¹)`, 'The full width at half maximum along q', ({ fwhmQ }) => fwhmQ, 4),
  numeric('Δangle (°)', 'The full width at half maximum along the arc', ({ fwhmAngle }) => fwhmAngle, 1),
  {
    name: 'Note',
    help: 'A cut peak lies partly where there is no data',
    key: ({ isCut }) => (isCut ? 'cut' : ''),
    show: ({ isCut }) => (isCut ? 'cut' : ''),
  },
];

const isBlank = (key: number | string): boolean => key === '' || Number.isNaN(key);

const HEADING = [
  'frame',
  ...PEAK_KEYS.map(snakeCase),
  'q_xy',
  'q_z',
  'd_spacing',
  'phase',
  'orientation',
  'h',
  'k',
  'l',
];

function csvRows(frame: number, peaks: readonly IndexedPeak[]): Cell[][] {
  return peaks.map(({ phase, hkl = [undefined, undefined, undefined], ...peak }) => {
    const derived = [...toPlane('cartesian', peak.q, peak.isRing ? Number.NaN : peak.angle), spacingOf(peak.q)];
    // A spreadsheet reads (001) as the number −1.
    const orientation = phase?.orientation.replace(/(?<=\d)(?=[-\d])/g, phase.orientation.includes(' ') ? '' : ' ');
    return [
      frame,
      ...PEAK_KEYS.map((key) => peak[key]),
      ...derived.map((value) => Number(value.toFixed(5))),
      phase?.name,
      orientation,
      ...hkl,
    ];
  });
}

async function downloadAll(): Promise<void> {
  const { frames } = data.analysis;
  const lists: Cell[][][] = [];
  for (const frame of frames) {
    const analysis = await loadJson<Analysis>(data.analysis, frame);
    lists.push(csvRows(frame, peaksOf(analysis, analysis.match?.[0])));
  }
  const which = frames.length < data.frameCount ? `${frames.length}-of-${data.frameCount}` : 'all';
  downloadCsv(`${data.name}-peaks-${which}-frames`, HEADING, lists.flat());
}

function detailsOf(peak: IndexedPeak): string[] {
  const parts = [
    ['q', peak.q, peak.qError, ' Å⁻¹'],
    ['angle', peak.angle, peak.angleError, '°'],
    ['intensity', peak.intensity, peak.intensityError, ''],
    ['coherence length', peak.coherenceLength, peak.coherenceLengthError, ' Å'],
  ] as const;
  const known = parts.filter(([, value]) => Number.isFinite(value));
  return [`Peak ${peak.id}`, ...known.map(([name, value, error, unit]) => `${name} ${measured(value, error)}${unit}`)];
}

export function peakTable(): HTMLElement {
  const [title, table, details] = [element('h2'), element('table'), box('read-out')];
  const scroller = box('scroller', table);
  let sorting = { column: COLUMNS[3], sign: 1 };
  const mark = (): void => {
    for (const row of table.tBodies[0]?.rows ?? []) {
      const isSelected = row.dataset.id === String(state.selected);
      row.ariaSelected = String(isSelected);
      const isHidden =
        row.offsetTop < scroller.scrollTop + row.offsetHeight ||
        row.offsetTop > scroller.scrollTop + scroller.clientHeight - row.offsetHeight;
      if (isSelected && isHidden) scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2;
    }
    const peak = state.peaks.find(({ id }) => id === state.selected);
    const hint = element(
      'span',
      { className: 'hint' },
      state.peaks.length > 0 ? 'Click a row or a peak in the map for its errors.' : '',
    );
    fill(details, ...(peak ? detailsOf(peak).map((text) => element('span', {}, text)) : [hint]));
  };
  const headOf = (column: Column): HTMLElement => {
    const onclick = (): void => {
      sorting = { column, sign: sorting.column === column ? -sorting.sign : 1 };
      show();
      table.querySelector<HTMLElement>('[aria-sort] button')?.focus();
    };
    const ariaSort = sorting.column === column ? (sorting.sign > 0 ? 'ascending' : 'descending') : null;
    return element(
      'th',
      { ariaSort, scope: 'col' },
      element('button', { type: 'button', title: column.help, onclick }, labelled(column.name)),
    );
  };
  const show = (): void => {
    const columns = COLUMNS.filter(({ key }) => state.peaks.some((peak) => !isBlank(key(peak))));
    const sorted = state.peaks.toSorted((first, second) => {
      const [a, b] = [first, second].map(sorting.column.key);
      return Number(isBlank(a)) - Number(isBlank(b)) || sorting.sign * (a < b ? -1 : a > b ? 1 : 0);
    });
    const rows = sorted.map((peak) => {
      const onclick = (): void => selectPeak(peak.id === state.selected ? undefined : peak.id);
      const onkeydown = ({ key }: KeyboardEvent): void => void (key === 'Enter' && onclick());
      const row = element(
        'tr',
        { onclick, onkeydown, tabIndex: 0 },
        ...columns.map((column) => element('td', {}, column.show(peak))),
      );
      row.dataset.id = String(peak.id);
      return row;
    });
    fill(title, state.analysis.peaks ? counted(rows.length, 'peak') : 'Not searched for peaks');
    fill(table, element('thead', {}, element('tr', {}, ...columns.map(headOf))), element('tbody', {}, ...rows));
    mark();
  };
  listeners.peaks.push(show);
  listeners.selection.push(mark);
  const one = (): void =>
    downloadCsv(`${data.name}-peaks-frame${state.analysed}`, HEADING, csvRows(state.analysed, state.peaks));
  const { length } = data.analysis.frames;
  const all =
    length > 1 &&
    button(
      `CSV of ${length} frames`,
      downloadAll,
      'Download the peaks of every frame in this page, by its best solution',
    );
  const controls = box('controls', button('CSV', one, 'Download the peaks of this frame'), all);
  return card('peaks', [title, frameBadge('peaks', () => data.analysis), controls], scroller, details);
}
