// Commented YAML for people to fill in.
import { stringify } from 'yaml';
import { snakeCase } from '../core/names.js';
import type { Declarations } from '../core/options.js';

const COMMENT_COLUMN = 34;

/** A value on one line. */
export function inlineYaml(value: unknown): string {
  const style = { collectionStyle: 'flow', flowCollectionPadding: false, lineWidth: 0, blockQuote: false } as const;
  const text = stringify(value, style).trim();
  return text.includes('\n') ? JSON.stringify(value) : text;
}

export function commented(line: string, comment: string): string {
  return comment ? `${line.padEnd(COMMENT_COLUMN - 2)}  # ${comment.replace(/\s+/g, ' ')}` : line;
}

export interface RecipePart {
  options: Declarations;
  /** By recipe key. These are written as live lines; the other options are commented out. */
  values: Record<string, unknown>;
  /** Comments that replace an option's help, by recipe key. */
  notes?: Record<string, string>;
}

/** The lines of one stage's options, under the headings that the help has. */
export function optionLines({ options, values, notes = {} }: RecipePart, indent = ''): string[] {
  const groups = new Map<string | undefined, string[]>([[undefined, []]]);
  for (const [name, { type, help, group, default: preset }] of Object.entries(options)) {
    const key = snakeCase(name);
    // A switch that is on has the help of its --no-… flag.
    const about = notes[key] ?? (preset === true ? `false: ${help}` : help);
    const example =
      preset === undefined ? (type.many ? `[${type.placeholder}]` : type.placeholder) : inlineYaml(preset);
    const choices = preset !== undefined && type.placeholder?.includes('|') ? ` (${type.placeholder})` : '';
    const line = values[key] === undefined ? `# ${key}: ${example}` : `${key}: ${inlineYaml(values[key])}`;
    groups.set(group, [...(groups.get(group) ?? []), commented(indent + line, about + choices)]);
  }
  return [...groups].flatMap(([group, lines]) => (group ? ['', `${indent}## ${group}`, ...lines] : lines));
}

/** The lines of a later stage. Without values the whole section is commented out, so that the stage does not run. */
export function sectionLines(section: string, part: RecipePart): string[] {
  const isUsed = Object.keys(part.values).length > 0;
  return [
    '',
    commented(`${isUsed ? '' : '# '}${section}:`, `gid run does this stage if the key is there`),
    ...optionLines(part, '  '),
  ];
}
