import { unzipSync } from 'node:zlib';
import type { Workspace } from '../../kernels/workspace.js';
import type { Step, Tile } from '../frames/location.js';

export class Decoder {
  constructor(readonly workspace: Workspace) {}

  async prepare(_tiles: Tile[]): Promise<void> {}

  decode(step: Step, input: Uint8Array, output: Uint8Array): string | undefined {
    if (step.codec !== 'deflate') return `${step.codec} is not decoded yet`;
    output.set(unzipSync(input));
    return undefined;
  }
}
