import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GidError } from '../../src/core/errors.js';
import { applySchemas } from '../../src/metadata/apply.js';
import { converter } from '../../src/metadata/units.js';
import { scratchFile } from '../support/files.js';

// The beam is 100 pixels down and 250 across.
const GEOMETRY = {
  ...{ rows: 200, columns: 300, distance: 0.2282, poni1: 0.01, poni2: 0.025, pixel1: 1e-4, pixel2: 1e-4 },
  ...{ rot1: 0, rot2: 0, rot3: 0, wavelength: 1, orientation: 3, up: 'top', mirror: false, tilt: 0 },
};
const schemaFile = (schema) => scratchFile('schema.json', JSON.stringify(schema));
const GROWTH = {
  schema_name: 'growth',
  schema_type: 'sample',
  keys: [
    { key_name: 'thickness', type: 'float', unit: 'nm' },
    { key_name: 'method', allowed: ['spin', 'evaporation'], unit: null, scan_ref: false },
    { key_name: 'layers', type: 'int', required: false, default: 1 },
    { key_name: 'annealed', type: 'boolean', required: false },
    { key_name: 'steps', type: 'list', schema: { type: 'number' }, unit: 'K', required: false },
  ],
};

function problemsOf(...args) {
  try {
    applySchemas(...args);
  } catch (error) {
    expect(error).toBeInstanceOf(GidError);
    return error.message.split('\n').slice(1, -1);
  }
  return [];
}

describe('a schema', () => {
  it('converts to its units, fills defaults and leaves other keys alone', () => {
    const growth = { Thickness: '0.25 µm', method: 'spin', annealed: 'yes', steps: [300, '100 °C'] };
    expect(applySchemas([schemaFile(GROWTH)], { sample: { name: 'a', growth } }).sample).toEqual({
      name: 'a',
      growth: {
        thickness: { value: 250, unit: 'nm' },
        method: 'spin',
        layers: 1,
        annealed: true,
        steps: { value: [300, 373.15], unit: 'K' },
      },
    });
  });

  it('takes its keys from the top of the file, and its own result again', () => {
    const schemas = [schemaFile(GROWTH)];
    const once = applySchemas(schemas, { sample: { name: 'a', thickness: { value: 30, unit: 'Å' }, method: 'spin' } });
    expect(once.sample).toEqual({ name: 'a', thickness: { value: 3, unit: 'nm' }, method: 'spin', layers: 1 });
    expect(applySchemas(schemas, once)).toEqual(once);
  });

  it('reports every problem at once', () => {
    const growth = { thickness: '3 s', layers: 1.5, annealed: 'perhaps', steps: ['1,5'], metod: 'spin' };
    expect(problemsOf([schemaFile(GROWTH), 'material'], { sample: { growth } })).toEqual(
      [
        /growth.metod: .*nearest is "method"/,
        /growth.thickness: expected a value in nm/,
        /growth.method: it is required/,
        /growth.layers: expected a whole number/,
        /growth.annealed: expected true or false/,
        /growth.steps: .*decimal point/,
        /material\[0\].material_id: it is required/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(problemsOf([schemaFile(GROWTH)], { sample: { thickness: 1, method: 'dip' } })[0]).toMatch(/one of spin/);
  });

  it('is itself checked', () => {
    const keys = [{ key_name: 'a', type: 'text', requierd: true }, { type: 'int' }];
    const bad = schemaFile({ schema_name: 'x', schema_type: 'proposal', fixed_value_entries: true, keys });
    expect(problemsOf([bad], {})).toHaveLength(5);
    expect(() => applySchemas(['giwax'], {})).toThrow(/no such schema.*giwaxs/);
  });

  it('gives metadata or a clean error for any value', () => {
    const schemas = [schemaFile(GROWTH), 'material'];
    const growth = fc.dictionary(fc.constantFrom(...GROWTH.keys.map((key) => key.key_name)), fc.jsonValue());
    fc.assert(
      fc.property(fc.oneof(growth, fc.jsonValue()), fc.jsonValue(), (growth, material) => {
        for (const problem of problemsOf(schemas, { sample: { growth, material } }))
          expect(problem).toMatch('--sample');
      }),
    );
  });
});

describe('the GIWAXS schema', () => {
  it('is filled from the geometry', () => {
    expect(applySchemas(['GIWAXS'], {}, GEOMETRY).experiment).toEqual({
      GIWAXS: { sample_detector_distance: { value: 228.2, unit: 'mm' }, central_pixel: [250, 100] },
    });
  });

  it('refuses values that contradict it', () => {
    const giwaxs = { sample_detector_distance: '0.228 m', central_pixel: [100, 250] };
    expect(problemsOf(['giwaxs'], { experiment: { giwaxs } }, GEOMETRY)).toEqual([
      expect.stringMatching(/central_pixel: it is \[100,250\], but the geometry has \[250,100\]/),
    ]);
  });
});

describe('a catalogue', () => {
  it('completes its entries, and can be added to', () => {
    const more = schemaFile({ entries: [{ schema_name: 'material', material_id: 'X1', formula: 'C6H6' }] });
    expect(applySchemas([more, 'material'], { sample: { material: ['PEN', { material_id: 'X1' }] } }).sample).toEqual({
      material: [
        { material_id: 'PEN', full_name: 'pentacene', formula: 'C22H14' },
        { material_id: 'X1', formula: 'C6H6' },
      ],
    });
  });

  it('refuses entries that it lacks or that differ', () => {
    const material = ['MAPI3', { material_id: 'Au', formula: 'Ag' }];
    expect(problemsOf(['material'], { sample: { material } })).toEqual([
      expect.stringMatching(/"MAPI3" is not in the catalogue \(the nearest is "MAPbI3"\)/),
      expect.stringMatching(/formula: it is "Ag", but the catalogue has "Au"/),
    ]);
  });
});

it('converts units only within one quantity', () => {
  expect([converter('bar', 'kPa')(1), converter('min', 'ms')(1), converter('K', 'degC')(300)]).toEqual([
    100, 6e4, 26.85,
  ]);
  expect([converter('mm', 's'), converter('constructor', 'm')]).toEqual([undefined, undefined]);
});
