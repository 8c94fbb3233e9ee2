// Everything about a conversion that does not depend on the grids or on single frames.
import type { Context } from '../../core/context.js';
import { UsageError } from '../../core/errors.js';
import type { SettingsOf } from '../../core/options.js';
import { describeShape, type HeaderGeometry, type Shape } from '../../formats/frame.js';
import type { Geometry } from '../../geometry/geometry.js';
import type { GeometrySettings } from '../../geometry/options.js';
import { resolveGeometry } from '../../geometry/resolve.js';
import { Workspace } from '../../kernels/workspace.js';
import type { Grid } from '../../remap/grid.js';
import type { RemapPlan } from '../../remap/tables.js';
import { loadCalibration, type PixelArrays, type PixelCalibration } from './calibration.js';
import type { correctionOptions, pixelOptions, surfaceOptions } from './options.js';
import { type Physics, resolvePhysics } from './physics.js';

type SetupSettings = GeometrySettings &
  SettingsOf<typeof pixelOptions & typeof correctionOptions & typeof surfaceOptions> & { merge?: string[] };

export interface Setup extends Physics {
  workspace: Workspace;
  /** One for each detector position. */
  geometries: Geometry[];
  calibration: PixelCalibration;
}

function resolvePositions(settings: SetupSettings, shape: Shape, header: HeaderGeometry, context: Context): Geometry[] {
  if (!settings.merge) return [resolveGeometry(settings, shape, context, header)];
  if (settings.poni !== undefined || settings.merge.length < 2) {
    throw new UsageError('--merge takes the PONI of every position, two or more, in place of --poni.');
  }
  const geometries = settings.merge.map((poni) => resolveGeometry({ ...settings, poni }, shape, context));
  if (geometries.some(({ up }) => up !== geometries[0].up))
    throw new UsageError('The positions do not agree on which way is up. Give --up.');
  if (geometries.some(({ wavelength }) => Math.abs(wavelength / geometries[0].wavelength - 1) > 1e-3)) {
    throw new UsageError('The PONI files of --merge have different wavelengths. Convert them separately.');
  }
  return geometries;
}

export async function prepareSetup(
  settings: SetupSettings,
  shape: Shape,
  header: HeaderGeometry,
  context: Context,
  arrays: PixelArrays = {},
): Promise<Setup> {
  if (!(shape.rows >= 2 && shape.columns >= 2))
    throw new UsageError(`Frames of ${describeShape(shape)} pixels are not images. Check the input, or --dataset.`);
  const geometries = resolvePositions(settings, shape, header, context);
  const physics = await resolvePhysics(settings, geometries[0].wavelength, context);
  const workspace = new Workspace();
  return {
    ...physics,
    workspace,
    geometries,
    calibration: await loadCalibration(workspace, settings, geometries[0], arrays, context),
  };
}

export function plansOf(setup: Setup, grids: Grid[], errors: boolean, averaging: boolean): RemapPlan[] {
  const { surface, corrections, geometries } = setup;

  return geometries.map((geometry) => ({
    geometry,
    surface,
    corrections,
    grids,
    errors,
    averaging,
    ...setup.calibration.arrays,
  }));
}
