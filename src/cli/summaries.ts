import { counted } from '../core/names.js';
import { print, printJson } from './terminal.js';

interface Stored {
  output: string;
  frames: number;
  converted?: number;
  stages?: Record<string, string>;
}

/** What the commands that store frames print when they end. */
export function printStored(result: Stored, json: boolean | undefined): void {
  const { output, frames, converted = frames, stages = {} } = result;
  if (json) {
    printJson(result);
    return;
  }
  print(`${output}: ${counted(frames, 'frame')}${converted === frames ? '' : `, ${converted} of them new`}`);
  for (const [name, summary] of Object.entries(stages)) print(`${name}: ${summary}`);
}
