// Everything that is computed once for a geometry and an incidence angle.
import { cacheKey, readCache, writeCache } from '../core/cache.js';
import { type Corrections, computeNorm } from '../corrections/norm.js';
import type { Geometry } from '../geometry/geometry.js';
import type { Incidence } from '../geometry/scattering.js';
import { Scratch, type Workspace } from '../kernels/workspace.js';
import { buildAreaTable } from './area-table.js';
import type { Grid } from './grid.js';
import { buildSampleTable } from './sample-table.js';

/** One value for each pixel, in the workspace. */
export interface SharedArray {
  address: number;
  checksum: string;
}

/** A conversion, as plain data that threads can share. */
export interface RemapPlan {
  geometry: Geometry;
  /** Each frame brings its own αi. */
  surface: Omit<Incidence, 'ai'>;
  corrections: Corrections;
  grids: Grid[];
  /** Whether maps get errors. Profiles always do. */
  errors: boolean;
  averaging: boolean;
  mask?: SharedArray;
  flat?: SharedArray;
  dark?: SharedArray;
  /** The number of frames that the dark is the mean of. */
  darkFrames: number;
}

export interface Tables {
  ai: number | undefined;
  /** In the workspace: the norm, then the table of each grid. */
  addresses: number[];
}

/** Room for one set of tables: building for another angle overwrites the last. */
export class TableBuilder {
  private readonly blocks: Scratch[];

  constructor(
    private readonly workspace: Workspace,
    private readonly plan: RemapPlan,
  ) {
    this.blocks = Array.from({ length: 1 + plan.grids.length }, () => new Scratch(workspace));
  }

  buildAll(ai: number | undefined, useCache: boolean): Tables {
    return { ai, addresses: this.blocks.map((_, index) => this.build(index, ai, useCache)) };
  }

  /** Table 0 is the norm, and the grids follow. They do not depend on each other, so threads can share them out. */
  build(index: number, ai: number | undefined, useCache: boolean): number {
    const { geometry, surface, corrections, grids, mask, flat } = this.plan;
    const [grid, incidence] = [grids[index - 1], { ...surface, ai }];
    const allocate = (bytes: number): Uint8Array => this.blocks[index].take(Uint8Array, bytes);
    const compute = (): Uint8Array => {
      if (!grid) return this.computeNorm(incidence, allocate);
      return (grid.method === 'area' ? buildAreaTable : buildSampleTable)(geometry, incidence, grid, allocate);
    };
    if (!useCache) return compute().byteOffset;
    const key = cacheKey('remap', geometry, incidence, grid ?? [corrections, mask?.checksum, flat?.checksum]);
    const cached = readCache(key, allocate);
    if (cached) return cached.byteOffset;
    const table = compute();
    writeCache(key, table);
    return table.byteOffset;
  }

  private computeNorm(incidence: Incidence, allocate: (bytes: number) => Uint8Array): Uint8Array {
    const { workspace } = this;
    const { geometry, corrections, mask, flat } = this.plan;
    const pixels = geometry.rows * geometry.columns;
    const bytes = allocate(4 * pixels);
    const response = {
      mask: mask && workspace.view(Uint8Array, mask.address, pixels),
      flat: flat && workspace.view(Float32Array, flat.address, pixels),
    };
    computeNorm(geometry, incidence, corrections, response, workspace.view(Float32Array, bytes.byteOffset, pixels));
    return bytes;
  }
}
