// The summary of what was assumed and applied.
import { significant } from '../../core/numbers.js';
import { describeShape } from '../../formats/frame.js';
import { beamCenter } from '../../geometry/geometry.js';
import { type Conversion, namesOf } from '../../nexus/layout.js';
import { axesOf, type Grid } from '../../remap/grid.js';
import type { ConvertSettings } from './options.js';

const short = (value: number): number => significant(value, 6);

function describeGrid(grid: Grid, isGrazing: boolean): string {
  const [, ...names] = namesOf(grid.product, isGrazing);
  const axes = axesOf(grid).map(
    ({ start, step, length }, index) => `${names[index]} ${short(start)}:${short(start + length * step)} by ${step}`,
  );
  return `${grid.product}: ${axes.join(', ')}; ${grid.method}`;
}

export function describeConversion(
  conversion: Conversion,
  settings: ConvertSettings,
  angles: readonly (number | undefined)[],
  masked: number,
): string[] {
  const { geometry, corrections, surface, grids, isGrazing, merged } = conversion;
  const beam = beamCenter(geometry);
  const [lowest, highest] = [angles[0], angles.at(-1)];
  const applied = [
    settings.dark && 'dark',
    settings.flat && 'flat',
    conversion.normalisedBy,
    corrections.solidAngle && 'solid angle',
    corrections.polarization !== undefined && `polarization ${corrections.polarization}`,
    corrections.air && `air (μ = ${short(corrections.air)}/m)`,
    corrections.sensor && `sensor (μt = ${short(corrections.sensor)})`,
    corrections.film && `film absorption (μt = ${short(corrections.film)})`,
    corrections.lorentz && `Lorentz (${corrections.lorentz})`,
    surface.criticalAngle && `refraction (αc = ${short(surface.criticalAngle)}°)`,
  ].filter(Boolean);
  const detector = [
    `${geometry.detector ?? 'detector'} ${describeShape(geometry)} at ${short(geometry.distance * 1000)} mm`,
    beam && `beam at column ${beam.column.toFixed(1)}, row ${beam.row.toFixed(1)}`,
    `λ = ${short(geometry.wavelength)} Å`,
    merged && `merged with ${merged.length} more`,
  ];
  const sample = [
    isGrazing ? `αi = ${lowest}°${highest === lowest ? '' : ` to ${highest}°`}` : 'transmission',
    `up is ${geometry.up}${settings.up ? '' : ' (assumed: the edge farther from the beam; --up sets it)'}`,
    geometry.mirror && 'mirrored',
    geometry.tilt && `tilt ${geometry.tilt}°`,
  ];
  return [
    `geometry: ${detector.filter(Boolean).join(', ')}`,
    `sample: ${sample.filter(Boolean).join(', ')}`,
    `corrections: ${applied.join(', ') || 'none'}${corrections.polarization === undefined ? '; no polarization' : ''}`,
    `masked: ${(100 * masked).toFixed(1)} % of the pixels${settings.invalidPixels ? ', and invalid ones frame by frame' : ''}`,
    ...grids.map((grid) => describeGrid(grid, isGrazing)),
  ];
}
