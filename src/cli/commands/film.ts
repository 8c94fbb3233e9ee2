import { significant } from '../../core/numbers.js';
import { filmJson, NANOMETRE } from '../../pipeline/film/outputs.js';
import type { FilmAngle, FilmLayer } from '../../pipeline/film/result.js';
import { film, filmOptions } from '../../pipeline/film.js';
import { defineCommand } from '../command.js';
import { formatTable, print, printJson } from '../terminal.js';

const digits = (value: number | undefined, unit = 1, count = 4): string =>
  value === undefined || value === Infinity ? '' : String(significant(value / unit, count));

function layerTable(layers: readonly FilmLayer[]): string {
  return formatTable(
    ['material', 'g/cm³', 'thickness (nm)', 'δ', 'β', 'critical angle (°)', 'μ (1/m)', '1/μ (µm)'],
    layers.map(({ material, density, thickness, delta, beta, criticalAngle, attenuation }) => [
      material,
      digits(density),
      digits(thickness, NANOMETRE),
      delta.toExponential(3),
      beta.toExponential(3),
      criticalAngle.toFixed(4),
      digits(attenuation),
      digits(1 / attenuation, 1e-6),
    ]),
  );
}

function angleTable(angles: readonly FilmAngle[]): string {
  const columns: [string, (angle: FilmAngle) => string][] = [
    ['αi (°)', ({ ai }) => String(ai)],
    [
      'penetration (nm)',
      ({ penetrationDepth }) => (penetrationDepth < Infinity ? (penetrationDepth / NANOMETRE).toFixed(1) : 'through'),
    ],
    ['reflectivity', ({ reflectivity }) => reflectivity.toExponential(3)],
    ['specular q_z (1/Å)', ({ qZ }) => qZ.toFixed(4)],
    ['Yoneda q_z by layer (1/Å)', ({ yonedaQz }) => yonedaQz.map((qZ) => qZ.toFixed(4)).join(' ')],
    ['footprint (mm)', ({ footprint }) => (footprint ? (footprint * 1e3).toFixed(2) : '')],
    ['beam on sample (%)', ({ beamFraction }) => (beamFraction ? (beamFraction * 100).toFixed(0) : '')],
  ];
  const filled = columns.filter(([, read]) => read(angles[0]) !== '');
  return formatTable(
    filled.map(([title]) => title),
    angles.map((angle) => filled.map(([, read]) => read(angle))),
  );
}

export const command = defineCommand({
  description: 'A material is a known name (Si, glass, ITO, air, …), an element, a CIF, or FORMULA:DENSITY in g/cm³.',
  options: filmOptions,
  examples: [
    'gid film Si --energy 12keV',
    'gid film MAPbI3,300nm,5nm ITO,150nm,1nm glass --energy 12.7keV --beam-height 50um --plot film.png',
    'gid film C10H14S:1.1,40nm,0.5nm Si,,0.3nm --wavelength 1.5406 --ai-range 0:2 -o reflectivity.csv',
  ],
  async run(options, context) {
    const result = await film(options, context);
    const beam = `${digits(result.energy, 1, 6)} keV, ${digits(result.wavelength, 1, 6)} Å`;
    if (options.json) printJson(filmJson(result));
    else print([beam, layerTable(result.layers), angleTable(result.angles)].join('\n\n'));
    return undefined;
  },
});
