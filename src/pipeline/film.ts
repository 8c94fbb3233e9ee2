// Planning a measurement: what a stack of layers does to a grazing beam.

import type { Context } from '../core/context.js';
import { UsageError } from '../core/errors.js';
import { significant } from '../core/numbers.js';
import { forceOption, jsonOption, type OptionsOf, option, resolveOptions } from '../core/options.js';
import { checkOutput, writeOutput } from '../core/output.js';
import { integer, length, list, number, path, range, several } from '../core/values.js';
import { formatFormula } from '../crystal/formula.js';
import { opticalConstants, parseMaterial } from '../film/material.js';
import { footprint, type Layer, penetrationDepth, reflectivity, yonedaQz } from '../film/stack.js';
import { beamOptions, wavelengthOf } from '../geometry/options.js';
import { qOfTwoTheta } from '../geometry/scattering.js';
import { HC } from '../math/constants.js';
import { pictureOptions } from '../plot/options.js';
import { layerValue } from './film/layer-value.js';
import { filmCsv, filmFigure, filmJson } from './film/outputs.js';
import type { Film, FilmAngle, FilmLayer } from './film/result.js';

export type { Film };

export const filmOptions = {
  layers: option(
    several(layerValue),
    'from the top, each as MATERIAL[,THICKNESS[,ROUGHNESS]]; the substrate has no thickness',
    { operand: true, required: true },
  ),
  ...beamOptions,
  ai: option(
    list('DEG[,DEG]', number('DEG', { above: 0, max: 90 })),
    'the angles of incidence of the table (default: some around the critical angle)',
  ),
  aiRange: option(range, 'the angles of the curves, in degrees (default: 0 to 6 critical angles)'),
  points: option(integer('N', { min: 2, max: 1e6 }), 'the steps of the curves', { default: 1000 }),
  beamHeight: option(length, 'the height of the beam, for the footprint, such as 50um'),
  sampleLength: option(length, 'the length of the sample along the beam, for the part of the beam that it catches'),
  output: option(path(), 'the curves as .csv, or everything as .json', { short: 'o' }),
  force: forceOption,
  json: jsonOption,
  ...pictureOptions,
};

export type FilmOptions = OptionsOf<typeof filmOptions>;

const ANGSTROM = 1e-10;
/** In critical angles of the top layer. */
const USUAL_ANGLES = [0.5, 0.8, 0.95, 1.05, 1.25, 1.5, 2, 3, 5];
const USUAL_REACH = 6;
/** In degrees: the scale of the default angles where nothing has a critical angle. */
const FALLBACK_ANGLE = 0.2;

const rounded = (angle: number, digits: number): number => Math.min(90, significant(angle, digits));

export async function film(options: FilmOptions, context: Context = {}): Promise<Film> {
  const settings = resolveOptions(filmOptions, options);
  const { output, plot, beamHeight, sampleLength, points } = settings;
  const wavelength = wavelengthOf(settings);
  if (wavelength === undefined) throw new UsageError('Give --energy or --wavelength.');
  if (sampleLength && !beamHeight) throw new UsageError('--sample-length needs --beam-height.');
  if (output !== undefined && !/\.(csv|json)$/i.test(output))
    throw new UsageError(`--output: expected .csv or .json, but got "${output}". A picture is --plot.`);
  const open = settings.layers.slice(0, -1).find(({ thickness }) => thickness === undefined);
  if (open)
    throw new UsageError(`Only the last layer, the substrate, may have no thickness. Write ${open.material},100nm.`);
  const outputs = [output, plot].filter((file) => file !== undefined);
  for (const file of outputs)
    checkOutput(
      file,
      settings.force,
      settings.layers.map(({ material }) => material),
    );

  const layers = settings.layers.map(({ material, thickness, roughness = 0 }): FilmLayer => {
    const parsed = parseMaterial(material, context.warn);
    if (thickness !== undefined && roughness > thickness / 2) {
      context.warn?.(`${material} is rougher than half its thickness, where the model of roughness fails.`);
    }
    const constants = opticalConstants(parsed, HC / wavelength);
    return {
      material,
      formula: formatFormula(parsed.composition),
      density: parsed.density,
      thickness,
      roughness,
      ...constants,
    };
  });
  if (layers.at(-1)?.thickness !== undefined)
    context.notice?.('The last layer has a thickness, so the stack is free-standing.');
  const stack = layers.map(
    (layer): Layer => ({
      ...layer,
      thickness: (layer.thickness ?? Infinity) / ANGSTROM,
      roughness: layer.roughness / ANGSTROM,
    }),
  );
  const at = (ai: number): FilmAngle => {
    const lit = beamHeight && footprint(beamHeight, ai);
    return {
      ai,
      qZ: qOfTwoTheta(2 * ai, wavelength),
      reflectivity: reflectivity(stack, ai, wavelength),
      penetrationDepth: penetrationDepth(stack, ai, wavelength) * ANGSTROM,
      yonedaQz: layers.map(({ criticalAngle }) => yonedaQz(ai, criticalAngle, wavelength)),
      footprint: lit,
      beamFraction: lit && sampleLength && Math.min(1, sampleLength / lit),
    };
  };

  const critical = layers.map(({ criticalAngle }) => criticalAngle).filter((angle) => angle > 0);
  const angles = settings.ai ?? USUAL_ANGLES.map((factor) => rounded(factor * (critical[0] ?? FALLBACK_ANGLE), 3));
  const reach = Math.max(USUAL_REACH * Math.max(...critical, 0), ...angles.map((angle) => 1.1 * angle));
  const [from, to] = settings.aiRange ?? [0, rounded(reach, 2)];
  if (from < 0 || to > 90) throw new UsageError('--ai-range: angles of incidence lie between 0° and 90°.');
  const scan = Array.from({ length: points + 1 }, (_, i) =>
    Number((from + ((to - from) * i) / points).toPrecision(12)),
  );
  const result = {
    wavelength,
    energy: HC / wavelength,
    layers,
    angles: angles.map(at),
    curve: scan.filter((ai) => ai > 0).map(at),
  };

  if (output !== undefined)
    writeOutput(output, /\.csv$/i.test(output) ? filmCsv(result) : `${JSON.stringify(filmJson(result))}\n`);
  if (plot !== undefined) await (await import('../plot/save.js')).saveFigure(plot, filmFigure(result), settings);
  if (outputs.length > 0) context.notice?.(`Wrote ${outputs.join(' and ')}.`);
  return result;
}
