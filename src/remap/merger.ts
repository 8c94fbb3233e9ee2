// Joins the products of several detector positions as if their pixels belonged to one detector.
import type { Workspace } from '../kernels/workspace.js';
import { binCount } from './grid.js';
import { allocateTargets, type Target, viewTargets } from './remapper.js';
import type { RemapPlan } from './tables.js';

export class Merger {
  /** Where a position is remapped to, before `add`. */
  readonly targets: Required<Target>[];
  /** For each grid and bin: Σ w·signal, Σ w·norm and Σ w²·variance. */
  private readonly sums: Float64Array[];

  /** The plan takes `area` with errors for every grid. */
  constructor(
    private readonly workspace: Workspace,
    private readonly plan: RemapPlan,
  ) {
    this.targets = allocateTargets(workspace, plan).map(({ values, errors = 0 }, index) => {
      return { values, errors, norms: workspace.allocate(Float32Array, binCount(plan.grids[index])).byteOffset };
    });
    this.sums = plan.grids.map((grid) => new Float64Array(3 * binCount(grid)));
  }

  add(): void {
    viewTargets(this.workspace, this.plan.grids, this.targets).forEach(({ values, errors = values }, index) => {
      const norms = this.workspace.view(Float32Array, this.targets[index].norms, values.length);
      const sums = this.sums[index];
      for (let bin = 0; bin < values.length; bin++) {
        if (!(norms[bin] > 0)) continue;
        sums[3 * bin] += values[bin] * norms[bin];
        sums[3 * bin + 1] += norms[bin];
        sums[3 * bin + 2] += (errors[bin] * norms[bin]) ** 2;
      }
    });
  }

  /** Writes the merged products, and starts again. */
  finish(targets: readonly Target[]): void {
    viewTargets(this.workspace, this.plan.grids, targets).forEach(({ values, errors = values }, index) => {
      const sums = this.sums[index];
      for (let bin = 0; bin < values.length; bin++) {
        const norm = sums[3 * bin + 1] || Number.NaN;
        errors[bin] = Math.sqrt(sums[3 * bin + 2]) / norm;
        values[bin] = sums[3 * bin] / norm;
      }
      sums.fill(0);
    });
  }
}
