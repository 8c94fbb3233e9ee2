// What the command line prints: results on stdout, everything else on stderr.
import type { Context } from '../core/context.js';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

/** Aligned columns under a heading; columns of numbers are set to the right. */
export function formatTable(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = heading.map((title, i) => rows.reduce((width, row) => Math.max(width, row[i].length), title.length));
  const isNumeric = heading.map((_, i) => rows.every((row) => /^[-+\d.e()±% ]*$/.test(row[i])));
  const pad = (cell: string, i: number): string => (isNumeric[i] ? cell.padStart(widths[i]) : cell.padEnd(widths[i]));
  return [heading, ...rows].map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function progressLine(done: number, total: number, unit: string, rate: number): string {
  const bar = '█'.repeat(Math.round((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '░');
  const left = Math.ceil((total - done) / rate);
  const clock = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, '0')}`;
  return `${bar} ${done}/${total} ${unit}${rate > 0 ? `, ${rate.toFixed(1)}/s, ${clock} left` : ''}`;
}

export function terminalContext(quiet: boolean, signal: AbortSignal): Required<Context> {
  const { stderr } = process;
  const clear = stderr.isTTY ? '\r\x1b[K' : '';
  let first: { time: number; done: number } | undefined;
  let drawn = -Infinity;
  return {
    signal,
    notice: (message) => quiet || stderr.write(`${clear}${message}\n`),
    warn: (message) => stderr.write(`${clear}warning: ${message}\n`),
    progress(done, total, unit) {
      if (quiet || !stderr.isTTY) return;
      const time = performance.now();
      first ??= { time, done };
      if (done >= total) {
        first = undefined;
        stderr.write(clear);
      } else if (time - drawn >= REDRAW_MS) {
        drawn = time;
        stderr.write(clear + progressLine(done, total, unit, (1000 * (done - first.done)) / (time - first.time)));
      }
    },
  };
}
