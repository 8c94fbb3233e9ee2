import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { snakeCase } from '../../src/core/names.js';
import { convertOptions } from '../../src/pipeline/convert/options.js';
import { init } from '../../src/pipeline/init.js';
import { convertedFilm, writeFrames } from '../export/film.js';
import { gid } from '../support/cli.js';
import { scratchFile, scratchFolder } from '../support/files.js';

const read = (path) => readFileSync(path, 'utf8');
const PONI =
  'PixelSize1: 1e-3\nPixelSize2: 1e-3\nDistance: 0.1\nPoni1: 0.06\nPoni2: 0.05\nRot1: 0\nRot2: 0\nRot3: 0\nWavelength: 1e-10\n';

describe('gid init', () => {
  it('writes a recipe of every option that converts the frames', () => {
    const cwd = scratchFolder();
    writeFrames(cwd, 2);
    writeFileSync(join(cwd, 'é #1.poni'), PONI);
    expect(gid(['init', '*.tif', 'é #1.poni', '--schema', 'giwaxs', '-o', 'new'], { cwd }).status).toBe(0);
    const recipe = read(join(cwd, 'new/recipe.yaml'));
    for (const key of Object.keys(convertOptions)) expect(recipe).toMatch(new RegExp(`^(# )?${snakeCase(key)}: `, 'm'));
    expect(parse(recipe)).toMatchObject({ inputs: ['../*.tif'], poni: '../é #1.poni' });
    expect(gid(['convert', '-c', 'new/recipe.yaml', '--ai', 0.2, '-j', 1], { cwd }).stdout).toMatch(
      /result.h5: 2 frames/,
    );
  });

  it('carries an earlier result over, and marks what changes', async () => {
    const keys = [
      { key_name: 'thickness', type: 'number', unit: 'nm' },
      { key_name: 'method', changes_likely: false },
    ];
    const schema = scratchFile('s.json', JSON.stringify({ schema_name: 'growth', schema_type: 'sample', keys }));
    const sample =
      'name: a\nnote: |\n  two\n  lines\ngrowth: {thickness: 0.1 um, method: "spin: fast"}\nmaterial: [Au]\n';
    const { folder, result } = convertedFilm({ sample }, ['--schema', schema, 'material', 'giwaxs']);
    const files = await init({ inputs: result, output: join(folder, 'next') });
    expect(parse(read(files.sample))).toEqual({
      name: 'a',
      note: 'two\nlines\n',
      growth: { thickness: { value: 100, unit: 'nm' }, method: 'spin: fast' },
      material: [{ material_id: 'Au', full_name: null, formula: null }],
    });
    expect(read(files.sample)).toMatch(/thickness: .*# CHANGES LIKELY/);
    expect(read(files.sample)).not.toMatch(/method: .*CHANGES/);
    expect(parse(read(files.experiment))).toEqual({ GIWAXS: null });
    const recipe = parse(read(files.recipe));
    expect(recipe).toMatchObject({
      ai: [0.1, 0.2, 0.3],
      beam_center: [50, 60],
      schema: [schema, 'material', 'giwaxs'],
    });
    expect([recipe.inputs, recipe.q_xy, recipe.up]).toEqual([undefined, undefined, undefined]);
    const recalibrated = await init({ inputs: [result, scratchFile('a.poni', PONI)], output: join(folder, 'other') });
    expect(parse(read(recalibrated.recipe))).not.toHaveProperty('beam_center');
  });

  it('replaces nothing, and refuses other files', async () => {
    const output = scratchFolder();
    writeFileSync(join(output, 'sample.yaml'), 'name: mine');
    await expect(init({ output })).rejects.toThrow(/sample.yaml: the output exists/);
    await expect(init({ output, inputs: scratchFile('a.txt', 'hello') })).rejects.toThrow(
      /not a frame, a PONI or a result/,
    );
  });
});
