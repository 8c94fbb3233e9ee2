// Parses the command line, runs one command and sets the exit status.
import { CommanderError, Command as Parser } from 'commander';
import { errorCode, explain, GidError, messageOf, UsageError } from '../core/errors.js';
import { VERSION } from '../core/package.js';
import { type Command, collectOptions, declare } from './command.js';
import { SUMMARIES } from './commands.js';
import { terminalContext } from './terminal.js';

const STATUS = { done: 0, failed: 1, usage: 2, skipped: 3 } as const;

async function execute(parser: Parser, command: Command): Promise<void> {
  const stop = new AbortController();
  if (command.stopsItself) {
    // A second signal finds no handler, and ends the process.
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
  }
  const context = terminalContext(parser.opts().quiet === true, stop.signal);
  const { skipped = [] } = (await command.run(await collectOptions(parser, command), context)) ?? {};
  for (const { file, frame, reason } of skipped) {
    const name = frame === undefined ? file : `${file}, frame ${frame}`;
    console.error(`skipped ${name}: ${reason.startsWith(`${file}: `) ? reason.slice(file.length + 2) : reason}`);
  }
  if (skipped.length > 0) process.exitCode = STATUS.skipped;
}

function report(thrown: unknown): number {
  if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? STATUS.done : STATUS.usage;
  const error = explain(thrown);
  if (process.argv.includes('--debug')) console.error(error);
  else if (error instanceof GidError) console.error(`error: ${error.message}`);
  else console.error(`error: ${messageOf(error)}. This is a fault in gid; --debug shows where.`);
  return error instanceof UsageError ? STATUS.usage : STATUS.failed;
}

export async function runProgram(loadCommand: (name: string) => Promise<Command>): Promise<void> {
  // A reader such as `head` may leave early.
  process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? STATUS.done : report(error)));

  try {
    const program = new Parser('gid').version(VERSION).exitOverride();
    program.description('Grazing-incidence X-ray diffraction, from detector frames to crystal phases.');
    const called = process.argv[process.argv[2] === 'help' ? 3 : 2];
    for (const [name, summary] of Object.entries(SUMMARIES)) {
      const parser = program.command(name).description(summary);
      if (name !== called) continue;
      const command = await loadCommand(name);
      declare(parser, command);
      parser.action(() => execute(parser, command));
    }
    await program.parseAsync();
  } catch (error) {
    process.exitCode = report(error);
  }
}
