// One thread's way from frames to products.
import type { Workspace } from '../kernels/workspace.js';
import { FILTERS, phaseTable } from './filters.js';
import { binCount, type Grid, hasErrors, isProfile } from './grid.js';
import { type Exposure, Planes } from './planes.js';
import { type RemapPlan, TableBuilder, type Tables } from './tables.js';

type Interpolation = [
  table: number,
  bins: number,
  image: number,
  rows: number,
  columns: number,
  out: number,
  isVariance: boolean,
];

type Splitting = [
  table: number,
  bins: number,
  signal: number,
  norm: number,
  variance: number,
  values: number,
  errors: number,
  norms: number,
];

interface Kernels {
  splitToMap(...args: Splitting): void;
  splitToProfile(...args: [...Splitting, sums: number]): void;
  nearest(...args: Interpolation): void;
  bilinear(...args: Interpolation): void;
  convolve(...args: [...Interpolation, phases: number, taps: number]): void;
}

/** The addresses that one product is written to. */
export interface Target {
  values: number;
  errors?: number;
  /** Each bin's Σ w·norm, from pixel splitting. */
  norms?: number;
}

export function allocateTargets(workspace: Workspace, plan: RemapPlan): Target[] {
  return plan.grids.map((grid) => {
    const block = (): number => workspace.allocate(Float32Array, binCount(grid)).byteOffset;
    return { values: block(), errors: hasErrors(grid, plan) ? block() : undefined };
  });
}

/** Views of what was written to the targets. */
export function viewTargets(
  workspace: Workspace,
  grids: readonly Grid[],
  targets: readonly Target[],
): { values: Float32Array; errors?: Float32Array }[] {
  return targets.map(({ values, errors }, index) => {
    const view = (address: number): Float32Array => workspace.view(Float32Array, address, binCount(grids[index]));
    return { values: view(values), errors: errors === undefined ? undefined : view(errors) };
  });
}

export class Remapper {
  readonly planes: Planes;
  private readonly kernels: Kernels;
  private readonly builder: TableBuilder;
  /** For each grid, the address of what its kernel needs besides the table: a profile's sums, or a filter's weights. */
  private readonly aids: number[];
  /** Tables that all threads use. For any other angle this one builds its own. */
  shared?: Tables;
  private own?: Tables;
  private current?: Tables;

  constructor(
    workspace: Workspace,
    private readonly plan: RemapPlan,
  ) {
    const split = plan.grids.filter((grid) => grid.method === 'area');
    const interpolates = split.length < plan.grids.length;
    this.planes = new Planes(workspace, plan.geometry, {
      area: split.length > 0,
      areaErrors: split.some((grid) => hasErrors(grid, plan)),
      interpolation: interpolates,
      interpolationErrors: interpolates && plan.errors,
      averaging: plan.averaging,
    });
    this.kernels = workspace.kernels<Kernels>();
    this.builder = new TableBuilder(workspace, plan);
    this.aids = plan.grids.map((grid) => {
      const { method } = grid;
      if (isProfile(grid.product)) return workspace.allocate(Float64Array, 4 * binCount(grid)).byteOffset;
      if (method !== 'cubic' && method !== 'lanczos') return 0;
      const weights = phaseTable(method);
      const block = workspace.allocate(Float32Array, weights.length);
      block.set(weights);
      return block.byteOffset;
    });
  }

  /** Takes in a frame at an incidence angle; `undefined` is transmission. */
  load(exposure: Exposure, ai: number | undefined, groupSize = 1): void {
    this.current = [this.shared, this.own].find((tables) => tables && tables.ai === ai);
    if (!this.current) {
      this.own = this.builder.buildAll(ai, false);
      this.current = this.own;
    }
    this.planes.load(
      exposure,
      { norm: this.current.addresses[0], dark: this.plan.dark?.address, darkFrames: this.plan.darkFrames },
      groupSize,
    );
  }

  /** Writes each product of what the planes hold. */
  remap(targets: readonly Target[]): void {
    const { signal, norm, variance, value, valueVariance } = this.planes;
    const { rows, columns } = this.plan.geometry;
    const at = (plane?: Float32Array): number => plane?.byteOffset ?? 0;
    this.plan.grids.forEach((grid, index) => {
      const { method } = grid;
      const { values, errors = 0, norms = 0 } = targets[index];
      const table = (this.current as Tables).addresses[1 + index];
      if (method === 'area') {
        const args: Splitting = [table, binCount(grid), at(signal), at(norm), at(variance), values, errors, norms];
        if (isProfile(grid.product)) this.kernels.splitToProfile(...args, this.aids[index]);
        else this.kernels.splitToMap(...args);
        return;
      }
      const interpolate = (image: number, out: number, isVariance: boolean): void => {
        const args: Interpolation = [table, binCount(grid), image, rows, columns, out, isVariance];
        if (method === 'nearest' || method === 'bilinear') this.kernels[method](...args);
        else this.kernels.convolve(...args, this.aids[index], FILTERS[method].taps);
      };
      interpolate(at(value), values, false);
      if (errors) interpolate(at(valueVariance), errors, true);
    });
  }
}
