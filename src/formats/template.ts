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

type Values = Record<string, unknown>;

/**
 * The lines of one stage's options, under the headings that the help has. `values` are written as live lines and the
 * other options commented out, with their `hints` if they have any. Both are by recipe key.
 */
export function optionLines(options: Declarations, values: Values, hints: Values = {}): string[] {
  const groups = new Map<string | undefined, string[]>([[undefined, []]]);
  for (const [name, { type, help, group, default: preset }] of Object.entries(options)) {
    const key = snakeCase(name);
    // A switch that is on has the help of its --no-… flag.
    const about = preset === true ? `false: ${help}` : help;
    const shown = hints[key] ?? preset;
    const placeholder = type.many ? `[${type.placeholder}]` : type.placeholder;
    const choices = preset !== undefined && type.placeholder?.includes('|') ? ` (${type.placeholder})` : '';
    const origin = hints[key] === undefined ? '' : 'AS THE FILE STATES, check it: ';
    const line =
      values[key] === undefined
        ? commented(`# ${key}: ${shown === undefined ? placeholder : inlineYaml(shown)}`, origin + about + choices)
        : commented(`${key}: ${inlineYaml(values[key])}`, about + choices);
    groups.set(group, [...(groups.get(group) ?? []), line]);
  }
  return [...groups].flatMap(([group, lines]) => (group ? ['', `## ${group}`, ...lines] : lines));
}

/** The lines of a later stage. Without values its key is commented out, so that the stage does not run. */
export function sectionLines(section: string, options: Declarations, values?: Values): string[] {
  const head = commented(`${values ? '' : '# '}${section}:`, 'gid run does this stage if its key is there');
  return ['', head, ...optionLines(options, values ?? {}).map((line) => line && `  ${line}`)];
}
