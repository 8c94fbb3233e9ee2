// Turns a command's declarations into flags and help, and its flags and recipe into options.

import { Option as Flag, type Command as Parser } from 'commander';
import type { Context, Skipped } from '../core/context.js';
import { UsageError } from '../core/errors.js';
import { kebabCase } from '../core/names.js';
import { type Declarations, flagName, type Option, type OptionsOf } from '../core/options.js';
import type { Section } from '../formats/recipe.js';

export interface Command<D extends Declarations = Declarations> {
  /** Shown in the command's help, after its one-line summary. */
  description?: string;
  options: D;
  /** The part of a `gid run` recipe that `--config` reads, if the recipe has it. */
  section?: Section;
  /** Whole command lines. */
  examples: [string, ...string[]];
  /** The command calls `context.signal` off at Ctrl-C and ends by itself; others are ended at once. */
  stopsItself?: boolean;
  /** Anything skipped is named on stderr, and makes the exit status 3. */
  run(options: OptionsOf<D>, context: Context): Promise<{ skipped?: readonly Skipped[] } | undefined>;
}

export function defineCommand<D extends Declarations>(command: Command<D>): Command<D> {
  return command;
}

function flagsOf(key: string, { type, help, short, group, default: preset }: Option): Flag[] {
  const name = `${short ? `-${short}, ` : ''}${flagName(key)}`;
  const shown = (flag: Flag): Flag => flag.helpGroup(`${group ?? 'Options'}:`);
  if (type.placeholder === undefined) {
    // The hidden twin lets a flag undo what a recipe sets.
    const [on, off] = [new Flag(name, help), new Flag(`--no-${kebabCase(key)}`, help)].map(shown);
    return [on.hideHelp(preset === true), off.hideHelp(preset !== true)];
  }
  const described = preset === undefined ? help : `${help} (default: ${preset})`;
  const isLong = type.placeholder.length > 20;
  const value = `<${isLong ? 'NAME' : type.placeholder}${type.many ? '...' : ''}>`;
  return [
    shown(
      new Flag(
        `${name} ${value}`,
        isLong ? `${described}; one of ${type.placeholder.replaceAll('|', ', ')}` : described,
      ),
    ),
  ];
}

export function declare(parser: Parser, command: Command): void {
  for (const [key, option] of Object.entries(command.options)) {
    if (option.operand) parser.argument(`[${kebabCase(key)}${option.type.many ? '...' : ''}]`, option.help);
    else if (key !== 'recipe') for (const flag of flagsOf(key, option)) parser.addOption(flag);
  }
  parser.optionsGroup('Options:');
  parser.option('-c, --config <FILE>', 'a YAML recipe whose keys are these flags; a flag wins');
  parser.option('--quiet', 'print only warnings and errors on stderr');
  parser.option('--debug', 'show the stack trace of an error');
  if (command.description) parser.description(`${parser.description()}\n\n${command.description}`);
  parser.addHelpText('after', `\nExamples:\n${command.examples.map((line) => `  ${line}`).join('\n')}`);
}

export async function collectOptions(parser: Parser, command: Command): Promise<OptionsOf<Declarations>> {
  const flags = parser.opts();
  let options: OptionsOf<Declarations> = {};
  // A command that runs whole recipes reads their sections itself.
  if (flags.config !== undefined && 'recipe' in command.options) options.recipe = flags.config;
  else if (flags.config !== undefined) {
    const recipe = new (await import('../formats/recipe.js')).Recipe(flags.config);
    options = recipe.options(
      command.options,
      command.section && recipe.has(command.section) ? command.section : undefined,
    );
  }
  const operands = [...parser.processedArgs];
  for (const [key, option] of Object.entries(command.options)) {
    const given: unknown = option.operand ? operands.shift() : flags[key];
    if (given !== undefined && !(Array.isArray(given) && given.length === 0)) options[key] = given;
  }
  const declared = Object.entries(command.options);
  const lacking = declared.find(([key, { operand, required }]) => operand && required && options[key] === undefined);
  const greedy = declared.find(([key, { type }]) => type.many && flags[key]?.length > 1);
  if (lacking && greedy) {
    throw new UsageError(
      `<${kebabCase(lacking[0])}> is missing: ${flagName(greedy[0])} takes all the words up to the next flag. Give the files before the flags.`,
    );
  }
  return options;
}
