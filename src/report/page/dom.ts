// Elements and downloads. Strings only ever become text nodes.
import { type Cell, formatCsv } from '../../formats/csv.js';
import { type Label, spansOf } from '../../plot/label.js';

type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  fill(made, ...children);
  return made;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
}

export const box = (className: string, ...children: Child[]): HTMLElement => element('div', { className }, ...children);

export function card(id: string, heading: Child[], ...children: Child[]): HTMLElement {
  return element('section', { id, className: 'card' }, box('heading', ...heading), ...children);
}

export function labelled(label: Label): HTMLElement {
  const spans = spansOf(label).map(({ text, italic, script, overbar }) => {
    const inner = italic ? element('i', {}, text) : overbar ? element('span', { className: 'bar' }, text) : text;
    return script ? element(script === 'sub' ? 'sub' : 'sup', {}, inner) : inner;
  });
  return element('span', {}, ...spans);
}

export function swatch(color: string): HTMLElement {
  const dot = element('span', { className: 'swatch' });
  dot.style.background = color;
  return dot;
}

export const button = (text: string, onclick: () => void, title = ''): HTMLButtonElement =>
  element('button', { type: 'button', onclick, title }, text);

export function checkbox(
  text: string,
  checked: boolean,
  change: () => void,
): HTMLLabelElement & { control: HTMLInputElement } {
  const label = element('label', {}, element('input', { type: 'checkbox', checked, onchange: change }), text);
  return label as HTMLLabelElement & { control: HTMLInputElement };
}

export function menu(ariaLabel: string, names: readonly string[], change: () => void): HTMLSelectElement {
  return element('select', { ariaLabel, onchange: change }, ...names.map((name) => element('option', {}, name)));
}

/** A heading, which is a menu if there is a choice. */
export function titleMenu(
  ariaLabel: string,
  names: readonly string[],
  change: () => void,
): { node: HTMLElement; index(): number } {
  const select = menu(ariaLabel, names, change);
  return { node: element('h2', {}, names.length > 1 ? select : names[0]), index: () => select.selectedIndex };
}

export function downloadCsv(name: string, heading: readonly string[], rows: readonly (readonly Cell[])[]): void {
  const href = URL.createObjectURL(new Blob([formatCsv(heading, rows)], { type: 'text/csv' }));
  element('a', { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
