// The foot of the page: geometry, corrections, metadata and settings.
import { counted } from '../core/names.js';
import { groupAt } from '../formats/hdf5/write.js';
import { isRecord } from '../formats/yaml-value.js';
import { asQuantity } from '../metadata/files.js';
import type { StoredProduct } from '../nexus/read.js';
import { readTree, storedMetadata } from '../nexus/read-metadata.js';
import { rounded } from './blobs.js';
import { fileName } from './clock.js';
import { html, type Markup } from './html.js';
import type { Run } from './run.js';

type Fact = readonly [name: string, value: string];

/** These bound what a long series or large metadata adds to the page. */
const MOST = { items: 12, facts: 150, characters: 600, warnings: 40 };

const clipped = (text: string): string => (text.length > MOST.characters ? `${text.slice(0, MOST.characters)}…` : text);

function textOf(value: unknown): string {
  const quantity = asQuantity(value);
  if (quantity) return `${textOf(quantity.value)} ${quantity.unit}`;
  if (typeof value === 'number') return String(rounded(value, 12));
  if (!Array.isArray(value)) return isRecord(value) ? JSON.stringify(value) : String(value ?? '');
  const ends = value.length > MOST.items && `${textOf(value[0])} … ${textOf(value.at(-1))} (${value.length} values)`;
  return ends || value.map(textOf).join(', ');
}

function factsOf(tree: unknown, prefix = ''): Fact[] {
  return Object.entries(isRecord(tree) ? tree : {}).flatMap(([key, value]): Fact[] =>
    isRecord(value) && !asQuantity(value) ? factsOf(value, `${prefix}${key} › `) : [[prefix + key, textOf(value)]],
  );
}

function listHtml(facts: readonly Fact[]): Markup {
  const more: Fact[] = facts.length > MOST.facts ? [['…', `${facts.length - MOST.facts} more in the file`]] : [];
  return html`<dl>${[...facts.slice(0, MOST.facts), ...more].map(([name, value]) => html`<dt>${clipped(name)}</dt><dd>${clipped(value)}</dd>`)}</dl>`;
}

const cardHtml = (title: string, facts: readonly Fact[]): Markup | false =>
  facts.length > 0 && html`<section class="card"><h2>${title}</h2>${listHtml(facts)}</section>`;

const foldedHtml = (title: string, content: Markup): Markup =>
  html`<details><summary>${title}</summary>${content}</details>`;

function conversionFacts(product: StoredProduct): Fact[] {
  if (!product.provenance) {
    const { program, version, NOTE } = readTree(groupAt(product.group, 'process'));
    const { detector, monochromator, angle_of_incidence } = readTree(groupAt(product.group, 'instrument'));
    return [
      [
        'written by',
        `${[program, version].filter(Boolean).join(' ') || 'another program'}; values and units are as it states them`,
      ],
      ['corrections', textOf(NOTE) || 'not stated'],
      ...factsOf({ detector, monochromator, angle_of_incidence }).filter(([, value]) => value),
    ];
  }
  return product.provenance.notes.map((note) => {
    const [, name = '', value = note] = /^(\w+): (.*)$/s.exec(note) ?? [];
    return [name, value];
  });
}

export function factsHtml({ products: [product], stages, files }: Run, about: readonly string[]): Markup {
  const metadata = product && storedMetadata(product);
  const provenance = product?.provenance;
  const recipe = Object.entries(provenance?.options ?? {}).filter(([key]) => !(key in stages));
  const made: Fact[] = provenance ? [['converted', `${provenance.date} by gid ${provenance.version}`]] : [];
  return html`<div class="facts">
${product && cardHtml('Geometry and corrections', conversionFacts(product))}
${cardHtml('Sample', factsOf(metadata?.sample))}${cardHtml('Experiment', factsOf(metadata?.experiment))}
<section class="card"><h2>How it was made</h2>${listHtml([['files', files.join(', ')], ...made])}
${provenance && foldedHtml('PONI', html`<pre>${provenance.poni}</pre>`)}
${provenance && foldedHtml('Settings of convert', listHtml(factsOf(Object.fromEntries(recipe))))}
${Object.entries(stages).map(([name, { stage }]) => foldedHtml(`Settings of ${name}`, listHtml(factsOf(stage.settings))))}</section>
<section class="card" id="about"><h2>What this page holds</h2><ul>${about.map((sentence) => html`<li>${sentence}</li>`)}</ul></section></div>`;
}

export function warningsHtml({ products, warnings }: Run): Markup | false {
  const all = [
    ...new Set([
      ...warnings,
      ...products.flatMap((product) => [
        ...(product.provenance?.isComplete === false ? ['The run has not finished, so frames may be missing.'] : []),
        ...product.warnings(),
        ...product
          .skipped()
          .map(
            ({ file, frame, reason }) =>
              `Skipped ${frame === undefined ? '' : `frame ${frame} of `}${fileName(file)}: ${reason}`,
          ),
      ]),
    ]),
  ];
  const shown =
    all.length > MOST.warnings
      ? [...all.slice(0, MOST.warnings), `${all.length - MOST.warnings} more are in the file.`]
      : all;
  return (
    all.length > 0 &&
    html`<details id="warnings" ${all.length <= 3 && 'open'}><summary>${counted(all.length, 'warning')}</summary><ul>${shown.map((warning) => html`<li>${clipped(warning)}</li>`)}</ul></details>`
  );
}
