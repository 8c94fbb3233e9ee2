// HTML in which whatever is interpolated is text, unless it is markup made here.
import { type Label, spansOf } from '../plot/label.js';

export class Markup {
  constructor(readonly source: string) {}
}

type Part = Markup | string | number | false | undefined | readonly Part[];

function sourceOf(part: Part): string {
  if (part instanceof Markup) return part.source;
  if (Array.isArray(part)) return part.map(sourceOf).join('');
  return part === false || part === undefined
    ? ''
    : String(part).replace(/[<>&"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** Attribute values must stand between quotes. */
export function html(markup: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(markup.map((piece, i) => piece + sourceOf(parts[i])).join(''));
}

export function labelHtml(label: Label): Markup {
  return html`${spansOf(label).map(({ text, script }) => (script === 'sub' ? html`<sub>${text}</sub>` : text))}`;
}
