import { readFileSync } from 'node:fs';
import { GidError } from '../core/errors.js';
import { packageFile } from '../core/package.js';

const PAGE_BYTES = 65536;
const MAX_PAGES = 65536;
const ALIGNMENT = 64;
/** Vector loads and stores may run this far past the end of a block. */
const SLACK_BYTES = 64;

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
}

let compiled: WebAssembly.Module | undefined;

export function compileKernels(): WebAssembly.Module {
  compiled ??= new WebAssembly.Module(readFileSync(packageFile('dist/kernels/kernels.wasm')));
  return compiled;
}

/**
 * The memory that the kernels work in, with this thread's instance of them. A view's `byteOffset` is its address.
 * Blocks start as zeros and last as long as the workspace.
 */
export class Workspace {
  readonly memory: WebAssembly.Memory;
  private readonly exports: WebAssembly.Exports;

  /** Pass the `memory` of another thread's workspace to share its blocks. */
  constructor(memory?: WebAssembly.Memory) {
    this.memory = memory ?? new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });
    this.exports = new WebAssembly.Instance(compileKernels(), { env: { memory: this.memory } }).exports;
  }

  /** The kernels, under the signatures that the caller declares for its own. */
  kernels<Signatures>(): Signatures {
    return this.exports as Signatures;
  }

  allocate<T>(Type: ArrayType<T>, length: number): T {
    const units = Math.ceil((length * Type.BYTES_PER_ELEMENT + SLACK_BYTES) / ALIGNMENT);
    // The first word counts the units that all threads have taken.
    const address = (1 + Atomics.add(new Uint32Array(this.memory.buffer, 0, 1), 0, units)) * ALIGNMENT;
    const pages = Math.ceil((address + units * ALIGNMENT) / PAGE_BYTES);
    if (pages >= MAX_PAGES) {
      throw new GidError('The frames and tables need more than 4 GB. Use fewer --jobs or products, or a coarser grid.');
    }
    const missing = pages - this.memory.grow(0);
    if (missing > 0) this.memory.grow(missing);
    return this.view(Type, address, length);
  }

  view<T>(Type: ArrayType<T>, address: number, length: number): T {
    // Another thread may have grown the memory; growing by nothing refreshes this thread's buffer.
    if (address + length * Type.BYTES_PER_ELEMENT + SLACK_BYTES > this.memory.buffer.byteLength) this.memory.grow(0);
    return new Type(this.memory.buffer, address, length);
  }
}

/** One block that is used again and again, and replaced by a larger one when it is too small. */
export class Scratch {
  private address = 0;
  private bytes = -1;

  constructor(private readonly workspace: Workspace) {}

  /** A view from the block's start. Its content is whatever the last use left. */
  take<T>(Type: ArrayType<T>, length: number): T {
    const bytes = length * Type.BYTES_PER_ELEMENT;
    if (bytes > this.bytes) {
      this.bytes = Math.ceil(this.bytes < 0 ? bytes : 1.25 * bytes);
      this.address = this.workspace.allocate(Uint8Array, this.bytes).byteOffset;
    }
    return this.workspace.view(Type, this.address, length);
  }
}
