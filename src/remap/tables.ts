// Everything that is computed once for a geometry and an incidence angle.
import { cacheKey, readCache, writeCache } from '../core/cache.js';
import { type Corrections, computeNorm } from '../corrections/norm.js';
import type { Geometry } from '../geometry/geometry.js';
import type { Incidence } from '../geometry/scattering.js';
import { Scratch, type Workspace } from '../kernels/workspace.js';
import { buildAreaTable } from './area-table.js';
import type { Grid } from './grid.js';
import { buildSampleTable } from './sample-table.js';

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
  /** The address of the flat field, with 0 at masked pixels. */
  sensitivity?: number;
  /** The address of the mean dark frame. */
  dark?: number;
  darkFrames: number;
}

/** Addresses in the workspace. */
export interface Tables {
  ai: number | undefined;
  norm: number;
  grids: number[];
}

/** Room for one set of tables: building for another angle overwrites the last. */
export class TableBuilder {
  private readonly blocks: Scratch[];

  constructor(
    private readonly workspace: Workspace,
    private readonly plan: RemapPlan,
  ) {
    this.blocks = Array.from({ length: plan.grids.length + 1 }, () => new Scratch(workspace));
  }

  build(ai: number | undefined, useCache: boolean): Tables {
    return {
      ai,
      norm: this.buildNorm(ai),
      grids: this.plan.grids.map((_, index) => this.buildGrid(index, ai, useCache)),
    };
  }

  buildNorm(ai: number | undefined): number {
    const { geometry, surface, corrections, sensitivity, grids } = this.plan;
    const norm = this.blocks[grids.length].take(Float32Array, geometry.rows * geometry.columns);
    const flat = sensitivity === undefined ? undefined : this.workspace.view(Float32Array, sensitivity, norm.length);
    computeNorm(geometry, { ...surface, ai }, corrections, flat, norm);
    return norm.byteOffset;
  }

  buildGrid(index: number, ai: number | undefined, useCache: boolean): number {
    const { geometry, surface, grids } = this.plan;
    const [grid, incidence] = [grids[index], { ...surface, ai }];
    const allocate = (bytes: number): Uint8Array => this.blocks[index].take(Uint8Array, bytes);
    const build = grid.method === 'area' ? buildAreaTable : buildSampleTable;
    if (!useCache) return build(geometry, incidence, grid, allocate).byteOffset;
    const key = cacheKey('remap', geometry, incidence, grid);
    const cached = readCache(key, allocate);
    if (cached) return cached.byteOffset;
    const table = build(geometry, incidence, grid, allocate);
    writeCache(key, table);
    return table.byteOffset;
  }
}
