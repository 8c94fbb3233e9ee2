// Text with symbols, subscripts and overbars.

export interface Span {
  text: string;
  italic?: boolean;
  script?: 'sub' | 'super';
  overbar?: boolean;
}

/** A plain string is drawn as it stands, so that file names and titles are never read as markup. */
export type Label = string | readonly Span[];

export function spansOf(text: Label): readonly Span[] {
  return typeof text === 'string' ? [{ text }] : text;
}

export function plainText(text: Label): string {
  return spansOf(text)
    .map((span) => (span.overbar ? `-${span.text}` : span.text))
    .join('');
}

function parseMarkup(markup: string, script?: Span['script']): Span[] {
  return markup.split(/(\*[^*]+\*|[_^]\{[^}]*\})/).flatMap((part, i): Span[] => {
    if (i % 2 === 0) return part ? [{ text: part, script }] : [];
    if (part[0] === '*') return [{ text: part.slice(1, -1), italic: true, script }];
    return parseMarkup(part.slice(2, -1), part[0] === '_' ? 'sub' : 'super');
  });
}

/** A template tag with `*italic*`, `_{subscript}` and `^{superscript}`. What is interpolated is not markup. */
export function label(markup: TemplateStringsArray, ...values: (Label | number)[]): Span[] {
  const inserted = values.map((value) => spansOf(typeof value === 'number' ? String(value) : value));
  return markup.flatMap((part, i) => [...parseMarkup(part), ...(inserted[i] ?? [])]);
}

/** Miller indices with a bar over the negative ones, set apart if one has two digits. */
export function millerLabel(hkl: readonly number[]): Span[] {
  const gap = hkl.some((index) => Math.abs(index) > 9) ? [{ text: ' ' }] : [];
  return hkl.flatMap((index, i) => [...(i > 0 ? gap : []), { text: String(Math.abs(index)), overbar: index < 0 }]);
}

const PER_ANGSTROM = label`(Å^{−1})`;

/** The names of the usual axes. */
export const LABELS = {
  q: label`*q* ${PER_ANGSTROM}`,
  qXy: label`*q*_{*xy*} ${PER_ANGSTROM}`,
  qZ: label`*q*_{*z*} ${PER_ANGSTROM}`,
  qX: label`*q*_{*x*} ${PER_ANGSTROM}`,
  qY: label`*q*_{*y*} ${PER_ANGSTROM}`,
  arc: label`*q* × polar angle ${PER_ANGSTROM}`,
  angle: 'Polar angle (°)',
  chi: label`*χ* (°)`,
  alphaI: label`*α*_{i} (°)`,
  twoTheta: label`2*θ* (°)`,
  intensity: 'Intensity (arb. units)',
  counts: 'Counts',
  frame: 'Frame',
  column: 'Column (pixels)',
  row: 'Row (pixels)',
} satisfies Record<string, Label>;

const AXIS_LABELS: Record<string, Label> = {
  q_xy: LABELS.qXy,
  q_z: LABELS.qZ,
  q_x: LABELS.qX,
  q_y: LABELS.qY,
  q_gid_azimuth: LABELS.arc,
  q_azimuth: LABELS.arc,
};

/** What an axis of a result file is called. */
export function axisName({ name, units }: { name: string; units: string }): { label: Label; degrees?: boolean } {
  return units === 'degree' ? { label: LABELS.angle, degrees: true } : { label: AXIS_LABELS[name] ?? LABELS.q };
}
